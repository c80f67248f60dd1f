"""Opening DuckDB, and passing rows in and out of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from bolsawatch.names import legible

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection
Row = dict[str, Any]
Parameters = Sequence[object] | Mapping[str, object]

_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_WORKING_COPY: dict[str, Any] = _OFFLINE | {
    "storage_compatibility_version": "v1.0.0",
    "memory_limit": "512MB",
    "fsync_mode": "none",
    "checkpoint_threshold": "1TB",  # With the next, only CHECKPOINT writes the tables out.
    "enable_optimistic_write": False,
    "disabled_compression_methods": "fsst",  # Trying it on each text column takes long and saves little.
}


def connect(path: Path | None = None) -> Connection:
    """A writable database; in memory without a path. DuckDB 1.x tools can open the file.

    The file is a working copy, which a crash discards. Nothing reaches the disk for sure until it is flushed.
    """
    config = _WORKING_COPY | {"temp_directory": f"{path}.tmp"} if path else _OFFLINE
    connection = duckdb.connect(config=config)
    connection.execute("SET enable_progress_bar = false")
    if path:
        _attach(connection, path, "RECOVERY_MODE no_wal_writes")
    return connection


def connect_read_only(path: Path) -> Connection:
    """A connection that can change neither this file nor any other.

    The file is attached to a private instance, since `duckdb.connect(path)` would share the
    instance of an older connection in this process, and with it an older warehouse.
    """
    connection = connect()
    _attach(connection, path, "READ_ONLY")
    connection.execute("SET enable_external_access = false; SET lock_configuration = true")
    return connection


def _attach(connection: Connection, path: Path, options: str) -> None:
    try:
        connection.execute(f"ATTACH {literal(path)} AS warehouse ({options}); USE warehouse")
    except duckdb.Error:
        connection.close()
        raise


@contextmanager
def second_connection(connection: Connection) -> Iterator[Connection]:
    """Another to the same file. It sees what is committed, and none of the temporary tables."""
    with connection.cursor() as second:
        second.execute("USE warehouse")
        yield second


@contextmanager
def meanwhile(work: Callable[[Connection], object], connection: Connection) -> Iterator[None]:
    """Do some work in a thread, on a connection that the caller leaves alone until then.

    Small tables give DuckDB nothing to share out, so one connection alone leaves a core idle.
    """
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(work, connection)
        yield
        result.result()


def commit(connection: Connection) -> None:
    """Raises if a statement has failed, where COMMIT alone would roll back in silence."""
    connection.execute("SELECT 1; COMMIT")


def free_memory(connection: Connection) -> None:
    """Write out a long transaction's work so far. It is on a private copy, so this publishes nothing."""
    commit(connection)
    try_checkpoint(connection)
    connection.execute("BEGIN")


def try_checkpoint(connection: Connection) -> None:
    """DuckDB may refuse it for what another connection is doing, which only costs time or memory."""
    with suppress(duckdb.TransactionException):
        connection.execute("CHECKPOINT")


def literal(text: object) -> str:
    """Quote text for the few statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def rows(connection: Connection, query: str, parameters: Parameters = ()) -> list[Row]:
    result = connection.execute(query, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, values, strict=True)) for values in result.fetchall()]


def value(connection: Connection, query: str, parameters: Parameters = ()) -> Any:
    """The first column of the first row, or None without rows."""
    found = connection.execute(query, parameters).fetchall()
    return found[0][0] if found else None


def frame(connection: Connection, query: str, parameters: Parameters = ()) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(connection.sql(query, params=parameters or None))


def append(connection: Connection, table: str, new_rows: "pl.DataFrame | Sequence[Row]") -> None:
    """Insert rows, matching columns by name."""
    if len(new_rows) == 0:
        return
    if isinstance(new_rows, Sequence):
        append_columns(connection, table, {name: [row[name] for row in new_rows] for name in new_rows[0]})
        return
    connection.register("new_rows", _ArrowStream(new_rows))
    connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
    connection.unregister("new_rows")


def append_columns(connection: Connection, table: str, columns: Mapping[str, Sequence[object]]) -> None:
    import polars as pl

    series = [pl.Series(name, _storable(cells), strict=False) for name, cells in columns.items()]
    # DuckDB cannot take Polars' Null type, which a column without any value gets.
    append(connection, table, pl.DataFrame([one for one in series if one.dtype != pl.Null]))


def _storable(cells: Sequence[object]) -> Sequence[object]:
    """A Decimal travels as text, which DuckDB casts exactly whatever a column's mix of scales."""
    types = set(map(type, cells))
    if str in types and not all(cell.isascii() for cell in cells if isinstance(cell, str)):
        cells = [legible(cell) if isinstance(cell, str) else cell for cell in cells]
    if Decimal in types:
        cells = [f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in cells]
    return cells


class _ArrowStream:
    """Shows DuckDB only a frame's Arrow stream. Given the frame itself, it asks for pyarrow."""

    def __init__(self, source: "pl.DataFrame") -> None:
        self._source = source

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._source.__arrow_c_stream__(requested_schema)


def next_id(connection: Connection, table: str, column: str) -> int:
    return int(value(connection, f"SELECT coalesce(max({column}), 0) + 1 FROM store.{table}"))
