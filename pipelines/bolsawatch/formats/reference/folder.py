"""Reading the reference folder as a whole, since one file may show how another writes its numbers."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bolsawatch.errors import InputError
from bolsawatch.formats.reference import own_figures, records
from bolsawatch.formats.reference.files import Contents, check_format, open_table, survey
from bolsawatch.formats.tables.folders import name_in
from bolsawatch.formats.tables.reader import IgnoredColumn, Table, read_file
from bolsawatch.formats.tables.style import NUMBER_FACTS, Facts
from bolsawatch.names import legible

# For each kind of file that bears on a verdict, the table whose columns it has, and what reads its rows.
KINDS: dict[str, tuple[str, Callable[[Table], Sequence[Any]]]] = {
    "cro1": ("cro1", records.cro1_in),
    "control": ("control", records.control_in),
    "resources": ("resources", records.resources_in),
    "listing": ("listing", records.listing_in),
    "built_in": ("resources", records.built_in_plants_in),
    "offers": ("offers", own_figures.offers_in),
    "costs": ("costs", own_figures.costs_in),
}


Identity = tuple[str, str, str]  # The table, the name and the hash.


class Style(NamedTuple):
    """What a file's bytes say about its numbers and dates."""

    proves: Facts = frozenset()
    doubts: Facts = frozenset()  # The facts that it needs from other files.


class Loaded(NamedTuple):
    """A file that an earlier run has read."""

    style: Style
    file_ids: dict[Facts, int]  # By the facts that it borrowed.


@dataclass
class TableFile:
    table: str
    name: str  # From the reference folder.
    path: Path
    data: bytes = field(default=b"", repr=False)
    sha256: str = ""
    style: Style = field(default_factory=Style)
    borrowed: Facts = frozenset()  # Those of its doubts that other files prove.
    rows: Sequence[Any] = ()
    ignored_columns: Sequence[IgnoredColumn] = ()
    other_sheets: Sequence[str] = ()
    problem: str | None = None

    @property
    def identity(self) -> Identity:
        return self.table, self.name, self.sha256

    @property
    def is_one_of_many(self) -> bool:
        return self.table in ("offers", "costs")


def read_folder(folder: Path) -> list[TableFile]:
    """Every file that bears on a verdict, with its rows or its problem."""
    files = table_files(folder, survey(folder))
    read_together(files, {})
    return files


def table_files(folder: Path, contents: Contents) -> list[TableFile]:
    """The files with their bytes, not yet parsed."""
    return [
        table_file(table, name_in(folder, path), path)
        for table, paths in contents.tables.items()
        if table in KINDS
        for path in paths
    ]


def table_file(table: str, name: str, path: Path) -> TableFile:
    file = TableFile(table, name, path)
    try:
        check_format(path)
        file.data = read_file(path)
    except InputError as error:
        file.problem = legible(str(error))
    file.sha256 = hashlib.sha256(file.data).hexdigest()
    return file


def read_together(files: Sequence[TableFile], loaded: Mapping[Identity, Loaded]) -> None:
    """Give each file its rows or its problem, unless it is already loaded as it would now be read."""
    in_doubt: dict[Identity, Table] = {}
    for file in files:
        if file.identity in loaded:
            file.style = loaded[file.identity].style
        elif not file.problem and (table := _open(file)):
            if not table.doubts:
                _take_rows(file, table)
            else:
                in_doubt[file.identity] = table
            if not file.problem:
                file.style = Style(table.proves, table.doubts)
    proven: dict[str, Facts] = defaultdict(frozenset)
    for file in files:
        proven[file.table] |= file.style.proves
    marks = NUMBER_FACTS & frozenset().union(*proven.values())
    for file in files:
        # A table's own files speak first. Dates are often typed by hand, so other tables say nothing of them.
        near = proven[file.table]
        file.borrowed = file.style.doubts & (near if near & NUMBER_FACTS else near | marks)
        is_loaded = file.identity in loaded and file.borrowed in loaded[file.identity].file_ids
        if (
            file.style.doubts
            and not is_loaded
            and (table := in_doubt.pop(file.identity, None) or _open(file))
        ):
            _take_rows(file, table.given(file.borrowed))


def read_rows(kind: str, name: str, data: bytes, borrowed: Facts = frozenset()) -> Sequence[Any]:
    table, read = KINDS[kind]
    return read(open_table(name, data, table).given(borrowed))


def disagreements(files: Iterable[TableFile]) -> list[str]:
    """A message for each offer or cost that two files give differently."""
    return own_figures.disagreements((str(f.path), row) for f in files for row in f.rows if f.is_one_of_many)


def _open(file: TableFile) -> Table | None:
    try:
        return open_table(legible(str(file.path)), file.data, KINDS[file.table][0])
    except InputError as error:
        file.problem = str(error)
        return None


def _take_rows(file: TableFile, table: Table) -> None:
    try:
        file.rows = KINDS[file.table][1](table)
    except InputError as error:
        file.problem = str(error)
    else:
        if file.table != "listing":  # What else XM puts in it is not the operator's doing.
            file.ignored_columns, file.other_sheets = table.ignored_columns, table.other_sheets
