"""Saving a report's pages and CSV files."""

from collections.abc import Mapping
from pathlib import Path

from bolsawatch import durable
from bolsawatch.errors import InputError
from bolsawatch.reports.csv_text import csv_bytes
from bolsawatch.reports.daily_data import View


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
            f"Could not write the report in {folder}: {error.strerror}. It must be a folder that you can write to."
        ) from None
    return [folder / name for name in pages]
