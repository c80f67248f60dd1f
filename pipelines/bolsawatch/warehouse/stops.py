"""Why a day has no up-to-date result.

A refused day must leave the warehouse as it was, so this is kept beside it: one small file for each
stopped day, removed when the day is tested. It is a note for the operator, not evidence.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.errors import BolsawatchError, TemporaryError
from bolsawatch.formats.xm import layout
from bolsawatch.warehouse import archive
from bolsawatch.warehouse.database import Connection, Row, rows


class Stop(NamedTuple):
    day: date
    kind: str
    is_refusal: bool  # Someone must fix something. Otherwise the file may still come.
    message: str
    sha256: str | None = None


class RefusedFile(NamedTuple):
    kind: str
    message: str


def describe(home: Path, stopped: Iterable[Row]) -> list[Stop]:
    """Put into words the rows of the rules' `stopped` table, joined to their files."""
    return [
        Stop(row["operating_day"], row["kind"], True, _refusal(home, row), row["sha256"])
        if row["sha256"]
        else Stop(row["operating_day"], row["kind"], False, _absence(row))
        for row in stopped
    ]


def blame_sources(stop: Stop, failures: Sequence[BolsawatchError]) -> Stop:
    """A file is not "unpublished" when its source could not be asked."""
    if stop.is_refusal or not failures:
        return stop
    return stop._replace(
        is_refusal=not any(isinstance(failure, TemporaryError) for failure in failures),
        message=f"{stop.kind.upper()} could not be fetched. {' '.join(map(str, failures))}",
    )


def refused_files(connection: Connection, home: Path, batches: Sequence[str]) -> list[RefusedFile]:
    """The files of these batches that were refused, unless a sound copy came after them."""
    refused = rows(
        connection,
        """SELECT kind, origin, sha256, size_bytes, problem
           FROM store.file_fetch JOIN store.file USING (file_id)
           WHERE list_contains(?::VARCHAR[], batch)
           QUALIFY fetch_id = max(fetch_id) OVER (PARTITION BY kind, day, version, agent)
               AND problem IS NOT NULL
           ORDER BY fetch_id""",
        [list(batches)],
    )
    return [RefusedFile(row["kind"], _refusal(home, row)) for row in refused]


def _refusal(home: Path, file: Row) -> str:
    fix = "" if ". " in file["problem"] else " Fetch or restore a sound copy."
    kept = f" Kept as {archive.path_of(home, file['sha256'])}" if file["size_bytes"] else ""
    return f"{file['origin']}, {file['problem']}.{fix}{kept}"


def _absence(row: Row) -> str:
    place = layout.describe(layout.Slot(row["kind"], row["day"]))
    return f"{row['kind'].upper()} is not published yet: no source has {place}."


def record(home: Path, tried: Iterable[date], stops: Iterable[Stop]) -> None:
    by_day = defaultdict(list)
    for stop in stops:
        by_day[stop.day].append(stop._asdict())
    for day in tried:
        path = home / "stopped" / f"{day}.json"
        if day in by_day:
            durable.write_file(path, json.dumps(by_day[day], default=str, indent=1).encode(), sync=False)
        else:
            path.unlink(missing_ok=True)


def current(home: Path) -> list[Stop]:
    found = []
    for path in sorted((home / "stopped").glob("*.json")):
        try:
            notes = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError):  # Cleared meanwhile, or cut by a power failure.
            continue
        found += [Stop(**note | {"day": date.fromisoformat(note["day"])}) for note in notes]
    return found
