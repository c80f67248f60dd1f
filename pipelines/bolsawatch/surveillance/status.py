"""Where the tested days stand, and what changed between their revisions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch.surveillance.changes import input_changes
from bolsawatch.warehouse.database import Connection, Row, rows

# Each revision after a day's first, on one row with its own id and on another with that of the one before.
_SIDES = """
    WITH side AS (
        SELECT operating_day, revision + later AS revision, later = 0 AS is_after, revision_id
        FROM store.revision, (VALUES (0), (1)) AS t(later) WHERE list_contains($days::DATE[], operating_day)
        QUALIFY count(*) OVER (PARTITION BY operating_day, revision + later) = 2
    )"""
_REVISED = f"{_SIDES} SELECT revision, list(DISTINCT operating_day) FROM side GROUP BY 1 ORDER BY 1"
_PIVOTAL = f"""{_SIDES}
    SELECT operating_day, revision, count(*) FROM (
        SELECT operating_day, revision
        FROM side JOIN store.entity_day USING (revision_id), unnest(pivotal_hours) AS t(hour)
        GROUP BY operating_day, revision, level, entity, hour HAVING count(*) = 1
    ) GROUP BY ALL"""
_VERDICTS = f"""{_SIDES}
    SELECT *, count(*) AS offer_hours FROM (
        SELECT operating_day, revision,
            max(said) FILTER (NOT is_after) AS was, max(said) FILTER (is_after) AS now
        FROM (
            SELECT *, if(is_provisional, 'provisional ', '') || verdict AS said
            FROM side JOIN store.verdict USING (revision_id)
        ) GROUP BY operating_day, revision, resource, configuration, hour
    ) WHERE was IS DISTINCT FROM now GROUP BY ALL ORDER BY ALL"""


class Change(NamedTuple):
    """How a revision differs from the one before it."""

    revision: int
    inputs: list[str]  # The files that changed, `settings` or `release`.
    pivotal_changes: int
    verdict_changes: list[Row]  # was, now (each a verdict, or None) and offer_hours


def span_text(days: Sequence[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"


def summaries(connection: Connection, view: str, days: Collection[date]) -> dict[date, Row]:
    """These days' rows of `day_summary` or `watched_summary`, in order."""
    query = f"FROM {view} WHERE operating_day BETWEEN ? AND ? ORDER BY operating_day"
    found, wanted = rows(connection, query, [min(days), max(days)]) if days else [], set(days)
    return {row["operating_day"]: row for row in found if row["operating_day"] in wanted}


def open_days(connection: Connection) -> dict[date, str]:
    """Every open day, with its `waits_for`."""
    query = "SELECT operating_day, waits_for FROM meta.standing WHERE scope = 'market' AND is_open ORDER BY 1"
    return dict(connection.execute(query).fetchall())


def changes(connection: Connection, days: Collection[date]) -> dict[date, list[Change]]:
    """One for each revision of these days after its first."""
    if not days:
        return {}
    chosen = {"days": sorted(days)}
    pivotal = {(day, number): n for day, number, n in connection.execute(_PIVOTAL, chosen).fetchall()}
    verdicts = defaultdict(list)
    for row in rows(connection, _VERDICTS, chosen):
        verdicts[row["operating_day"], row["revision"]].append(row)
    found = defaultdict(list)
    for number, revised in connection.execute(_REVISED, chosen).fetchall():
        for day, inputs in input_changes(connection, [(day, number - 1, number) for day in revised]).items():
            names = list(dict.fromkeys(one.file_name or one.kind for one in inputs))
            found[day].append(Change(number, names, pivotal.get((day, number), 0), verdicts[day, number]))
    return found
