"""Each view and column is described once, in sql/dictionary. Comments and the data dictionary follow.

A file there has `[columns]`, shared by every view, and a `[views."schema.name"]` table for each
view, with `about` and, where a column means something particular in it, `columns.NAME`.
"""

import tomllib
from typing import Any, NamedTuple

from bolsawatch import sqlfiles
from bolsawatch.warehouse.database import Connection, literal


class Column(NamedTuple):
    name: str
    type: str
    about: str


class View(NamedTuple):
    name: str
    about: str
    columns: list[Column]


def describe(connection: Connection) -> list[View]:
    """The public views, in the dictionary's order."""
    shared: dict[str, str] = {}
    entries: dict[str, Any] = {}
    for text in sqlfiles.read_all("dictionary/*.toml"):
        document = tomllib.loads(text)
        shared |= document.get("columns", {})
        entries |= document.get("views", {})
    views = {name: View(name, entry["about"], []) for name, entry in entries.items()}
    found = connection.execute("""
        SELECT if(schema_name = 'main', '', schema_name || '.') || table_name, column_name, data_type
        FROM duckdb_columns() WHERE NOT internal AND database_name = current_database()
        ORDER BY column_index
    """).fetchall()
    for view, column, type_name in found:
        if view in views:
            about = entries[view].get("columns", {}).get(column) or shared.get(column, "")
            views[view].columns.append(Column(column, type_name, about))
    return list(views.values())


def comment_views(connection: Connection) -> None:
    statements = []
    for view in describe(connection):
        statements.append(f"COMMENT ON VIEW {view.name} IS {literal(view.about)}")
        statements += [
            f'COMMENT ON COLUMN {view.name}."{column.name}" IS {literal(column.about)}'
            for column in view.columns
        ]
    connection.execute(";".join(statements))


def as_markdown(views: list[View]) -> str:
    lines = [
        "# Data dictionary",
        "",
        "Written from `sql/dictionary/` by `make dictionary`. The same text is in the warehouse as comments.",
    ]
    for view in views:
        lines += ["", f"## `{view.name}`", "", view.about, "", "| Column | Type | Meaning |", "|---|---|---|"]
        lines += [f"| `{column.name}` | {column.type} | {column.about} |" for column in view.columns]
    return "\n".join(lines) + "\n"
