"""The message for the regulator or an agent. Nothing reaches it but what `disclosure` lets through."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from bolsawatch.formats.reference.records import Recipient
from bolsawatch.mail.envelope import Letter
from bolsawatch.reports.kit.formatting import NOTHING, number
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.letters import disclosure, sections
from bolsawatch.reports.letters.attachments import changed_hours, csv_files
from bolsawatch.reports.letters.blocks import Block, letter, prose, table
from bolsawatch.reports.letters.heads import days_text, news_subject, title_of
from bolsawatch.reports.letters.inputs import Inputs, why
from bolsawatch.reports.letters.news import News
from bolsawatch.warehouse.database import Row

_Tables = Mapping[str, Sequence[Row]]


def failures_letter(
    recipient: Recipient, news: Sequence[News], sources: disclosure.Sources, inputs: Inputs, language: str
) -> Letter:
    news = [_about_failures(one) for one in news]
    by_day = {one.day: disclosure.tables_for(sources, one.day, one.now, recipient) for one in news}
    tables: dict[str, list[Row]] = defaultdict(list)
    for found in by_day.values():
        for name, rows in found.items():
            tables[name] += rows
    count = len(tables["failures"])

    told = f"mail.failures.{recipient.role if count else 'withdrawn'}"
    lead = [
        phrase(told, language, n=count or len(news), count=number(count, language), entity=recipient.entity)
    ]
    withdrawn = [day for day, found in by_day.items() if not found["failures"]]
    if count and withdrawn:
        lead.append(phrase("mail.failures.also_withdrawn", language, days=days_text(withdrawn, language)))
    blocks = [
        why(news, inputs, language, is_compliance=False),
        sections.changed(news, language, is_compliance=False),
        *(_several_days(news, by_day, tables, language) if news[1:] else _one_day(news[0], tables, language)),
    ]
    if count:
        attached = phrase("mail.failures.attached", language, n=len(news), revision=news[0].now.number)
        blocks.append(prose("attached", [attached], language))
    gist = phrase(f"mail.gist.{'failures' if count else 'withdrawn'}", language, n=count)
    subject = news_subject(news, gist, language)
    return letter(
        language,
        subject=f"{subject} ({recipient.entity})" if recipient.role == "agent" else subject,
        title=title_of("failures", list(by_day), language),
        lead=lead,
        tone="fail" if count else "muted",
        blocks=blocks,
        attachments=csv_files(news, {**tables, "changes": changed_hours(news)}),
    )


def _about_failures(news: News) -> News:
    """They know of a pivotal entity only through its failures, so it would come and go with those."""
    return news._replace(changes=[c for c in news.changes if "fail" in (c.was, c.now)] or news.changes)


def _one_day(news: News, tables: _Tables, language: str) -> list[Block]:
    return [
        sections.offers("fail", tables["failures"], language),
        sections.causes(tables["failures"], tables["ior"], news.now, language),
        sections.non_thermal(tables["non_thermal_pref"], language),
        sections.thermal(tables["thermal_pref"], language),
    ]


def _several_days(
    news: Sequence[News], by_day: Mapping[date, _Tables], tables: _Tables, language: str
) -> list[Block]:
    rows = []
    for one in news:
        failures, ior = by_day[one.day]["failures"], by_day[one.day].get("ior", ())
        entities = ", ".join(dict.fromkeys(row["entity"] for row in ior)) or NOTHING
        count = number(len(failures), language) if failures else phrase("mail.change.withdrawn", language)
        rows.append([str(one.day), entities, count])
    return [
        table(
            "days", ["day", "pivotal", "failures"], rows, [phrase("mail.note.pivotal", language)], language, 2
        ),
        sections.offers("fail", tables["failures"], language, has_days=True),
    ]
