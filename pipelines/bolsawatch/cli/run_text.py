"""What `run` prints, and its exit status."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

import typer

from bolsawatch.cli.printing import say, warn
from bolsawatch.cli.voice import Voice
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.reports.index import shelf
from bolsawatch.reports.kit import own
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.kit.wording import notice_text
from bolsawatch.settings import Settings
from bolsawatch.surveillance.pipeline import Outcome
from bolsawatch.surveillance.status import span_text
from bolsawatch.unattended import standing, waiting
from bolsawatch.unattended.cron import Tested
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, rows, value
from bolsawatch.warehouse.stops import Stop

_DAYS_LISTED = 31
_NOTICES_LISTED = 12
_SAID_WITH_ITS_PATH = ("unread_file", "unread_column")  # The outcome's warnings have these.

Line = tuple[Callable[[str], None], str]  # How to show it, and its text.


def findings(home: Path, asked: Sequence[date], outcome: Outcome, voice: Voice) -> list[Line]:
    """A quiet voice speaks only of revised days."""
    shown = _shown(asked, outcome, voice)
    if not shown:
        return []
    with publish.read(home) as connection:
        texts = (_day_by_day if len(shown) <= _DAYS_LISTED else _tally)(connection, shown, outcome)
        return [
            *((say, text) for text in texts),
            *_gaps(connection, sorted(shown), _note if voice.is_quiet else warn),
        ]


def tell(settings: Settings, asked: Sequence[date], tested: Tested, found: list[Line], voice: Voice) -> None:
    """A quiet voice speaks of no problem while a late file may yet cure it."""
    outcome = tested.outcome
    for show, text in found:
        show(text)
    if shown := _shown(asked, outcome, voice):
        _print_pages(settings.home, [path for day, path in tested.pages.items() if day in shown])
    error = _error(outcome, asked)
    others = [stop for stop in outcome.stops if stop.day not in asked]
    if voice.is_quiet:
        # The last run for the day before may have come within its wait, and so have said nothing.
        day_before = asked[0] - timedelta(days=1)
        known = {*(others if tested.awaited else tested.earlier_stops)}
        others = [stop for stop in others if stop.day == day_before or stop not in known]
    for problem in _not_tested(others):
        voice.warn(problem)
    if tested.awaited and voice.is_quiet:
        raise _error(outcome._replace(stops=[]), asked) or typer.Exit(error.exit_status if error else 0)
    if tested.awaited:
        say(waiting.holding_text(settings, asked[-1], tested.awaited))
    for message in outcome.warnings:
        voice.warn(message)
    if error:
        raise error


def _shown(asked: Sequence[date], outcome: Outcome, voice: Voice) -> set[date]:
    return set(outcome.revised) | (set() if voice.is_quiet else set(asked) & set(outcome.tested))


def _note(text: str) -> None:
    say(f"note: {text}")


def _day_by_day(connection: Connection, days: Collection[date], outcome: Outcome) -> Iterator[str]:
    revised = set(outcome.revised)
    for finding in standing.findings(connection, days, "en"):
        state = "" if finding.day in revised else ", unchanged"
        text = "\n  Whole market: ".join(finding.sentences)
        yield f"{finding.day} (revision {finding.market['revision']}{state}): {text}"


def _tally(connection: Connection, days: Collection[date], outcome: Outcome) -> Iterator[str]:
    """It leaves the IORs unread, which take seconds for years of days."""
    where, span = "WHERE operating_day BETWEEN ? AND ?", [min(days), max(days)]
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    query = f"SELECT scope, operating_day, finding FROM meta.standing {where} ORDER BY operating_day"
    for scope, day, finding in connection.execute(query, span).fetchall():
        if day in days:
            counts[scope][finding.replace("_", " ")] += 1
    tally = {
        scope: ", ".join(f"{name} {n}" for name, n in one.most_common()) for scope, one in counts.items()
    }
    yield f"Tested {len(outcome.tested)} days, {len(outcome.revised)} with a new revision."
    if "watched" in tally:
        companies = value(connection, f"SELECT list_sort(list(DISTINCT entity)) FROM watched {where}", span)
        yield f"{', '.join(companies)}, days by finding: {tally['watched']}."
    yield f"Days by finding: {tally['market']}."


def _gaps(connection: Connection, days: Sequence[date], report: Callable[[str], None]) -> Iterator[Line]:
    """The notices, then once each what was not checked and what can never be."""
    span, shown = [days[0], days[-1]], set(days)
    days_by_notice, limits = defaultdict(list), set()
    for gap in rows(connection, "FROM meta.gap WHERE operating_day BETWEEN ? AND ? ORDER BY ALL", span):
        if gap["operating_day"] in shown and gap["limit_code"]:
            limits.add(gap["limit_code"])
        elif gap["operating_day"] in shown and gap["code"] not in _SAID_WITH_ITS_PATH:
            days_by_notice[notice_text(gap, "en")].append(gap["operating_day"])
    for text, noticed in list(days_by_notice.items())[:_NOTICES_LISTED]:
        yield report, f"{span_text(noticed)}: {text}"
    if len(days_by_notice) > _NOTICES_LISTED:
        yield report, f'{len(days_by_notice) - _NOTICES_LISTED} more: see bolsawatch sql "FROM notice"'
    query = "SELECT list(DISTINCT operating_day) FROM control WHERE operating_day BETWEEN ? AND ?"
    if unchecked := sorted(shown - set(value(connection, query, span) or ())):
        yield _note, f"{span_text(unchecked)}: {phrase('codes.scope.no_control', 'en')}"
    if limits:
        yield _note, own.limits_text(",".join(limits), "en")


def _print_pages(home: Path, paths: Sequence[Path]) -> None:
    if paths:
        say(f"Report: {paths[-1]}")
    say(f"All reports: {shelf.index_path(home)}")


def _error(outcome: Outcome, asked: Sequence[date]) -> BolsawatchError | None:
    """Bad input outranks a late file, since waiting will not cure it. A revisited day only warns."""
    stops = [stop for stop in outcome.stops if asked[0] <= stop.day <= asked[-1]]
    problems = [*_not_tested(stops), *(f"Refused: {message}" for message in outcome.refusals)]
    is_bad_input = bool(outcome.refusals) or any(stop.is_refusal for stop in stops)
    return (InputError if is_bad_input else TemporaryError)("\n".join(problems)) if problems else None


def _not_tested(stops: Sequence[Stop]) -> list[str]:
    days_by_message = defaultdict(list)
    for stop in stops:
        days_by_message[stop.message].append(stop.day)
    refusals = {stop.message for stop in stops if stop.is_refusal}
    late = [message for message in days_by_message if message not in refusals]
    unlisted = sorted({day for message in late[_DAYS_LISTED:] for day in days_by_message.pop(message)})
    if unlisted:  # Hundreds of absent files would bury the one that needs a person.
        days_by_message["More files are missing; `bolsawatch status --day D` names a day's."] = unlisted
    return [f"Not tested: {span_text(days)}. {message}" for message, days in days_by_message.items()]
