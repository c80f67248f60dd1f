"""Where the operator's tables are: which files, and which sheet of each."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from bolsawatch.errors import InputError
from bolsawatch.formats.reference.layout import TABLES, TEMPLATES
from bolsawatch.formats.tables.folders import (
    READABLE,
    SPREADSHEETS,
    bare_name,
    entries,
    files_under,
    suffix,
    unread_among,
)
from bolsawatch.formats.tables.header import find_header
from bolsawatch.formats.tables.reader import (
    Column,
    MissingHeaderError,
    Table,
    find_table,
    header_key,
    read_file,
    read_sheets,
)

_TABLE_NAMED = {header_key(name): table for table, layout in TABLES.items() for name in layout.names}


class Contents(NamedTuple):
    tables: dict[str, list[Path]]
    unread: list[Path]  # Files and subfolders that belong to no table.


def survey(folder: Path) -> Contents:
    """The files of each table that bears on the daily test or its mail, and whatever belongs to no table."""
    tables, unread = _sort(folder)
    return Contents(
        {t: _chosen(folder, t, paths) for t, paths in tables.items() if TABLES[t].columns}, unread
    )


def find_tables(folder: Path) -> dict[str, Path]:
    """The file of each of those tables; the first, where a table has many."""
    return {table: paths[0] for table, paths in survey(folder).tables.items()}


def files_of(folder: Path, table: str) -> list[Path]:
    """Every file that is named for the table, whether or not it can be read."""
    return _sort(folder).tables.get(table, [])


def unread_files(folder: Path) -> list[Path]:
    return _sort(folder).unread


def unread_advice(name: str) -> str:
    if "/" in name.rstrip("/"):
        return f"{name} is not read. Save it as CSV or xlsx, or move it out of the reference folder."
    return (
        f"{name} is not read. Name it after its table ({', '.join(TEMPLATES)}), "
        "or move it out of the reference folder."
    )


def open_table(name: str, data: bytes, table: str | Sequence[Column]) -> Table:
    """The one sheet that holds the table. Hidden sheets are old copies more often than not."""
    columns, names = (TABLES[table].columns, TABLES[table].names) if isinstance(table, str) else (table, ())
    sheets = read_sheets(name, data)
    found, failures = [], []
    for sheet in sheets:
        if not sheet.is_hidden:
            try:
                found.append((sheet, find_table(sheet, columns)))
            except MissingHeaderError as error:
                failures.append(str(error))
    if not found:
        raise InputError("\n".join(failures) or f"{name} has no visible sheet. Unhide the table.")
    filled = [pair for pair in found if pair[1].rows] or found[:1]
    named = [pair for pair in filled if header_key(pair[0].name) in map(header_key, names)] or filled
    if len(named) > 1:
        both = " and ".join(sheet.name for sheet, _ in named)
        advice = f"Name the right one {names[0]}" if names else "Keep one"
        raise InputError(f"{name}: the sheets {both} both hold the table. {advice}.")
    [(chosen, opened)] = named
    unfilled = [sheet.name for sheet, other in found if not other.rows]
    others = [s.name for s in sheets if s.rows and s is not chosen and s.name not in unfilled]
    return replace(opened, other_sheets=others)


def _sort(folder: Path) -> Contents:
    tables, unread = defaultdict[str, list[Path]](list), list[Path]()
    for path in entries(folder) if folder.is_dir() else ():
        if not path.is_dir():
            table = _table_of_file(path)
            (tables[table] if table else unread).append(path)
        elif (table := _TABLE_NAMED.get(header_key(path.name))) and TABLES[table].has_many_files:
            for file in files_under(path):
                (tables[table] if suffix(file) in SPREADSHEETS else unread).append(file)
        else:
            unread += unread_among([path])
    return Contents({table: paths for table, paths in tables.items() if paths}, unread)


def _table_of_file(path: Path) -> str | None:
    if suffix(path) not in SPREADSHEETS:
        return None
    key = header_key(bare_name(path.name))
    # People give this name both to their own table and to XM's listing.
    if key.startswith("RECURSOS") and (table := _table_by_header(path, "resources", "listing")):
        return table
    if key == "LISTADO":  # It is just "list", so it may be anything.
        return _table_by_header(path, "listing")
    if re.match("LISTADO(DE)?RECURSOS", key):
        return "listing"
    return "reservoirs" if "B0E933" in key else _TABLE_NAMED.get(key)


def _table_by_header(path: Path, *tables: str) -> str | None:
    with suppress(InputError):
        for table, sheet in product(tables, read_sheets(str(path), read_file(path))):
            with suppress(MissingHeaderError):
                find_header(sheet, TABLES[table].columns)
                return table
    return None


def _chosen(folder: Path, table: str, paths: list[Path]) -> list[Path]:
    """A table of one file may have empty namesakes, such as the one that `init` wrote."""
    if TABLES[table].has_many_files:
        return paths
    for path in paths:
        check_format(path)
    filled = paths if len(paths) == 1 else [path for path in paths if _has_rows(path, table)]
    if len(filled) > 1:
        names = " and ".join(path.name for path in filled)
        raise InputError(f"{folder}: {names} both hold the table {table}. Keep one in this folder.")
    return (filled or paths)[:1]


def check_format(path: Path) -> None:
    if suffix(path) not in READABLE:
        raise InputError(f"{path} cannot be read. Save it as xlsx or CSV, and move this file away.")


def _has_rows(path: Path, table: str) -> bool:
    data = read_file(path)
    return bool(data.strip() and open_table(str(path), data, table).rows)
