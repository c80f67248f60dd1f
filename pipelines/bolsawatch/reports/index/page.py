"""HOME/reports/index.html: where every day stands, and the way to each report."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bolsawatch import clock, durable
from bolsawatch.reports.index import shelf
from bolsawatch.reports.kit import own, pages
from bolsawatch.reports.kit.formatting import day_runs
from bolsawatch.surveillance import watch
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import Row, rows
from bolsawatch.warehouse.lock import locked

_MONTHS_SHOWN = 6  # Earlier ones are folded, by year.


class Cell(NamedTuple):
    """A day of the calendar."""

    day: date
    state: str  # A key of [state] in words/index.toml, or `outside` the days that this home covers.
    others_failed: bool  # Where the state is that of the watched companies.
    href: str | None


class _Stored(NamedTuple):
    """What the page shows of the warehouse."""

    market: dict[date, Row]
    watched: dict[date, Row]
    names: list[str]
    latest: Row | None
    latest_own: Row | None
    auctions: list[Row]


@contextmanager
def indexing(home: Path, language: str) -> Iterator[None]:
    """Write the page after the reports written inside, and link the new ones.

    The warehouse is read while they are written. The lock keeps a link from undoing another run's page.
    """
    publish.require(home)
    with locked(home, "reporting"), ThreadPoolExecutor(1) as meanwhile:
        stored = meanwhile.submit(_read, home)
        yield
        found = shelf.survey(home)
        html = _html(home, stored.result(), found, language)
        shelf.link(home, found)
        durable.write_file(shelf.index_path(home), html.encode(), sync=False)


def _read(home: Path) -> _Stored:
    with publish.read(home) as connection:
        standing = rows(connection, "FROM meta.standing ORDER BY operating_day")
        market, watched = (
            {r["operating_day"]: r for r in standing if r["scope"] == s} for s in ("market", "watched")
        )
        names, on_last_day = watch.names(connection), [max(market, default=None)]
        latest = rows(connection, "FROM day_summary WHERE operating_day = ?", on_last_day)
        query = "FROM watched_summary WHERE operating_day = ?"
        latest_own = rows(connection, query, on_last_day) if names else []
        auctions = rows(connection, "FROM auction ORDER BY ran_at DESC")
    return _Stored(market, watched, names, next(iter(latest), None), next(iter(latest_own), None), auctions)


def _html(home: Path, stored: _Stored, found: shelf.Shelf, language: str) -> str:
    href = partial(shelf.href, shelf.index_path(home), language=language)
    market, watched, names, latest, latest_own, auctions = stored
    stopped = {stop.day: stop for stop in stops.current(home) if stop.day <= clock.yesterday()}
    known = sorted({*market, *stopped})

    def cell(day: date) -> Cell:
        row, own_row = market.get(day), watched.get(day)
        if row is None:
            state = "stopped" if day in stopped else "not_run" if known[0] < day < known[-1] else "outside"
            return Cell(day, state, False, None)
        state = own_row["finding"] if own_row else "unwatched" if names else row["finding"]
        others_failed = bool(names) and row["firm_failures"] > (own_row["firm_failures"] if own_row else 0)
        return Cell(day, state, others_failed, href(found.days.get(day)))

    months = [
        [cell(month.replace(day=n + 1)) for n in range(monthrange(month.year, month.month)[1])]
        for month in sorted({day.replace(day=1) for day in known}, reverse=True)
    ]
    cells = [each for month in months for each in month]
    return pages.render(
        "index/page.html",
        language,
        made_at=clock.now(),
        own=own,
        names=names,
        latest=latest,
        latest_own=latest_own,
        day_href=lambda day: href(found.days.get(day)),
        recent=months[:_MONTHS_SHOWN],
        earlier=_by_year(months[_MONTHS_SHOWN:]),
        states={each.state for each in cells},
        others_failed=any(each.others_failed for each in cells),
        lacks_reports=not market.keys() <= found.days.keys(),
        waiting=_grouped(
            (day, code)
            for day, row in market.items()
            if row["is_open"]
            for code in row["waits_for"].split(",")
        ),
        stopped=_grouped((day, stop.message if stop.is_refusal else "") for day, stop in stopped.items()),
        not_run=_spans({*clock.days_between(known[0], known[-1])} - {*known} if known else ()),
        periods=[(*span, href(report)) for span, report in reversed(found.periods.items())],
        auctions=[row | {"href": href(found.auctions.get(row["auction_id"]))} for row in auctions],
    )


def _by_year(months: Iterable[list[Cell]]) -> dict[int, list[list[Cell]]]:
    years = defaultdict(list)
    for month in months:
        years[month[0].day.year].append(month)
    return years


def _grouped(causes: Iterable[tuple[date, str]]) -> dict[str, list[tuple[date, date]]]:
    days = defaultdict(list)
    for day, cause in causes:
        days[cause].append(day)
    return {cause: _spans(found) for cause, found in days.items()}


def _spans(days: Iterable[date]) -> list[tuple[date, date]]:
    """Stretches of consecutive days, newest first."""
    return day_runs(days)[::-1]
