"""Query results and public views as JSON, CSV, Parquet or xlsx."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING

from bolsawatch import durable
from bolsawatch.errors import InputError
from bolsawatch.progress import Progress, silent
from bolsawatch.reports.kit.csv_text import inert_text_columns
from bolsawatch.warehouse import dictionary, publish
from bolsawatch.warehouse.database import Connection, value
from bolsawatch.warehouse.query import view_frame, view_names, view_query

if TYPE_CHECKING:
    import polars as pl

_ROWS_AT_ONCE = 10_000


def export_views(
    home: Path,
    names: Sequence[str] | None,
    days: Sequence[date] | None,
    out: Path,
    file_format: str,
    progress: Progress = silent,
) -> list[Path]:
    """One file for each view, all from one snapshot. Without names, every public view."""
    paths = []
    with publish.read(home) as connection:
        for name in view_names(connection, names):
            path = out / f"{name}.{file_format}"
            if file_format == "xlsx":
                _write(path, _workbook(connection, name, days, progress))
            else:
                write_frame(view_frame(connection, name, days), path)
            paths.append(path)
    return paths


def _workbook(connection: Connection, name: str, days: Sequence[date] | None, progress: Progress) -> bytes:
    from bolsawatch.reports.export.workbook import workbook

    (view,) = (view for view in dictionary.describe(connection) if view.name == name)
    query = view_query(connection, name, days)
    total = value(connection, f"SELECT count(*) FROM ({query})")

    def rows() -> Iterator[Sequence[object]]:
        result = connection.execute(query)
        for done in range(0, total, _ROWS_AT_ONCE):
            progress(f"Writing {name}", done, total)
            yield from result.fetchmany(_ROWS_AT_ONCE)
        progress(f"Writing {name}", total, total)

    return workbook(view, rows())


def _write(path: Path, content: bytes) -> None:
    try:
        durable.write_file(path, content, sync=False)
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(
            f"Could not write {path}: {error.strerror}. Close it if it is open, or choose another --out."
        ) from None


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
    _write(path, content.getvalue())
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
