"""The steps after loading, and what is done when any step fails."""

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial

from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.formats.reference.records import find_tables
from bolsawatch.reports.letters import sending
from bolsawatch.settings import Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.surveillance.due import ledger
from bolsawatch.surveillance.due.plan import Revisit
from bolsawatch.unattended import collecting, notes, plan, reporting
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import stops
from bolsawatch.warehouse.stops import Stop

_log = logging.getLogger(__name__)


def evaluate(settings: Settings, run: Run, days: Sequence[date]) -> list[date]:
    """Test these days and those whose inputs changed. Returns the days to report."""
    revisit = Revisit(settings.home, run.day)
    failures = partial(collecting.source_failures, settings, run)
    outcome = pipeline.evaluate(settings, days, failures, revisit.changed_days if run.is_routine else None)
    revisit.finish(outcome)
    for message in [*outcome.refusals, *outcome.warnings]:
        _log.warning("%s", message)
    for stop in outcome.stops:
        _log.warning("%s was not tested. %s", stop.day, stop.message)
    revised = set(outcome.revised)
    for day in outcome.tested:
        _log.info("%s was tested: %s.", day, "new revision" if day in revised else "no change")
    return plan.days_to_report(settings, outcome, [run.day])


def report(settings: Settings, days: Sequence[date]) -> None:
    for warning in reporting.look_ahead(settings, max(days)) if days else ():
        _log.warning("%s", warning)
    for path in reporting.write_reports(settings, days).values():  # Even for no day: the index shows a stop.
        _log.info("Wrote %s", path)


def send_mail(settings: Settings, run: Run) -> None:
    """Mail the run's day, the days whose own run never got this far, and changes to the others."""
    days = plan.days_to_mail(settings, run)
    if settings.smtp_url:
        _require_delivery(mail(settings, days, revisit=run.is_routine))
    else:
        _preview_mail(settings, run, days)
        ledger.note_mailed(settings.home, days)


def mail(
    settings: Settings,
    days: Sequence[date],
    *,
    revisit: bool,
    held: Collection[date] = (),
    retry: bool = False,
) -> sending.Mailing:
    """A day stays owed while it is held or untried. Once composed, its mail is the outbox's to deliver."""
    mailing = sending.notify(settings, days, revisit=revisit, waiting=held, retry=retry)
    ledger.note_mailed(settings.home, set(days) - {*held, *mailing.unknown_days})
    return mailing


def require_result(settings: Settings, run: Run) -> None:
    """Only the run's own day can fail it."""
    if reasons := [stop.message for stop in stops.current(settings.home) if stop.day == run.day]:
        raise InputError(f"{run.day} was not tested. {' '.join(reasons)}")


@contextmanager
def noting_failure(settings: Settings, run: Run, step: str) -> Iterator[None]:
    """Keep a step's error for `tell_compliance`. Only our own messages are known to hold no secret."""
    notes.note_faults(settings.home, run.day, f"step-{step}", {})
    try:
        yield
    except BolsawatchError as error:
        notes.note_faults(settings.home, run.day, f"step-{step}", {step: notes.fault_of(error)})
        raise


def tell_compliance(settings: Settings, run: Run, step: str, *, was_tested: bool) -> None:
    """Say that a step failed for good. A day that it left untested becomes an open day."""
    if not plan.is_over(run.day):
        return  # Someone mistyped the day, and no test is missing.
    fault = notes.faults(settings.home, run.day, f"step-{step}").get(step)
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
