"""One round of mail while it is composed: what was written before, and what is to go or be cancelled."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from email.headerregistry import Address
from pathlib import Path
from typing import NamedTuple

from bolsawatch.mail import envelope
from bolsawatch.mail.envelope import Letter
from bolsawatch.mail.outbox import Message, Topic
from bolsawatch.warehouse import archive


class Addressee(NamedTuple):
    email: str
    role: str
    entity: str | None


class Tray:
    """It writes nothing. Whoever composes must `keep` or `cancel` each of the `undelivered`."""

    def __init__(self, home: Path, sender: Address, earlier: Sequence[Message], *, retry: bool) -> None:
        self.released = [message for message in earlier if retry and message.is_held]
        self.undelivered = [m._replace(is_held=m.is_held and not retry) for m in earlier if m.is_undelivered]
        self.drafts: list[tuple[Message, bytes]] = []
        self.waiting: list[Message] = []  # Composed earlier, and to be tried again.
        self.held: list[Message] = []
        self.cancelled: list[Message] = []

        self._home, self._sender = home, sender
        self._messages: dict[int, Message] = {}
        self._by_topic: dict[str, list[tuple[int, Topic]]] = defaultdict(list)
        for message in earlier:
            self._index(message)

    def on(self, topic: str) -> list[tuple[Message, Topic]]:
        """Everyone's messages on a topic, oldest first, each with the topic as it then stood."""
        return [(self._messages[number], then) for number, then in self._by_topic.get(topic, ())]

    def add(
        self, kind: str, topics: Sequence[Topic], to: Addressee, letter: Letter, corrects: str | None = None
    ) -> None:
        """A new message. `corrects` is the Message-ID of the one that it follows in a reader's thread."""
        first, last = topics[0], topics[-1]
        token = digest(topics, to, len(self.on(last.name)), letter.text)
        message = Message(
            message_number=0,
            message_id=f"<{token}@{self._sender.domain}>",
            kind=kind,
            topic=first.name if len(topics) == 1 else f"{first.name} to {last.name}",
            operating_day=last.day,
            revision=last.revision,
            email=to.email,
            role=to.role,
            entity=to.entity,
            sender="",
            subject=letter.subject,
            topics=tuple(topics),
        )
        self._draft(message, envelope.seal(letter, self._sender, to.email, message.message_id, corrects))

    def keep(self, message: Message) -> None:
        """It still says what is true."""
        # The server may have refused the former sender. A message that it may have taken was not refused.
        if message.sender != str(self._sender) and not (message.is_held and message.may_have_arrived):
            self.cancel(message, "The sender changed, so it was composed again.")
            data = envelope.with_sender(archive.get(self._home, message.sha256), self._sender)
            fresh = message._replace(status="pending", may_have_arrived=False, detail=None)
            self._draft(fresh._replace(attempts=0, is_held=False), data)
        else:
            (self.held if message.is_held else self.waiting).append(message)

    def cancel(self, message: Message, why: str) -> None:
        cancelled = message._replace(status="cancelled", detail=why, is_held=False)
        self._messages[message.message_number] = cancelled
        self.cancelled.append(cancelled)

    def _draft(self, message: Message, data: bytes) -> None:
        message = message._replace(message_number=len(self._messages) + 1, sender=str(self._sender))
        self.drafts.append((message, data))
        self._index(message)

    def _index(self, message: Message) -> None:
        self._messages[message.message_number] = message
        for topic in message.topics:
            self._by_topic[topic.name].append((message.message_number, topic))


def digest(*parts: object) -> str:
    """Topics that are on record hold one of these, so its form must not change."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
