"""From a path to the book's bytes, and from those to its tables."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path, PurePath

from bolsawatch.auction.book.layout import COLUMNS, GUIDE_SHEET, TABLES
from bolsawatch.auction.model import Notice
from bolsawatch.errors import InputError
from bolsawatch.formats.tables.cells import as_text
from bolsawatch.formats.tables.reader import Sheet, header_key, read_file, read_sheets
from bolsawatch.formats.tables.sheets import SEPARATORS, read_csv

BookFiles = Mapping[str, bytes]

_WORKBOOKS = (".xlsx", ".xlsm", ".xls")
_TEXTS = (".csv", ".tsv", ".txt")
_TABLE_OF = {header_key(spelling): table for table, spellings in TABLES.items() for spelling in spellings}
_SPELLED = {header_key(spelling): spelling for spellings in TABLES.values() for spelling in spellings}


def read_book_files(path: Path) -> BookFiles:
    """A workbook, the tables in a folder, or else the folder's only workbook. Other files are left alone."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a workbook, or a folder of CSV files.")
    if not path.is_dir():
        return {path.name: read_file(path)}
    found = _files_in(path)
    workbooks = [p for p in found if p.suffix.lower() in _WORKBOOKS]
    texts = [p for p in found if p.suffix.lower() in _TEXTS]
    tables = [p for p in texts + workbooks if _nearest_table(_stem(p.name))]
    return {p.name: read_file(p) for p in tables or (workbooks if len(workbooks) == 1 else [])}


def unread_files(path: Path, files: BookFiles) -> list[str]:
    """A folder's other files that may hold a table, under a name or in a format that we do not know."""
    others = [p for p in _files_in(path) if p.name not in files] if path.is_dir() else []
    table_formats = (*_TEXTS, *_WORKBOOKS, ".xlsb", ".ods")
    return [p.name for p in others if p.suffix.lower() in table_formats or _nearest_table(_stem(p.name))]


def find_sheets(files: BookFiles) -> tuple[dict[str, Sheet], list[str]]:
    """The sheet of each table that the book has, and the names of the other sheets that hold something."""
    found: dict[str, Sheet] = {}
    others = []
    for file, data in files.items():
        sheets = read_sheets(file, data)
        named = [(_stem(file) if sheet.separator else sheet.name, sheet) for sheet in sheets]
        if not any(header_key(name) in _TABLE_OF for name, _ in named):  # One table, saved as a workbook.
            named += [(_stem(file), sheet) for sheet in sheets if sheet.rows and not sheet.is_hidden][:1]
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


def ignored_columns(sheets: Mapping[str, Sheet]) -> Iterator[Notice]:
    """A minimum or a controller under a name that we do not know would otherwise be lost without a word."""
    for table, columns in COLUMNS.items():
        if table in sheets:
            known = {header_key(spelling) for c in columns for spelling in (c.name, *c.spellings)}
            header = max(
                _top_rows(sheets[table]),
                key=lambda row: len(known.intersection(map(header_key, row))),
                default=[],
            )
            if unknown := [name for name in header if header_key(name) not in known]:
                yield Notice("ignored_columns", {"name": sheets[table].name, "names": unknown})


def _top_rows(sheet: Sheet) -> Iterator[Sequence[str]]:
    """A CSV file's under every separator, since titles can mislead the guess at it."""
    splits = [sheet]
    for separator in SEPARATORS if sheet.separator else "":
        with suppress(InputError):
            splits.append(read_csv(sheet.file, sheet.name, sheet.csv_text[:10_000], separator))
    for split in splits:
        yield from ([as_text(cell) for cell in row if cell] for row in islice(split.rows.values(), 50))


def _files_in(folder: Path) -> list[Path]:
    try:
        return sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None


def _stem(file: str) -> str:
    """Windows hides extensions, so people end up with compradores.csv.csv."""
    return PurePath(file).stem.removesuffix(".csv")


def _nearest_table(name: str) -> str | None:
    close = difflib.get_close_matches(header_key(name), _SPELLED, n=1, cutoff=0.88)
    return _SPELLED[close[0]] if close else None
