"""The one CSV writer. Names come from other people's files, and a spreadsheet must never run them."""

import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    import polars as pl

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile('[,"\r\n]')


def write_csv(stream: TextIO, names: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and rows, with line feeds between them."""
    for part in ([names], rows):
        for row in part:
            fields = [csv_field(cell) for cell in row]
            stream.write('""\n' if fields == [""] else ",".join(fields) + "\n")  # Readers skip a blank line.


def csv_bytes(names: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    """A file's content: UTF-8 with the byte order mark that Excel needs to show accents."""
    stream = io.StringIO()
    write_csv(stream, names, rows)
    return stream.getvalue().encode("utf-8-sig")


def csv_field(cell: object) -> str:
    """One field as it stands in a line, quoted where RFC 4180 asks."""
    text = cell_text(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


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
