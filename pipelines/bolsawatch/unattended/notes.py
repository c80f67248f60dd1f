"""What steps leave for later steps and runs, in HOME/schedule. Nothing is lost with it."""

import json
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.addresses import redact
from bolsawatch.errors import BolsawatchError, TemporaryError
from bolsawatch.settings import Settings


class Fault(NamedTuple):
    is_temporary: bool
    message: str


def fault_of(error: BolsawatchError) -> Fault:
    return Fault(isinstance(error, TemporaryError), str(error))


def source_faults(settings: Settings, kind: str, failed: Mapping[str, BolsawatchError]) -> dict[str, Fault]:
    """Of the failures by address, those of this kind's sources."""
    addresses = settings.sources_for(kind)
    return {redact(address): fault_of(error) for address, error in failed.items() if address in addresses}


def faults(home: Path, day: date, step: str) -> dict[str, Fault]:
    """What went wrong, by its subject, the last time that this step ran for this day."""
    try:
        found = json.loads(_faults_path(home, day, step).read_bytes())
    except FileNotFoundError:
        return {}
    return {subject: Fault(*fault) for subject, fault in found.items()}


def note_faults(home: Path, day: date, step: str, found: Mapping[str, Fault]) -> None:
    _keep(_faults_path(home, day, step), json.dumps(found) if found else None)


def said(home: Path, command: str, day: date) -> set[str]:
    """The problems that a command has already reported in its runs for this day."""
    try:
        return set(json.loads(_said_path(home, command).read_bytes()).get(str(day), ()))
    except (OSError, ValueError):
        return set()


def note_said(home: Path, command: str, day: date, messages: Collection[str]) -> None:
    _keep(_said_path(home, command), json.dumps({str(day): sorted(messages)}) if messages else None)


def unreported(home: Path) -> list[date]:
    """The days whose reports a run began to write, and never finished."""
    try:
        return [date.fromisoformat(day) for day in _unreported_path(home).read_text("ascii").split()]
    except (OSError, ValueError):
        return []


def note_unreported(home: Path, days: Collection[date]) -> None:
    _keep(_unreported_path(home), " ".join(map(str, days)))


def _keep(path: Path, text: str | None) -> None:
    if text:
        durable.write_file(path, text.encode())
    else:
        path.unlink(missing_ok=True)


def _unreported_path(home: Path) -> Path:
    return home / "schedule" / "unreported"


def _faults_path(home: Path, day: date, step: str) -> Path:
    return home / "schedule" / "faults" / f"{day}-{step}.json"


def _said_path(home: Path, command: str) -> Path:
    return home / "schedule" / "said" / f"{command}.json"
