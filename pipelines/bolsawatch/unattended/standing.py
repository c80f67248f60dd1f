"""Where days stand, in words, with the operator's own companies first."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import NamedTuple

from bolsawatch.reports.index import shelf
from bolsawatch.reports.kit import own
from bolsawatch.reports.kit.wording import finding_text, reason_text
from bolsawatch.settings import Settings
from bolsawatch.surveillance import status, watch
from bolsawatch.unattended.plan import Run
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import Connection, Row


class Finding(NamedTuple):
    day: date
    market: Row  # Of `day_summary`.
    sentences: list[str]  # The watched companies', if there is a `watch`, and the market's.


class Standing(NamedTuple):
    """What a run came to, for a scheduler to show."""

    day: date
    finding: str  # As in `day_summary`, or `not_tested`.
    sentence: str
    report: Path | None
    open_days: list[tuple[date, str]]  # Each open or stopped day, and what it waits for.


def findings(connection: Connection, days: Collection[date], language: str) -> list[Finding]:
    """Those of the days that have a result, in order."""
    names = watch.names(connection)
    watched = status.summaries(connection, "watched_summary", days) if names else {}
    found = []
    for day, market in status.summaries(connection, "day_summary", days).items():
        lead = [own.lead(watched.get(day), names, language)] if names else []
        found.append(Finding(day, market, [*lead, finding_text(market, language)]))
    return found


def standing(settings: Settings, run: Run) -> Standing:
    """It only reads, and works without a warehouse."""
    home, language = settings.home, settings.language
    found, waits = [], {}
    if publish.exists(home):
        with publish.read(home) as connection:
            found = findings(connection, [run.day], language)
            waits = {day: reason_text(codes, language) for day, codes in status.open_days(connection).items()}
    reasons = defaultdict(list)
    for stop in stops.current(home):
        reasons[stop.day].append(stop.message)
    stopped = {day: " ".join(messages) for day, messages in reasons.items()}
    open_days = sorted((waits | stopped).items())
    if run.day in stopped or not found:
        return Standing(run.day, "not_tested", stopped.get(run.day, "It has no result."), None, open_days)
    page = shelf.day_pages(home, run.day).get(language)
    finding, sentence = found[0].market["finding"], " ".join(found[0].sentences)
    return Standing(run.day, finding, sentence, page, open_days)
