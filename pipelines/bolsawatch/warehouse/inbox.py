"""Fetches that are in the archive but not yet in the warehouse.

Fetching takes no lock and never touches the warehouse, so each kind of file can be fetched by a
task of its own. It leaves a batch here, and the next load takes it in.
"""

import json
import uuid
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bolsawatch import clock, durable
from bolsawatch.errors import InputError
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.warehouse import archive

if TYPE_CHECKING:  # A process that only fetches has no need of DuckDB.
    from bolsawatch.warehouse.database import Connection


class Fetch(NamedTuple):
    slot: Slot
    name: str
    sha256: str
    size_bytes: int
    source: str
    origin: str
    stamp: str | None
    fetched_at: datetime
    problem: str | None  # Set where the file was refused before being read.


_FIELDS = itemgetter(*Fetch._fields)


def post(home: Path, fetches: Sequence[Fetch]) -> None:
    """Leave one batch, all of one kind."""
    if not fetches:
        return
    archive.flush(home, [fetch.sha256 for fetch in fetches])
    batch = f"{clock.now():%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}-{fetches[0].slot.kind}"
    durable.write_file(_folder(home) / f"{batch}.json", json.dumps([*map(_record, fetches)]).encode())


def waiting(home: Path, kind: str = "*") -> list[str]:
    """The names of the batches, oldest first."""
    return sorted(path.stem for path in _folder(home).glob(f"*-{kind}.json"))


def batches(home: Path, kind: str = "*", connection: "Connection | None" = None) -> dict[str, list[Fetch]]:
    """The waiting batches by name, oldest first, less those that the `connection` has loaded."""
    names = waiting(home, kind)
    if connection:
        names = unloaded(connection, names)
    return {name: fetches for name in names if (fetches := read(home, name))}


def read(home: Path, batch: str) -> list[Fetch]:
    path = _folder(home) / f"{batch}.json"
    try:
        records = json.loads(path.read_bytes())
    except FileNotFoundError:  # Another process has just loaded it.
        return []
    except ValueError:
        raise InputError(f"{path} is damaged. Delete it, and its files will be fetched again.") from None
    return [_fetch(record) for record in records]


def _record(fetch: Fetch) -> dict[str, Any]:
    kind, day, version, agent = fetch.slot
    slot = {"kind": kind, "day": day.isoformat(), "version": version, "agent": agent}
    return dict(zip(Fetch._fields, fetch, strict=True), slot=slot, fetched_at=fetch.fetched_at.isoformat(" "))


def _fetch(record: dict[str, Any]) -> Fetch:
    slot = record["slot"]
    record["slot"] = Slot(slot["kind"], date.fromisoformat(slot["day"]), slot["version"], slot["agent"])
    record["fetched_at"] = datetime.fromisoformat(record["fetched_at"])
    return Fetch._make(_FIELDS(record))


def unloaded(connection: "Connection", names: Collection[str]) -> list[str]:
    """A batch stays in the inbox until the transaction that loaded it is published."""
    query = "SELECT DISTINCT batch FROM store.file_fetch WHERE batch IN ?"
    done = connection.execute(query, [[*names]]).fetchall() if names else []
    return [name for name in names if (name,) not in done]


def clear(home: Path, loaded: Iterable[str]) -> None:
    for batch in loaded:
        (_folder(home) / f"{batch}.json").unlink(missing_ok=True)


def _folder(home: Path) -> Path:
    return home / "archive" / "inbox"
