"""The journal: the rows that each transaction added, as Parquet in the archive.

Tables in the `store` schema only ever grow, so the warehouse is the sum of the journal's entries.
An entry is the commit: a warehouse that is behind, or gone, is brought up from it.
"""

import json
from collections import defaultdict
from itertools import groupby
from pathlib import Path

import duckdb

from bolsawatch import durable
from bolsawatch.errors import InputError
from bolsawatch.warehouse import schema
from bolsawatch.warehouse.database import Connection, connect, literal

_MANIFEST = "entry.json"
_FORMAT = "COMPRESSION zstd, COMPRESSION_LEVEL 1, DICTIONARY_SIZE_LIMIT 0, WRITE_BLOOM_FILTER false"
_PARQUET = "read_parquet(?, hive_partitioning = false)"


def entry_path(home: Path, position: int) -> Path:
    return home / "archive" / "journal" / f"{position:08d}"


def last_position(home: Path) -> int:
    return max((int(path.name) for path in entry_path(home, 0).parent.glob("[0-9]" * 8)), default=0)


def first_missing(home: Path, position: int) -> Path | None:
    """The first entry up to `position` that the archive lacks."""
    held = {path.name for path in entry_path(home, 0).parent.glob("*")}
    return next((entry_path(home, n) for n in range(1, position + 1) if f"{n:08d}" not in held), None)


def table_ends(connection: Connection) -> dict[str, int]:
    """For each stored table, a row id that only rows added later will reach. Commit first."""
    tables = connection.execute(
        "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'store' AND NOT temporary"
    ).fetchall()
    ends = (f"SELECT '{name}', coalesce(max(rowid) + 1, 0) FROM store.{name}" for (name,) in tables)
    return dict(connection.execute(" UNION ALL ".join(ends)).fetchall())


class Draft:
    """The next entry, in `folder`: the rows added from now on. It sees only rows that are committed."""

    def __init__(self, connection: Connection, folder: Path) -> None:
        self.folder = folder
        self._starts = table_ends(connection)
        self._written: dict[str, int] = {}

    def grown(self, connection: Connection) -> dict[str, int]:
        """The tables that have new rows, with their ends."""
        return {name: end for name, end in table_ends(connection).items() if end != self._starts[name]}

    def write_ahead(self, connection: Connection) -> None:
        """Write the tables that have no file yet. `finish` does them again only if they grow further."""
        grown = self.grown(connection)
        self._write(connection, {name: end for name, end in grown.items() if name not in self._written})

    def finish(self, connection: Connection, grown: dict[str, int]) -> None:
        self._write(connection, {name: end for name, end in grown.items() if self._written.get(name) != end})
        manifest = {"schema_version": schema.latest_version(), "tables": [*grown]}
        durable.write_file(self.folder / _MANIFEST, json.dumps(manifest).encode())

    def _write(self, connection: Connection, ends: dict[str, int]) -> None:
        self.folder.mkdir(exist_ok=True)
        paths = {name: self.folder / f"{name}.parquet" for name in ends}
        for name, path in paths.items():
            added = f"FROM store.{name} WHERE rowid >= {self._starts[name]}"
            connection.execute(f"COPY ({added}) TO {literal(path)} ({_FORMAT})")
        for path in paths.values():  # Once all are written, the first flush does most of the others' work.
            durable.flush(path)
        self._written |= ends


def commit(home: Path, folder: Path, position: int) -> None:
    path = entry_path(home, position)
    path.parent.mkdir(parents=True, exist_ok=True)
    durable.publish(folder, path)


def catch_up(connection: Connection, home: Path) -> None:
    """Add the entries that this database lacks, each under the schema version that wrote it."""
    position = schema.state(connection).journal_position
    if position and not entry_path(home, position + 1).exists():
        return
    last = last_position(home)
    entries = [_read(entry_path(home, number)) for number in range(position + 1, last + 1)]
    for version, group in groupby(entries, key=lambda entry: entry[0]):
        schema.migrate(connection, version)
        files = defaultdict(list)
        for _, paths in group:
            for path in paths:
                files[path.stem].append(_without_wildcards(path))
        for table, names in files.items():
            try:
                connection.execute(f"INSERT INTO store.{table} BY NAME FROM {_PARQUET}", [names])
            except duckdb.Error:
                for name in names:
                    _check_readable(name)
                raise
    connection.execute("UPDATE meta.state SET journal_position = ?", [last])


def _check_readable(name: str) -> None:
    with connect() as connection:
        try:
            connection.execute(f"SELECT max(COLUMNS(*)) FROM {_PARQUET}", [name]).fetchall()
        except duckdb.Error:
            raise InputError(f"{name} is missing or damaged. Restore it from a backup.") from None


def _read(entry: Path) -> tuple[int, list[Path]]:
    try:
        manifest = json.loads((entry / _MANIFEST).read_bytes())
    except (FileNotFoundError, ValueError):
        raise InputError(
            f"The journal entry {entry} is missing or damaged. Restore it from a backup."
        ) from None
    schema.refuse_newer(manifest["schema_version"], f"The journal entry {entry}")
    return manifest["schema_version"], [entry / f"{table}.parquet" for table in manifest["tables"]]


def _without_wildcards(path: Path) -> str:
    return "".join(f"[{character}]" if character in "*?[" else character for character in str(path))
