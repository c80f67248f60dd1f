"""Works out which messages are due, and which undelivered ones are out of date. It writes nothing."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.mail.envelope import Letter
from bolsawatch.mail.outbox import Message, Topic
from bolsawatch.mail.tray import Addressee, Tray, digest
from bolsawatch.reports.letters import plain
from bolsawatch.reports.letters.compliance import ComplianceWriter
from bolsawatch.reports.letters.disclosure import read_sources
from bolsawatch.reports.letters.failures import failures_letter
from bolsawatch.reports.letters.inputs import read_inputs
from bolsawatch.reports.letters.news import News, Thread, is_news, news_for
from bolsawatch.reports.letters.recipients import Identity, identity, identity_of
from bolsawatch.reports.letters.standing import Revisions
from bolsawatch.warehouse import stops
from bolsawatch.warehouse.database import Connection

_MOST_QUEUED = 2
_STOPS_TOLD = """SELECT operating_day, revision FROM outbox_day
    SEMI JOIN (FROM outbox WHERE kind = 'stopped' AND status <> 'cancelled') USING (message_number)"""


class Plan:
    """The `add_` methods say what is wanted. `finish` writes it, and reviews the undelivered messages.

    A recipient gets one message for all days. Compliance alone gets the latest day's report apart from it.
    """

    def __init__(
        self,
        connection: Connection,
        home: Path,
        recipients: Sequence[Recipient],
        tray: Tray,
        waiting: Collection[date] = (),
    ) -> None:
        self.already_sent: dict[int, Message] = {}  # By number.
        self.notified: dict[date, int] = {}
        self.unknown_days: list[date] = []

        self.connection, self._home, self._tray, self._waiting = connection, home, tray, set(waiting)
        self._recipients = {identity_of(recipient): recipient for recipient in recipients}
        self._revisions = Revisions(connection)
        self._newest = self._revisions.newest
        self._seen = self._by_day("SELECT operating_day, max(revision) FROM store.notified GROUP BY 1")
        self._stops: dict[date, list[stops.Stop]] = defaultdict(list)
        for stop in stops.current(home):
            self._stops[stop.day].append(stop)

        self._asked: set[date] = set()
        self._revised: dict[date, int] = {}  # Each with the revision that it had before.
        self._owed: dict[Identity, set[date]] = defaultdict(set)  # The days of a cancelled message.
        self._stopped: set[date] = set()

    def add_days(self, days: Collection[date]) -> None:
        """Each day's result for all who have not had it, and why it was stopped if it was."""
        for day in sorted(set(days) - self._waiting):
            if day in self._newest or day in self._stops:
                self._asked.add(day)
                self._mark(day)
            else:
                self.unknown_days.append(day)
        self._stopped |= self._asked & self._stops.keys()

    def add_revisited(self, own_day: date, backfilled: Mapping[date, int]) -> None:
        """Of every other day, only what has changed: it may be a backfill, which nobody was sent."""
        others = {*self._newest, *self._stops} - self._asked - self._waiting
        for day in others:
            if self._newest.get(day, 0) > (before := self._seen.get(day, backfilled.get(day, 1))):
                self._revised[day] = before
                self._mark(day)
        if stopped := self._stops.keys() - self._waiting - {own_day}:
            mailed = self._by_day("SELECT operating_day, count(*) FROM outbox_day GROUP BY 1")
            told = set(self.connection.execute(_STOPS_TOLD).fetchall())
            self._stopped |= stopped & mailed.keys()
            # A file that is still missing is no news, however the source words its excuse today.
            self._stopped -= {
                day
                for day in stopped
                if (day, self._newest.get(day)) in told and not any(s.is_refusal for s in self._stops[day])
            }

    def add_stop(self, day: date, crash: str | None = None) -> None:
        if crash:
            topic = Topic(_stop_topic("crashed", day, [crash]), day, self._newest.get(day))
            self.add_once("crashed", topic, partial(plain.stopped, "crashed", {topic: [crash]}))
        elif day in self._stops:
            self._stopped.add(day)
        else:
            self.unknown_days.append(day)
            return
        if day not in self._seen:
            self.notified.setdefault(day, 0)  # So that a revisit takes its result for news.

    def add_once(self, kind: str, topic: Topic, write: Callable[[str], Letter]) -> None:
        """To each compliance recipient who has not had it. `write` takes the language."""
        for recipient in self._compliance():
            if self._is_untold(topic, recipient):
                self._tray.add(kind, [topic], _addressee(recipient), write(recipient.language or "en"))

    def finish(self) -> None:
        piled = self._piled_up()
        for message in self._tray.undelivered:
            self._review(message, message.message_number in piled)
        self._write_results()
        reasons = {self._stop(day): self._reasons(day) for day in sorted(self._stopped - self._waiting)}
        for recipient in self._compliance():
            if untold := {topic: why for topic, why in reasons.items() if self._is_untold(topic, recipient)}:
                letter = plain.stopped("stopped", untold, recipient.language or "en")
                self._tray.add("stopped", list(untold), _addressee(recipient), letter)

    def _piled_up(self) -> set[int]:
        """The messages that would flood a recipient once the mail server is back."""
        piles = defaultdict(list)
        latest = max(self._asked, default=date.min)
        for message in self._tray.undelivered:
            is_unseen = not (message.is_held or message.may_have_arrived)
            if is_unseen and message.kind != "crashed" and (message.operating_day or latest) < latest:
                piles[_identity(message), message.kind == "stopped"].append(message.message_number)
        return {number for pile in piles.values() if len(pile) > _MOST_QUEUED for number in pile}

    def _review(self, message: Message, is_piled_up: bool) -> None:
        recipient = self._recipients.get(_identity(message))
        days = {topic.day for topic in message.topics if topic.day}
        if recipient is None:
            self._tray.cancel(message, "Its recipient is no longer listed.")
        elif message.kind == "stopped" and any(self._stop(day) not in message.topics for day in days):
            self._tray.cancel(message, "The day is no longer stopped for this reason.")
            self._stopped |= days & self._stops.keys()
        elif is_piled_up:
            self._tray.cancel(message, "It was joined with other days' mail that had not gone out.")
            (self._stopped if message.kind == "stopped" else self._owed[identity_of(recipient)]).update(days)
        elif day := self._outdated_day(message, recipient):
            self._tray.cancel(message, f"Revision {self._newest[day]} of {day} came before it was sent.")
            if message.kind != "crashed":
                self._owed[identity_of(recipient)] |= days
        else:
            self._tray.keep(message)

    def _outdated_day(self, message: Message, recipient: Recipient) -> date | None:
        revised = {day: n for _, day, n in message.topics if day and n != self._newest.get(day)}
        # Writing it again would get round the limit on tries, so a figure that moved is not enough.
        if (message.is_held or message.may_have_arrived) and message.kind != "crashed":
            self._revisions.load([*revised.items(), *((day, self._newest[day]) for day in revised)])
            revised = {day: n for day, n in revised.items() if is_news(recipient, day, n, self._revisions)}
        return min(revised, default=None)

    def _write_results(self) -> None:
        days = self._asked.union(self._revised, *self._owed.values()) & self._newest.keys()
        self._revisions.load(
            (day, number)
            for day in days
            for number in (
                self._newest[day],
                self._before(day),
                *(t.revision for _, t in self._tray.on(_topic(day))),
            )
        )
        due = {recipient: self._news(recipient, sorted(days)) for recipient in self._recipients.values()}
        due = {recipient: news for recipient, news in due.items() if news}
        inputs = read_inputs(self.connection, [one for news in due.values() for one in news])
        outside = {
            one.day for recipient, news in due.items() if recipient.role != "compliance" for one in news
        }
        sources = read_sources(self.connection, outside)
        writer = ComplianceWriter(self.connection, self._home, inputs, max(self._newest, default=None))
        for recipient, news in due.items():
            language = recipient.language or "en"
            if recipient.role != "compliance":
                self._add(recipient, news, failures_letter(recipient, news, sources, inputs, language))
                continue
            is_today = news[-1].day == max(self._asked, default=None) and not news[-1].corrects
            for part in filter(None, [news[:-1], news[-1:]] if is_today else [news]):
                self._add(recipient, part, writer.letter(part, language))

    def _news(self, recipient: Recipient, days: Sequence[date]) -> list[News]:
        found = []
        for day in days:
            thread, seen = self._thread(_topic(day), recipient), self._before(day)
            is_due = day in self._asked or day in self._owed[identity_of(recipient)]
            if day in self._revised and not is_due:
                is_due = bool(thread) or is_news(recipient, day, seen, self._revisions)
            if is_due and (news := news_for(recipient, day, thread, self._revisions, seen)):
                found.append(news)
            elif day in self._asked:
                self._note_sent(thread)
        return found

    def _add(self, recipient: Recipient, news: Sequence[News], letter: Letter) -> None:
        first = "digest" if news[1:] else "report" if recipient.role == "compliance" else "failures"
        corrected = {one.corrects.message_id for one in news if one.corrects}
        self._tray.add(
            "correction" if corrected else first,
            [Topic(_topic(one.day), one.day, one.now.number) for one in news],
            _addressee(recipient),
            letter,
            corrected.pop() if len(corrected) == 1 else None,
        )

    def _before(self, day: date) -> int | None:
        """The revision that a change is measured from: the last one notified, or a backfill's."""
        return self._seen.get(day, self._revised.get(day))

    def _is_untold(self, topic: Topic, recipient: Recipient) -> bool:
        thread = self._thread(topic.name, recipient)
        self._note_sent(thread)
        return all(message.status == "cancelled" for message, _ in thread)

    def _note_sent(self, thread: Thread) -> None:
        standing = [message for message, _ in thread if message.status != "cancelled"]
        if standing and standing[-1].status == "sent":
            self.already_sent[standing[-1].message_number] = standing[-1]

    def _mark(self, day: date) -> None:
        if self._seen.get(day) != (revision := self._newest.get(day, 0)):
            self.notified[day] = revision

    def _thread(self, topic: str, recipient: Recipient) -> Thread:
        who = identity_of(recipient)
        return [(message, then) for message, then in self._tray.on(topic) if _identity(message) == who]

    def _compliance(self) -> list[Recipient]:
        return [recipient for recipient in self._recipients.values() if recipient.role == "compliance"]

    def _reasons(self, day: date) -> list[str]:
        return [stop.message for stop in self._stops.get(day, ())]

    def _stop(self, day: date) -> Topic:
        return Topic(_stop_topic("stopped", day, self._reasons(day)), day, self._newest.get(day))

    def _by_day(self, query: str) -> Mapping[date, int]:
        return dict(self.connection.execute(query).fetchall())


def _topic(day: date) -> str:
    return f"result {day}"


def _stop_topic(kind: str, day: date, reasons: Sequence[str]) -> str:
    return f"{kind} {day} {digest(*sorted(reasons))}"


def _addressee(recipient: Recipient) -> Addressee:
    return Addressee(recipient.email, recipient.role, recipient.entity)


def _identity(message: Message) -> Identity:
    return identity(message.email, message.role, message.entity)
