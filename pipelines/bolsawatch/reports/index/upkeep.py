"""Keeps HOME/reports true after a run."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from bolsawatch.progress import Progress, silent
from bolsawatch.reports.daily.page import write_day
from bolsawatch.reports.index import shelf
from bolsawatch.reports.index.page import indexing
from bolsawatch.settings import Settings
from bolsawatch.warehouse import publish


def update_reports(
    settings: Settings, wanted: Collection[date], revised: Collection[date] = (), progress: Progress = silent
) -> dict[date, Path]:
    """Write the `wanted` days' reports, any that a `revised` day has outdated, and the index.

    A report is written again in every language that it has. Returns each day's page.
    """
    home, written = settings.home, {}
    held = {day: shelf.day_pages(home, day) for day in sorted({*wanted, *revised})}
    days = [day for day, pages in held.items() if pages or day in wanted]
    with indexing(home, settings.language), publish.read(home) as connection:
        for day in days:
            languages = list(dict.fromkeys([settings.language, *held[day]]))
            written[day] = write_day(connection, home, day, languages)[0]
            progress("Writing reports", len(written), len(days))
    return written
