"""Tables for the terminal."""

from collections.abc import Sequence
from decimal import Decimal

from bolsawatch.names import printable
from bolsawatch.reports.kit.csv_text import cell_text


def table(names: Sequence[str], rows: Sequence[Sequence[object]], indent: str = "") -> str:
    is_numeric = [any(_is_number(row[n]) for row in rows) for n in range(len(names))]
    lines = [list(names), *([printable(_text(cell)).replace("\n", " ") for cell in row] for row in rows)]
    widths = [max(len(line[n]) for line in lines) for n in range(len(names))]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        indent
        + "  ".join(
            text.rjust(width) if to_right else text.ljust(width)
            for text, width, to_right in zip(line, widths, is_numeric, strict=True)
        ).rstrip()
        for line in lines
    )


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.12g}"
    return cell if isinstance(cell, str) else cell_text(cell)
