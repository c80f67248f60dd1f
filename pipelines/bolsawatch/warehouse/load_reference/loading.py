"""From the operator's tables into the archive and the warehouse."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from bolsawatch import clock
from bolsawatch.errors import InputError
from bolsawatch.formats.reference.files import open_table, survey
from bolsawatch.formats.reference.folder import (
    Identity,
    Loaded,
    Style,
    TableFile,
    read_together,
    table_file,
    table_files,
)
from bolsawatch.formats.reference.records import BUILT_IN_PLANTS
from bolsawatch.formats.tables.folders import SPREADSHEETS, name_in, suffix
from bolsawatch.formats.tables.reader import Table, raise_problems, read_file
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, append, next_id, rows
from bolsawatch.warehouse.load_reference.stored import append_rows, facts


def load_reference(connection: Connection, home: Path, folder: Path) -> list[int]:
    """Archive and load the tables that bear on a verdict. Returns their file ids.

    A table with a problem stops everything, since the days would be tested without it. One export in a
    table's folder is only set aside: it bears on few verdicts, and those wait for XM's figures instead.
    """
    if not folder.is_dir() and folder != home / "reference":
        raise InputError(f"The reference folder {folder} does not exist. Check --reference.")
    contents = survey(folder)
    files = [*table_files(folder, contents), table_file("built_in", BUILT_IN_PLANTS.name, BUILT_IN_PLANTS)]
    loaded = _loaded(connection)
    read_together(files, loaded)
    raise_problems(line for f in files if f.problem and "/" not in f.name for line in f.problem.splitlines())
    files += [_unread(folder, path) for path in contents.unread if not _is_of_home(path, home)]
    files += _unread_of_recipients(folder, contents.tables.get("recipients", ()))

    refused = {
        (row["kind"], row["name"], row["sha256"], row["problem"]): row["file_id"]
        for row in rows(connection, "FROM store.file WHERE problem IS NOT NULL AND day IS NULL")
    }
    first_id = next_id(connection, "file", "file_id")
    file_ids, new = [], dict[int, TableFile]()
    for file in files:
        if file.problem:
            file_id = refused.get((*file.identity, file.problem))
        else:
            file_id = loaded[file.identity].file_ids.get(file.borrowed) if file.identity in loaded else None
        if file_id is None:
            file_id = first_id + len(new)
            new[file_id] = file
        file_ids.append(file_id)
    _archive(home, files, new.values())
    _record(connection, new)
    return file_ids


def _loaded(connection: Connection) -> dict[Identity, Loaded]:
    loaded: dict[Identity, Loaded] = {}
    query = "SELECT kind, name, sha256, reading.* FROM store.file JOIN store.reading USING (file_id)"
    for row in rows(connection, query):
        file = Loaded(Style(facts(row["proves"]), facts(row["doubts"])), {})
        file = loaded.setdefault((row["kind"], row["name"], row["sha256"]), file)
        file.file_ids[facts(row["borrowed"])] = row["file_id"]
    return loaded


def _unread(folder: Path, path: Path, parts: Table | None = None) -> TableFile:
    """A file that nothing reads, or some parts of one. Names stand for its content, which may be private."""
    file = TableFile("unread", name_in(folder, path), path)
    if parts:
        file.ignored_columns = [column for column in parts.ignored_columns if column.holds_dates]
        file.other_sheets = parts.other_sheets
    file.data = "\n".join([file.name, *(c.name for c in file.ignored_columns), *file.other_sheets]).encode()
    file.sha256 = hashlib.sha256(file.data).hexdigest()
    return file


def _unread_of_recipients(folder: Path, paths: Iterable[Path]) -> Iterator[TableFile]:
    """The table bears on no verdict, so it is not loaded, and the mail reports its problems."""
    for path in paths:
        with suppress(InputError):
            file = _unread(folder, path, open_table(path.name, read_file(path), "recipients"))
            if file.ignored_columns or file.other_sheets:
                yield file


def _is_of_home(path: Path, home: Path) -> bool:
    """Where the reference folder is the home or holds it, our own files are not the operator's."""
    path, home = path.resolve(), home.resolve()
    return home.is_relative_to(path) or (path.parent == home and suffix(path) not in SPREADSHEETS)


def _archive(home: Path, files: Iterable[TableFile], new: Iterable[TableFile]) -> None:
    """Keep the new files, and put back any that the archive has lost."""
    written = {archive.put(home, file.data, sync=False) for file in new}
    archive.flush(home, written)
    for file in files:
        if not (file.is_one_of_many and archive.path_of(home, file.sha256).exists()):
            archive.put(home, file.data)


def _record(connection: Connection, files: dict[int, TableFile]) -> None:
    now = clock.now()
    described = [
        {
            "file_id": file_id,
            "kind": file.table,
            "version": "",
            "agent": "",
            "name": file.name,
            "sha256": file.sha256,
            "size_bytes": len(file.data),
            "origin": "bolsawatch" if file.table == "built_in" else str(file.path),
            "first_seen_at": now,
            "problem": file.problem,
        }
        for file_id, file in files.items()
    ]
    append(connection, "store.file", described)
    sound = {file_id: file for file_id, file in files.items() if not file.problem}
    readings = [
        {"file_id": file_id}
        | {
            key: " ".join(sorted(f))
            for key, f in (file.style._asdict() | {"borrowed": file.borrowed}).items()
        }
        for file_id, file in sound.items()
    ]
    append(connection, "store.reading", readings)
    unread = [
        {"file_id": file_id, "column_name": column, "sheet_name": sheet}
        for file_id, file in sound.items()
        for column, sheet in _unread_parts(file)
    ]
    append(connection, "store.unread", unread)
    append_rows(connection, {file_id: (file.table, file.rows) for file_id, file in sound.items()})


def _unread_parts(file: TableFile) -> Iterator[tuple[str | None, str | None]]:
    yield from ((column.name, None) for column in file.ignored_columns if column.holds_dates)
    yield from ((None, sheet) for sheet in file.other_sheets)
    if file.table == "unread" and not (file.ignored_columns or file.other_sheets):
        yield None, None
