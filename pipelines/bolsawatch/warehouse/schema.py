"""The schema's version and migrations.

sql/schema/vN holds the step from version N - 1 to N, and never changes once released. Views
hold no data, so they need no migration: they are made again whenever their text changes.
"""

import hashlib
from pathlib import Path
from typing import NamedTuple

from bolsawatch import sqlfiles
from bolsawatch.errors import InputError
from bolsawatch.warehouse import dictionary
from bolsawatch.warehouse.database import Connection, connect, rows


class State(NamedTuple):
    schema_version: int
    journal_position: int
    views_hash: str


def latest_version() -> int:
    return max(int(folder.name[1:]) for folder in sqlfiles.SQL.glob("schema/v*"))


def initialise(connection: Connection) -> None:
    """Version 0: nothing but the record of the version."""
    connection.execute("""
        CREATE SCHEMA meta;
        CREATE TABLE meta.state AS SELECT 0 AS schema_version, 0 AS journal_position, '' AS views_hash
    """)


def connect_new(path: Path) -> Connection:
    """Start a warehouse at version 0."""
    connection = connect(path)
    initialise(connection)
    return connection


def in_memory() -> Connection:
    """An empty warehouse that lives only as long as its connection."""
    connection = connect()
    initialise(connection)
    migrate(connection, latest_version())
    make_views(connection)
    connection.execute("BEGIN")
    return connection


def state(connection: Connection) -> State:
    found = State(**rows(connection, f"SELECT {', '.join(State._fields)} FROM meta.state")[0])
    refuse_newer(found.schema_version, "The warehouse")
    return found


def refuse_newer(version: int, subject: str) -> None:
    if version > latest_version():
        raise InputError(
            f"{subject} was written by a newer bolsawatch (schema version {version}; this one knows up "
            f"to {latest_version()}) and was left untouched. Upgrade bolsawatch."
        )


def migrate(connection: Connection, target: int) -> None:
    for version in range(state(connection).schema_version + 1, target + 1):
        for script in sqlfiles.read_all(f"schema/v{version}/*.sql"):
            connection.execute(script)
        connection.execute("UPDATE meta.state SET schema_version = ?", [version])


def is_current(found: State) -> bool:
    return found.schema_version == latest_version() and found.views_hash == _views_hash()


def upgrade(connection: Connection) -> None:
    """Bring the tables up to this release. `make_views` and `finish_upgrade` must follow."""
    if not is_current(state(connection)):
        migrate(connection, latest_version())
        connection.execute("UPDATE meta.state SET views_hash = ''")


def make_views(connection: Connection) -> None:
    if not is_current(state(connection)):
        connection.execute("\n".join(["BEGIN;", *sqlfiles.read_all("views/*.sql"), "COMMIT"]))


def finish_upgrade(connection: Connection) -> None:
    """Give the views their comments."""
    if not is_current(state(connection)):
        connection.execute("BEGIN")
        dictionary.comment_views(connection)
        connection.execute(f"UPDATE meta.state SET views_hash = '{_views_hash()}'; COMMIT")


def _views_hash() -> str:
    texts = sqlfiles.read_all("views/*.sql") + sqlfiles.read_all("dictionary/*.toml")
    return hashlib.sha256("".join(texts).encode()).hexdigest()
