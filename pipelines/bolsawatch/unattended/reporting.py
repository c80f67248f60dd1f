"""The pages that follow a test."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from bolsawatch.progress import Progress, silent
from bolsawatch.reports.index import shelf
from bolsawatch.reports.index.upkeep import update_reports
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance.outlook import next_offer
from bolsawatch.unattended import notes, waiting


def write_reports(settings: Settings, days: Sequence[date], progress: Progress = silent) -> dict[date, Path]:
    """Also the pages that an interrupted run left out of date. They get one more try, and so block no run."""
    outdated = notes.unreported(settings.home)
    notes.note_unreported(settings.home, [day for day in days if shelf.day_pages(settings.home, day)])
    written = update_reports(settings, days, outdated, progress)
    notes.note_unreported(settings.home, [])
    return written


def look_ahead(settings: Settings, day: date) -> list[str]:
    """Work out what the day's report says of the next offer. Returns warnings.

    It asks the sources, and so is left out after a refused login, which must not be repeated.
    """
    faults = [fault for kind in KINDS for fault in notes.faults(settings.home, day, kind).values()]
    return next_offer.prepare(settings, day) if waiting.may_pass(faults) else []
