"""What each kind of message says."""

from collections.abc import Mapping, Sequence
from datetime import date

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.mail.envelope import Letter
from bolsawatch.reports.daily.page import DayData, daily_csvs, daily_html
from bolsawatch.reports.kit.csv_text import csv_bytes
from bolsawatch.reports.kit.formatting import day_text
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.kit.wording import finding_text, notice_text
from bolsawatch.reports.letters import disclosure, sections
from bolsawatch.reports.letters.blocks import Block, letter
from bolsawatch.reports.letters.standing import Change, Revision
from bolsawatch.warehouse.database import Connection

_TONES = {"failures": "fail", "none_pivotal": "pass", "passed": "pass", "no_offers": "pass"}


def report(data: DayData, changes: Sequence[Change], language: str) -> Letter:
    """For compliance: the whole day."""
    day, summary = data.day, data.summary
    finding, revision = summary["finding"], summary["revision"]
    failed = [row for row in data.rows("conduct") if row["verdict"] == "fail"]
    notices = [notice_text(notice, language) for notice in data.rows("notice")]
    blocks = [
        sections.changed(changes, revision, language, is_compliance=True),
        sections.offers([row for row in failed if not row["is_provisional"]], language),
        sections.provisional([row for row in failed if row["is_provisional"]], language),
        sections.pivotal([row for row in data.rows("ior") if row["is_pivotal"]], language),
        Block(phrase("mail.heading.notices", language), notices),
        _attached("report", revision, language),
    ]
    page = {f"{day}-report-{language}.html": daily_html(data, language).encode()}
    return letter(
        language,
        subject=_subject(day, finding, language, changes, n=summary["firm_failures"]),
        title=phrase("mail.report.title", language, day=day_text(day, language)),
        lead=finding_text(summary, language),
        tone=_TONES.get(finding, "warning"),
        blocks=blocks,
        attachments=page | _changes_file(day, changes) | daily_csvs(data),
    )


def failures(
    connection: Connection,
    day: date,
    revision: Revision,
    recipient: Recipient,
    changes: Sequence[Change],
    language: str,
) -> Letter:
    """For the regulator or an agent. Nothing reaches it but what `disclosure` lets through."""
    tables = disclosure.tables_for(connection, day, revision, recipient)
    count = len(tables["failures"])
    # They know of a pivotal entity only through its failures, so it would come and go with those.
    changes = [change for change in changes if "fail" in (change.was, change.now)] or changes
    blocks = [sections.changed(changes, revision.number, language, is_compliance=False)]
    if count:
        blocks += [
            sections.offers(tables["failures"], language),
            sections.causes(tables["failures"], tables["ior"], revision, language),
            sections.non_thermal(tables["non_thermal_pref"], language),
            sections.thermal(tables["thermal_pref"], language),
            _attached("failures", revision.number, language),
        ]
    subject = _subject(day, "failures" if count else "withdrawn", language, changes, n=count)
    lead = f"mail.failures.{recipient.role if count else 'withdrawn'}"
    files = {
        f"{day}-{name}.csv": csv_bytes(list(table[0]), (row.values() for row in table))
        for name, table in tables.items()
        if table
    }
    return letter(
        language,
        subject=f"{subject} ({recipient.entity})" if recipient.role == "agent" else subject,
        title=phrase("mail.failures.title", language, day=day_text(day, language)),
        lead=phrase(lead, language, n=count, entity=recipient.entity),
        tone="fail" if count else "plain",
        blocks=blocks,
        attachments=files | _changes_file(day, changes),
    )


def stopped(day: date, kind: str, reasons: Sequence[str], revision: int | None, language: str) -> Letter:
    """`kind` is stopped or crashed."""
    advice = phrase("mail.stop.next", language, day=day)
    return letter(
        language,
        subject=_subject(day, kind, language),
        title=phrase("mail.report.title", language, day=day_text(day, language)),
        lead=phrase(f"mail.stop.{kind if revision else 'no_result'}", language, revision=revision),
        tone="warning",
        blocks=[Block(phrase("mail.heading.reasons", language), [*reasons, advice])],
        attachments={},
    )


def announcement(subject: str, body: str, attachments: Mapping[str, bytes], language: str) -> Letter:
    blocks = [Block(paragraphs=body.strip().split("\n\n"))]
    return letter(
        language,
        subject=subject,
        title=subject,
        lead="",
        tone="plain",
        blocks=blocks,
        attachments=attachments,
    )


def _subject(day: date, gist: str, language: str, changes: Sequence[Change] = (), n: int = 0) -> str:
    pattern = f"mail.subject.{'correction' if changes else 'first'}"
    return phrase(pattern, language, day=day, gist=phrase(f"mail.gist.{gist}", language, n=n))


def _attached(kind: str, revision: int, language: str) -> Block:
    text = phrase(f"mail.{kind}.attached", language, revision=revision)
    return Block(phrase("mail.heading.attached", language), [text])


def _changes_file(day: date, changes: Sequence[Change]) -> dict[str, bytes]:
    hourly = [(c.name, c.configuration, hour, c.was, c.now) for c in changes for hour in c.hours]
    columns = ("name", "configuration", "hour", "was", "now")
    return {f"{day}-changes.csv": csv_bytes(columns, hourly)} if changes else {}
