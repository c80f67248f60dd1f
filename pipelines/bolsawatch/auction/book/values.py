"""Reading one cell of a book, and gathering every problem so that one run reports them all."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from bolsawatch.auction.book.layout import MAX_NUMBER
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.reader import Row
from bolsawatch.names import name_key

_MAX_NAME_LENGTH = 200


@contextmanager
def noting(problems: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += str(error).splitlines()


def text(row: Row, column: str) -> str:
    value = row.text(column)
    if not value:
        raise row.error(column, "is empty. Fill it in, or delete the row.")
    if len(value) > _MAX_NAME_LENGTH:
        raise row.error(column, f"is longer than {_MAX_NAME_LENGTH} characters. Shorten it.")
    return value


def number(row: Row, column: str, most: int = MAX_NUMBER) -> Fraction:
    value = row.number(column)
    if value is None:
        raise row.error(column, "is empty. Fill it in, or delete the row.")
    if abs(value) > most:
        raise row.error(column, f"is beyond the limit of {most:,}. Check its unit and decimal mark.")
    return Fraction(value)


def whole_number(row: Row, column: str, most: int) -> int:
    value = number(row, column)
    if value.denominator != 1 or not 0 <= value <= most:
        raise row.error(column, f"must be a whole number, at most {most:,}.")
    return int(value)


def amount(row: Row, column: str, scale: int = 1) -> Fraction | None:
    """An optional number that cannot be negative."""
    if row.number(column) is None:
        return None
    if number(row, column) < 0:
        raise row.error(column, "is negative. Write zero or more, or leave it empty.")
    return number(row, column) * scale


def unique_key(row: Row, column: str, lines: dict[str, int]) -> str:
    """The key of a name that no earlier row of the table may have."""
    key = name_key(text(row, column))
    if lines.setdefault(key, row.line) != row.line:
        raise row.error(column, f"is already on line {lines[key]}. Give each row its own.")
    return key


def block_name(typed: str) -> str:
    """B2 for b2, 2, 02 or Bloque 2."""
    numbered = re.fullmatch(r"(?:B|BLOQUE)?[-_]?0*([0-9]+)(?:[.,]0+)?", name_key(typed))
    return f"B{numbered[1]}" if numbered else name_key(typed)
