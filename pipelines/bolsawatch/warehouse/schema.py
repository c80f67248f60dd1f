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

_empty: dict[tuple[int, str], bytes] = {}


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


def write_empty(path: Path) -> None:
    """Write a warehouse without rows. A process builds it once, since the views take half a second."""
    release = latest_version(), _views_hash()
    if release in _empty:
        path.write_bytes(_empty[release])
        return
    with connect(path) as connection:
        connection.execute("BEGIN")
        initialise(connection)
        upgrade(connection)
        connection.execute("COMMIT; CHECKPOINT")
    _empty[release] = path.read_bytes()


def in_memory() -> Connection:
    """An empty warehouse that lives only as long as its connection."""
    connection = connect()
    connection.execute("BEGIN")
    initialise(connection)
    migrate(connection, latest_version())
    _create_views(connection)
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
    """Bring the tables, the views and their comments up to this release."""
    if is_current(state(connection)):
        return
    migrate(connection, latest_version())
    _create_views(connection)
    dictionary.comment_views(connection)
    connection.execute("UPDATE meta.state SET views_hash = ?", [_views_hash()])


def _create_views(connection: Connection) -> None:
    for script in sqlfiles.read_all("views/*.sql"):
        connection.execute(script)


def _views_hash() -> str:
    texts = sqlfiles.read_all("views/*.sql") + sqlfiles.read_all("dictionary/*.toml")
    return hashlib.sha256("".join(texts).encode()).hexdigest()
