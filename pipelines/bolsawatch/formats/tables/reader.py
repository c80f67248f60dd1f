"""The one reader for tables that people type or save: reference tables and auction books.

    sheet = read_sheets("offers.csv", data)[0]
    table = find_table(sheet, [Column("name", ("nombre",), kind="text"), Column("price", ("precio",))])
    prices = {row.text("name"): row.number("price") for row in table.rows}

Every failure is an InputError that names the file, the line and the fix.
"""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path, PurePath
from typing import Literal, NamedTuple, TypeVar

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import (
    Cell,
    CellError,
    Damaged,
    as_number,
    as_text,
    column_marks,
    decimal_marks,
)
from bolsawatch.formats.tables.dates import DateStyle, as_day, as_month, date_style, is_day
from bolsawatch.formats.tables.sheets import SEPARATORS, Sheet, quoted, read_csv
from bolsawatch.formats.tables.workbooks import read_workbook
from bolsawatch.formats.text import decode
from bolsawatch.names import name_key

__all__ = [
    "Column",
    "MissingHeaderError",
    "Row",
    "Sheet",
    "Table",
    "find_table",
    "header_key",
    "raise_problems",
    "read_file",
    "read_sheets",
]

MAX_FILE_BYTES = 20_000_000
_HEADER_SEARCH_ROWS = 50
_PROBLEMS_SHOWN = 50
_Value = TypeVar("_Value")


class MissingHeaderError(InputError):
    """The sheet does not hold the table."""


class Column(NamedTuple):
    """A column to find, under its name or any of its spellings.

    `kind` says what the column tells about the table's style: an id such as 1.1 in a "text" column proves
    no decimal point, and 2/1/2024 in a "month" column proves that the month comes first.
    """

    name: str
    spellings: Sequence[str] = ()
    required: bool = True
    kind: Literal["any", "text", "day", "month"] = "any"


class _Style(NamedTuple):
    separator: str
    decimal_marks: Mapping[str, frozenset[str]]
    dates: DateStyle


@dataclass(frozen=True)
class Row:
    """An empty cell, or one of an absent optional column, is "" as text and None as anything else."""

    line: int
    where: str
    _cells: Mapping[str, Cell]
    _headers: Mapping[str, str]
    _style: _Style

    def text(self, column: str) -> str:
        return self._read(column, as_text) or ""

    def number(self, column: str) -> Decimal | None:
        style = self._style
        return self._read(column, lambda cell: as_number(cell, style.decimal_marks[column], style.separator))

    def day(self, column: str, usual_month: date | None = None) -> date | None:
        return self._read(column, lambda cell: as_day(cell, self._style.dates, usual_month))

    def month(self, column: str) -> date | None:
        return self._read(column, lambda cell: as_month(cell, self._style.dates))

    def error(self, column: str, complaint: str) -> InputError:
        """An error about one cell. `complaint` goes on from its value: "is negative. Write ..."."""
        cell = self._cells.get(column)
        value = "" if cell is None else f" {quoted(cell)}"
        return InputError(f"{self.where}: {self._headers.get(column, column)}{value} {complaint}")

    def _read(self, column: str, parse: Callable[[Cell], _Value]) -> _Value | None:
        cell = self._cells.get(column)
        if isinstance(cell, Damaged):
            raise self.error(column, cell.advice)
        try:
            return None if cell is None else parse(cell)
        except CellError as error:
            raise self.error(column, str(error)) from None


class Table(NamedTuple):
    """`columns` maps the name of each column that was found to its header as written."""

    where: str
    columns: Mapping[str, str]
    rows: list[Row]


