"""`status` for people."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from bolsawatch import clock
from bolsawatch.reports.kit import own
from bolsawatch.reports.kit.formatting import day_runs
from bolsawatch.reports.kit.plain_text import table
from bolsawatch.reports.kit.wording import reason_text
from bolsawatch.surveillance.status import Change
from bolsawatch.unattended.overview import Day, Overview, codes

_STATES = {"stopped": "not tested", "missed": "missed", "not_run": "not run"}
_REVISIT = "The next `bolsawatch run --revisit`"
_INPUTS_LISTED = 6


def page(found: Overview, *, is_whole_home: bool) -> str:
    parts = [
        _lead(found),
        [_table(found) if found.days else "No day has been run yet."],
        _gaps(found, is_whole_home=is_whole_home),
        _open(found),
        _mail(found),
        (_change_text(day.day, change) for day in found.days for change in day.changes),
        [f"Limits: {own.limits_text(','.join(found.limits), 'en')}"] if found.limits else [],
    ]
    return "\n\n".join(filter(None, map("\n".join, parts)))


def ranges(days: Iterable[date]) -> str:
    """Days that follow one another are given by the first and the last."""
    distinct = set(days)
    text = ", ".join(
        str(first) if first == last else f"{first} to {last}" for first, last in day_runs(distinct)
    )
    return f"{text} ({len(distinct):,} days)" if len(distinct) > 1 else text


def _lead(found: Overview) -> Iterator[str]:
    tested = [day for day in found.days if day.market]
    if found.watch and tested:
        yield f"{tested[-1].day}: {own.lead(tested[-1].own, found.watch, 'en')}"


def _table(found: Overview) -> str:
    own_names = ["own finding", "own IOR", "own failures"] if found.watch else []
    names = ["day", "revision", *own_names, "finding", "lowest IOR", "firm failures", "waits for"]
    return table(names, [_row(found, day) for day in found.days])


def _row(found: Overview, day: Day) -> list[object]:
    stops = [stop for stop in found.stops if stop.day == day.day]
    waits = [("fix " if stop.is_refusal else "") + stop.kind.upper() for stop in stops]
    mine: list[object] = [None] * 3 if found.watch else []
    if row := day.own:
        counts = (("firm", row["firm_failures"]), ("provisional", row["provisional_failures"]))
        failures = ", ".join(f"{count} {sort}" for sort, count in counts if count)
        mine = [row["finding"], f"{row['lowest_ior']:.4f}", failures]
    if not (row := day.market):
        return [day.day, None, *mine, _STATES[day.state], None, None, ", ".join(waits)]
    figures = [row["finding"], f"{row['lowest_ior']:.4f}", row["firm_failures"]]
    return [day.day, row["revision"], *mine, *figures, ", ".join([*waits, *codes(row["waits_for"])])]


def _gaps(found: Overview, *, is_whole_home: bool) -> Iterator[str]:
    if found.missed:
        yield f"Missed: {ranges(found.missed)}. {_REVISIT} catches up."
    if found.not_run:
        yield f"Never run: {ranges(found.not_run)}. `bolsawatch run --day D --to D2` fills them in."
    if is_whole_home and found.days and found.days[-1].day < (yesterday := clock.yesterday()):
        yield f"Nothing has been run after {found.days[-1].day}; yesterday in Bogotá was {yesterday}."
    shown, stopped = {day.day for day in found.days}, defaultdict(list)
    for stop in found.stops:
        is_named = stop.is_refusal or stop.day in shown
        stopped[stop.message if is_named else f"No {stop.kind.upper()} could be had."].append(stop.day)
    yield from (f"Not tested: {ranges(days)}. {message}" for message, days in stopped.items())
    edited = defaultdict(list)
    for day, names in found.edited.items():
        for name in names:
            edited[name].append(day)
    for name, days in edited.items():
        yield f"Due again, since {name} has changed: {ranges(days)}. {_REVISIT} tests again."
    yield from (f"To fix: {problem}" for problem in found.table_problems)


def _open(found: Overview) -> Iterator[str]:
    by_code = defaultdict(list)
    for day, waits in found.open_days.items():
        for code in codes(waits):
            by_code[code].append(day)
    for code, days in sorted(by_code.items()):
        yield f"Open for {code}: {ranges(days)}.\n  {reason_text(code, 'en')}"


def _mail(found: Overview) -> Iterator[str]:
    if found.unmailed:
        yield f"Not mailed yet: {ranges(found.unmailed)}. The next `bolsawatch notify --revisit` does it."
    by_cause = defaultdict(list)
    for message in found.undelivered:
        by_cause[message["email"], message["detail"], message["is_held"]].append(message)
    for (email, detail, is_held), messages in by_cause.items():
        count = f"{len(messages)} messages" if messages[1:] else f'"{messages[0]["subject"]}"'
        then = "Once that is fixed, run `bolsawatch notify --retry`." if is_held else "`notify` tries again."
        yield " ".join(filter(None, [f"Undelivered to {email}: {count}.", detail, then]))


def _change_text(day: date, change: Change) -> str:
    more = f" and {len(change.inputs) - _INPUTS_LISTED} more" if change.inputs[_INPUTS_LISTED:] else ""
    inputs = ", ".join(change.inputs[:_INPUTS_LISTED]) + more or "other warnings"
    effects = [
        f"{row['offer_hours']} from {row['was'] or 'not tested'} to {row['now'] or 'not tested'}"
        for row in change.verdict_changes
    ]
    verdicts = f"Offer-hours changed: {'; '.join(effects)}." if effects else "No verdict changed."
    pivotal = (
        f" Pivotal status changed in {change.pivotal_changes} entity-hours." if change.pivotal_changes else ""
    )
    return f"{day} revision {change.revision}: new inputs ({inputs}). {verdicts}{pivotal}"
