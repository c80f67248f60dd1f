"""From a path to the book's bytes, and from those to its tables."""

import difflib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bolsawatch.auction.book.layout import COLUMNS, GUIDE_SHEET, MOST_ROWS, TABLES
from bolsawatch.auction.book.values import noting
from bolsawatch.auction.model import Notice
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.folders import (
    READABLE,
    WORKBOOKS,
    bare_name,
    entries,
    name_in,
    suffix,
    unread_among,
)
from bolsawatch.formats.tables.reader import (
    Sheet,
    Table,
    find_table,
    header_key,
    read_file,
    read_sheets,
)
from bolsawatch.formats.tables.style import Facts, marks_among

BookFiles = Mapping[str, bytes]

_TABLE_OF = {header_key(spelling): table for table, spellings in TABLES.items() for spelling in spellings}
_SPELLED = {header_key(spelling): spelling for spellings in TABLES.values() for spelling in spellings}


class BookTables(NamedTuple):
    tables: dict[str, Table]
    unreadable: dict[str, list[str]]  # The problems of each table that could not be opened.
    upme: Sheet | None  # UPME's control sheet, whose figures are in no table.
    marks: Facts  # The decimal marks that the whole book proves.
    other_sheets: list[str]
    ignored_columns: list[Notice]


def read_book_files(path: Path) -> BookFiles:
    """A workbook, the tables in a folder, or else the folder's only workbook. Other files are left alone."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a workbook, or a folder of CSV files.")
    if not path.is_dir():
        return {path.name: read_file(path)}
    found = [p for p in entries(path) if suffix(p) in (*READABLE, ".xls") and not p.is_dir()]
    workbooks = [p for p in found if suffix(p) in (*WORKBOOKS, ".xls")]
    tables = [p for p in found if _nearest_table(bare_name(p.name))]
    return {p.name: read_file(p) for p in tables or (workbooks if len(workbooks) == 1 else [])}


def unread_files(path: Path, files: BookFiles) -> list[str]:
    """A folder's other files and its subfolders, any of which may hold a table."""
    others = [p for p in entries(path) if p.name not in files] if path.is_dir() else []
    return [name_in(path, p) for p in unread_among(others)]


def open_tables(files: BookFiles) -> BookTables:
    """A table that does not show its own decimal mark is read with the one that the others prove."""
    sheets, other_sheets = _find_sheets(files)
    tables, unreadable = {}, dict[str, list[str]]()
    for name in (name for name in COLUMNS if name in sheets):
        with noting(unreadable.setdefault(name, [])):
            tables[name] = find_table(sheets[name], COLUMNS[name], MOST_ROWS[name])
    facts = frozenset[str]().union(*(table.proves for table in tables.values()))
    # A minimum or a controller under a name that we do not know would otherwise be lost without a word.
    ignored = [
        Notice(
            "ignored_columns", {"name": sheets[name].name, "names": [c.name for c in table.ignored_columns]}
        )
        for name, table in tables.items()
        if table.ignored_columns
    ]
    tables = {name: table.given(facts) for name, table in tables.items()}
    return BookTables(tables, unreadable, sheets.get("upme"), marks_among(facts), other_sheets, ignored)


def _find_sheets(files: BookFiles) -> tuple[dict[str, Sheet], list[str]]:
    """The sheet of each table that the book has, and the names of the other sheets that hold something."""
    found: dict[str, Sheet] = {}
    others = []
    for file, data in files.items():
        sheets = read_sheets(file, data, partial(_most_rows, file))
        named = [(bare_name(file) if sheet.separator else sheet.name, sheet) for sheet in sheets]
        if not any(header_key(name) in _TABLE_OF for name, _ in named):  # One table, saved as a workbook.
            named += [(bare_name(file), sheet) for sheet in sheets if sheet.rows and not sheet.is_hidden][:1]
        for name, sheet in named:
            table = _TABLE_OF.get(header_key(name))
            if table in found:
                raise InputError(f"{found[table].where} and {sheet.where} hold the same table. Keep one.")
            if table:
                found[table] = sheet
            elif nearest := _nearest_table(name):  # Ignoring it could lose the caps without a word.
                raise InputError(
                    f"{sheet.where} is not a table of the book. "
                    f"Name it {nearest} if it is that, or else something less alike."
                )
        others += [s.name for s in sheets if s.rows and s.name != GUIDE_SHEET and s not in found.values()]
    if missing := [" or ".join(TABLES[table]) for table in ("buys", "sells") if table not in found]:
        raise InputError(
            f"The book lacks a table named {', and one named '.join(missing)}. Give a folder with a CSV "
            "file of each name, or a workbook with those sheets. `bolsawatch auction template` writes one."
        )
    return found, others


def _most_rows(file: str, sheet: str) -> int | None:
    table = _TABLE_OF.get(header_key(sheet)) or _TABLE_OF.get(header_key(bare_name(file)))
    return MOST_ROWS.get(table or "")


def _nearest_table(name: str) -> str | None:
    close = difflib.get_close_matches(header_key(name), _SPELLED, n=1, cutoff=0.88)
    return _SPELLED[close[0]] if close else None
