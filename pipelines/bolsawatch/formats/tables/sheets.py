"""A grid of cells, and how the text of a CSV file becomes one."""

import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import Cell, CellError, Damaged, as_text, text_cell
from bolsawatch.formats.tables.numbers import NumberStyle, as_number

MAX_FILE_BYTES = 20_000_000
TITLE_ROWS = 50  # A header is looked for in this many rows.
MAX_ROWS = 100_000
MAX_CELLS = 2_000_000
SEPARATORS = ";\t|,"  # Of two that fit as well, the comma is the one that also occurs inside cells.


@dataclass(frozen=True)
class Sheet:
    """The rows that hold something, by line number. A CSV file is one sheet, named after the file."""

    file: str
    name: str
    rows: Mapping[int, tuple[Cell, ...]] = field(repr=False)
    is_hidden: bool = False
    separator: str = ""
    csv_text: str = field(default="", repr=False)

    @property
    def where(self) -> str:
        return self.file if self.separator else f"{self.file}, sheet {self.name}"

    def cell(self, reference: str) -> Cell:
        """The cell at a reference such as I10, or None if it is empty."""
        line, column = position(reference)
        cells = self.rows.get(line, ())
        return cells[column] if column < len(cells) else None

    def number(self, reference: str, marks: frozenset[str] = frozenset()) -> Decimal | None:
        """The number in a cell that belongs to no table, given the decimal marks that the tables prove."""
        cell = self.cell(reference)
        try:
            return None if cell is None else as_number(cell, NumberStyle(marks))
        except CellError as error:
            raise InputError(f"{self.where}, cell {reference}: {quoted(cell)} {error}") from None


def quoted(cell: Cell) -> str:
    """A value as a message shows it."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def position(reference: str) -> tuple[int, int]:
    """The line (from 1) and column (from 0) of a reference such as I10."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), column - 1


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def is_comment(cells: Sequence[Cell]) -> bool:
    first = as_text(cells[0])
    return first.startswith("# ") or (first == "#" and not any(cells[1:]))


def unzipped(name: str, data: bytes) -> bytes:
    """The bytes, taken out of gzip if they are in it, and within the size limit."""
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{name} is a damaged gzip file. Download or save it again.") from None
    check_size(name, data)
    return data


def check_size(name: str, data: bytes) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is larger than {MAX_FILE_BYTES // 10**6} MB. Save the table by itself.")


def too_many_rows(where: str, most: int) -> InputError:
    return InputError(
        f"{where} has too many rows: the limit is {most:,}. Check that it holds one table only."
    )


def too_large(where: str) -> InputError:
    return InputError(
        f"{where} has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
        "Delete whatever lies below or beside the table."
    )


def read_csv(
    file: str, name: str, text: str, separator: str | None = None, most_rows: int | None = None
) -> Sheet:
    """Split at the given separator, else the one that a `sep=` line declares, else the most regular one."""
    if declared := re.match(r'"?sep=([^"\n])"?[;,\t ]*(?=\n|$)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], separator or declared[1]
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS.
    last_line_ends = text.rstrip(SEPARATORS + " \n").count("\n")
    if last_line_ends >= MAX_ROWS:
        raise too_many_rows(file, most_rows) if most_rows else too_large(file)
    text = "\n".join(text.split("\n", last_line_ends + 1)[: last_line_ends + 1])
    separator = separator or max(SEPARATORS, key=lambda candidate: _regularity(text, candidate))
    if most_rows and last_line_ends > most_rows + TITLE_ROWS:
        _count_rows(file, _records(file, text, separator), most_rows)
    if text.count(separator) > MAX_CELLS:
        raise too_large(file)
    rows = {}
    for line, fields in _records(file, text, separator):
        cells = tuple(_cell(raw, separator) for raw in fields)
        if any(cells):
            rows[line] = cells
    return Sheet(file, name, rows, separator=separator, csv_text=text)


def _count_rows(file: str, records: Iterable[tuple[int, list[str]]], most: int) -> None:
    """Stop at the first row that titles cannot account for, before any cell is interpreted."""
    filled = (fields for _, fields in records if "".join(fields).strip() and not is_comment(fields))
    if next(islice(filled, most + TITLE_ROWS, None), None):
        raise too_many_rows(file, most)


def _regularity(text: str, separator: str) -> int:
    """How many of the first lines agree on a number of separators."""
    counts = Counter(line.count(separator) for line in islice(text[:100_000].split("\n"), 200))
    return max((lines for separators, lines in counts.items() if separators), default=0)


def _records(file: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = [line + "\n" for line in text.split("\n")]
    # Only a quote that is never closed carries a record on into the extra line.
    reader = csv.reader([*lines, "\n"], delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if fields and reader.line_num > len(lines):
                raise csv.Error
            yield line, fields
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{file}, line {line}: a cell never ends. Close or remove its opening quote (").'
        ) from None


def _cell(raw: str, separator: str) -> Cell:
    if "\n" in raw and raw.count(separator) >= 2:
        return Damaged(" ".join(raw.split()), 'runs over several rows. Close or remove its quote (").')
    return text_cell(raw)
