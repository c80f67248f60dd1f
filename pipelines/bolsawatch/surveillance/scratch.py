"""A warehouse in memory, filled from the archive, where runs can be repeated or altered without a trace."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from bolsawatch.collect import needs
from bolsawatch.errors import InputError
from bolsawatch.settings import KINDS
from bolsawatch.surveillance import rules
from bolsawatch.surveillance.runs import Made
from bolsawatch.warehouse import schema
from bolsawatch.warehouse.database import Connection, append, frame, value
from bolsawatch.warehouse.load import load_xm_files
from bolsawatch.warehouse.load_reference import restore_reference


def restore_inputs(warehouse: Connection, home: Path, batch: Sequence[Made]) -> Connection:
    """Read again, from their archived bytes, the files that these revisions' runs had in hand."""
    days, run_ids = [made.day for made in batch], [made.run_id for made in batch]
    scratch = schema.in_memory()

    def copy(table: str, condition: str, *parameters: object) -> None:
        append(scratch, f"store.{table}", frame(warehouse, f"FROM store.{table} {condition}", parameters))

    copy("run", "WHERE run_id IN ?", sorted(set(run_ids)))
    copy(
        "cost_search",
        """SEMI JOIN (SELECT unnest(?::DATE[]) AS day, unnest(?::INTEGER[]) AS last_run_id)
           ON operating_day = day AND run_id <= last_run_id""",
        *(days, run_ids),
    )
    tables = value(scratch, "SELECT list_distinct(flatten(list(reference_file_ids))) FROM store.run")
    restore_reference(scratch, warehouse, home, tables, days)

    last_fetch_id = value(scratch, "SELECT max(last_fetch_id) FROM store.run")
    fetches = frame(warehouse, "FROM store.file_fetch WHERE fetch_id <= ?", [last_fetch_id])
    files = frame(warehouse, "FROM store.file").join(fetches, on="file_id", how="semi")

    def restore(kind: str, is_wanted: pl.Expr) -> None:
        chosen = files.filter(is_wanted, kind=kind)
        append(scratch, "store.file", chosen)
        append(scratch, "store.file_fetch", fetches.join(chosen, on="file_id", how="semi"))
        sound = chosen.filter(pl.col("problem").is_null())
        for file_id, problem in load_xm_files(scratch, home, sound.to_dicts()).items():
            # An earlier release may have accepted what this one refuses. Its rows stand as it read them.
            copy(kind, "WHERE file_id = ?", file_id)
            if not value(scratch, f"SELECT count(*) FROM store.{kind} WHERE file_id = ?", [file_id]):
                name = sound.filter(file_id=file_id)["name"].item()
                raise InputError(f"{name} is recorded as loaded, but cannot be read: {problem}.")

    for kind in KINDS:
        wanted = needs.file_days(kind, days)
        restore(kind, pl.col("day") <= max(wanted) if kind == "totaldia" else pl.col("day").is_in(wanted))
    if earlier := rules.cost_days(scratch, days, batch[0].parameters) - needs.file_days("ofei", days):
        restore("ofei", pl.col("day").is_in(earlier))
    return scratch
