"""Finding a table's header in a sheet, and checking that nothing beside or above it is lost."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Literal, NamedTuple

from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import Cell, as_text
from bolsawatch.formats.tables.dates import holds_dates
from bolsawatch.formats.tables.numbers import Bounds, is_number
from bolsawatch.formats.tables.sheets import (
    SEPARATORS,
    TITLE_ROWS,
    Sheet,
    column_letters,
    is_comment,
    quoted,
    read_csv,
)
from bolsawatch.names import name_key

ABOVE_THE_HEADER = "this row is above the header. Move the header to the top, or delete the row."
_NOTHING = re.compile("0{0,3}|FALS[EO]|NO|NAN?|NULL|NONE|NINGUN[AO]|NOAPLICA")
Body = Mapping[int, Sequence[Cell]]


class MissingHeaderError(InputError):
    """The sheet does not hold the table."""


class Column(NamedTuple):
    """A column to find, under its name or any of its spellings.

    `kind` says what the column tells about the table's style: an id such as 1.1 in a "text" column proves
    no decimal point, and 2/1/2024 in a "month" column proves that the month comes first.
    A decimal mark that would give a value outside `possible` is ruled out. One that only another table
    proves is taken if it gives a `usual` value, since that table may come from another hand. No proof
    makes an ambiguous number less than is usual.
    """

    name: str
    spellings: Sequence[str] = ()
    required: bool = True
    kind: Literal["any", "text", "day", "month"] = "any"
    usual: Bounds | None = None
    possible: Bounds | None = None
    vague: Sequence[str] = ()  # Spellings that count only where the header has none of the others.


class IgnoredColumn(NamedTuple):
    """A column that holds something and is none of the table's. Without a header, it goes by its letter."""

    name: str
    holds_dates: bool


class Header(NamedTuple):
    sheet: Sheet  # Split at the separator that the header uses.
    line: int
    places: Mapping[str, int]  # Of each column that was found, from 0.

    @property
    def cells(self) -> Sequence[Cell]:
        return self.sheet.rows[self.line]


def header_key(header: str) -> str:
    """A header without case, accents, spacing or punctuation."""
    return "".join(filter(str.isalnum, name_key(header)))


def is_nothing(typed: str) -> bool:
    """Whether a cell holds one of the ways to write "none", such as a dash, 0 or N/A."""
    return bool(_NOTHING.fullmatch(header_key(typed)))


def cell_at(cells: Sequence[Cell], place: int) -> Cell:
    return cells[place] if place < len(cells) else None


