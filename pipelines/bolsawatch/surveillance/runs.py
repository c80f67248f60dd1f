"""Which run made a day's revision."""

from collections.abc import Sequence
from datetime import date

from bolsawatch.errors import InputError
from bolsawatch.warehouse.database import Connection, Row, rows


def runs_of(warehouse: Connection, days: Sequence[date] | None, revision: int | None = None) -> list[Row]:
    """The runs behind the newest revisions, or those of one number, each with its `days`."""
    first, last = (days[0], days[-1]) if days else (date.min, date.max)
    runs = rows(
        warehouse,
        """WITH chosen AS (
               FROM store.revision WHERE operating_day BETWEEN ? AND ? AND revision = coalesce(?, revision)
               QUALIFY revision = max(revision) OVER (PARTITION BY operating_day)
           )
           SELECT run.*, list(operating_day ORDER BY operating_day) AS days
           FROM chosen JOIN store.run USING (run_id) GROUP BY ALL ORDER BY run_id""",
        [first, last, revision],
    )
    if not runs:
        what = f"revision {revision}" if revision else "result"
        span = "any day" if not days else first if first == last else f"{first} to {last}"
        raise InputError(f"There is no {what} for {span}. See `bolsawatch status`, or run it first.")
    return runs
