"""A report's files: query results as CSV, saved beside the pages."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.errors import InputError
from bolsawatch.reports.kit.csv_text import csv_bytes
from bolsawatch.warehouse.database import Connection, Row, rows


class View(NamedTuple):
    columns: list[str]
    rows: list[Row]


def read_view(connection: Connection, query: str) -> View:
    """The columns too, so that a CSV file without rows still has its header."""
    found = rows(connection, query)
    return View([column[0] for column in connection.description], found)


def view_csv(view: View) -> bytes:
    return csv_bytes(view.columns, (row.values() for row in view.rows))


def write_report(folder: Path, stem: str, html: Mapping[str, str], csvs: Mapping[str, bytes]) -> list[Path]:
    """`html` is by language and `csvs` by file name. Returns the pages' paths."""
    pages = {f"{stem}-report-{language}.html": page.encode() for language, page in html.items()}
    try:
        for name, content in {**csvs, **pages}.items():
            durable.write_file(folder / name, content, sync=False)  # A report can always be made again.
    except OSError as error:
        raise InputError(
            f"Could not write the report in {folder}: {error.strerror}. Choose another folder with --out."
        ) from None
    return [folder / name for name in pages]
