"""The steps after loading, and what is done when any step fails."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial

from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.formats.reference.records import find_tables
from bolsawatch.reports.daily.page import write_daily_report
from bolsawatch.reports.letters import sending
from bolsawatch.settings import Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.unattended import collecting, notes, plan
from bolsawatch.unattended.notes import Fault
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import stops
from bolsawatch.warehouse.stops import Stop

_log = logging.getLogger(__name__)
_FAILED_STEP = "step"


def evaluate(settings: Settings, run: Run, days: Sequence[date]) -> list[date]:
    """Returns the days that were tested. A stopped day holds up no other."""
    outcome = pipeline.evaluate(settings, days, partial(collecting.source_failures, settings, run))
    for stop in outcome.stops:
        _log.warning("%s was not tested. %s", stop.day, stop.message)
    for day in outcome.tested:
        _log.info("%s was tested: %s.", day, "new revision" if day in outcome.revised else "no change")
    return outcome.tested


def report(settings: Settings, days: Sequence[date]) -> None:
    for day in days:
        _log.info("Wrote %s", write_daily_report(settings.home, day, settings.language))


def send_mail(settings: Settings, run: Run) -> None:
    """Mail the run's day, the days whose own run never got this far, and changes to the others."""
    first = plan.horizon(settings, run.day) if run.is_routine else run.day
    days = sorted({run.day, *(day for day in notes.unmailed(settings.home) if first <= day < run.day)})
    if not settings.smtp_url:
        _preview_mail(settings, run, days)
        notes.note_mailed(settings.home, days)
        return
    mailing = sending.notify(settings, days, revisit=run.is_routine)
    notes.note_mailed(settings.home, days)  # The outbox now owes whatever was not delivered.
    _require_delivery(mailing)


def require_result(settings: Settings, run: Run) -> None:
    """Only the run's own day can fail it."""
    if reasons := [stop.message for stop in stops.current(settings.home) if stop.day == run.day]:
        raise InputError(f"{run.day} was not tested. {' '.join(reasons)}")


@contextmanager
def noting_failure(settings: Settings, run: Run, step: str) -> Iterator[None]:
    """Keep a step's error for `tell_compliance`. Only our own messages are known to hold no secret."""
    notes.note_faults(settings.home, run.day, _FAILED_STEP, {})
    try:
        yield
    except BolsawatchError as error:
        fault = Fault(isinstance(error, TemporaryError), str(error))
        notes.note_faults(settings.home, run.day, _FAILED_STEP, {step: fault})
        raise


def tell_compliance(settings: Settings, run: Run, step: str, *, was_tested: bool) -> None:
    """Say that a step failed for good. A day that it left untested becomes an open day."""
    if not plan.is_over(run.day):
        return  # Someone mistyped the day, and no test is missing.
    fault = notes.faults(settings.home, run.day, _FAILED_STEP).get(step)
    reason = f"The step {step} failed. {fault.message if fault else 'Its log in Airflow says why.'}"
    if not was_tested:
        stops.record(
            settings.home, [run.day], [Stop(run.day, "run", not (fault and fault.is_temporary), reason)]
        )
    if not (run.sends_mail and settings.smtp_url):
        _log.warning("Nobody is told: this run sends no mail, or no mail server is set. %s", reason)
        return
    mailing = sending.notify_stopped(settings, run.day, reason if was_tested else None)
    _require_delivery(mailing._replace(failed=[one for one in mailing.failed if one.role == "compliance"]))


def _preview_mail(settings: Settings, run: Run, days: Sequence[date]) -> None:
    _log.warning("No mail server is set, so nothing is sent.")
    if "recipients" in find_tables(settings.reference):
        for path in sending.notify(settings, days, revisit=run.is_routine, dry_run=True).previews:
            _log.info("Wrote %s", path)


def _require_delivery(mailing: sending.Mailing) -> None:
    for warning in mailing.warnings:
        _log.warning("%s", warning)
    for message in mailing.sent:
        _log.info("Sent to %s: %s", message.email, message.subject)
    if mailing.failed:
        raise TemporaryError(
            " ".join(f'"{one.subject}" did not reach {one.email}: {one.detail}' for one in mailing.failed)
        )