def find_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The first line that names every required column."""
    names = {header_key(spelling): c.name for c in columns for spelling in (c.name, *c.spellings)}
    vague = {header_key(spelling): c.name for c in columns for spelling in c.vague}
    required = [column.name for column in columns if column.required]
    nearest_line, nearest = 0, list[str]()
    # Titles can mislead the guess at the separator, so the header has the last word.
    others = [other for other in SEPARATORS if other != sheet.separator and other in sheet.csv_text[:10_000]]
    for separator in (None, *others):
        try:
            split = read_csv(sheet.file, sheet.name, sheet.csv_text, separator) if separator else sheet
        except InputError:
            continue
        for line, cells in islice(split.rows.items(), TITLE_ROWS):
            keys = list(enumerate(map(_key, cells)))
            found = {n: names[key] for n, key in keys if key in names}
            found |= {n: vague[key] for n, key in keys if key in vague and vague[key] not in found.values()}
            if found and set(required) <= set(found.values()):
                places = {name: n for n, name in found.items()}
                if twice := [(n, places[name]) for n, name in found.items() if places[name] != n]:
                    raise InputError(
                        f"{split.where}, line {line}: the columns {quoted(cells[twice[0][0]])} and "
                        f"{quoted(cells[twice[0][1]])} mean the same. Keep one."
                    )
                return Header(split, line, places)
            if len(found) > len(nearest):
                nearest_line, nearest = line, list(found.values())
    spelled = {column.name: (column.spellings or [column.name])[0] for column in columns}
    missing = ", ".join(spelled[name] for name in required if name not in nearest)
    if nearest:
        raise MissingHeaderError(f"{sheet.where}, line {nearest_line}: the header lacks {missing}. Add it.")
    state = "has no header" if sheet.rows else "is empty"
    raise MissingHeaderError(f"{sheet.where} {state}. Start it with a row that names the columns: {missing}.")


def ignored_columns(header: Header, body: Body) -> list[IgnoredColumn]:
    ignored = []
    for place in range(max(map(len, body.values()), default=0)):
        if place not in header.places.values():
            filled = {cell_at(cells, place) for cells in body.values()} - {None}
            if filled:
                name = as_text(cell_at(header.cells, place))[:200] or column_letters(place)
                ignored.append(IgnoredColumn(name, holds_dates(filled)))
    return ignored


def layout_problems(
    header: Header, body: Body, columns: Sequence[Column], ignored: Sequence[IgnoredColumn]
) -> Iterator[str]:
    yield from _rows_above(header, columns)
    yield from _overlooked_columns(header, columns, ignored)
    yield from _overflows(header, body)


def _key(cell: Cell) -> str:
    return header_key(as_text(cell)[:200])


def _rows_above(header: Header, columns: Sequence[Column]) -> Iterator[str]:
    """Sorting a sheet with its header among the rows leaves some of them where titles would be."""

    def fits(column: Column, cell: Cell) -> bool:
        if column.kind == "text":
            return cell is not None
        return is_number(cell) if column.kind == "any" else holds_dates([cell])

    required = [column for column in columns if column.required]
    if len(required) < 3 or all(column.kind == "text" for column in required):
        return  # Nothing tells such a row from a title.
    for line, cells in islice(header.sheet.rows.items(), TITLE_ROWS):
        is_above = line < header.line and not is_comment(cells)
        if is_above and all(fits(c, cell_at(cells, header.places[c.name])) for c in required):
            yield f"{header.sheet.where}, line {line}: {ABOVE_THE_HEADER}"


def _overlooked_columns(
    header: Header, columns: Sequence[Column], ignored: Sequence[IgnoredColumn]
) -> Iterator[str]:
    """An optional column under another name would otherwise read as empty."""
    absent = [column for column in columns if column.name not in header.places]
    spellings = {header_key(spelling): spelling for c in absent for spelling in (c.name, *c.spellings)}
    where = f"{header.sheet.where}, line {header.line}"
    misspelt = set()
    for place, cell in enumerate(header.cells):
        if place not in header.places.values() and (
            close := difflib.get_close_matches(_key(cell), spellings, n=1, cutoff=0.85)
        ):
            misspelt.add(as_text(cell))
            advice = f"Name it {spellings[close[0]]} if it is that, or else something less alike."
            yield f"{where}: the column {quoted(cell)} is not known. {advice}"
    if days := " or ".join(column.name for column in absent if column.kind == "day"):
        for column in ignored:
            if column.holds_dates and column.name not in misspelt:
                advice = f"Name it {days}, or add that column too."
                yield f"{where}: the column {quoted(column.name)} is not known and holds dates. {advice}"


def _overflows(header: Header, body: Body) -> Iterator[str]:
    """A separator inside a value shifts every later cell into the wrong column."""
    sheet, width = header.sheet, len(header.cells)
    named = max(place for place, cell in enumerate(header.cells) if cell) + 1
    for line, cells in body.items() if sheet.separator else ():
        if len(cells) <= width and not any(cells[named:]):
            continue
        may_be_split_number = sheet.separator == "," and re.search(
            r"(^|,)[0-9.]+,[0-9.]+(,|$)", ",".join(map(as_text, cells))
        )
        if may_be_split_number or any(cells[width:]):
            yield (
                f"{sheet.where}, line {line}: {len(cells)} cells under {named} headers. "
                f"Put quotes around any value that holds {sheet.separator!r}, or remove the extra cells."
            )
