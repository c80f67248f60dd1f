"""What is already in the archive, whether loaded or still in the inbox."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from bolsawatch.collect import needs
from bolsawatch.collect.held import Held, held_after, is_final_copy
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.warehouse import inbox, stops
from bolsawatch.warehouse.database import Connection, value

_PRICED = "file_id IN (SELECT file_id FROM store.ofei WHERE type = 'P' AND $kind = 'ofei')"
_LAST = """
    FROM store.file_fetch JOIN store.file USING (file_id)
    WHERE kind = $kind AND day <= $last AND (day >= $first OR kind = 'totaldia')
    QUALIFY fetch_id = max(fetch_id) OVER (PARTITION BY day, version, agent)
"""
# It does not read the view `notice`, which a new warehouse may not have yet.
_LAST_FETCHES = f"""
    WITH partly_priced AS (
        SELECT operating_day
        FROM (SELECT operating_day, max(revision_id) AS revision_id FROM store.revision GROUP BY ALL)
        JOIN store.notice USING (revision_id)
        WHERE code = 'missing_offer_price' AND $kind = 'ofei'
    )
    SELECT day, version, agent, sha256, source, stamp, problem IS NOT NULL, fetched_at,
        day IN (FROM partly_priced), {_PRICED}
    {_LAST}
"""
_OLDER_THAN_NEW_PRICES = f"""
    WITH copy AS (SELECT day, file_id, stamp, fetched_at, {_PRICED} AS has_prices {_LAST})
    SELECT list(DISTINCT earlier.day)
    FROM copy AS priced JOIN copy AS earlier ON priced.day - earlier.day BETWEEN 1 AND $week
    WHERE priced.has_prices AND list_contains($tested, priced.day)
        AND priced.file_id NOT IN (SELECT ofei_file_id FROM store.day_term)
        AND NOT earlier.has_prices AND earlier.stamp IS NULL AND earlier.fetched_at < priced.fetched_at
"""


def last_fetches(
    connection: Connection | None, home: Path, kind: str, days: Collection[date], tested: Collection[date]
) -> dict[Slot, Held]:
    """The slots held over `days`. Only the days being `tested` need their OFEI to have prices.

    Once such a day has them, so should the week before, which shows which plants usually offer one.
    """
    held = {}
    span = {"kind": kind, "first": min(days), "last": max(days)}
    found = connection.execute(_LAST_FETCHES, span).fetchall() if connection else []
    priced = [day for day, *_, has_prices in found if has_prices and day in tested]
    awaited = {*tested, *needs.file_days("ofei", priced)}
    for day, version, agent, sha256, source, stamp, is_refused, fetched_at, lacks_some, has_prices in found:
        slot = Slot(kind, day, version, agent)
        is_final = is_final_copy(
            slot, fetched_at, lacks_prices=day in awaited and (lacks_some or not has_prices)
        )
        held[slot] = Held(sha256, source, stamp, is_refused, is_final)
    refused = {stop.sha256 for stop in stops.current(home)}
    for batch in inbox.batches(home, kind, connection).values():
        for fetch in batch:
            waiting = held_after(fetch)
            held[fetch.slot] = waiting._replace(is_refused=True) if fetch.sha256 in refused else waiting
    return held


def older_than_new_prices(connection: Connection, tested: Collection[date]) -> set[date]:
    """The other days to look at again, now that a tested day's OFEI has turned out to have prices."""
    span = {"kind": "ofei", "first": min(needs.file_days("ofei", tested)), "last": max(tested)}
    parameters = span | {"tested": [*tested], "week": needs.SCREENING_DAYS}
    return set(value(connection, _OLDER_THAN_NEW_PRICES, parameters) or ()) - set(tested)
