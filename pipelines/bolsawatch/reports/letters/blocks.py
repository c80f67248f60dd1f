"""The parts of a mail body. One list of them makes both the HTML and the plain text."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from bolsawatch.mail.envelope import Letter
from bolsawatch.reports.kit import formatting
from bolsawatch.reports.kit.pages import render
from bolsawatch.reports.kit.phrases import phrase

_MOST_ROWS = 40  # Gmail cuts a body off at about 100 KB.


class Block(NamedTuple):
    """A heading, an opening sentence, a table, then paragraphs. Each is optional."""

    heading: str = ""
    paragraphs: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: int = 1  # The others hold numbers.
    opening: str = ""


def table(
    heading: str,
    columns: Sequence[str],
    rows: Sequence[Sequence[str]],
    notes: Sequence[str],
    language: str,
    text_columns: int = 1,
) -> Block:
    """`heading` and `columns` are keys of words/mail.toml. Without rows, nothing is shown."""
    names = [name if name.isupper() else phrase(f"mail.column.{name}", language) for name in columns]
    return Block(
        phrase(f"mail.heading.{heading}", language), notes if rows else (), names, rows, text_columns
    )


def prose(heading: str, paragraphs: Iterable[str], language: str) -> Block:
    return Block(phrase(f"mail.heading.{heading}", language), list(dict.fromkeys(filter(None, paragraphs))))


def shortened(block: Block, language: str) -> Block:
    if (more := len(block.rows) - _MOST_ROWS) <= 0:
        return block
    note = phrase("mail.more_rows", language, n=more, count=formatting.number(more, language))
    return block._replace(rows=block.rows[:_MOST_ROWS], paragraphs=[note, *block.paragraphs])


def letter(
    language: str,
    *,
    subject: str,
    title: str,
    lead: Sequence[str],
    tone: str,
    blocks: Sequence[Block],
    attachments: Mapping[str, bytes],
) -> Letter:
    """`tone` colours the lead: fail, provisional, pass or muted."""
    shown = [
        shortened(block, language) for block in blocks if block.rows or block.paragraphs or block.opening
    ]
    values = {"title": title, "lead": lead, "tone": tone, "blocks": shown}
    text, html = (render(f"mail/letter.{kind}", language, **values) for kind in ("txt", "html"))
    return Letter(subject, text, html, attachments)
