"""What unattended runs have taken on, in HOME/archive/schedule, so that a backup of the archive has it.

A day is an empty file, so that runs side by side need no lock.
"""

import json
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.errors import InputError
from bolsawatch.warehouse import journal


class Inputs(NamedTuple):
    """All that a test could see, as `store.run` records it."""

    last_fetch_id: int
    reference_file_ids: list[int]
    parameters: str


class Checkpoint(NamedTuple):
    """Every result stored up to `last_run_id` holds under `inputs`, but for those of `stopped_days`.

    A test that changes nothing stores nothing, so only this spares the next run from repeating it.
    Losing it costs time and nothing else.
    """

    day: date  # Of the run that left it.
    last_run_id: int
    inputs: Inputs
    stopped_days: list[date]


def first_day(home: Path) -> date | None:
    return min(_days(home, "first-day"), default=None)


def note_first_day(home: Path, day: date) -> None:
    _add(home, "first-day", [day])


def last_replayed(home: Path) -> date | None:
    """The newest unattended run's day, as long as each has been for a day long past."""
    return max(_days(home, "replayed"), default=None)


def note_replayed(home: Path, day: date) -> None:
    _add(home, "replayed", [day])


def end_replay(home: Path, *, forget: bool) -> None:
    for topic in ("unmailed", "first-day", "replayed") if forget else ("replayed",):
        _remove(home, topic, _days(home, topic))


def last_backfill(home: Path) -> int | None:
    """The last run that was stored before this release's first unattended one."""
    try:
        return int(_backfill_path(home).read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def note_last_backfill(home: Path, run_id: int) -> None:
    durable.write_file(_backfill_path(home), b"%d" % run_id)


def unmailed(home: Path) -> list[date]:
    """The days whose mail no run has yet seen through."""
    return _days(home, "unmailed")


def note_unmailed(home: Path, days: Iterable[date]) -> None:
    _add(home, "unmailed", days)


def note_mailed(home: Path, days: Iterable[date]) -> None:
    _remove(home, "unmailed", days)


def take_over(home: Path) -> None:
    """Move into the archive what release 0.1 kept beside it."""
    for topic in ("first-day", "unmailed"):
        for path in list(_folders(home, topic)[1].glob("????-??-??")):
            _add(home, topic, [_day_of(path)])
            path.unlink(missing_ok=True)


def checkpoint(home: Path) -> Checkpoint | None:
    """One that is ahead of the journal, as after a restore in place, describes another warehouse."""
    try:
        saved = json.loads(_checkpoint_path(home).read_bytes())
        if not journal.entry_path(home, saved["journal_position"]).exists():
            return None
        stopped = [date.fromisoformat(day) for day in saved["stopped_days"]]
        return Checkpoint(
            date.fromisoformat(saved["day"]), saved["last_run_id"], Inputs(*saved["inputs"]), stopped
        )
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def note_checkpoint(home: Path, reached: Checkpoint) -> None:
    saved = reached._asdict() | {"journal_position": journal.last_position(home)}
    durable.write_file(_checkpoint_path(home), json.dumps(saved, default=str).encode())


def _checkpoint_path(home: Path) -> Path:
    return home / "archive" / "schedule" / "checkpoint.json"


def _backfill_path(home: Path) -> Path:
    return home / "archive" / "schedule" / "last-backfill"


def _days(home: Path, topic: str) -> list[date]:
    return sorted({_day_of(path) for folder in _folders(home, topic) for path in folder.glob("????-??-??")})


def _day_of(path: Path) -> date:
    try:
        return date.fromisoformat(path.name)
    except ValueError:
        raise InputError(f"{path} is not named after a day. Rename it as YYYY-MM-DD.") from None


def _add(home: Path, topic: str, days: Iterable[date]) -> None:
    for path in (_folders(home, topic)[0] / str(day) for day in days):
        if not path.exists():
            durable.write_file(path, b"")


def _remove(home: Path, topic: str, days: Iterable[date]) -> None:
    for day in days:
        for folder in _folders(home, topic):
            (folder / str(day)).unlink(missing_ok=True)


def _folders(home: Path, topic: str) -> tuple[Path, Path]:
    """Where a topic is kept, and where release 0.1 kept it."""
    return home / "archive" / "schedule" / topic, home / "schedule" / topic
