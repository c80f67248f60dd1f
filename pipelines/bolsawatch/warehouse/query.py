"""An analyst's reads of the warehouse, which cannot change it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from bolsawatch.errors import InputError
from bolsawatch.names import exact_name
from bolsawatch.warehouse import dictionary, publish
from bolsawatch.warehouse.database import Connection, Parameters, frame, literal

if TYPE_CHECKING:
    import polars as pl

# MULTI is a PIVOT. This is only for a clear message: the connection itself refuses any change.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)
_DAY_COLUMNS = ("operating_day", "price_day", "cost_day", "file_day", "month")


@contextmanager
def select(home: Path, query: str, parameters: Parameters = ()) -> Iterator[duckdb.DuckDBPyRelation]:
    """The query's result, to be read inside the block."""
    with publish.read(home) as connection:
        try:
            kinds = [statement.type for statement in connection.extract_statements(query)]
            if len(kinds) != 1 or kinds[0] not in _READING:
                raise InputError("Give one query that only reads, such as SELECT, DESCRIBE or SHOW TABLES.")
            result = connection.sql(query, params=parameters or None)
            # Selecting again numbers the columns that share a name, of which JSON would keep only one.
            yield result if len(set(result.columns)) == len(result.columns) else result.select("*")
        except duckdb.Error as error:
            raise InputError(f"The query failed. {error}") from None


def view_names(connection: Connection, typed: Sequence[str] | None = None) -> list[str]:
    """The public views, or those of them that someone typed."""
    known = [view.name for view in dictionary.describe(connection)]
    return known if typed is None else [exact_name(name, known, "view") for name in typed]


def view_query(connection: Connection, name: str, days: Sequence[date] | None) -> str:
    """The query for a public view in a stable order. `days` limits it, if it has a day."""
    (view,) = view_names(connection, [name])
    columns = connection.sql(f"FROM {view}").columns
    dated = next((column for column in _DAY_COLUMNS if column in columns), None)
    if days is None or dated is None:
        return f"FROM {view} ORDER BY ALL"
    first = days[0].replace(day=1) if dated == "month" else days[0]
    return (
        f"FROM {view} WHERE {dated} BETWEEN DATE {literal(first)} AND DATE {literal(days[-1])} ORDER BY ALL"
    )


def view_frame(connection: Connection, name: str, days: Sequence[date] | None) -> "pl.DataFrame":
    return frame(connection, view_query(connection, name, days))
