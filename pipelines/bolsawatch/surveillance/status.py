"""Where the recent days stand, and which of them a later run should visit again."""

from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from bolsawatch.settings import Settings
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import Connection, Row, rows, value


class Change(NamedTuple):
    """How a revision differs from the one before it."""

    revision: int
    files: list[str]  # Inputs that are new or have other content.
    other_inputs: list[str]  # `parameters`, `code_version`
    pivotal_changes: int
    verdict_changes: list[Row]  # was, now (each a verdict, or None) and offer_hours


def open_days(settings: Settings, day: date) -> list[date]:
    """The days within `revisit_days` before `day` that were stopped or still wait for something."""
    first = day - timedelta(days=settings.revisit_days)
    found = {stop.day for stop in stops.current(settings.home)}
    if publish.exists(settings.home):
        with publish.read(settings.home) as connection:
            query = "SELECT list(operating_day) FROM day_summary WHERE is_open AND operating_day >= ?"
            found.update(value(connection, query, [first]) or ())
    return sorted(other for other in found if first <= other < day)


def changes(connection: Connection, day: date) -> list[Change]:
    """One for each revision of the day after its first."""
    revisions = rows(connection, "FROM history.revision WHERE operating_day = ? ORDER BY revision", [day])
    return [_change(connection, before, after) for before, after in pairwise(revisions)]


def _change(connection: Connection, before: Row, after: Row) -> Change:
    pair = {"day": after["operating_day"], "before": before["revision"], "after": after["revision"]}

    def query(view: str, select: str) -> list[Row]:
        return rows(
            connection,
            f"""WITH before AS (FROM history.{view} WHERE operating_day = $day AND revision = $before),
                after AS (FROM history.{view} WHERE operating_day = $day AND revision = $after) {select}""",
            pair,
        )

    files = query(
        "evidence", "SELECT DISTINCT file_name FROM after ANTI JOIN before USING (sha256) ORDER BY 1"
    )
    pivotal = query(
        "ior",
        """SELECT entity FROM before FULL JOIN after USING (level, entity, hour)
           WHERE coalesce(before.is_pivotal, false) <> coalesce(after.is_pivotal, false)""",
    )
    verdicts = query(
        "conduct",
        """SELECT if(before.is_provisional, 'provisional ', '') || before.verdict AS was,
               if(after.is_provisional, 'provisional ', '') || after.verdict AS now, count(*) AS offer_hours
           FROM before FULL JOIN after ON before.resource = after.resource AND before.hour = after.hour
               AND before.configuration IS NOT DISTINCT FROM after.configuration
           WHERE was IS DISTINCT FROM now GROUP BY ALL ORDER BY ALL""",
    )
    return Change(
        revision=after["revision"],
        files=[file["file_name"] for file in files],
        other_inputs=[name for name in ("parameters", "code_version") if before[name] != after[name]],
        pivotal_changes=len(pivotal),
        verdict_changes=verdicts,
    )
