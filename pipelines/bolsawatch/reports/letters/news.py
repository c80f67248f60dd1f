"""What a recipient has yet to hear of a day, given what they were sent."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.mail.outbox import Message, Topic
from bolsawatch.reports.letters.standing import NOTHING, Change, Revision, Revisions, changes, standing_of

Thread = Sequence[tuple[Message, Topic]]


class News(NamedTuple):
    day: date
    now: Revision
    since: Revision | None  # The one before the inputs that made this news, if there was one.
    changes: list[Change]
    has_new_differences: bool  # Between the operator's figures and XM's.
    corrects: Message | None


def news_for(
    recipient: Recipient, day: date, thread: Thread, revisions: Revisions, seen: int | None
) -> News | None:
    """`seen` is the revision that the last notify found. One that nobody was sent can stand for it."""
    if thread and thread[-1][0].is_undelivered:
        return None
    # The recipient believes the last message sent, or any later one whose delivery was cut off.
    believed: list[tuple[Message | None, int | None]] = [(None, None)]
    for message, topic in thread:
        if message.may_have_arrived:
            believed = [*([] if message.status == "sent" else believed), (message, topic.revision)]
    wrong = [(message, told) for message, told in believed if is_news(recipient, day, told, revisions)]
    if not wrong:
        return None
    corrects, told = wrong[-1]
    now = revisions.get(day, revisions.newest[day])
    before = revisions.get(day, told) if told else None
    last = revisions.get(day, seen) if seen and is_news(recipient, day, seen, revisions) else None
    if before is None and recipient.role == "compliance":
        before = last
    changed = changes(standing_of(recipient, before), standing_of(recipient, now)) if before else []
    # Inputs that came between the two without changing anything for this recipient are not the cause.
    is_same = last and (before is None or standing_of(recipient, last) == standing_of(recipient, before))
    differs = not (corrects and before and now.differences <= before.differences)
    return News(day, now, last if is_same else before, changed, differs and bool(now.differences), corrects)


def is_news(recipient: Recipient, day: date, known: int | None, revisions: Revisions) -> bool:
    """Whether the day's newest revision tells anything to someone who knows that one, or none."""
    if known == revisions.newest[day]:
        return False
    now = revisions.get(day, revisions.newest[day])
    if not known:  # To compliance even a quiet day is news.
        return recipient.role == "compliance" or standing_of(recipient, now) != NOTHING
    before = revisions.get(day, known)
    if recipient.role == "compliance" and now.differences - before.differences:
        return True
    return standing_of(recipient, before) != standing_of(recipient, now)
