"""A warehouse in memory, filled from the archive, where a run can be repeated or altered without a trace."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from bolsawatch.collect import needs
from bolsawatch.errors import InputError
from bolsawatch.settings import KINDS
from bolsawatch.surveillance import rules
from bolsawatch.warehouse import schema
from bolsawatch.warehouse.database import Connection, Row, append, frame
from bolsawatch.warehouse.load import load_xm_files
from bolsawatch.warehouse.load_reference import restore_reference


def restore_inputs(warehouse: Connection, home: Path, days: Sequence[date], run: Row) -> Connection:
    """Read again, from their archived bytes, the files that the run had in hand for these days."""
    scratch = schema.in_memory()
    append(scratch, "store.run", frame(warehouse, "FROM store.run WHERE run_id = ?", [run["run_id"]]))

    restore_reference(scratch, warehouse, home, run["reference_file_ids"], days)
    searches = "FROM store.cost_search WHERE run_id <= ? AND operating_day BETWEEN ? AND ?"
    append(scratch, "store.cost_search", frame(warehouse, searches, [run["run_id"], days[0], days[-1]]))

    fetches = frame(warehouse, "FROM store.file_fetch WHERE fetch_id <= ?", [run["last_fetch_id"]])
    files = frame(warehouse, "FROM store.file").join(fetches, on="file_id", how="semi")

    def restore(kind: str, is_wanted: pl.Expr) -> None:
        chosen = files.filter(is_wanted, kind=kind)
        append(scratch, "store.file", chosen)
        append(scratch, "store.file_fetch", fetches.join(chosen, on="file_id", how="semi"))
        sound = chosen.filter(pl.col("problem").is_null())
        for file_id, problem in load_xm_files(scratch, home, sound.to_dicts()).items():
            name = sound.filter(file_id=file_id)["name"].item()
            raise InputError(
                f"{name} was accepted when it was loaded, but this release refuses it: {problem}."
            )

    for kind in KINDS:
        wanted = needs.file_days(kind, days)
        restore(kind, pl.col("day") <= max(wanted) if kind == "totaldia" else pl.col("day").is_in(wanted))
    if earlier := rules.cost_days(scratch, days, run["parameters"]) - needs.file_days("ofei", days):
        restore("ofei", pl.col("day").is_in(earlier))
    return scratch
