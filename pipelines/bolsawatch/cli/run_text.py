"""What `run` prints, and its exit status."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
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
from bolsawatch.unattended import standing, waiting
from bolsawatch.unattended.cron import Tested
from bolsawatch.unattended.standing import Finding
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection, rows, value
from bolsawatch.warehouse.stops import Stop

_DAYS_LISTED = 31
_NOTICES_LISTED = 12
_SAID_WITH_ITS_PATH = ("unread_file", "unread_column")  # The outcome's warnings have these.


def tell(settings: Settings, asked: Sequence[date], tested: Tested, voice: Voice) -> None:
    """A quiet voice speaks only of revised days, and of no problem while a late file may yet cure it."""
    outcome = tested.outcome
    shown = set(outcome.revised) | (set() if voice.is_quiet else set(asked) & set(outcome.tested))
    if shown:
        with publish.read(settings.home) as connection:
            _print_findings(standing.findings(connection, shown, "en"), outcome)
            _print_gaps(connection, sorted(shown), _note if voice.is_quiet else warn)
        _print_pages(settings.home, [path for day, path in tested.pages.items() if day in shown])
    error = _error(outcome, asked)
    if tested.awaited and voice.is_quiet:
        raise _error(outcome._replace(stops=[]), asked) or typer.Exit(error.exit_status if error else 0)
    if tested.awaited:
        say(waiting.holding_text(settings, asked[-1], tested.awaited))
    for message in outcome.warnings:
        voice.warn(message)
    known = {*tested.earlier_stops} if voice.is_quiet else ()
    others = [stop for stop in outcome.stops if stop.day not in asked and stop not in known]
    for problem in _not_tested(others):
        voice.warn(problem)
    if error:
        raise error


def _note(text: str) -> None:
    say(f"note: {text}")


def _print_findings(findings: Sequence[Finding], outcome: Outcome) -> None:
    revised = set(outcome.revised)
    if len(findings) <= _DAYS_LISTED:
        for finding in findings:
            state = "" if finding.day in revised else ", unchanged"
            text = "\n  Whole market: ".join(finding.sentences)
            say(f"{finding.day} (revision {finding.market['revision']}{state}): {text}")
        return
    say(f"Tested {len(outcome.tested)} days, {len(revised)} with a new revision.")
    if watched := [finding.own for finding in findings if finding.own]:
        companies = ", ".join(sorted({name for row in watched for name in row["companies"]}))
        say(f"{companies}, days by finding: {_tally(row['finding'] for row in watched)}.")
    say(f"Days by finding: {_tally(finding.market['finding'] for finding in findings)}.")


def _tally(findings: Iterable[str]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in Counter(findings).most_common())


def _print_gaps(connection: Connection, days: Sequence[date], report: Callable[[str], None]) -> None:
    """The notices, then once each what was not checked and what can never be."""
    span, shown = [days[0], days[-1]], set(days)
    days_by_notice, limits = defaultdict(list), set()
    for gap in rows(connection, "FROM meta.gap WHERE operating_day BETWEEN ? AND ? ORDER BY ALL", span):
        if gap["operating_day"] in shown and gap["limit_code"]:
            limits.add(gap["limit_code"])
        elif gap["operating_day"] in shown and gap["code"] not in _SAID_WITH_ITS_PATH:
            days_by_notice[notice_text(gap, "en")].append(gap["operating_day"])
    for text, noticed in list(days_by_notice.items())[:_NOTICES_LISTED]:
        report(f"{_span(noticed)}: {text}")
    if len(days_by_notice) > _NOTICES_LISTED:
        report(f'{len(days_by_notice) - _NOTICES_LISTED} more: see bolsawatch sql "FROM notice"')
    query = "SELECT list(DISTINCT operating_day) FROM control WHERE operating_day BETWEEN ? AND ?"
    if unchecked := sorted(shown - set(value(connection, query, span) or ())):
        _note(f"{_span(unchecked)}: {phrase('codes.scope.no_control', 'en')}")
    if limits:
        _note(own.limits_text(",".join(limits), "en"))


def _print_pages(home: Path, paths: Sequence[Path]) -> None:
    if paths:
        say(f"Report: {paths[-1]}")
    say(f"All reports: {shelf.index_path(home)}")


def _span(days: Sequence[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"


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
    return [f"Not tested: {_span(days)}. {message}" for message, days in days_by_message.items()]
