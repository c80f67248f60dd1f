"""Fetches the older files that only the loaded ones can point to: fuel costs, and their days' OFEI."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from bolsawatch.collect import holdings, needs
from bolsawatch.collect.cost_search import CostSearch, Reach
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.progress import Progress
from bolsawatch.warehouse.database import Connection, append, next_id
from bolsawatch.warehouse.load import load_inbox

# What each day's last search found. A day that was tested before there were searches had the whole history.
_SEARCHES = """
    WITH lagged AS (
        SELECT day, min(fetch_id) AS fetch_id FROM store.file_fetch JOIN store.file USING (file_id)
        WHERE kind = 'totaldia' AND version = 'TX1' AND problem IS NULL GROUP BY day, agent
    ), tested AS (
        SELECT operating_day, max(last_fetch_id) AS last_fetch_id
        FROM store.revision JOIN store.run USING (run_id) GROUP BY operating_day
    ), searched AS (
        FROM store.cost_search QUALIFY search_id = max(search_id) OVER (PARTITION BY operating_day)
    )
    SELECT
        operating_day, count(fetch_id), any_value(search_id) IS NOT NULL, any_value(searched_from),
        coalesce(any_value(lagged_files), sum((fetch_id <= last_fetch_id)::INTEGER)),
        any_value(unfetched_ofei_days)
    FROM (SELECT unnest($days::DATE[]) AS operating_day, unnest($lags::DATE[]) AS day)
    LEFT JOIN lagged USING (day)
    LEFT JOIN tested USING (operating_day)
    LEFT JOIN searched USING (operating_day)
    GROUP BY operating_day ORDER BY operating_day
"""


def fetch_history(
    connection: Connection,
    fetcher: Fetcher,
    days: Sequence[date],
    cost_reach: Callable[[Sequence[date]], Reach],
    progress: Progress,
) -> None:
    """Call it with the inbox loaded. The OFEI files that it fetches are left there."""
    home = fetcher.settings.home

    def reload(some_days: Sequence[date]) -> Reach:
        load_inbox(connection, home, progress)
        return cost_reach(some_days)

    search = CostSearch(
        fetcher,
        cost_reach(days),
        lambda: holdings.last_fetches(connection, home, "totaldia", days, ()),
        reload,
    )
    searched_from = search.run()
    _fetch_earlier_prices(connection, fetcher, days)
    cost_days = {day for found in search.reach.values() for day in found if day}
    lacking = _fetch_offers(connection, fetcher, cost_days, days) if cost_days else set()
    by_day = {day: sorted(lacking.intersection(found)) for day, found in search.reach.items()}
    _record(connection, fetcher, searched_from, by_day)


def _fetch_earlier_prices(connection: Connection, fetcher: Fetcher, days: Sequence[date]) -> None:
    """Without stamps, only a day's new prices tell that the week before it may have gained them too."""
    if stale := holdings.older_than_new_prices(connection, days) if days else None:
        fetcher.settled -= {Slot("ofei", day) for day in stale}
        fetcher.fetch(
            "ofei", stale, holdings.last_fetches(connection, fetcher.settings.home, "ofei", stale, stale)
        )


def _fetch_offers(
    connection: Connection, fetcher: Fetcher, cost_days: set[date], days: Sequence[date]
) -> set[date]:
    """Returns the days that still have no OFEI. The DAG fetched the last week's in another task."""
    held = holdings.last_fetches(connection, fetcher.settings.home, "ofei", cost_days, ())
    if wanted := cost_days - (needs.file_days("ofei", days) & {slot.day for slot in held}):
        fetcher.fetch("ofei", wanted, held)
    return cost_days - {slot.day for slot in held}


def _record(
    connection: Connection,
    fetcher: Fetcher,
    searched_from: Mapping[date, date | None],
    lacking_offers: Mapping[date, Sequence[date]],
) -> None:
    """Tell the rules how far back each day's costs are certain, and which of their fuels are not.

    An outage does not undo an earlier search, unless another agent's folder has come in sight since.
    """
    days = {"days": [*searched_from], "lags": [needs.own_day("totaldia", day) for day in searched_from]}
    searches = []
    for day, files, has_row, *earlier in connection.execute(_SEARCHES, days).fetchall():
        earlier_from, earlier_files, earlier_unfetched = earlier
        first = searched_from[day]
        unfetched = " ".join(
            str(one)
            for one in lacking_offers[day]
            if fetcher.has_missed("ofei", one)
            or (
                fetcher.failures("ofei") and (files != earlier_files or str(one) in (earlier_unfetched or ""))
            )
        )
        if files == earlier_files:
            first = first and earlier_from and min(first, earlier_from)
        found = {"searched_from": first, "lagged_files": files, "unfetched_ofei_days": unfetched or None}
        if not has_row or [*found.values()] != earlier:
            searches.append({"operating_day": day, **found})
    first_id, run_id = next_id(connection, "cost_search", "search_id"), next_id(connection, "run", "run_id")
    append(
        connection,
        "store.cost_search",
        [search | {"search_id": first_id + n, "run_id": run_id} for n, search in enumerate(searches)],
    )
