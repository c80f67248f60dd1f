"""The messages for compliance: a day's report, and several days in one. Its own companies come first."""

from collections.abc import Sequence
from datetime import date
from functools import cache, partial
from pathlib import Path

from bolsawatch.mail.envelope import Letter
from bolsawatch.reports.daily.page import daily_html, gather_day
from bolsawatch.reports.kit import own
from bolsawatch.reports.kit.formatting import NOTHING
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.kit.wording import finding_text
from bolsawatch.reports.letters import doubts, sections
from bolsawatch.reports.letters.attachments import changed_hours, csv_files
from bolsawatch.reports.letters.blocks import Block, letter, prose, table
from bolsawatch.reports.letters.facts import Facts, read_facts
from bolsawatch.reports.letters.heads import days_text, news_subject, title_of
from bolsawatch.reports.letters.inputs import Inputs, why
from bolsawatch.reports.letters.news import News
from bolsawatch.reports.outlook import section
from bolsawatch.warehouse.database import Connection, Row

_GRAVEST_FIRST = (
    "failures",
    "provisional_failures",
    "awaiting_prices",
    "incomplete",
    "passed",
    "no_offers",
    "none_pivotal",
)
_MOST_DAYS_IN_ORDER = 10  # Of more, the gravest come first and the quiet ones share a line.


class ComplianceWriter:
    """Reads the warehouse once for all the recipients who are owed the same days."""

    def __init__(self, connection: Connection, home: Path, inputs: Inputs, newest_day: date | None) -> None:
        self._home, self._inputs, self._newest_day = home, inputs, newest_day
        self._facts = cache(partial(read_facts, connection))
        self._day_data = cache(partial(gather_day, connection, home))

    def letter(self, news: Sequence[News], language: str) -> Letter:
        days = tuple(one.day for one in news)
        facts, is_digest = self._facts(days), len(days) > 1
        differing = {one.day for one in news if one.has_new_differences}
        facts = facts._replace(differences=[r for r in facts.differences if r["operating_day"] in differing])
        market, ours = _total(facts.summaries), _total(facts.own_summaries) if facts.own_summaries else None
        failures = partial(doubts.failures, facts, language=language, has_days=is_digest)
        blocks = [
            why(news, self._inputs, language, is_compliance=True),
            doubts.differences(facts, language, has_days=is_digest),
            sections.changed(news, language, is_compliance=True, own=facts.own_names),
            *failures(is_own=True),
            doubts.own_untested(facts, language),
            self._next_offer(news, language),
            _day_by_day(facts, language) if is_digest else Block(),
            *failures(is_own=False),
            doubts.own_figures(facts, language, has_days=is_digest),
            Block() if is_digest else sections.pivotal(facts.pivotal, language),
            doubts.gaps(facts, language),
            doubts.limits(facts, language),
        ]
        attached = phrase("mail.report.attached", language, n=len(days), revision=news[0].now.number)
        return letter(
            language,
            subject=news_subject(news, _gist(market, ours, facts, language), language),
            title=title_of("report", days, language),
            lead=_lead(market, ours, facts, language),
            tone=own.tone(ours) if ours else "provisional" if facts.watch else own.tone(market),
            blocks=[*blocks, prose("attached", [attached], language)],
            attachments=self._files(news, facts, language),
        )

    def _files(self, news: Sequence[News], facts: Facts, language: str) -> dict[str, bytes]:
        tables = {"changes": changed_hours(news), "differences": facts.differences}
        if news[1:]:
            tables |= {
                "failures": [*facts.own_failures, *facts.other_failures],
                "own_figures": facts.own_figures,
            }
            return csv_files(news, {"day_summary": facts.summaries} | tables)
        data = self._day_data(news[0].day)
        page = {f"{data.day}-report-{language}.html": daily_html(data, language).encode()}
        return page | csv_files(news, {"conduct": data.rows("conduct")} | tables)

    def _next_offer(self, news: Sequence[News], language: str) -> Block:
        """Only in the newest day's first report: at any other time, that offer has been made."""
        is_current = news[0].day == self._newest_day and not news[0].corrects
        if not (found := is_current and section.mail_block(self._home, news[0].day, language)):
            return Block()
        return Block(found.heading, found.paragraphs, found.columns, found.rows, 2, opening=found.lead)


def _total(summaries: Sequence[Row]) -> Row:
    """Several days' summaries as one, which has the gravest finding and the lowest IOR."""
    return min(summaries, key=lambda row: row["lowest_ior"]) | {
        "finding": min((row["finding"] for row in summaries), key=_GRAVEST_FIRST.index),
        "companies": sorted({name for row in summaries for name in row.get("companies", ())}),
        **{name: sum(row[name] for row in summaries) for name in (*own.COUNTS, "pivotal_hours")},
    }


def _gist(market: Row, ours: Row | None, facts: Facts, language: str) -> str:
    parts = [own.headline(ours, language) if ours else _finding(market, language)]
    if facts.watch and not ours:
        parts.insert(0, phrase("mail.gist.unknown_watch", language))
    if facts.differences:
        parts.append(phrase("mail.gist.differences", language))
    if ours and (count := market["firm_failures"] - ours["firm_failures"]):
        parts.append(phrase("mail.gist.others", language, n=count))
    if any(gap["code"] == "forgotten_cro1" for gap in facts.gaps):
        parts.append(phrase("mail.gist.forgotten_cro1", language))
    return "; ".join(parts)


def _finding(summary: Row, language: str) -> str:
    return phrase(f"mail.gist.{summary['finding']}", language, n=summary["firm_failures"])


def _lead(market: Row, ours: Row | None, facts: Facts, language: str) -> list[str]:
    whole = _over_days(market, facts, language) if facts.summaries[1:] else finding_text(market, language)
    if not facts.watch:
        return [whole]
    first = own.lead(ours, facts.watch, language)
    return [first, phrase("mail.report.market", language, finding=whole[0].lower() + whole[1:])]


def _over_days(market: Row, facts: Facts, language: str) -> str:
    pivotal = sum(bool(row["pivotal_hours"]) for row in facts.summaries)
    key = "pivotal_days" if pivotal else "no_pivotal_day"
    days = phrase(f"mail.report.{key}", language, n=pivotal, days=len(facts.summaries))
    offers = own.offers_text(market, language)
    return f"{days} {offers}" if offers else days


def _day_by_day(facts: Facts, language: str) -> Block:
    ours = {row["operating_day"]: own.gravest(row, language) for row in facts.own_summaries}
    shown, notes = facts.summaries, []
    if len(shown) > _MOST_DAYS_IN_ORDER:
        quiet = [row["operating_day"] for row in shown if not row["pivotal_hours"]]
        notes = [phrase("mail.note.quiet_days", language, days=days_text(quiet, language))] if quiet else []
        shown = [row for row in shown if row["pivotal_hours"]]
        shown.sort(key=lambda row: _GRAVEST_FIRST.index(row["finding"]))
    rows = []
    for row in shown:
        day = row["operating_day"]
        rows.append([str(day), *([ours.get(day, NOTHING)] if ours else []), _finding(row, language)])
    columns = ["day", *(["own"] if ours else []), "market"]
    return table("days", columns, rows, notes, language, 3) if rows else prose("days", notes, language)
