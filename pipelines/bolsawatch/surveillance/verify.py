"""Recomputes stored revisions from the archive, and compares every stored row."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch.surveillance import rules, scratch
from bolsawatch.surveillance.runs import runs_of
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, Row, append, frame, rows, value


class Verification(NamedTuple):
    day: date
    revision: int
    code_version: str  # The code that made the stored revision.
    differences: dict[str, int]  # For each table, the rows that are only stored or only recomputed.


def verify(home: Path, days: Sequence[date] | None, revision: int | None = None) -> list[Verification]:
    with publish.read(home) as warehouse:
        found = [
            verification
            for run in runs_of(warehouse, days, revision)
            for chunk in rules.in_chunks(run["days"])
            for verification in _verify_days(warehouse, home, run, chunk)
        ]
    return sorted(found, key=lambda verification: verification.day)


def _verify_days(warehouse: Connection, home: Path, run: Row, days: Sequence[date]) -> Iterator[Verification]:
    stored = rows(
        warehouse,
        "FROM store.revision WHERE run_id = ? AND operating_day BETWEEN ? AND ?",
        [run["run_id"], days[0], days[-1]],
    )
    ids = [revision["revision_id"] for revision in stored]
    differences: dict[date, dict[str, int]] = defaultdict(dict)
    with closing(scratch.restore_inputs(warehouse, home, days, run)) as again:
        rules.apply(again, days, rules.Basis(run["parameters"], run["reference_file_ids"]))
        rules.store(again, run["run_id"])
        for table in _result_tables(again):
            by_day = f"""SELECT operating_day, result.* EXCLUDE (revision_id)
                         FROM store.{table} AS result JOIN store.revision USING (revision_id)"""
            again.execute(f"CREATE OR REPLACE TEMP TABLE stored AS {by_day} LIMIT 0")
            append(
                again,
                "stored",
                frame(warehouse, f"{by_day} WHERE revision_id BETWEEN ? AND ?", [min(ids), max(ids)]),
            )
            unequal = again.execute(f"""
                SELECT operating_day, count(*)
                FROM ((FROM stored EXCEPT ALL {by_day}) UNION ALL ({by_day} EXCEPT ALL FROM stored))
                GROUP BY ALL
            """).fetchall()
            for day, count in unequal:
                differences[day][table] = count
    for revision in stored:
        day = revision["operating_day"]
        yield Verification(day, revision["revision"], run["code_version"], differences[day])


def _result_tables(connection: Connection) -> list[str]:
    """Every table that a revision fills."""
    query = """SELECT list(table_name ORDER BY table_name) FROM duckdb_columns()
               WHERE schema_name = 'store' AND column_name = 'revision_id' AND table_name <> 'revision'"""
    return list(value(connection, query))
