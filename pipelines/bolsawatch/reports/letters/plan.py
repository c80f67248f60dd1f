"""Works out which messages are due, and which undelivered ones are out of date. It writes nothing."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from email.headerregistry import Address
from functools import cache, lru_cache, partial

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.mail import envelope, outbox
from bolsawatch.mail.envelope import Letter
from bolsawatch.mail.outbox import Message
from bolsawatch.reports.daily.page import gather_day
from bolsawatch.reports.letters import content
from bolsawatch.reports.letters.recipients import Identity, identity, identity_of
from bolsawatch.reports.letters.standing import NOTHING, Standing, changes, load_revision, standing_of
from bolsawatch.settings import Settings
from bolsawatch.warehouse import archive, stops
from bolsawatch.warehouse.database import Connection


class Plan:
    """Starts from the undelivered messages. Each `add_` method adds what is due on a topic."""

    def __init__(
        self, connection: Connection, settings: Settings, recipients: Sequence[Recipient], sender: Address
    ) -> None:
        self.drafts: list[tuple[Message, bytes]] = []
        self.waiting: list[Message] = []  # Composed earlier, and still to be delivered.
        self.cancelled: list[Message] = []
        self.already_sent: list[Message] = []
        self.notified: dict[date, int] = {}
        self.unknown_days: list[date] = []

        self._connection, self._settings, self._sender = connection, settings, sender
        self._recipients = {identity_of(recipient): recipient for recipient in recipients}
        self._revision = cache(partial(load_revision, connection))
        self._day_data = lru_cache(1)(partial(gather_day, connection, settings.home))
        self._newest = self._by_day("SELECT operating_day, revision FROM revision")
        self._last_notified = self._by_day(
            "SELECT operating_day, max(revision) FROM store.notified GROUP BY 1"
        )
        self._stops: dict[date, list[str]] = defaultdict(list)
        for stop in stops.current(settings.home):
            self._stops[stop.day].append(stop.message)

        earlier = outbox.messages(connection, settings.home)
        self._count = len(earlier)
        self._mailed_days = {message.operating_day for message in earlier}
        self._threads: dict[tuple[str, Identity], list[Message]] = defaultdict(list)
        for message in earlier:
            self._threads[message.topic, _addressee(message)].append(message)
        for message in earlier:
            if message.is_undelivered:
                self._review(message)

    def add_day(self, day: date) -> None:
        """The day's result for all who have not had it, and why it was stopped if it was."""
        if day in self._newest:
            for recipient in self._recipients.values():
                self._add_result(day, recipient)
        if day in self._stops:
            self.add_stop(day)
        if day in self._newest or day in self._stops:
            self._mark(day)
        else:
            self.unknown_days.append(day)

    def add_revisited(self, days: Sequence[date]) -> None:
        """Of the days before these, only what has changed: they may be a backfill, which nobody was sent."""
        first = min(days) - timedelta(days=self._settings.revisit_days)
        for day in sorted({*self._newest, *self._stops} - set(days)):
            if not first <= day < max(days):
                continue
            if day in self._stops and day in self._mailed_days:
                self.add_stop(day)
            seen = self._last_notified.get(day, 1)
            if self._newest.get(day, 0) > seen:
                for recipient in self._recipients.values():
                    now = self._standing(recipient, day, self._newest[day])
                    if self._standing(recipient, day, seen) != now or self._thread(_topic(day), recipient):
                        self._add_result(day, recipient)
            if self._newest.get(day, 0) != seen:
                self._mark(day)

    def add_stop(self, day: date, crash: str | None = None) -> None:
        kind, reasons = ("crashed", [crash]) if crash else ("stopped", self._stops.get(day))
        if not reasons:
            self.unknown_days.append(day)
            return
        write = partial(content.stopped, day, kind, reasons, self._newest.get(day))
        self.add_once(kind, _stop_topic(kind, day, reasons), day, write)
        if day not in self._last_notified:
            self.notified.setdefault(day, 0)  # So that a revisit takes its result for news.

    def add_once(self, kind: str, topic: str, day: date | None, write: Callable[[str], Letter]) -> None:
        """To each compliance recipient who has not had it. `write` takes the language."""
        for recipient in self._recipients.values():
            if recipient.role == "compliance":
                thread = self._thread(topic, recipient)
                if all(message.status == "cancelled" for message in thread):
                    self._draft(kind, topic, day, recipient, write(_language(recipient)))
                self.already_sent += [message for message in thread if message.status == "sent"]

    def _review(self, message: Message) -> None:
        day, recipient = message.operating_day, self._recipients.get(_addressee(message))
        if recipient is None:
            self._cancel(message, "Its recipient is no longer listed.")
        elif day and message.revision != self._newest.get(day):
            self._cancel(message, f"Revision {self._newest[day]} of the day came before it was sent.")
            if message.topic == _topic(day):
                self._add_result(day, recipient)
        elif day and message.kind == "stopped" and message.topic != self._current_stop(day):
            self._cancel(message, "The day is no longer stopped for this reason.")
            if day in self._stops:
                self.add_stop(day)
        elif message.sender != str(self._sender):  # The server may have refused the former sender.
            self._cancel(message, "The sender changed, so it was composed again.")
            data = envelope.with_sender(archive.get(self._settings.home, message.sha256), self._sender)
            self._keep(message._replace(status="pending", may_have_arrived=False, detail=None), data)
        else:
            self.waiting.append(message)

    def _add_result(self, day: date, recipient: Recipient) -> None:
        thread = self._thread(_topic(day), recipient)
        if thread and thread[-1].is_undelivered:
            return
        now = self._standing(recipient, day, self._newest[day])
        # The recipient believes the last message sent, or any later one whose delivery was cut off.
        believed: list[Message | None] = [None]
        for message in thread:
            if message.may_have_arrived:
                believed = [message] if message.status == "sent" else [*believed, message]
        wrong = [m for m in believed if self._standing(recipient, day, m.revision if m else 0) != now]
        if not wrong:
            self.already_sent += [
                m for m in believed if m and m.status == "sent" and m not in self.already_sent
            ]
            return
        corrected, language = wrong[-1], _language(recipient)
        before = self._standing(recipient, day, corrected.revision) if corrected else None
        changed = changes(before, now or NOTHING) if before else []
        if recipient.role == "compliance":
            kind, letter = "report", content.report(self._day_data(day), changed, language)
        else:
            revision = self._revision(day, self._newest[day])
            kind, letter = (
                "failures",
                content.failures(self._connection, day, revision, recipient, changed, language),
            )
        self._draft("correction" if corrected else kind, _topic(day), day, recipient, letter, corrected)

    def _standing(self, recipient: Recipient, day: date, revision: int | None) -> Standing | None:
        """Before any revision: to compliance even a quiet day is news, and to the others it is not."""
        if not revision:
            return None if recipient.role == "compliance" else NOTHING
        return standing_of(recipient, self._revision(day, revision))

    def _draft(
        self,
        kind: str,
        topic: str,
        day: date | None,
        recipient: Recipient,
        letter: Letter,
        corrected: Message | None = None,
    ) -> None:
        token = _digest(topic, identity_of(recipient), len(self._thread(topic, recipient)), letter.text)
        message = Message(
            message_number=0,
            message_id=f"<{token}@{self._sender.domain}>",
            kind=kind,
            topic=topic,
            operating_day=day,
            revision=self._newest.get(day) if day else None,
            email=recipient.email,
            role=recipient.role,
            entity=recipient.entity,
            sender="",
            subject=letter.subject,
        )
        corrects = corrected.message_id if corrected else None
        self._keep(message, envelope.seal(letter, self._sender, message.email, message.message_id, corrects))

    def _keep(self, message: Message, data: bytes) -> None:
        self._count += 1
        message = message._replace(message_number=self._count, sender=str(self._sender))
        self.drafts.append((message, data))
        self._threads[message.topic, _addressee(message)].append(message)

    def _cancel(self, message: Message, why: str) -> None:
        cancelled = message._replace(status="cancelled", detail=why)
        thread = self._threads[message.topic, _addressee(message)]
        thread[thread.index(message)] = cancelled
        self.cancelled.append(cancelled)

    def _mark(self, day: date) -> None:
        if self._last_notified.get(day) != (revision := self._newest.get(day, 0)):
            self.notified[day] = revision

    def _thread(self, topic: str, recipient: Recipient) -> list[Message]:
        return self._threads[topic, identity_of(recipient)]

    def _current_stop(self, day: date) -> str:
        return _stop_topic("stopped", day, self._stops.get(day, ()))

    def _by_day(self, query: str) -> dict[date, int]:
        return dict(self._connection.execute(query).fetchall())


def _topic(day: date) -> str:
    return f"result {day}"


def _stop_topic(kind: str, day: date, reasons: Sequence[str]) -> str:
    return f"{kind} {day} {_digest(*sorted(reasons))}"


def _addressee(message: Message) -> Identity:
    return identity(message.email, message.role, message.entity)


def _language(recipient: Recipient) -> str:
    return recipient.language or "en"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
