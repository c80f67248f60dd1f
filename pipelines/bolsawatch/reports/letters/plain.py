"""The messages that hold no verdict: why days were not tested, and announcements."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from bolsawatch.mail.envelope import Letter
from bolsawatch.mail.outbox import Topic
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.letters.blocks import Block, letter, prose
from bolsawatch.reports.letters.heads import days_text, subject_of, title_of

_MOST_REASONS = 20


def stopped(kind: str, reasons: Mapping[Topic, Sequence[str]], language: str) -> Letter:
    """`kind` is stopped or crashed. Each topic is a day, with the revision that stands if there is one."""
    days = [topic.day for topic in reasons if topic.day]
    first, *others = reasons
    if others:
        by_reason = defaultdict(list)
        for day, texts in zip(days, reasons.values(), strict=True):
            by_reason[" ".join(texts)].append(day)
        said = [f"{days_text(when, language)}: {text}" for text, when in by_reason.items()]
        standing = [topic.day for topic in reasons if topic.day and topic.revision]
        lead = [phrase("mail.stop.several", language, days=days_text(days, language))]
        if standing:
            lead.append(phrase("mail.stop.standing", language, days=days_text(standing, language)))
        paragraphs = [*said[-_MOST_REASONS:], phrase("mail.stop.next_several", language)]
    else:
        lead = [
            phrase(f"mail.stop.{kind if first.revision else 'no_result'}", language, revision=first.revision)
        ]
        paragraphs = [*reasons[first], phrase("mail.stop.next", language, day=first.day)]
    return letter(
        language,
        subject=subject_of("first", days, phrase(f"mail.gist.{kind}", language, n=len(days)), language),
        title=title_of("report", days, language),
        lead=lead,
        tone="provisional",
        blocks=[prose("reasons", paragraphs, language)],
        attachments={},
    )


def announcement(subject: str, body: str, attachments: Mapping[str, bytes], language: str) -> Letter:
    blocks = [Block(paragraphs=body.strip().split("\n\n"))]
    return letter(
        language,
        subject=subject,
        title=subject,
        lead=[],
        tone="muted",
        blocks=blocks,
        attachments=attachments,
    )
