"""Rows and warnings on the terminal."""

import json
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from math import isfinite


def warn(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def printable(text: str) -> str:
    """Names come from files, and must not be able to steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def print_table(names: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    is_number = [any(_is_number(row[n]) for row in rows) for n in range(len(names))]
    lines = [list(names), *([printable(_text(cell, digits=10)) for cell in row] for row in rows)]
    widths = [max(len(line[n]) for line in lines) for n in range(len(names))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = zip(line, widths, is_number, strict=True)
        print(
            "  ".join(
                text.rjust(width) if right else text.ljust(width) for text, width, right in cells
            ).rstrip()
        )


def print_json(names: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    objects = (json.dumps(_plain(dict(zip(names, row, strict=True))), ensure_ascii=False) for row in rows)
    print("[" + ",\n ".join(objects) + "]")


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _text(cell: object, digits: int) -> str:
    if isinstance(cell, Decimal):
        return f"{cell.normalize():f}"
    if isinstance(cell, float):
        return f"{cell:.{digits}g}"
    if isinstance(cell, bool | list | dict):
        return json.dumps(_plain(cell), ensure_ascii=False)
    return "" if cell is None else str(cell)


def _plain(cell: object) -> object:
    """The nearest thing that JSON has."""
    if isinstance(cell, dict):
        return {str(key): _plain(item) for key, item in cell.items()}
    if isinstance(cell, list | tuple):
        return [_plain(item) for item in cell]
    if isinstance(cell, Decimal | float):
        return float(cell) if isfinite(cell) else None
    return cell if cell is None or isinstance(cell, int | str) else str(cell)
