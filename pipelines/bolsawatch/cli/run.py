"""`run`: the daily test."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from bolsawatch.cli.options import Day, Home, Language, Reference, Sources, To, chosen_days
from bolsawatch.cli.printing import progress_bar, say, warn
from bolsawatch.errors import InputError, TemporaryError
from bolsawatch.settings import Settings, load_settings

if TYPE_CHECKING:
    from bolsawatch.surveillance.pipeline import Outcome

app = typer.Typer()

_DAYS_LISTED = 31
_NOTICES_LISTED = 12


@app.command()
def run(
    day: Day = None,
    to: To = None,
    source: Sources = None,
    reference: Reference = None,
    home: Home = None,
    language: Language = None,
    revisit: Annotated[
        bool, typer.Option("--revisit", help="Also test again the open days within revisit_days.")
    ] = False,
) -> None:
    """Fetch XM's files, test a day or a range and store the verdicts. A single day also gets its report."""
    from bolsawatch.reports.daily.page import write_daily_report
    from bolsawatch.surveillance import pipeline
    from bolsawatch.surveillance.status import open_days

    settings = load_settings(home, source=source, reference=reference, language=language)
    asked = chosen_days(day, to)
    revisited = open_days(settings, asked[0]) if revisit else []
    with progress_bar(is_wanted=len(asked) > _DAYS_LISTED) as progress:
        outcome = pipeline.run(settings, [*revisited, *asked], progress)
    _print_findings(settings, outcome)
    reported = [one for one in revisited if one in outcome.revised]
    if len(asked) == 1 and asked[0] in outcome.tested:
        reported += asked
    for one in reported:
        say(f"Report: {write_daily_report(settings.home, one, settings.language)}")
    _raise_for_stops(outcome, asked)


def _print_findings(settings: Settings, outcome: "Outcome") -> None:
    from bolsawatch.reports.kit.wording import finding_text, notice_text
    from bolsawatch.warehouse import publish
    from bolsawatch.warehouse.database import rows

    for message in outcome.warnings:
        warn(message)
    if not outcome.tested:
        return
    span, tested, revised = [outcome.tested[0], outcome.tested[-1]], set(outcome.tested), set(outcome.revised)
    with publish.read(settings.home) as connection:
        summaries, notices = (
            [
                row
                for row in rows(
                    connection, f"FROM {view} WHERE operating_day BETWEEN ? AND ? ORDER BY ALL", span
                )
                if row["operating_day"] in tested
            ]
            for view in ("day_summary", "notice")
        )
    days_by_notice = defaultdict(list)
    for notice in notices:
        days_by_notice[notice_text(notice, "en")].append(notice["operating_day"])
    for text, days in list(days_by_notice.items())[:_NOTICES_LISTED]:
        warn(f"{_span(days)}: {text}")
    if len(days_by_notice) > _NOTICES_LISTED:
        warn(f'{len(days_by_notice) - _NOTICES_LISTED} more: see bolsawatch sql "FROM notice"')
    if len(summaries) > _DAYS_LISTED:
        findings = Counter(summary["finding"].replace("_", " ") for summary in summaries).most_common()
        say(f"Tested {len(tested)} days, {len(revised)} with a new revision.")
        say("Days by finding: " + ", ".join(f"{finding} {count}" for finding, count in findings) + ".")
        return
    for summary in summaries:
        day = summary["operating_day"]
        state = "" if day in revised else ", unchanged"
        say(f"{day} (revision {summary['revision']}{state}): {finding_text(summary, 'en')}")


def _span(days: Sequence[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days)} days from {days[0]} to {days[-1]}"


def _raise_for_stops(outcome: "Outcome", asked: Sequence[date]) -> None:
    """Bad input outranks a late file, since waiting will not cure it. A revisited day only warns."""
    days_by_message = defaultdict(list)
    is_bad_input = bool(outcome.refusals)
    refusals = {stop.message for stop in outcome.stops if stop.is_refusal}
    for stop in outcome.stops:
        if stop.day < asked[0]:
            warn(f"{stop.day} was not tested. {stop.message}")
        else:
            days_by_message[stop.message].append(stop.day)
            is_bad_input |= stop.is_refusal
    late = [message for message in days_by_message if message not in refusals]
    unlisted = sorted({day for message in late[_DAYS_LISTED:] for day in days_by_message.pop(message)})
    if unlisted:  # Hundreds of absent files would bury the one that needs a person.
        days_by_message["More files are missing; `bolsawatch status --day D` names a day's."] = unlisted
    problems = [f"Not tested: {_span(days)}. {message}" for message, days in days_by_message.items()]
    problems += [f"Refused: {message}" for message in outcome.refusals]
    if problems:
        raise (InputError if is_bad_input else TemporaryError)("\n".join(problems))
