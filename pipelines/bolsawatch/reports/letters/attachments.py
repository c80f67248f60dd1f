"""The CSV files of a message."""

import io
import zipfile
from collections.abc import Mapping, Sequence

from bolsawatch.reports.kit.csv_text import csv_bytes
from bolsawatch.reports.kit.formatting import runs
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
    """A row for each hour of one day. Several days have one for each stretch, to keep years small."""
    rows = []
    for one in news:
        for change in one.changes:
            spans: list[Row] = [{"hour": hour} for hour in change.hours]
            if news[1:]:
                spans = [{"first_hour": first, "last_hour": last} for first, last in runs(change.hours)]
            what = {"name": change.name, "configuration": change.configuration}
            states = {"was": change.was, "now": change.now, "operating_day": one.day}
            rows += [what | span | states for span in spans]
    return rows
