"""Query results and public views as JSON, CSV or Parquet."""

import io
import json
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING

from bolsawatch import durable
from bolsawatch.reports.kit.csv_text import inert_text_columns
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.query import view_frame, view_names

if TYPE_CHECKING:
    import polars as pl


def export_views(
    home: Path, names: Sequence[str] | None, days: Sequence[date] | None, out: Path, file_format: str
) -> list[Path]:
    """One file for each view, all from one snapshot. Without names, every public view."""
    with publish.read(home) as connection:
        return [
            write_frame(view_frame(connection, name, days), out / f"{name}.{file_format}")
            for name in view_names(connection, names)
        ]


def write_frame(frame: "pl.DataFrame", path: Path) -> Path:
    """As Parquet or CSV, by the path's ending."""
    import polars as pl
    import polars.selectors as cs

    content = io.BytesIO()  # Polars reports a full disk as an error of its own.
    if path.suffix == ".parquet":
        frame.write_parquet(content)
    else:
        lists = pl.format("[{}]", cs.list().cast(pl.List(pl.String)).list.join(", ")).name.keep()
        frame.with_columns(lists).with_columns(inert_text_columns()).write_csv(content)
    durable.write_file(path, content.getvalue(), sync=False)
    return path


def json_text(names: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """An array of objects, one a line."""
    objects = (json.dumps(_plain(dict(zip(names, row, strict=True))), ensure_ascii=False) for row in rows)
    return "[" + ",\n ".join(objects) + "]"


def _plain(cell: object) -> object:
    if isinstance(cell, dict):
        return {str(key): _plain(item) for key, item in cell.items()}
    if isinstance(cell, list | tuple):
        return [_plain(item) for item in cell]
    if isinstance(cell, Decimal | float):
        return float(cell) if isfinite(cell) else None
    return cell if cell is None or isinstance(cell, int | str) else str(cell)
