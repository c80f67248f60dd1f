"""What a run takes on: the days that it tests, reports and mails."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.errors import UsageError
from bolsawatch.settings import Settings
from bolsawatch.surveillance.due import ledger
from bolsawatch.surveillance.due import plan as due
from bolsawatch.surveillance.pipeline import Outcome

_LONGEST_RANGE = 31  # A longer one gets the report of its last day only.


class Run(NamedTuple):
    day: date
    is_scheduled: bool
    is_routine: bool  # The run for yesterday, not a replay: it waits for late files and revisits other days.
    sends_mail: bool


def is_over(day: date) -> bool:
    return day <= clock.yesterday()


def days_to_test(settings: Settings, run: Run) -> list[date]:
    """The missed days, the days that wait, and last the run's own. Evaluating adds the changed days."""
    if not is_over(run.day):
        raise UsageError(f"{run.day} has not ended in Bogotá. A day is tested from the next day on.")
    return take_on(settings, run)[0]


def take_on(settings: Settings, run: Run) -> tuple[list[date], list[date]]:
    """The days to test, and those to look at."""
    if run.is_scheduled:
        due.begin(settings, run.day)
    missed, waiting, looked_at = due.due_before(settings, run.day) if run.is_routine else ([], [], [])
    is_backfill = run.is_scheduled and run.day < (ledger.first_day(settings.home) or run.day)
    if run.sends_mail and is_over(run.day) and not is_backfill:
        # Now, so that mail is owed however the days come to be tested.
        ledger.note_unmailed(settings.home, [*missed, run.day])
    return sorted({*missed, *waiting, run.day}), looked_at


def days_to_look_at(settings: Settings, run: Run) -> list[date]:
    """The days whose files are fetched even if they are not tested."""
    return due.due_before(settings, run.day).looked_at if run.is_routine else []


def days_to_report(settings: Settings, outcome: Outcome, asked: Sequence[date]) -> list[date]:
    """The days asked for, the recent days that a revisit revised, and any revised day that has a page."""
    from bolsawatch.reports.index import shelf

    tested = sorted(set(asked) & set(outcome.tested))
    days = set(tested if len(asked) <= _LONGEST_RANGE else tested[-1:])
    days.update(day for day in set(outcome.revised) - set(asked) if due.is_recent(settings, asked[0], day))
    days.update(day for day in outcome.revised if shelf.day_pages(settings.home, day))
    return sorted(days)


def days_to_mail(settings: Settings, run: Run, asked: Collection[date] = ()) -> list[date]:
    """The run's day, and the days whose own run never got as far as mail."""
    owed = [day for day in ledger.unmailed(settings.home) if day < run.day] if run.is_routine else []
    return sorted({*owed, *asked, run.day})
