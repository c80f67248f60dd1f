"""The one reader for tables that people type or save: reference tables and auction books.

    sheet = read_sheets("offers.csv", data)[0]
    table = find_table(sheet, [Column("name", ("nombre",), kind="text"), Column("price", ("precio",))])
    prices = {row.text("name"): row.number("price") for row in table.rows}

Every failure is an InputError that names the file, the line and the fix.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePath
from typing import NamedTuple, TypeVar

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import Cell, CellError, Damaged, as_text, whole_ids
from bolsawatch.formats.tables.dates import DateStyle, as_day, as_month
from bolsawatch.formats.tables.header import (
    Column,
    IgnoredColumn,
    MissingHeaderError,
    cell_at,
    find_header,
    header_key,
    ignored_columns,
    layout_problems,
)
from bolsawatch.formats.tables.numbers import NumberStyle, as_number
from bolsawatch.formats.tables.sheets import (
    MAX_FILE_BYTES,
    TITLE_ROWS,
    Sheet,
    check_size,
    is_comment,
    quoted,
    read_csv,
    too_many_rows,
    unzipped,
)
from bolsawatch.formats.tables.style import Evidence, Facts
from bolsawatch.formats.tables.workbooks import RowLimit, read_workbook
from bolsawatch.formats.text import decode

__all__ = [
    "Column",
    "IgnoredColumn",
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

_PROBLEMS_SHOWN = 50
_Value = TypeVar("_Value")


class _Style(NamedTuple):
    numbers: Mapping[str, NumberStyle]
    dates: DateStyle


@dataclass(frozen=True)
class Row:
    """An empty cell, or one of an absent optional column, is "" as text and None as anything else."""

    line: int
    where: str
    _cells: Mapping[str, Cell]
    _headers: Mapping[str, str]
    _style: _Style

    def has(self, column: str) -> bool:
        return self._cells.get(column) is not None

    def text(self, column: str) -> str:
        return self._read(column, as_text) or ""

    def number(self, column: str) -> Decimal | None:
        return self._read(column, lambda cell: as_number(cell, self._style.numbers[column]))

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


@dataclass(frozen=True)
class Table:
    """`columns` maps the name of each column that was found to its header as written."""

    where: str
    columns: Mapping[str, str]
    ignored_columns: Sequence[IgnoredColumn]
    titles: Mapping[int, Sequence[Cell]]  # The rows above the header, by line.
    _records: Mapping[int, Mapping[str, Cell]] = field(repr=False)
    _evidence: Evidence
    _borrowed: Facts = frozenset()
    other_sheets: Sequence[str] = ()  # Of its workbook, where that should hold this table alone.

    def given(self, facts: Facts) -> "Table":
        """The table, read with what others prove. What it proves itself comes first."""
        return replace(self, _borrowed=facts) if facts and facts & self.doubts else self

    @cached_property
    def rows(self) -> list[Row]:
        style = _Style(
            self._evidence.number_styles(self._borrowed), self._evidence.date_style(self._borrowed)
        )
        return [
            Row(line, f"{self.where}, line {line}", cells, self.columns, style)
            for line, cells in self._records.items()
        ]

    @property
    def proves(self) -> Facts:
        return self._evidence.proves

    @property
    def doubts(self) -> Facts:
        return self._evidence.doubts


def read_file(path: Path) -> bytes:
    """A table's bytes. A file past the size limit is refused without being loaded whole."""
    try:
        if path.exists() and not path.is_file():  # A pipe would be waited on for ever.
            raise InputError(f"{path} is not a file. Put the table there as CSV or xlsx.")
        with path.open("rb") as stream:
            data = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    check_size(str(path), data)
    return data


def read_sheets(name: str, data: bytes, most_rows: RowLimit = lambda _: None) -> list[Sheet]:
    """The sheets of a CSV file or a workbook. The content tells which it is, whatever the name."""
    data = unzipped(name, data)
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(name, data, most_rows)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old xls workbook, or has a password. Save it as plain xlsx or CSV.")
    text = decode(data)
    if "\0" in text or re.match(r"\s*(<(!doctype|html|\?xml|table)|%PDF|\{\\rtf)", text, re.IGNORECASE):
        raise InputError(f"{name} is neither CSV text nor an xlsx workbook. Save it as one of those.")
    stem = PurePath(name).stem
    return [read_csv(name, stem, text, most_rows=most_rows(stem))]


def find_table(sheet: Sheet, columns: Sequence[Column], most_rows: int | None = None) -> Table:
    """The rows under the first line that has every required header."""
    header = find_header(sheet, columns)
    sheet, header_cells = header.sheet, header.cells
    body = {
        line: cells
        for line, cells in sheet.rows.items()
        if line > header.line and not is_comment(cells) and cells != header_cells
    }
    records = {
        line: {name: cell_at(cells, place) for name, place in header.places.items()}
        for line, cells in body.items()
    }
    filled = {line: cells for line, cells in records.items() if any(c is not None for c in cells.values())}
    if most_rows and len(filled) > most_rows:
        raise too_many_rows(sheet.where, most_rows)
    by_column = {column.name: {cells.get(column.name) for cells in filled.values()} for column in columns}
    for name in (column.name for column in columns if column.kind == "text"):
        if whole := whole_ids(by_column[name]):
            for cells in filled.values():
                cells[name] = whole.get(cells[name], cells[name])
    ignored = ignored_columns(header, body)
    raise_problems(layout_problems(header, body, columns, ignored))
    headers = {name: as_text(header_cells[place]) for name, place in header.places.items()}
    titles = {line: cells for line, cells in islice(sheet.rows.items(), TITLE_ROWS) if line < header.line}
    return Table(sheet.where, headers, ignored, titles, filled, Evidence(columns, by_column, sheet.separator))


def raise_problems(problems: Iterable[str | None]) -> None:
    """Raise one error that lists every problem, if there is any."""
    found = list(dict.fromkeys(filter(None, problems)))
    if len(found) > _PROBLEMS_SHOWN:
        found[_PROBLEMS_SHOWN:] = [f"... and {len(found) - _PROBLEMS_SHOWN:,} more."]
    if found:
        raise InputError("\n".join(found))
