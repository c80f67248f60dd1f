"""The reference files of an earlier run, for `verify` and `what-if`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from bolsawatch.formats.reference.folder import read_rows
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, append, frame, rows
from bolsawatch.warehouse.load_reference.stored import AMONG, STORED_IN, append_rows, facts


def restore_reference(
    scratch: Connection, warehouse: Connection, home: Path, file_ids: Sequence[int], days: Sequence[date]
) -> None:
    """Fill a scratch warehouse with a run's reference files, read again from the archive as they were then.

    Two sorts keep their stored rows instead: the exports of other days, which may be thousands, and what
    an earlier release loaded, whose reader accepted some things that this one refuses or reads otherwise.
    """
    ids = {"ids": list(file_ids)}
    for table in ("file", "reading", "unread"):
        append(scratch, f"store.{table}", frame(warehouse, f"FROM store.{table} WHERE {AMONG}", ids))
    bearing = rows(
        warehouse,
        f"""WITH cost AS (
                SELECT *, max(cost_day) FILTER (cost_day <= $first - 7) OVER (PARTITION BY resource) AS since
                FROM store.own_cost WHERE {AMONG}
            ), export AS (
                SELECT file_id FROM store.own_offer WHERE operating_day BETWEEN $first AND $last
                UNION SELECT file_id FROM cost WHERE cost_day BETWEEN coalesce(since, cost_day) AND $last
            )
            SELECT file_id, kind, name, sha256, borrowed
            FROM store.file LEFT JOIN store.reading USING (file_id)
            WHERE {AMONG} AND kind <> 'unread'
                AND (kind NOT IN ('offers', 'costs') OR file_id IN (FROM export))""",
        ids | {"first": min(days), "last": max(days)},
    )
    read_again = {}
    for file in bearing:
        data = archive.get(home, file["sha256"])
        if file["borrowed"] is not None:
            found = read_rows(file["kind"], file["name"], data, facts(file["borrowed"]))
            read_again[file["file_id"]] = file["kind"], found
    append_rows(scratch, read_again)
    kept = {"ids": sorted(set(file_ids) - set(read_again))}
    for table in dict.fromkeys(STORED_IN.values()) if kept["ids"] else ():
        append(scratch, f"store.{table}", frame(warehouse, f"FROM store.{table} WHERE {AMONG}", kept))
