"""Recomputes stored revisions from the archive, and compares every stored row."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch.surveillance import replay
from bolsawatch.surveillance.runs import runs_of
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, append, frame, value


class Verification(NamedTuple):
    day: date
    revision: int
    code_version: str  # The code that made the stored revision.
    differences: dict[str, int]  # For each table, the rows that are only stored or only recomputed.


def verify(home: Path, days: Sequence[date] | None, revision: int | None = None) -> list[Verification]:
    with publish.read(home) as warehouse:
        batches = replay.batches(warehouse, runs_of(warehouse, days, revision))
        found = [verification for batch in batches for verification in _verified(warehouse, home, batch)]
    return sorted(found, key=lambda verification: verification.day)


def _verified(warehouse: Connection, home: Path, batch: replay.Batch) -> Iterator[Verification]:
    with replay.repeated(warehouse, home, batch) as again:
        differences = _differences(warehouse, again, [made.revision_id for made in batch])
    doubtful = [] if replay.is_one_run(batch) else [made for made in batch if differences[made.day]]
    for made in batch:
        if made not in doubtful:
            yield Verification(made.day, made.revision, made.code_version, differences[made.day])
    for alone in replay.one_run_each(doubtful):
        yield from _verified(warehouse, home, alone)


def _differences(warehouse: Connection, again: Connection, ids: list[int]) -> dict[date, dict[str, int]]:
    differences: dict[date, dict[str, int]] = defaultdict(dict)
    for table in _result_tables(again):
        by_day = f"""SELECT operating_day, result.* EXCLUDE (revision_id)
                     FROM store.{table} AS result JOIN store.revision USING (revision_id)"""
        again.execute(f"CREATE OR REPLACE TEMP TABLE stored AS {by_day} LIMIT 0")
        append(again, "stored", frame(warehouse, f"{by_day} WHERE revision_id IN ?", [ids]))
        unequal = again.execute(f"""
            SELECT operating_day, count(*)
            FROM ((FROM stored EXCEPT ALL {by_day}) UNION ALL ({by_day} EXCEPT ALL FROM stored))
            GROUP BY ALL
        """).fetchall()
        for day, count in unequal:
            differences[day][table] = count
    return differences


def _result_tables(connection: Connection) -> list[str]:
    """Every table that a revision fills. The view `entity_hour` stands for the table that it unfolds."""
    query = """SELECT list(table_name ORDER BY table_name) FROM duckdb_columns()
               WHERE schema_name = 'store' AND column_name = 'revision_id'
                   AND table_name NOT IN ('revision', 'entity_day')"""
    return list(value(connection, query))
