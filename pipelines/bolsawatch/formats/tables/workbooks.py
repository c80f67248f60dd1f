"""Sheets from an xlsx or xlsm workbook.

fastexcel gives the values. It shows an error cell as empty, cannot tell the text 1.485 from the number, and
allocates the whole rectangle around the cells, so each sheet's XML is surveyed first.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from pathlib import PurePosixPath
from xml.parsers import expat

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import DAMAGED_FORMULA, Cell, Damaged, text_cell
from bolsawatch.formats.tables.sheets import (
    MAX_CELLS,
    MAX_ROWS,
    TITLE_ROWS,
    Sheet,
    position,
    too_large,
    too_many_rows,
)

MAX_EXPANDED_BYTES = 100_000_000
MAX_SHEETS = 100
_NOT_CALCULATED = Damaged("=...", "is a formula with no result. Open the workbook in Excel and save it.")
_Place = tuple[int, int]
RowLimit = Callable[[str], int | None]  # From a sheet's name to the most rows that its table may have.


def read_workbook(file: str, data: bytes, most_rows: RowLimit) -> list[Sheet]:
    import fastexcel

    try:
        surveys = _survey_sheets(file, zipfile.ZipFile(io.BytesIO(data)), most_rows)
        workbook = fastexcel.read_excel(data)
        sheets = []
        for name, survey in surveys.items():
            loaded = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            columns = [column.absolute_index for column in loaded.selected_columns]
            cells = {
                (line, column): survey.cell((line, column), raw)
                for line, values in enumerate(loaded.to_polars().iter_rows(), 1)
                for column, raw in zip(columns, values, strict=True)
                if raw is not None
            }
            rows = _rows(survey.with_merged(cells | survey.damaged))
            sheets.append(Sheet(file, name, rows, is_hidden=loaded.visible != "visible"))
    except (
        fastexcel.FastExcelError,
        zipfile.BadZipFile,
        zlib.error,
        expat.ExpatError,
        EOFError,
        LookupError,
        RuntimeError,
        ValueError,
    ):
        raise InputError(
            f"{file} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None
    return sheets


def _rows(cells: dict[_Place, Cell]) -> dict[int, tuple[Cell, ...]]:
    widths = {line: column + 1 for line, column in sorted(cells) if cells[line, column] is not None}
    return {line: tuple(cells.get((line, n)) for n in range(width)) for line, width in widths.items()}


class _Survey:
    """What a sheet's XML says about its cells, apart from their values."""

    def __init__(self, where: str, cells_left: int, string_sizes: list[int], most_rows: int | None) -> None:
        self.where, self._cells_left, self._string_sizes = where, cells_left, string_sizes
        self._most_rows, self._filled_rows, self._values_in_row = most_rows, 0, 0
        self.shared_text_size = 0
        self.texts: set[_Place] = set()
        self.damaged: dict[_Place, Cell] = {}
        self.merged: list[tuple[_Place, _Place]] = []
        self.height = self.width = 0
        self._line, self._column, self._type, self._tag = 0, -1, "", ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag
        if tag == "row":
            self._line, self._column = int(attributes.get("r", self._line + 1)), -1
            self._values_in_row = 0
        elif tag == "c":
            following = (self._line, self._column + 1)
            self._line, self._column = position(attributes["r"]) if "r" in attributes else following
            self._type = attributes.get("t", "n")
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.merged.append((position(first), position(last or first)))
        elif tag in ("f", "v", "is"):
            self.height, self.width = max(self.height, self._line), max(self.width, self._column + 1)
            if self.height > MAX_ROWS or self.height * self.width > self._cells_left:
                raise too_large(self.where)
            if self._type in ("s", "str", "inlineStr"):
                self.texts.add((self._line, self._column))
            elif tag == "f":
                self.damaged[self._line, self._column] = _NOT_CALCULATED

    def characters(self, text: str) -> None:
        if self._tag in ("v", "t") and text.strip() and (self._type != "s" or self._string_sizes[int(text)]):
            self._count_value()
        if self._tag == "v" and text.strip():
            self.damaged.pop((self._line, self._column), None)
            if self._type == "e":
                self.damaged[self._line, self._column] = Damaged(text, DAMAGED_FORMULA)
            elif self._type == "s":
                self.shared_text_size += self._string_sizes[int(text)]

    def _count_value(self) -> None:
        """A row with one value may be a note, or a number that was filled down beside the table."""
        self._values_in_row += 1
        self._filled_rows += self._values_in_row == 2
        if self._most_rows and self._filled_rows > self._most_rows + TITLE_ROWS:
            raise too_many_rows(self.where, self._most_rows)

    def cell(self, place: _Place, raw: str) -> Cell:
        if place not in self.texts:
            if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", raw):
                # Excel keeps 15 digits; any more are binary noise.
                return Decimal(f"{Decimal(f'{float(raw):.15g}'):f}")
            if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", raw):
                return date.fromisoformat(raw[:10])
        return text_cell(raw)

    def with_merged(self, cells: dict[_Place, Cell]) -> dict[_Place, Cell]:
        """A cell merged down over several rows holds for each of them."""
        spans = [(top, min(bottom, self.height), column) for (top, column), (bottom, _) in self.merged]
        if sum(max(bottom - top, 0) for top, bottom, _ in spans) > MAX_CELLS:
            raise too_large(self.where)
        lines = {line for (line, _), cell in cells.items() if cell is not None}
        for top, bottom, column in spans:
            for line in lines.intersection(range(top + 1, bottom + 1)):
                cells[line, column] = cells.get((top, column))
        return cells


