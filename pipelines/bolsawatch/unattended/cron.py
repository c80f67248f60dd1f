"""The daily flow as commands run it: `run` up to the report, and `notify` from there.

With `revisit` they follow the DAG's plan. A command does not sleep through a wait, though: it tests what it
has, holds back the day's mail, and leaves the rest to the next time that cron starts it.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bolsawatch.errors import BolsawatchError, TemporaryError
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.surveillance.due.plan import Revisit
from bolsawatch.unattended import notes, plan, waiting
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.stops import Stop

if TYPE_CHECKING:
    from bolsawatch.reports.letters.sending import Mailing


class Tested(NamedTuple):
    outcome: pipeline.Outcome
    pages: dict[date, Path]
    awaited: list[Slot]  # Late files of the run's day, while it is too early to tell anyone.
    earlier_stops: list[Stop]  # As they stood before the run.


def run(
    settings: Settings,
    asked: Sequence[date],
    *,
    revisit: bool,
    progress: Progress = silent,
    meanwhile: Callable[[pipeline.Outcome], object] = lambda _: None,
) -> Tested:
    """Fetch, test and report these days and, with `revisit`, every other that is due.

    `meanwhile` is called in a thread while the reports are written.
    """
    earlier_stops = stops.current(settings.home)
    with ThreadPoolExecutor(1) as pool:
        prepare = partial(pool.submit, import_module, "bolsawatch.unattended.reporting")
        test = partial(pipeline.run, settings, progress=progress, on_loaded=prepare)
        # With no source the home may be mistyped, and must get no notes.
        outcome = _with_due_days(settings, asked, test) if revisit and settings.all_sources() else test(asked)
    from bolsawatch.unattended import reporting  # Not before, so that a replay starts to fetch sooner.

    day = asked[-1]
    for kind in KINDS:
        notes.note_faults(settings.home, day, kind, notes.source_faults(settings, kind, outcome.failed))
    awaited = waiting.awaited(settings, day) if revisit else []
    with ThreadPoolExecutor(1) as pool:
        aside = pool.submit(meanwhile, outcome)
        if day in outcome.tested:
            outcome = outcome._replace(warnings=[*outcome.warnings, *reporting.look_ahead(settings, day)])
        written = reporting.write_reports(settings, plan.days_to_report(settings, outcome, asked), progress)
        aside.result()
    return Tested(outcome, written, awaited, earlier_stops)


def notify(
    settings: Settings,
    asked: Sequence[date],
    *,
    revisit: bool,
    retry: bool = False,
    dry_run: bool = False,
    out: Path | None = None,
) -> tuple["Mailing", list[Slot]]:
    """Mail these days and, with `revisit`, all else that is owed. Also returns the late files awaited."""
    from bolsawatch.reports.letters import sending  # `run` starts sooner without all that mail needs.
    from bolsawatch.unattended import steps

    this = _run_for(asked, revisit=revisit)
    awaited = waiting.awaited(settings, this.day) if revisit else []
    held = [this.day] if awaited else []
    days = plan.days_to_mail(settings, this, asked)
    if dry_run:
        mailing = sending.notify(
            settings, days, revisit=revisit, waiting=held, retry=retry, dry_run=True, out=out
        )
    else:
        mailing = steps.mail(settings, days, revisit=revisit, held=held, retry=retry)
    return mailing, awaited


def _run_for(asked: Sequence[date], *, revisit: bool) -> Run:
    return Run(asked[-1], is_scheduled=revisit, is_routine=revisit, sends_mail=True)


def _with_due_days(
    settings: Settings, asked: Sequence[date], test: Callable[..., pipeline.Outcome]
) -> pipeline.Outcome:
    this = _run_for(asked, revisit=True)
    revisit = Revisit(settings.home, this.day)
    try:
        due, look_at = plan.take_on(settings, this)
        days = sorted({*asked, *due})
        outcome = test(days, look_at=look_at, more_days=revisit.changed_days)
    except TemporaryError:
        raise
    except Exception as error:
        _note_failure(settings, this.day, error)
        raise
    revisit.finish(outcome)
    return outcome


def _note_failure(settings: Settings, day: date, error: Exception) -> None:
    """So that `notify` tells compliance. Only our own messages are known to hold no secret."""
    reason = error if isinstance(error, BolsawatchError) else f"Its output says why ({type(error).__name__})."
    with suppress(OSError, BolsawatchError):  # A full disk must not hide the first error.
        stops.record(settings.home, [day], [Stop(day, "run", True, f"`bolsawatch run` failed. {reason}")])
        publish.create(settings.home)  # Mail needs a warehouse, and this may be the very first run.
