"""The steps that talk to the sources. Each runs in a process of its own, in the order of KINDS."""

import logging
from collections.abc import Iterable, Sequence
from contextlib import closing
from datetime import date

from bolsawatch.addresses import redact
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.surveillance.due import changed, edits, ledger
from bolsawatch.unattended import notes, plan, waiting
from bolsawatch.unattended.notes import Fault
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import publish

_log = logging.getLogger(__name__)


def fetch(settings: Settings, run: Run, kind: str, days: Sequence[date]) -> bool:
    """Archive one kind of file. False means that the run's day has a late file: call again later."""
    with closing(_fetcher(settings, run.day, KINDS[: KINDS.index(kind)])) as fetcher:
        pipeline.fetch(settings, fetcher, [kind], [run.day])
        faults = _faults(settings, fetcher, kind, run.day)
        keeps_waiting = run.is_routine and _keeps_waiting(settings, kind, run.day, faults.values())
        # Revisited days are fetched once, at the end, and not at every look for a late file.
        if not keeps_waiting and (others := {*days, *plan.days_to_look_at(settings, run)} - {run.day}):
            pipeline.fetch(settings, fetcher, [kind], sorted(others))
        faults = _faults(settings, fetcher, kind, run.day)
    notes.note_faults(settings.home, run.day, kind, faults)
    for warning in [*fetcher.warnings(), *fetcher.undated([kind])]:
        _log.warning("%s", warning)
    return not keeps_waiting


def load(settings: Settings, run: Run, days: Sequence[date]) -> None:
    with closing(_fetcher(settings, run.day, KINDS)) as fetcher:
        refusals = pipeline.load(settings, fetcher, days)
        # A late fuel cost or a new SIC code can send a closed day to files that nothing needed before.
        if run.is_routine and (others := _changed_days(settings) - set(days)):
            refusals += pipeline.load(settings, fetcher, sorted(others))
    for refusal in refusals:
        _log.warning("Refused: %s", refusal)


def source_failures(settings: Settings, run: Run, kind: str) -> list[BolsawatchError]:
    """Why the run's fetch step could not ask some source for this kind."""
    return [
        TemporaryError(fault.message) if fault.is_temporary else InputError(fault.message)
        for fault in notes.faults(settings.home, run.day, kind).values()
    ]


def _fetcher(settings: Settings, day: date, earlier_kinds: Sequence[str]) -> Fetcher:
    """Leaves alone a source that refused an earlier step: repeating a bad login could lock the account."""
    fetcher = Fetcher(settings)
    for kind in earlier_kinds:
        faults = notes.faults(settings.home, day, kind)
        for address in settings.sources_for(kind):
            if (fault := faults.get(redact(address))) and not fault.is_temporary:
                fetcher.failed[address] = InputError(fault.message)
    return fetcher


def _faults(settings: Settings, fetcher: Fetcher, kind: str, day: date) -> dict[str, Fault]:
    """The servers' and, where the day cannot do without the file, that file's own."""
    faults = notes.source_faults(settings, kind, fetcher.failed)
    if kind in pipeline.ESSENTIAL_KINDS:
        of_file = map(notes.fault_of, fetcher.failures(kind, day))
        faults |= {fault.message: fault for fault in of_file if fault not in faults.values()}
    return faults


def _changed_days(settings: Settings) -> set[date]:
    with publish.read(settings.home) as connection:
        by_files = changed.by_files(connection, ledger.checkpoint(settings.home))
        return {*by_files, *edits.pending(connection, settings).days}


def _keeps_waiting(settings: Settings, kind: str, day: date, faults: Iterable[Fault]) -> bool:
    late = waiting.late_files(settings, kind, day) if waiting.may_pass(faults) else []
    if not late:
        return False
    has_time = waiting.has_time(settings, day)
    verb = "Waiting until" if has_time else "Going on without it: the wait ended at"
    _log.warning("%s %s %s.", waiting.late_text(late), verb, waiting.deadline_text(settings, day))
    return has_time
