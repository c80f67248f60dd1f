"""The plan that cron and the DAG share.

No day is ever too old. To keep a run cheap, the sources are asked about old days less often, and a day
that is closed is tested again only when one of its inputs has changed.
"""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from bolsawatch import clock
from bolsawatch.settings import Settings
from bolsawatch.surveillance import rules
from bolsawatch.surveillance.due import changed, ledger
from bolsawatch.surveillance.due.ledger import Checkpoint, Inputs
from bolsawatch.surveillance.pipeline import Outcome
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import Connection, value

_OLD_DAYS_AT_ONCE = 62
_DAYS_IN_A_ROUND = 28  # Each old month has its turn once in so many days.
_DAYS_SEARCHED = 400  # For open ones. Those before wait for their month's turn.

_TESTED_BEFORE = "SELECT list_sort(list(DISTINCT operating_day)) FROM store.revision WHERE operating_day < ?"
_OPEN_BETWEEN = """
    SELECT list(operating_day) FROM meta.standing
    WHERE scope = 'market' AND is_open AND operating_day >= ? AND operating_day < ?
"""
_LAST_RUN = "SELECT coalesce(max(run_id), 0) FROM store.run"
_BACKFILLED = """
    SELECT operating_day, max(revision) FROM store.revision WHERE run_id <= ? AND operating_day < ? GROUP BY 1
"""
# Release 0.1 kept no note of cron's runs, but a report mailed on the day after shows one.
_FIRST_DAY_MAILED_ON_TIME = """
    SELECT min(operating_day) FROM store.message
    JOIN store.revision USING (operating_day, revision) JOIN store.run USING (run_id)
    WHERE code_version LIKE '0.1.%' AND (composed_at - INTERVAL 5 HOUR)::DATE = operating_day + 1
"""


class Due(NamedTuple):
    """The days before a run's own that it takes on."""

    missed: list[date]  # Since the first unattended run, and with no result.
    waiting: list[date]  # Open or stopped.
    looked_at: list[date]  # Not tested, but the sources are asked whether a file came late or was corrected.


def begin(settings: Settings, day: date) -> None:
    """Note an unattended run. Days before the first were never this scheduler's to test or to mail.

    Runs for days long past are a trial or a script. They catch up among themselves, but unless they reach
    the present, the first real run starts afresh: it must not send the regulator the years between.
    """
    home, yesterday = settings.home, clock.yesterday()
    ledger.take_over(home)
    if day > yesterday:
        return
    replayed, is_replay = ledger.last_replayed(home), not is_recent(settings, yesterday, day)
    if replayed and not is_replay:
        ledger.end_replay(home, forget=not is_recent(settings, day, replayed))
    is_first = ledger.first_day(home) is None
    if is_first or ledger.last_backfill(home) is None:
        ledger.note_last_backfill(home, _read(home, _LAST_RUN) or 0)
    first = first_day(home)
    if is_replay and (replayed or not first):
        ledger.note_replayed(home, day)
    if is_first:
        ledger.note_first_day(home, first or day)


def first_day(home: Path) -> date | None:
    """The operating day of the first unattended run."""
    return ledger.first_day(home) or _read(home, _FIRST_DAY_MAILED_ON_TIME) or None


def due_before(settings: Settings, day: date) -> Due:
    home = settings.home
    tested, open_days = _tested_and_open(settings, day)
    stopped = {stop.day for stop in stops.current(home) if stop.day < day}
    recent, old = _by_age(settings, day, {*open_days, *stopped})
    # Any other open day needs only a look. A stopped one has no result that a file could change.
    waiting = {*recent, *old[-_OLD_DAYS_AT_ONCE:], *_in_turn(day, stopped)}
    untested = without_result(home, tested, min(day - timedelta(days=1), clock.yesterday()))
    missed = [other for other in untested if other in waiting or other not in stopped]
    return Due(missed, sorted(waiting), _looked_at(settings, day, tested, open_days))


def without_result(home: Path, tested: Iterable[date], last: date) -> list[date]:
    """The days from the first unattended run's up to `last` that are not among the `tested`."""
    first, last = first_day(home), min(last, ledger.last_replayed(home) or last)
    return sorted(set(clock.days_between(first, last)) - set(tested)) if first else []


def backfilled(connection: Connection, settings: Settings, day: date) -> dict[date, int]:
    """The revision that each old day had before unattended runs began. Setting up a home is no news."""
    chosen = [ledger.last_backfill(settings.home) or 0, day - timedelta(days=settings.revisit_days)]
    return dict(connection.execute(_BACKFILLED, chosen).fetchall())


class Revisit:
    """Adds to a run the days that its files, tables and settings have changed."""

    def __init__(self, home: Path, day: date) -> None:
        self._home, self._day = home, day
        self._seen: tuple[int, Inputs] | None = None

    def changed_days(self, connection: Connection, basis: rules.Basis) -> set[date]:
        """The pipeline calls this in its transaction, once the inputs are loaded."""
        last_run_id = value(connection, _LAST_RUN)
        now = Inputs(changed.last_fetch_id(connection), basis.reference_file_ids, basis.parameters)
        self._seen = last_run_id, now
        last = ledger.checkpoint(self._home)
        return {*changed.since_last_test(connection, last, now), *(last.stopped_days if last else ())}

    def finish(self, outcome: Outcome) -> None:
        """A run that tested nothing may have published nothing, and so leaves no checkpoint."""
        if self._seen and outcome.tested:
            stopped = {stop.day for stop in outcome.stops}
            outdated = stopped & {*_read(self._home, _TESTED_BEFORE, date.max)} if stopped else ()
            ledger.note_checkpoint(self._home, Checkpoint(self._day, *self._seen, sorted(outdated)))


def is_recent(settings: Settings, day: date, other: date) -> bool:
    return (day - other).days <= settings.revisit_days


def _looked_at(settings: Settings, day: date, tested: list[date], open_days: list[date]) -> list[date]:
    recent, old = _by_age(settings, day, tested)
    last = ledger.checkpoint(settings.home)
    if last and last.day == day == clock.yesterday():  # Old days get one look a day, however often cron runs.
        return recent
    return sorted({*recent, *open_days, *old[-_OLD_DAYS_AT_ONCE:], *_in_turn(day, old)})


def _by_age(settings: Settings, day: date, days: Collection[date]) -> tuple[list[date], list[date]]:
    recent = {other for other in days if is_recent(settings, day, other)}
    return sorted(recent), sorted(set(days) - recent)


def _in_turn(day: date, days: Iterable[date]) -> list[date]:
    """By whole months, since XM's files are in a folder for each."""
    turn = day.toordinal() % _DAYS_IN_A_ROUND
    return [other for other in days if (other.year * 12 + other.month) % _DAYS_IN_A_ROUND == turn]


def _tested_and_open(settings: Settings, before: date) -> tuple[list[date], list[date]]:
    if not publish.exists(settings.home):
        return [], []
    with publish.read(settings.home) as connection:
        tested = value(connection, _TESTED_BEFORE, [before]) or []
        since = min([before - timedelta(days=settings.revisit_days), *tested[-_DAYS_SEARCHED:]])
        return tested, value(connection, _OPEN_BETWEEN, [since, before]) or []


def _read(home: Path, query: str, *parameters: object) -> Any:
    if not publish.exists(home):
        return None
    with publish.read(home) as connection:
        return value(connection, query, parameters)
