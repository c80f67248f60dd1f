"""The CSV files of a message."""

import io
import zipfile
from collections.abc import Mapping, Sequence

from bolsawatch.reports.kit.csv_text import csv_bytes
from bolsawatch.reports.letters.news import News
from bolsawatch.warehouse.database import Row

_MOST_BYTES = 5_000_000  # Many servers stop at 10 MB, and encoding adds a third.


def csv_files(news: Sequence[News], tables: Mapping[str, Sequence[Row]]) -> dict[str, bytes]:
    """A file for each table that has rows, named after the days. Years of them go in one ZIP file."""
    stem = f"{news[0].day}-to-{news[-1].day}" if news[1:] else str(news[0].day)
    files = {
        f"{stem}-{name}.csv": csv_bytes(list(table[0]), (row.values() for row in table))
        for name, table in tables.items()
        if table
    }
    if sum(map(len, files.values())) <= _MOST_BYTES:
        return files
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return {f"{stem}.zip": packed.getvalue()}


def changed_hours(news: Sequence[News]) -> list[Row]:
    return [
        {"name": c.name, "configuration": c.configuration, "hour": hour, "was": c.was, "now": c.now}
        | {"operating_day": one.day}
        for one in news
        for c in one.changes
        for hour in c.hours
    ]
