"""The tested days on which a newer file, table row or setting may bear.

Naming a day needlessly costs a test that stores nothing, while leaving one out leaves it wrong.
So each doubt counts as a change.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch import sqlfiles
from bolsawatch.collect import needs
from bolsawatch.surveillance.due import table_rows
from bolsawatch.surveillance.due.ledger import Checkpoint, Inputs
from bolsawatch.surveillance.due.table_rows import Spans
from bolsawatch.warehouse.database import Connection, next_id

_NEWEST_REVISIONS = """
    WITH newest AS (
        SELECT operating_day, arg_max(run_id, revision) AS run_id FROM store.revision GROUP BY operating_day
    )
    SELECT last_fetch_id, reference_file_ids, parameters, days
    FROM (SELECT run_id, list(operating_day) AS days FROM newest WHERE run_id > ? GROUP BY run_id)
    JOIN store.run USING (run_id)
    UNION ALL
    SELECT NULL, NULL, NULL, list(operating_day) FROM newest WHERE run_id <= ?
"""


class _Tested(NamedTuple):
    """Some days, and the latest inputs under which their results are known to hold."""

    inputs: Inputs
    days: list[date]


def last_fetch_id(connection: Connection) -> int:
    return next_id(connection, "file_fetch", "fetch_id") - 1


def since_last_test(connection: Connection, checkpoint: Checkpoint | None, now: Inputs) -> set[date]:
    groups = _last_tests(connection, checkpoint)
    by_operator = _by_operator(connection, groups, now.reference_file_ids, {}, now.parameters)
    return {*by_operator, *_by_files(connection, groups)}


def by_files(connection: Connection, checkpoint: Checkpoint | None) -> set[date]:
    """Those that a file of XM's may have changed."""
    return _by_files(connection, _last_tests(connection, checkpoint))


def by_operator(
    connection: Connection,
    checkpoint: Checkpoint | None,
    file_ids: Sequence[int],
    unloaded: Spans,
    parameters: str,
) -> dict[date, list[str]]:
    """The names of the tables and settings that may have changed each day.

    The tables now are the stored files of `file_ids`, and the rows of others that are `unloaded` yet.
    """
    return _by_operator(connection, _last_tests(connection, checkpoint), file_ids, unloaded, parameters)


def _last_tests(connection: Connection, checkpoint: Checkpoint | None) -> list[_Tested]:
    last_run_id = checkpoint.last_run_id if checkpoint else 0
    found = connection.execute(_NEWEST_REVISIONS, [last_run_id, last_run_id]).fetchall()
    return [
        _Tested(checkpoint.inputs if checkpoint and inputs[0] is None else Inputs(*inputs), sorted(days))
        for *inputs, days in found
        if days
    ]


def _by_operator(
    connection: Connection,
    groups: Sequence[_Tested],
    file_ids: Sequence[int],
    unloaded: Spans,
    parameters: str,
) -> dict[date, list[str]]:
    now = set(file_ids)
    differing: set[int] = set()
    for inputs, _ in groups:
        differing |= now.symmetric_difference(inputs.reference_file_ids)
    stored = table_rows.stored(connection, differing)
    causes = defaultdict(list)
    for inputs, days in groups:
        then = set(inputs.reference_file_ids)
        gone = [stored[file_id] for file_id in then - now if file_id in stored]
        come = [unloaded, *(stored[file_id] for file_id in now - then if file_id in stored)]
        found = [*table_rows.differences(gone, come, days), *_settings(inputs.parameters, parameters, days)]
        for day, name in sorted(set(found)):
            causes[day].append(name)
    return causes


def _settings(before: str, after: str, days: Sequence[date]) -> Iterator[tuple[date, str]]:
    """Our `readings`, and a name that only one side has, come with a release. An upgrade makes no day due."""
    if before == after:
        return
    then, now = json.loads(before), json.loads(after)
    for name in (then.keys() & now.keys()) - {"readings"}:
        if then[name] == now[name]:
            continue
        if name == "whole_offer_days":
            listed = {date.fromisoformat(day) for day in {*then[name]} ^ {*now[name]}}
            yield from ((day, name) for day in days if listed & needs.file_days("ofei", [day]))
        elif name == "law":
            yield from ((day, name) for day in days if _is_amended(then[name], now[name], day))
        else:
            yield from ((day, name) for day in days)


def _is_amended(before: list[dict[str, str]], after: list[dict[str, str]], day: date) -> bool:
    then, now = (
        next(period for period in reversed(periods) if period["valid_from"] <= day.isoformat())
        for periods in (before, after)
    )
    return any(then[name] != now[name] for name in then.keys() & now.keys())


def _by_files(connection: Connection, groups: Sequence[_Tested]) -> set[date]:
    seen = {day: inputs.last_fetch_id for inputs, days in groups for day in days}
    newest = last_fetch_id(connection)
    days = sorted(day for day, fetch_id in seen.items() if fetch_id < newest)
    if not days:
        return set()
    # As text, which DuckDB takes far quicker than long lists of Python's values.
    tested = [
        {
            "operating_day": day,
            "seen": seen[day],
            "first_ofei_day": min(needs.file_days("ofei", [day])),
            "lagged_day": needs.own_day("totaldia", day),
        }
        for day in days
    ]
    (query,) = sqlfiles.read_all("due_after_new_files.sql")
    return {day for (day,) in connection.execute(query, [json.dumps(tested, default=str)]).fetchall()}
