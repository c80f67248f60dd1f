"""From the operator's tables into the archive and the warehouse."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from bolsawatch import clock
from bolsawatch.errors import InputError
from bolsawatch.formats.reference import own_figures
from bolsawatch.formats.reference.files import survey, unread_advice
from bolsawatch.formats.reference.folder import (
    Identity,
    Loaded,
    Style,
    TableFile,
    read_rows,
    read_together,
    table_file,
    table_files,
)
from bolsawatch.formats.reference.records import BUILT_IN_PLANTS
from bolsawatch.formats.tables.folders import SPREADSHEETS, legible, name_in, suffix
from bolsawatch.formats.tables.reader import raise_problems
from bolsawatch.formats.tables.style import Facts
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, Row, append, frame, next_id, rows

# The table that takes the rows of each kind of file.
_STORED_IN = {
    "cro1": "cro1",
    "control": "control",
    "resources": "plant",
    "listing": "plant",
    "built_in": "plant",
    "offers": "own_offer",
    "costs": "own_cost",
}
_AMONG = "file_id IN (SELECT unnest($ids::INTEGER[]))"
_REMARKS_SHOWN = 20


class Remarks(NamedTuple):
    refusals: list[str]  # Daily files that were set aside, and figures on which two files disagree.
    warnings: list[str]  # What nothing read.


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


def restore_reference(
    scratch: Connection, warehouse: Connection, home: Path, file_ids: Sequence[int], days: Sequence[date]
) -> None:
    """Fill a scratch warehouse with a run's reference files, read again from the archive as they were then.

    Two sorts keep their stored rows instead: the exports of other days, which may be thousands, and what
    an earlier release loaded, whose reader accepted some things that this one refuses or reads otherwise.
    """
    ids = {"ids": list(file_ids)}
    for table in ("file", "reading", "unread"):
        append(scratch, f"store.{table}", frame(warehouse, f"FROM store.{table} WHERE {_AMONG}", ids))
    bearing = rows(
        warehouse,
        f"""WITH cost AS (
                SELECT *, max(cost_day) FILTER (cost_day <= $first - 7) OVER (PARTITION BY resource) AS since
                FROM store.own_cost WHERE {_AMONG}
            ), export AS (
                SELECT file_id FROM store.own_offer WHERE operating_day BETWEEN $first AND $last
                UNION SELECT file_id FROM cost WHERE cost_day BETWEEN coalesce(since, cost_day) AND $last
            )
            SELECT file_id, kind, name, sha256, borrowed
            FROM store.file LEFT JOIN store.reading USING (file_id)
            WHERE {_AMONG} AND kind <> 'unread'
                AND (kind NOT IN ('offers', 'costs') OR file_id IN (FROM export))""",
        ids | {"first": min(days), "last": max(days)},
    )
    read_again = {}
    for file in bearing:
        data = archive.get(home, file["sha256"])
        if file["borrowed"] is not None:
            found = read_rows(file["kind"], file["name"], data, _facts(file["borrowed"]))
            read_again[file["file_id"]] = file["kind"], found
    _append_rows(scratch, read_again)
    kept = {"ids": sorted(set(file_ids) - set(read_again))}
    for table in dict.fromkeys(_STORED_IN.values()) if kept["ids"] else ():
        append(scratch, f"store.{table}", frame(warehouse, f"FROM store.{table} WHERE {_AMONG}", kept))


def load_reference_file(connection: Connection, file_id: int, kind: str, name: str, data: bytes) -> None:
    if kind in _STORED_IN:
        _append_rows(connection, {file_id: (kind, read_rows(kind, name, data))})


def remarks(connection: Connection, file_ids: Sequence[int]) -> Remarks:
    """What the operator should hear about these reference files."""
    ids = {"ids": list(file_ids)}
    refused = rows(connection, f"FROM store.file WHERE {_AMONG} AND problem IS NOT NULL ORDER BY name", ids)
    set_aside = [f"{file['problem']} Until then, the file is left out." for file in refused]
    return Remarks(
        _first_of([*set_aside, *_disagreements(connection, ids)]), _first_of(_unread_remarks(connection, ids))
    )


def _loaded(connection: Connection) -> dict[Identity, Loaded]:
    loaded: dict[Identity, Loaded] = {}
    query = "SELECT kind, name, sha256, reading.* FROM store.file JOIN store.reading USING (file_id)"
    for row in rows(connection, query):
        file = Loaded(Style(_facts(row["proves"]), _facts(row["doubts"])), {})
        file = loaded.setdefault((row["kind"], row["name"], row["sha256"]), file)
        file.file_ids[_facts(row["borrowed"])] = row["file_id"]
    return loaded


def _facts(stored: str) -> Facts:
    return frozenset(stored.split())


def _unread(folder: Path, path: Path) -> TableFile:
    """Its name stands for its content, which may be large, or private."""
    name = name_in(folder, path)
    return TableFile("unread", name, path, name.encode(), hashlib.sha256(name.encode()).hexdigest())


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
            "origin": "bolsawatch" if file.table == "built_in" else legible(str(file.path)),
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
    _append_rows(connection, {file_id: (file.table, file.rows) for file_id, file in sound.items()})


def _unread_parts(file: TableFile) -> Iterator[tuple[str | None, str | None]]:
    if file.table == "unread":
        yield None, None
    yield from ((column.name, None) for column in file.ignored_columns if column.holds_dates)
    yield from ((None, sheet) for sheet in file.other_sheets)


def _append_rows(connection: Connection, files: dict[int, tuple[str, Sequence[Any]]]) -> None:
    by_kind: dict[str, list[Row]] = defaultdict(list)
    for file_id, (kind, records) in files.items():
        by_kind[kind] += (record._asdict() | {"file_id": file_id} for record in records)
    for kind, found in by_kind.items():
        if found:
            append(connection, f"store.{_STORED_IN[kind]}", found)


def _disagreements(connection: Connection, ids: Row) -> Iterator[str]:
    """SQL picks out the few rows that may be in dispute, so that years of exports cost little."""
    for table, record in (("own_offer", own_figures.Offer), ("own_cost", own_figures.Cost)):
        day, _, *figures, _ = record._fields
        key = f"{day}, upper(strip_accents(replace(resource, ' ', '')))"
        key += ", configuration" if "configuration" in figures else ""
        disputed = connection.execute(
            f"""SELECT name, {", ".join(record._fields)} FROM store.{table} JOIN store.file USING (file_id)
                WHERE {_AMONG} QUALIFY count(DISTINCT ({", ".join(figures)})) OVER (PARTITION BY {key}) > 1
                ORDER BY {day} DESC, name, line""",
            ids,
        ).fetchall()
        yield from own_figures.disagreements((name, record(*fields)) for name, *fields in disputed)


def _unread_remarks(connection: Connection, ids: Row) -> list[str]:
    """A column or sheet that every export has is named once."""
    found = rows(
        connection,
        f"""SELECT max(name) AS name, count(*) - 1 AS others, column_name, sheet_name
            FROM store.unread JOIN store.file USING (file_id) WHERE {_AMONG}
            GROUP BY column_name, sheet_name, if(kind = 'unread', name, kind) ORDER BY ALL""",
        ids,
    )
    messages = []
    for row in found:
        where = row["name"] + (f" and {row['others']:,} more" if row["others"] else "")
        if row["column_name"]:
            advice = "Rename it if it is one of the table's, or else delete it."
            messages.append(
                f"{where}: the column {row['column_name']!r} holds dates and is not read. {advice}"
            )
        elif row["sheet_name"]:
            advice = "Move its rows to the table's sheet if they belong there, and delete it."
            messages.append(f"{where}: the sheet {row['sheet_name']!r} is not read. {advice}")
        else:
            messages.append(unread_advice(row["name"]))
    return messages


def _first_of(messages: list[str]) -> list[str]:
    more = len(messages) - _REMARKS_SHOWN
    rest = [f"... and {more:,} more like these, which `bolsawatch check` lists."] if more > 0 else []
    return messages[:_REMARKS_SHOWN] + rest
