"""The record of mail: each message is stored before it is sent, and each try leaves a receipt.

A receipt is a small file, on disk before the next message goes. Receipts enter the warehouse together
afterwards, so a kill or a busy warehouse cannot make a sent message look unsent.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from bolsawatch import clock, durable
from bolsawatch.errors import BolsawatchError
from bolsawatch.mail.transport import Mailer, UndeliveredError
from bolsawatch.warehouse import archive, publish
from bolsawatch.warehouse.database import Connection, Row, append, rows


class Topic(NamedTuple):
    """What a recipient hears of once, and again only to correct it."""

    name: str
    day: date | None = None
    revision: int | None = None


class Message(NamedTuple):
    """A row of the `outbox` view, and its topics."""

    message_number: int
    message_id: str
    kind: str
    topic: str
    operating_day: date | None
    revision: int | None
    email: str
    role: str
    entity: str | None
    sender: str
    subject: str
    sha256: str = ""
    status: str = "pending"
    may_have_arrived: bool = False
    detail: str | None = None
    attempts: int = 0
    is_held: bool = False
    topics: tuple[Topic, ...] = ()

    @property
    def is_undelivered(self) -> bool:
        return self.status in ("pending", "failed")


_STORED = Message._fields[: Message._fields.index("status")]
_VIEWED = Message._fields[: Message._fields.index("topics")]


def messages(connection: Connection, home: Path) -> list[Message]:
    """Every message, oldest first, with the receipts that a killed sender left."""
    found = rows(connection, f"SELECT {', '.join(_VIEWED)} FROM outbox ORDER BY message_number")
    by_number = {row["message_number"]: row for row in found}
    for receipt in _receipts(home).values():
        row = by_number.get(receipt["message_number"])
        if row and receipt["outcome"] in ("sent", "unconfirmed"):
            row["may_have_arrived"] = True
            if receipt["outcome"] == "sent":
                row["status"] = "sent"
    several = defaultdict(list)
    query = "SELECT message_number, topic, operating_day, revision FROM store.message_topic ORDER BY ALL"
    for number, *topic in connection.execute(query).fetchall():
        several[number].append(Topic(*topic))
    for number, row in by_number.items():
        row["topics"] = tuple(several[number] or [Topic(row["topic"], row["operating_day"], row["revision"])])
    return [Message(**row) for row in found]


def held_numbers(connection: Connection) -> set[int]:
    return {
        row["message_number"] for row in rows(connection, "SELECT message_number FROM outbox WHERE is_held")
    }


def add(connection: Connection, home: Path, drafts: Sequence[tuple[Message, bytes]]) -> list[Message]:
    added = [message._replace(sha256=archive.put(home, data)) for message, data in drafts]
    stored = [{name: getattr(m, name) for name in _STORED} | {"composed_at": clock.now()} for m in added]
    append(connection, "store.message", stored)
    topics = [
        {"message_number": m.message_number, "topic": name, "operating_day": day, "revision": revision}
        for m in added
        if len(m.topics) > 1
        for name, day, revision in m.topics
    ]
    append(connection, "store.message_topic", topics)
    return added


def cancel(connection: Connection, stale: Sequence[Message]) -> None:
    append(connection, "store.delivery", [_receipt(m, clock.now(), "cancelled", m.detail) for m in stale])


def release(connection: Connection, held: Sequence[Message]) -> None:
    append(connection, "store.delivery", [_receipt(m, clock.now(), "released", None) for m in held])


def deliver(home: Path, mailer: Mailer, message: Message) -> Message:
    """Try once. The message comes back `sent`, or `failed` with the reason."""
    started = clock.now()
    path = _receipt_folder(home) / f"{message.message_number}-{started:%Y%m%dT%H%M%S%f}.json"

    def note(outcome: str, detail: str | None) -> None:
        durable.write_file(
            path, json.dumps(_receipt(message, started, outcome, detail), default=str).encode()
        )

    try:
        data = archive.get(home, message.sha256)
        mailer.connect()
        note("unconfirmed", "bolsawatch was stopped while sending it. It may have arrived.")
        mailer.send(message.email, data)
    except BolsawatchError as error:
        note(error.outcome if isinstance(error, UndeliveredError) else "failed", str(error))
        return message._replace(status="failed", detail=str(error))
    note("sent", None)
    return message._replace(status="sent", may_have_arrived=True, detail=None)


def file_receipts(home: Path) -> None:
    receipts = _receipts(home)
    if not receipts:
        return
    with publish.transaction(home) as connection:
        filed = set(connection.execute("SELECT message_number, happened_at FROM store.delivery").fetchall())
        new = [one for one in receipts.values() if (one["message_number"], one["happened_at"]) not in filed]
        append(connection, "store.delivery", new)
    for path in receipts:
        path.unlink()


def _receipt(message: Message, at: datetime, outcome: str, detail: str | None) -> Row:
    return {"message_number": message.message_number, "happened_at": at, "outcome": outcome, "detail": detail}


def _receipt_folder(home: Path) -> Path:
    return home / "archive" / "receipts"


def _receipts(home: Path) -> dict[Path, Row]:
    found = {path: json.loads(path.read_bytes()) for path in sorted(_receipt_folder(home).glob("*.json"))}
    return {
        path: row | {"happened_at": datetime.fromisoformat(row["happened_at"])} for path, row in found.items()
    }
