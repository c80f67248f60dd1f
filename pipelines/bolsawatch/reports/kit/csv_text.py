"""The one CSV writer. Names come from other people's files, and a spreadsheet must never run them."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    import polars as pl

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(stream: TextIO, names: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and rows, with line feeds between them."""
    # The csv module quotes a carriage return only if it is part of the line ending.
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\r\n")
    for part in ([names], rows):
        for row in part:
            writer.writerow([cell_text(cell) for cell in row])
            stream.write(line.getvalue()[:-2] + "\n")
            line.seek(0)
            line.truncate()


def csv_bytes(names: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """A file's content: UTF-8 with the byte order mark that Excel needs to show accents."""
    stream = io.StringIO()
    write_csv(stream, names, rows)
    return stream.getvalue().encode("utf-8-sig")


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, Decimal | float):
        # Decimal.normalize would round to the context's 28 digits.
        digits = f"{Decimal(str(cell)):f}" if cell else "0"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    if isinstance(cell, list | tuple):
        return f"[{', '.join(map(cell_text, cell))}]"
    return str(cell) if isinstance(cell, int) else cell_text(str(cell))


def inert_text_columns() -> "pl.Expr":
    """The same rule for a frame: `frame.with_columns(inert_text_columns())`."""
    import polars as pl

    starts = "|".join(f"\\x{ord(start):02x}" for start in FORMULA_STARTS)
    return pl.col(pl.String).str.replace(f"^({starts})", "'${1}")
