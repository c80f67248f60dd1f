"""Which days a run tests."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.errors import UsageError
from bolsawatch.settings import Settings
from bolsawatch.surveillance.status import open_days
from bolsawatch.unattended import notes
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import value


class Run(NamedTuple):
    day: date
    is_scheduled: bool
    is_routine: bool  # The run for yesterday, not a replay: it waits for late files and revisits other days.
    sends_mail: bool


def now_in_bogota() -> datetime:
    return clock.in_bogota(clock.now())


def is_over(day: date) -> bool:
    return day < now_in_bogota().date()


def horizon(settings: Settings, day: date) -> date:
    """The earliest day that the run for `day` looks after."""
    return day - timedelta(days=settings.revisit_days)


def days_to_test(settings: Settings, run: Run) -> list[date]:
    """The open days, the days that the scheduler missed, and last the run's own."""
    if not is_over(run.day):
        raise UsageError(f"{run.day} has not ended in Bogotá. A day is tested from the next day on.")
    if run.is_scheduled:
        notes.note_scheduled(settings.home, run.day)
    missed = _missed_days(settings, run.day) if run.is_routine else set()
    if run.sends_mail:  # Noted now, so that the mail is owed however these days come to be tested.
        notes.note_unmailed(settings.home, [*missed, run.day])
    return sorted({*(open_days(settings, run.day) if run.is_routine else ()), *missed, run.day})


def days_with_result(settings: Settings, first: date) -> set[date]:
    if not publish.exists(settings.home):
        return set()
    with publish.read(settings.home) as connection:
        query = "SELECT list(operating_day) FROM revision WHERE operating_day >= ?"
        return set(value(connection, query, [first]) or ())


def _missed_days(settings: Settings, day: date) -> set[date]:
    """Days before the first scheduled run were never this scheduler's to test, or to send mail about."""
    first = max(notes.first_scheduled_day(settings.home) or day, horizon(settings, day))
    return set(clock.days_between(first, day - timedelta(days=1))) - days_with_result(settings, first)