def _survey_sheets(file: str, archive: zipfile.ZipFile, most_rows: RowLimit) -> dict[str, _Survey]:
    size = sum(part.file_size for part in archive.infolist())
    _check_expansion(file, size)
    if archive.testzip():  # Also catches a part that is larger than it declares.
        raise zipfile.BadZipFile
    parts = {
        link["Id"]: str(PurePosixPath("/xl", link["Target"])).lstrip("/")
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        if link["Type"].endswith("/worksheet")
    }
    sheets = [sheet for sheet in _elements(archive, "xl/workbook.xml", "sheet") if sheet["id"] in parts]
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"{file} has more than {MAX_SHEETS} sheets. Delete those that are not needed.")
    surveys, cells_left, string_sizes = {}, MAX_CELLS, _shared_string_sizes(archive)
    for sheet in sheets:
        name = sheet["name"]
        survey = surveys[name] = _Survey(f"{file}, sheet {name}", cells_left, string_sizes, most_rows(name))
        _parse(archive, parts.pop(sheet["id"]), survey.start, survey.characters)
        cells_left -= survey.height * survey.width
        size += survey.shared_text_size  # A text is stored once, but loaded once for each cell that shows it.
        _check_expansion(file, size)
    return surveys


def _check_expansion(file: str, size: int) -> None:
    if size > MAX_EXPANDED_BYTES:
        raise InputError(
            f"{file} expands to more than {MAX_EXPANDED_BYTES // 10**6} MB. "
            "Copy the tables alone into a new workbook."
        )


def _shared_string_sizes(archive: zipfile.ZipFile) -> list[int]:
    sizes: list[int] = []

    def start(tag: str, _: dict[str, str]) -> None:
        if tag == "si":
            sizes.append(0)

    def characters(text: str) -> None:
        if sizes:
            sizes[-1] += len(text)

    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            _parse(archive, part, start, characters)
    return sizes


def _elements(archive: zipfile.ZipFile, part: str, wanted: str) -> list[dict[str, str]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == wanted:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    _parse(archive, part, start, lambda _: None)
    return found


def _parse(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    characters: Callable[[str], None],
) -> None:
    def refuse_doctype(*_: object) -> None:
        raise expat.ExpatError  # No spreadsheet writes one, and its entities could expand without limit.

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = characters
    with archive.open(part) as stream:
        parser.ParseFile(stream)
