"""What steps leave for later steps and runs, in HOME/schedule. Like stops, these are not evidence."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable


class Fault(NamedTuple):
    is_temporary: bool
    message: str


def first_scheduled_day(home: Path) -> date | None:
    return min(_days(home, "first-day"), default=None)


def note_scheduled(home: Path, day: date) -> None:
    if first_scheduled_day(home) is None:
        _add_days(home, "first-day", [day])


def unmailed(home: Path) -> list[date]:
    """The days whose mail no run has yet seen through."""
    return _days(home, "unmailed")


def note_unmailed(home: Path, days: Iterable[date]) -> None:
    _add_days(home, "unmailed", days)


def note_mailed(home: Path, days: Iterable[date]) -> None:
    for day in days:
        (_folder(home, "unmailed") / str(day)).unlink(missing_ok=True)


def faults(home: Path, day: date, step: str) -> dict[str, Fault]:
    """What went wrong, by its subject, the last time that this step ran for this day."""
    try:
        found = json.loads((_folder(home, "faults") / f"{day}-{step}.json").read_bytes())
    except FileNotFoundError:
        return {}
    return {subject: Fault(*fault) for subject, fault in found.items()}


def note_faults(home: Path, day: date, step: str, found: Mapping[str, Fault]) -> None:
    path = _folder(home, "faults") / f"{day}-{step}.json"
    if found:
        durable.write_file(path, json.dumps(found).encode())
    else:
        path.unlink(missing_ok=True)


def _days(home: Path, topic: str) -> list[date]:
    return sorted(date.fromisoformat(path.name) for path in _folder(home, topic).glob("????-??-??"))


def _add_days(home: Path, topic: str, days: Iterable[date]) -> None:
    """An empty file for each day, so that runs side by side need no lock."""
    for day in days:
        durable.write_file(_folder(home, topic) / str(day), b"")


def _folder(home: Path, topic: str) -> Path:
    return home / "schedule" / topic
