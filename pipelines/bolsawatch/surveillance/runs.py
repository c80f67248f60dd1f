"""Which run made a day's revision."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch.errors import InputError
from bolsawatch.warehouse.database import Connection, rows


class Made(NamedTuple):
    """A revision, with the run that made it."""

    day: date
    revision: int
    revision_id: int
    run_id: int
    code_version: str
    parameters: str


def runs_of(warehouse: Connection, days: Sequence[date] | None, revision: int | None = None) -> list[Made]:
    """Each day's newest revision, or that of one number, in the order of the days."""
    first, last = (days[0], days[-1]) if days else (date.min, date.max)
    found = rows(
        warehouse,
        """WITH chosen AS (
               FROM store.revision WHERE operating_day BETWEEN ? AND ? AND revision = coalesce(?, revision)
               QUALIFY revision = max(revision) OVER (PARTITION BY operating_day)
           )
           SELECT operating_day AS day, revision, revision_id, run_id, code_version, parameters
           FROM chosen JOIN store.run USING (run_id) ORDER BY day""",
        [first, last, revision],
    )
    if not found:
        what = f"revision {revision}" if revision else "result"
        span = "any day" if not days else first if first == last else f"{first} to {last}"
        raise InputError(f"There is no {what} for {span}. See `bolsawatch status`, or run it first.")
    return [Made(**row) for row in found]
