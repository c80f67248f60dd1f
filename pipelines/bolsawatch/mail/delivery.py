"""A round of mail: compose, record, send. Each round also delivers what earlier ones could not."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bolsawatch import durable
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.mail import envelope, outbox
from bolsawatch.mail.outbox import Message
from bolsawatch.mail.transport import Mailer
from bolsawatch.mail.tray import Tray
from bolsawatch.settings import Settings
from bolsawatch.warehouse import archive, publish, schema
from bolsawatch.warehouse.database import Connection, Row, append
from bolsawatch.warehouse.lock import locked

# Fills the tray, and returns by table any rows of its own, which are stored together with the messages.
Compose = Callable[[Connection, Tray], Mapping[str, Sequence[Row]]]


class Round(NamedTuple):
    sent: list[Message]
    failed: list[Message]
    held: list[Message]  # By an earlier round, so not tried in this one.
    cancelled: list[Message]
    previews: list[Path]


def send(settings: Settings, compose: Compose, *, retry: bool = False) -> Round:
    """`retry` tries the held messages too. A failed delivery raises nothing, so it holds up no other."""
    home = settings.home
    with closing(Mailer(settings)) as mailer, locked(home, "mailing"):  # A second sender finds our receipts.
        publish.create(home)
        outbox.file_receipts(home)
        tray, due = _record(settings, compose, retry)
        # The least tried go first, in case an old message is what makes the server hang.
        due.sort(key=lambda message: (message.may_have_arrived, message.attempts))
        tried = [outbox.deliver(home, mailer, message) for message in due]
        mailer.close()
        outbox.file_receipts(home)
    if failed := [message for message in tried if message.status == "failed"]:
        with publish.read(home) as connection:
            held = outbox.held_numbers(connection)
        failed = [message._replace(is_held=message.message_number in held) for message in failed]
    return Round(
        [message for message in tried if message.status == "sent"], failed, tray.held, tray.cancelled, []
    )


def preview(settings: Settings, compose: Compose, out: Path, *, retry: bool = False) -> Round:
    """Write what `send` would send as .eml files, and record nothing."""
    settings = replace(settings, mail_from=settings.mail_from or "bolsawatch@example.org")
    with publish.read(settings.home) as connection:
        tray, _ = _composed(connection, settings, compose, retry)
    waiting = [(message, archive.get(settings.home, message.sha256)) for message in tray.waiting]
    paths = []
    for message, data in waiting + tray.drafts:
        parts = (message.operating_day, message.kind, message.email, message.message_id[1:9])
        paths.append(out / envelope.file_name("-".join(str(part) for part in parts if part) + ".eml"))
        try:
            durable.write_file(paths[-1], data, sync=False)
        except OSError as error:
            raise InputError(f"Could not write in {out}: {error.strerror}. Choose another --out.") from None
    return Round([], [], tray.held, tray.cancelled, paths)


def delivery_error(failed: Sequence[Message]) -> BolsawatchError | None:
    """What to raise for a round's failures. It is temporary if a later round tries any of them again."""
    held = [message for message in failed if message.is_held]
    again = [message for message in failed if not message.is_held]
    if not again:
        return InputError(held_text(held)) if held else None
    text = f"Undelivered: {len(again)}. The next `bolsawatch notify` tries again.\n{_reasons(again)}"
    return TemporaryError(f"{text}\n{held_text(held)}" if held else text)


def held_text(held: Sequence[Message]) -> str:
    return (
        f"Undelivered and held: {len(held)}. Held mail is not tried again until you run "
        f"`bolsawatch notify --retry`, once the cause is fixed.\n{_reasons(held)}"
    )


def _reasons(failed: Sequence[Message]) -> str:
    addresses: dict[str | None, dict[str, None]] = {}
    for message in failed:
        addresses.setdefault(message.detail, {})[message.email] = None
    return "\n".join(f"To {', '.join(emails)}: {detail}" for detail, emails in addresses.items())


def _record(settings: Settings, compose: Compose, retry: bool) -> tuple[Tray, list[Message]]:
    """Composes on a snapshot, because writing copies the warehouse and most rounds have nothing to write."""
    with publish.read(settings.home) as connection:
        state = schema.state(connection)
        tray, own_rows = _composed(connection, settings, compose, retry)
    if not (tray.drafts or tray.cancelled or tray.released or any(own_rows.values())):
        return tray, list(tray.waiting)
    with publish.transaction(settings.home) as connection:
        if schema.state(connection) != state:  # Another writer came between.
            tray, own_rows = _composed(connection, settings, compose, retry)
        outbox.release(connection, tray.released)
        outbox.cancel(connection, tray.cancelled)
        for table, new_rows in own_rows.items():
            append(connection, table, new_rows)
        return tray, tray.waiting + outbox.add(connection, settings.home, tray.drafts)


def _composed(
    connection: Connection, settings: Settings, compose: Compose, retry: bool
) -> tuple[Tray, Mapping[str, Sequence[Row]]]:
    earlier = outbox.messages(connection, settings.home)
    tray = Tray(settings.home, envelope.sender_of(settings), earlier, retry=retry)
    return tray, compose(connection, tray)
