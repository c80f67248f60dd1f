"""The steps that talk to the sources. Each runs in a process of its own, in the order of KINDS."""

import logging
from collections.abc import Sequence
from contextlib import closing
from datetime import date

from bolsawatch.addresses import redact
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance import pipeline
from bolsawatch.unattended import notes, waiting
from bolsawatch.unattended.notes import Fault
from bolsawatch.unattended.plan import Run, now_in_bogota

_log = logging.getLogger(__name__)


def fetch(settings: Settings, run: Run, kind: str, days: Sequence[date]) -> bool:
    """Archive one kind of file. False means that the run's day has a late file: call again later."""
    with closing(_fetcher(settings, run.day, KINDS[: KINDS.index(kind)])) as fetcher:
        pipeline.fetch(settings, fetcher, [kind], [run.day])
        is_refused = not all(fault.is_temporary for fault in _faults(settings, fetcher, kind).values())
        keeps_waiting = run.is_routine and not is_refused and _has_file_to_wait_for(settings, kind, run.day)
        # Revisited days are fetched once, at the end, and not at every look for a late file.
        if not keeps_waiting and (others := [day for day in days if day != run.day]):
            pipeline.fetch(settings, fetcher, [kind], others)
        faults = _faults(settings, fetcher, kind)
    notes.note_faults(settings.home, run.day, kind, faults)
    for fault in faults.values():
        _log.warning("%s", fault.message)
    return not keeps_waiting


def load(settings: Settings, run: Run, days: Sequence[date]) -> None:
    with closing(_fetcher(settings, run.day, KINDS)) as fetcher:
        for refusal in pipeline.load(settings, fetcher, days):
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


def _faults(settings: Settings, fetcher: Fetcher, kind: str) -> dict[str, Fault]:
    return {
        redact(address): Fault(isinstance(error, TemporaryError), str(error))
        for address, error in fetcher.failed.items()
        if address in settings.sources_for(kind)
    }


def _has_file_to_wait_for(settings: Settings, kind: str, day: date) -> bool:
    late = waiting.late_files(settings, kind, day)
    if not late:
        return False
    names = ", ".join(" ".join(filter(None, [str(slot.day), slot.version, slot.agent])) for slot in late)
    deadline = waiting.deadline(settings, day)
    has_time = now_in_bogota() < deadline
    verb = "Waiting until" if has_time else "Going on without it: the wait ended at"
    _log.warning(
        "%s of %s is late. %s %s in Bogotá.", kind.upper(), names, verb, f"{deadline:%Y-%m-%d %H:%M}"
    )
    return has_time
