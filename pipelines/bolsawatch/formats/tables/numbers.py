"""How a typed number is read, when its point or comma may separate thousands or decimals."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from bolsawatch.formats.tables.cells import Cell, CellError, as_text

_NUMBER = re.compile(
    r"(?P<sign>[-+−]?) ?(?:COP ?\$?|\$)? ?(?P<late_sign>[-−]?)(?P<digits>[0-9.,][0-9.,'’´ ]{0,60}?)"
    r"(?P<exponent>E[-+]?[0-9]{1,2})? ?(?P<unit>%|\$|COP)?",
    re.IGNORECASE,
)
_DIGITS_BY_DECIMAL_MARK = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}(?:[{thousands}'’´ ][0-9]{{3}})+)(?:[{mark}]([0-9]*))?",
    )
    for mark, thousands in (".,", ",.")
}
_ACCOUNTING_ZERO = re.compile(r"(COP ?\$?|\$) ?-|- ?(COP|\$)")  # A dash alone may mean "unknown".
Bounds = tuple[float, float]


class NumberStyle(NamedTuple):
    """What is known about a column's numbers."""

    marks: frozenset[str] = frozenset()  # The decimal marks that are proven.
    usual: Bounds | None = None  # An ambiguous number is not read as anything outside this range.


@lru_cache(maxsize=2**15)
def _readings(text: str) -> dict[str, Decimal]:
    """The value under each decimal mark that makes sense of the text."""
    number = _NUMBER.fullmatch("0" if _ACCOUNTING_ZERO.fullmatch(text) else text)
    if not number or not any(c.isdigit() for c in number["digits"]):
        return {}
    sign = "-" if number["late_sign"] or number["sign"] in ("-", "−") else ""
    exponent = int((number["exponent"] or "E0")[1:]) - (2 if number["unit"] == "%" else 0)
    readings = {}
    for mark, pattern in _DIGITS_BY_DECIMAL_MARK.items():
        parts = pattern.fullmatch(number["digits"])
        if parts and not (number["exponent"] and parts[1] and not parts[1].isdigit()):
            whole = re.sub("[^0-9]", "", parts[1]) or "0"
            value = Decimal(f"{sign}{whole}.{parts[2] or ''}E{exponent}")
            readings[mark] = Decimal(f"{value:f}")  # 1E+3 would show as such in messages.
    return readings


def values_of(text: str) -> set[Decimal]:
    """Every number that the text can mean."""
    return set(_readings(text).values())


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or (isinstance(cell, str) and bool(_readings(cell)))


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and len(values_of(cell)) > 1


def decimal_marks(cells: Iterable[Cell], within: Bounds | None = None) -> frozenset[str]:
    """The decimal marks that these cells prove: `0.5` and `1,480.31` prove the point, `1.480` nothing.

    In a column whose values must be `within` 0 and 20,000, say, `114.885` proves the point too.
    """
    readings = (_readings(cell) for cell in set(cells) if isinstance(cell, str))
    possible = ([m for m, value in one.items() if _is_within(value, within)] for one in readings)
    return frozenset(marks[0] for marks in possible if len(marks) == 1)


def column_marks(cells: Iterable[Cell], table_marks: frozenset[str]) -> frozenset[str]:
    """The table's mark, or both if the column belies it, as with 1.500 among 1200 and 1800.5."""
    if len(table_marks) != 1:
        return table_marks
    [mark] = table_marks
    readings = [_readings(cell) for cell in set(cells) if isinstance(cell, str)]
    sure = [value for reading in readings if len(set(reading.values())) == 1 for value in reading.values()]
    sizes = [abs(value) for value in sure if value]
    if not sizes or any(len(f"{value:f}".partition(".")[2]) >= 3 for value in sure):
        return table_marks
    least, most = min(sizes), max(sizes)
    doubtful = (abs(reading[mark]) for reading in readings if len(set(reading.values())) == 2)
    if any(value * 30 < least and value * 100 <= most for value in doubtful if value < 1000):
        return frozenset(".,")
    return table_marks


def _is_within(value: Decimal, bounds: Bounds | None) -> bool:
    return bounds is None or bounds[0] <= abs(value) <= bounds[1]


def as_number(cell: Cell, style: NumberStyle) -> Decimal:
    if isinstance(cell, Decimal):
        return cell
    if isinstance(cell, date):
        raise CellError("is a date, not a number. Format the cell as a number and type it again.")
    readings = _readings(as_text(cell))
    if not readings:
        raise CellError("is not a number. Write it like 1480.31 or 1480,31.")
    small, large = min(readings.values(), key=abs), max(readings.values(), key=abs)
    if small == large:
        return small
    if len(style.marks) == 1:
        value = readings[min(style.marks)]
        if _is_within(value, style.usual):
            return value
    raise CellError(
        f"is ambiguous: its mark may separate thousands or decimals. Write {large:f} for the first, "
        f"or {small:f}0 for the second."
    )