def read_file(path: Path) -> bytes:
    """A table's bytes. A file past the size limit is refused without being loaded whole."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    _check_size(str(path), data)
    return data


def read_sheets(name: str, data: bytes) -> list[Sheet]:
    """The sheets of a CSV file or a workbook. The content tells which it is, whatever the name."""
    _check_size(name, data)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(name, data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old xls workbook, or has a password. Save it as plain xlsx or CSV.")
    text = decode(data)
    if "\0" in text or re.match(r"\s*(<(!doctype|html|\?xml|table)|%PDF|\{\\rtf)", text, re.IGNORECASE):
        raise InputError(f"{name} is neither CSV text nor an xlsx workbook. Save it as one of those.")
    return [read_csv(name, PurePath(name).stem, text)]


def find_table(sheet: Sheet, columns: Sequence[Column]) -> Table:
    """The rows under the first line that has every required header."""
    sheet, header_line, places = _find_header(sheet, columns)
    header = sheet.rows[header_line]
    headers = {name: as_text(header[place]) for name, place in places.items()}
    body = {
        line: cells
        for line, cells in sheet.rows.items()
        if line > header_line and not _is_comment(cells) and cells != header
    }
    raise_problems(
        [
            *_overlooked_columns(f"{sheet.where}, line {header_line}", header, body, columns, places),
            *(_overflow(sheet, line, cells, header) for line, cells in body.items()),
        ]
    )
    records = {line: {name: _at(cells, n) for name, n in places.items()} for line, cells in body.items()}

    def of_kind(*kinds: str) -> list[Cell]:
        return [cells.get(c.name) for c in columns if c.kind in kinds for cells in records.values()]

    dates = date_style(of_kind("any", "day"), of_kind("month"), sheet.separator)
    marks = decimal_marks(of_kind("any"))
    by_column = {name: column_marks((cells[name] for cells in records.values()), marks) for name in places}
    style = _Style(sheet.separator, by_column, dates)
    rows = [
        Row(line, f"{sheet.where}, line {line}", cells, headers, style)
        for line, cells in records.items()
        if any(cell is not None for cell in cells.values())
    ]
    return Table(sheet.where, headers, rows)


def header_key(header: str) -> str:
    """A header without case, accents, spacing or punctuation."""
    return "".join(filter(str.isalnum, name_key(header)))


def raise_problems(problems: Iterable[str | None]) -> None:
    """Raise one error that lists every problem, if there is any."""
    found = list(dict.fromkeys(filter(None, problems)))
    if len(found) > _PROBLEMS_SHOWN:
        found[_PROBLEMS_SHOWN:] = [f"... and {len(found) - _PROBLEMS_SHOWN:,} more."]
    if found:
        raise InputError("\n".join(found))


def _check_size(name: str, data: bytes) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than {MAX_FILE_BYTES // 10**6} MB. Save the table by itself.")


def _at(cells: Sequence[Cell], place: int) -> Cell:
    return cells[place] if place < len(cells) else None


def _is_comment(cells: Sequence[Cell]) -> bool:
    first = as_text(cells[0])
    return first.startswith("# ") or (first == "#" and not any(cells[1:]))


def _find_header(sheet: Sheet, columns: Sequence[Column]) -> tuple[Sheet, int, dict[str, int]]:
    names = {header_key(spelling): c.name for c in columns for spelling in (c.name, *c.spellings)}
    required = [column.name for column in columns if column.required]
    nearest_line, nearest = 0, list[str]()
    # Titles can mislead the guess at the separator, so the header has the last word.
    others = [other for other in SEPARATORS if other != sheet.separator and other in sheet.csv_text[:10_000]]
    for separator in (None, *others):
        try:
            split = read_csv(sheet.file, sheet.name, sheet.csv_text, separator) if separator else sheet
        except InputError:
            continue
        for line, cells in islice(split.rows.items(), _HEADER_SEARCH_ROWS):
            found = {n: names[key] for n, cell in enumerate(cells) if (key := _key(cell)) in names}
            if found and set(required) <= set(found.values()):
                places = {name: n for n, name in found.items()}
                raise_problems(
                    f"{split.where}, line {line}: the columns {quoted(cells[n])} and "
                    f"{quoted(cells[places[name]])} mean the same. Keep one."
                    for n, name in found.items()
                    if places[name] != n
                )
                return split, line, places
            if len(found) > len(nearest):
                nearest_line, nearest = line, list(found.values())
    spelled = {column.name: (column.spellings or [column.name])[0] for column in columns}
    missing = ", ".join(spelled[name] for name in required if name not in nearest)
    if nearest:
        raise MissingHeaderError(f"{sheet.where}, line {nearest_line}: the header lacks {missing}. Add it.")
    state = "has no header" if sheet.rows else "is empty"
    raise MissingHeaderError(f"{sheet.where} {state}. Start it with a row that names the columns: {missing}.")


def _key(cell: Cell) -> str:
    return header_key(as_text(cell)[:200])


def _overlooked_columns(
    where: str,
    header: Sequence[Cell],
    body: Mapping[int, Sequence[Cell]],
    columns: Sequence[Column],
    places: Mapping[str, int],
) -> Iterable[str]:
    """A misspelt optional column would otherwise read as empty."""
    absent = [column for column in columns if column.name not in places]
    spellings = {header_key(spelling): spelling for c in absent for spelling in (c.name, *c.spellings)}
    absent_days = " or ".join(column.name for column in absent if column.kind == "day")
    for place, cell in enumerate(header):
        if place in places.values():
            continue
        unknown = f"{where}: the column {quoted(cell)} is not known"
        if close := difflib.get_close_matches(_key(cell), spellings, n=1, cutoff=0.85):
            yield f"{unknown}. Name it {spellings[close[0]]} if it is that, or else something less alike."
        elif absent_days and any(is_day(_at(cells, place)) for cells in body.values()):
            yield f"{unknown} and holds dates. Name it {absent_days}, or add that column too."


def _overflow(sheet: Sheet, line: int, cells: Sequence[Cell], header: Sequence[Cell]) -> str | None:
    """A separator inside a value shifts every later cell into the wrong column."""
    if not sheet.separator:
        return None
    named = max(place for place, cell in enumerate(header) if cell) + 1
    if len(cells) <= len(header) and not any(cells[named:]):
        return None
    may_be_split_number = sheet.separator == "," and re.search(
        r"(^|,)[0-9.]+,[0-9.]+(,|$)", ",".join(map(as_text, cells))
    )
    if not may_be_split_number and not any(cells[len(header) :]):
        return None
    return (
        f"{sheet.where}, line {line}: {len(cells)} cells under {named} headers. "
        f"Put quotes around any value that holds {sheet.separator!r}, or remove the extra cells."
    )
