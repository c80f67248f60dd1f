"""The figures of law in sql/law.csv. One with no date holds from the start, so old days can be replayed."""

import csv
from datetime import date
from functools import cache

from bolsawatch.sqlfiles import SQL


@cache
def periods() -> list[dict[str, str]]:
    """Every figure, by name, for each period in which none of them changes, with its `valid_from`."""
    with (SQL / "law.csv").open(encoding="utf-8") as lines:
        changes = sorted(csv.DictReader(lines), key=lambda figure: figure["valid_from"])
    figures: dict[str, str] = {}
    by_start = {}
    for change in changes:
        figures[change["name"]] = change["value"]
        start = change["valid_from"] or date.min.isoformat()
        by_start[start] = figures | {"valid_from": start}
    return list(by_start.values())


def days_on(day: date, name: str) -> int:
    """A figure that counts days, as in force on a day."""
    return int(
        next(period[name] for period in reversed(periods()) if period["valid_from"] <= day.isoformat())
    )
