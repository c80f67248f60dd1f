"""Everything that `status` shows: the last days, and every day that is not settled, however old."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.settings import Settings
from bolsawatch.surveillance import status, watch
from bolsawatch.surveillance.due import edits, ledger
from bolsawatch.surveillance.due import plan as due
from bolsawatch.surveillance.status import Change
from bolsawatch.unattended import waiting
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import Row, rows, value
from bolsawatch.warehouse.stops import Stop

_LIMITS = """
    SELECT list(DISTINCT limit_code) FROM meta.gap
    WHERE operating_day BETWEEN ? AND ? AND limit_code IS NOT NULL
"""
_MAILED = "SELECT list(operating_day) FROM revision SEMI JOIN store.notified USING (operating_day, revision)"
_UNDELIVERED = """
    SELECT email, subject, detail, is_held FROM outbox
    WHERE status IN ('pending', 'failed') ORDER BY message_number
"""


class Day(NamedTuple):
    day: date
    state: str  # tested, stopped, missed or not_run. A stopped day may still have an earlier result.
    market: Row | None
    own: Row | None
    changes: list[Change]


class Overview(NamedTuple):
    watch: list[str]
    days: list[Day]
    last_tested: date | None
    first_unattended: date | None
    missed: list[date]
    not_run: list[date]  # Between tested days, and before any unattended run.
    open_days: dict[date, str]
    stops: list[Stop]
    edited: dict[date, list[str]]
    table_problems: list[str]
    unmailed: list[date]
    undelivered: list[Row]
    limits: list[str]
    needs_attention: bool


def overview(settings: Settings, asked: Sequence[date] | None, last: int) -> Overview:
    """Of the days `asked` for, or else of the whole home with its `last` few days in detail."""
    home, yesterday = settings.home, clock.yesterday()
    watch.sync(settings)
    settled = yesterday - timedelta(days=waiting.has_time(settings, yesterday))  # Its run has had its time.

    def is_shown(day: date) -> bool:
        # A mistyped future day would otherwise stay among the last days for years.
        return asked[0] <= day <= asked[-1] if asked else day <= yesterday + timedelta(days=1)

    stopped = [stop for stop in stops.current(home) if is_shown(stop.day)]
    stopped_days = {stop.day for stop in stopped}
    with publish.read(home) as connection:
        tested = list(filter(is_shown, value(connection, "SELECT list(operating_day) FROM revision") or ()))
        missed = list(filter(is_shown, due.without_result(home, {*tested, *stopped_days}, settled)))
        newest = max([*tested, *stopped_days], default=date.min)
        shown = asked or sorted({*tested, *stopped_days, *(day for day in missed if day < newest)})[-last:]
        names = watch.names(connection)
        market = status.summaries(connection, "day_summary", shown)
        own = status.summaries(connection, "watched_summary", shown) if names else {}
        changes = status.changes(connection, [day for day, row in market.items() if row["revision"] > 1])
        limits = value(connection, _LIMITS, [shown[0], shown[-1]]) if shown else None
        open_days = {day: waits for day, waits in status.open_days(connection).items() if is_shown(day)}
        edited, problems = edits.pending(connection, settings)
        undelivered = rows(connection, _UNDELIVERED)
        mailed = value(connection, _MAILED) or ()  # Each run notes its own day anew.
        uses_mail = bool(settings.smtp_url or value(connection, "SELECT count(*) FROM store.message"))

    states = dict.fromkeys(missed, "missed") | dict.fromkeys(market, "tested")
    states |= dict.fromkeys(stopped_days, "stopped")
    owed = set(ledger.unmailed(home)) - set(mailed) if uses_mail else set()
    unmailed = sorted(day for day in owed if is_shown(day) and day <= settled)
    span = clock.days_between(min(tested), max(tested)) if tested else []
    is_stopped = any(stop.is_refusal or stop.day <= settled for stop in stopped)
    return Overview(
        watch=names,
        days=[
            Day(day, states.get(day, "not_run"), market.get(day), own.get(day), changes.get(day, []))
            for day in shown
        ],
        last_tested=max(tested, default=None),
        first_unattended=due.first_day(home),
        missed=missed,
        not_run=sorted(set(span) - {*tested, *missed, *stopped_days}),
        open_days=open_days,
        stops=stopped,
        edited={day: causes for day, causes in edited.items() if is_shown(day)},
        table_problems=problems,
        unmailed=unmailed,
        undelivered=undelivered,
        limits=sorted({*(limits or ()), *(code for row in market.values() for code in codes(row["limits"]))}),
        needs_attention=bool(missed or is_stopped or problems or unmailed or undelivered),
    )


def codes(listed: str | None) -> list[str]:
    return listed.split(",") if listed else []
