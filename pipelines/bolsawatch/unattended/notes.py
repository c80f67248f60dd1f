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
    if found:
        durable.write_file(_faults_path(home, day, step), json.dumps(found).encode())
    else:
        _faults_path(home, day, step).unlink(missing_ok=True)


def said(home: Path, command: str, day: date) -> set[str]:
    """The problems that a command has already reported in its runs for this day."""
    try:
        return set(json.loads(_said_path(home, command).read_bytes()).get(str(day), ()))
    except (OSError, ValueError):
        return set()


def note_said(home: Path, command: str, day: date, messages: Collection[str]) -> None:
    path = _said_path(home, command)
    if messages:
        durable.write_file(path, json.dumps({str(day): sorted(messages)}).encode(), sync=False)
    else:
        path.unlink(missing_ok=True)


def _faults_path(home: Path, day: date, step: str) -> Path:
    return home / "schedule" / "faults" / f"{day}-{step}.json"


def _said_path(home: Path, command: str) -> Path:
    return home / "schedule" / "said" / f"{command}.json"
