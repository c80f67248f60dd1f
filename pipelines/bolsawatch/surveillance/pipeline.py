"""The daily test from end to end: fetch, load, evaluate. `run` does all three; the DAG has a task each."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.collect import apart, holdings, needs
from bolsawatch.collect.fetcher import Fetcher, Order
from bolsawatch.collect.history import fetch_history
from bolsawatch.errors import BolsawatchError, InputError, UsageError
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import KINDS, SETTINGS_FILE, Settings
from bolsawatch.sources import service_of
from bolsawatch.surveillance import rules, watch
from bolsawatch.warehouse import inbox, journal, publish, schema, stops
from bolsawatch.warehouse.database import Connection, next_id
from bolsawatch.warehouse.load import load_inbox
from bolsawatch.warehouse.load_reference import load_reference, remarks
from bolsawatch.warehouse.load_water import load_water
from bolsawatch.warehouse.stops import Stop

ESSENTIAL_KINDS = ("ofei", "pronsin")
_SETTLEMENT_KINDS = tuple(kind for kind in KINDS if kind not in ESSENTIAL_KINDS)
_DAYS_OF_A_SHORT_RUN = 62
_SLOWEST_TO_LOAD = ("ofei", "totaldia")

_SourceFailures = Callable[[str], Sequence[BolsawatchError]]
# Once the inputs are loaded, the other days that they bear on. They are tested in the same transaction.
MoreDays = Callable[[Connection, rules.Basis], Iterable[date]]


class Outcome(NamedTuple):
    tested: list[date]
    revised: list[date]  # The tested days whose inputs were new.
    stops: list[Stop]  # Why each of the other days has no result.
    refusals: Sequence[str] = ()  # Files that were refused. The days went on without them.
    warnings: Sequence[str] = ()
    failed: Mapping[str, BolsawatchError] = MappingProxyType({})  # Sources out of use, by address.


class _NothingToPublishError(Exception):
    """Every day was refused, so the warehouse stays exactly as it was."""


def fetch(
    settings: Settings,
    fetcher: Fetcher,
    kinds: Sequence[str],
    days: Sequence[date],
    *,
    history: Sequence[date] = (),
) -> None:
    """Archive what these operating days need of these kinds of file.

    The files of `history` days are fetched too, but no server is asked whether those in hand have changed.
    """
    for order in _begin_fetching(settings, fetcher, kinds, days, history):
        fetcher.fetch(*order)


def _begin_fetching(
    settings: Settings,
    fetcher: Fetcher,
    kinds: Sequence[str],
    days: Sequence[date],
    history: Sequence[date] = (),
) -> list[Order]:
    for kind in kinds:
        if kind in ESSENTIAL_KINDS and not settings.sources_for(kind):
            raise UsageError(
                f"No source is set for {kind.upper()}. Pass --source FOLDER_OR_URL, or set `source` in "
                f"{settings.home / SETTINGS_FILE} (`bolsawatch init` writes one)."
            )
    fetcher.begin(sorted({*days, *history}))
    with publish.read_if_any(settings.home) as connection:
        return [_order(connection, settings.home, kind, days, history) for kind in kinds]


def _order(
    connection: Connection | None, home: Path, kind: str, days: Sequence[date], history: Sequence[date] = ()
) -> Order:
    wanted = needs.fetched_days(kind, {*days, *history})
    held = holdings.last_fetches(connection, home, kind, wanted, set(days))
    return Order(kind, wanted, held, needs.fetched_days(kind, days) if history else None)


@contextmanager
def _fetching(
    settings: Settings, fetcher: Fetcher, days: Sequence[date], progress: Progress
) -> Iterator[Callable[[Connection], object]]:
    """Fetch every kind, and give the step that loads it. A replay from folders is loaded as it comes.

    A server may take hours, and no other writer should have to wait for that.
    """
    home = settings.home
    if len(days) <= _DAYS_OF_A_SHORT_RUN or any(service_of(one) != "file" for one in settings.all_sources()):
        fetch(settings, fetcher, KINDS, days)
        yield lambda connection: load_inbox(connection, home, progress)
        return
    kinds = sorted(KINDS, key=lambda kind: kind not in _SLOWEST_TO_LOAD)
    orders = _begin_fetching(settings, fetcher, kinds, days)
    with apart.fetching(settings, days, orders) as has_fetched_next:

        def load_each(connection: Connection) -> None:
            for done, kind in enumerate(kinds):
                progress("Fetching", done, len(kinds))
                if not has_fetched_next():
                    fetcher.fetch(*_order(connection, home, kind, days))
                load_inbox(connection, home, progress)
            progress("Fetching", len(kinds), len(kinds))

        yield load_each


def load(settings: Settings, fetcher: Fetcher, days: Sequence[date]) -> list[str]:
    """Read the fetched files into the warehouse. Returns a message for each one that was refused."""
    fetcher.begin(days)
    for warning in _fetch_reservoirs(fetcher, days):
        logging.getLogger(__name__).warning("%s", warning)
    with publish.transaction(settings.home) as connection:
        batches = load_fetched(connection, settings, fetcher, days)
        refused = stops.refused_files(connection, settings.home, batches)
    inbox.clear(settings.home, batches)
    return [*(file.message for file in refused), *fetcher.undated(KINDS)]


def load_fetched(
    connection: Connection,
    settings: Settings,
    fetcher: Fetcher,
    days: Sequence[date],
    progress: Progress = silent,
) -> list[str]:
    """Load the inbox, with the history that these days need. Returns the batches to clear once published."""
    load_inbox(connection, settings.home, progress)
    return _load_history(connection, fetcher, days, _basis(connection, settings), progress)


def evaluate(
    settings: Settings,
    days: Sequence[date],
    source_failures: _SourceFailures,
    more_days: MoreDays | None = None,
) -> Outcome:
    """Run the dominance and conduct tests on what is loaded, and publish the new revisions.

    `source_failures` tells what went wrong when a kind of file was fetched.
    """
    with publish.long_transaction(settings.home) as writing:
        basis = _basis(writing.connection, settings)
        days = _with_more(days, more_days, writing.connection, basis)
        outcome = _evaluate(writing, settings, days, basis, silent)
    return _record_stops(settings, days, outcome, lambda kind, _: source_failures(kind))


def run(
    settings: Settings,
    days: Sequence[date],
    progress: Progress = silent,
    *,
    look_at: Sequence[date] = (),
    more_days: MoreDays | None = None,
) -> Outcome:
    """Fetch, load and evaluate these days, and publish them all at once. `look_at` is only fetched for."""
    home = settings.home
    with (
        closing(Fetcher(settings, progress)) as fetcher,
        _fetching(settings, fetcher, sorted({*days, *look_at}), progress) as load_fetches,
    ):
        water_warnings = _fetch_reservoirs(fetcher, days)
        with suppress(_NothingToPublishError):
            with publish.long_transaction(home, first=load_fetches) as writing:
                connection = writing.connection
                basis = _basis(connection, settings)
                days = _with_more(days, more_days, connection, basis)
                batches = _load_history(connection, fetcher, days, basis, progress)
                refused = stops.refused_files(connection, home, batches)
                outcome = _evaluate(writing, settings, days, basis, progress)
                lost = journal.first_missing(home, schema.state(connection).journal_position)
                if not outcome.tested and any(stop.is_refusal for stop in outcome.stops):
                    raise _NothingToPublishError
            inbox.clear(home, batches)
    publish.create(home)
    outcome = _record_stops(settings, days, outcome, fetcher.failures)
    said = " ".join(stop.message for stop in outcome.stops)
    aside = [
        *(file.message for file in refused if file.kind not in _SETTLEMENT_KINDS),
        *fetcher.undated(ESSENTIAL_KINDS),
        *fetcher.warnings(),
        *water_warnings,
    ]
    if lost:
        aside.append(f"{lost} is missing, so `rebuild` cannot work. Restore the archive from a backup.")
    return outcome._replace(
        refusals=[
            *(file.message for file in refused if file.kind in _SETTLEMENT_KINDS),
            *fetcher.undated(_SETTLEMENT_KINDS),
            *outcome.refusals,
        ],
        warnings=[*(message for message in aside if message not in said), *outcome.warnings],
        failed=fetcher.failed,
    )


def _fetch_reservoirs(fetcher: Fetcher, days: Sequence[date]) -> list[str]:
    """They serve analysis only, so each month gets one try, and a failure is just a warning."""
    settings, kind = fetcher.settings, "reservoirs"
    addresses = tuple(
        one for one in settings.sources_for(kind) if service_of(one) == "simem" and one not in fetcher.failed
    )
    if not addresses:
        return []
    home, months = settings.home, needs.file_days(kind, days)
    with publish.read_if_any(home) as connection:
        held = holdings.last_fetches(connection, home, kind, months, ())
    months -= {slot.day for slot, last in held.items() if last.is_final and not last.is_refused}
    with closing(Fetcher(replace(settings, retries=0, source_by_kind={kind: addresses}))) as apart:
        try:
            apart.fetch(kind, months, held)
        except InputError as error:
            return [f"The reservoirs' levels were not fetched. {error}"]
    return [f"The reservoirs' levels were not fetched. {warning}" for warning in apart.warnings()]


def _record_stops(
    settings: Settings,
    days: Sequence[date],
    outcome: Outcome,
    failures: Callable[[str, date], Sequence[BolsawatchError]],
) -> Outcome:
    explained = [stops.blame_sources(stop, failures(stop.kind, stop.day)) for stop in outcome.stops]
    stops.record(settings.home, days, explained)
    return outcome._replace(stops=explained)


def _basis(connection: Connection, settings: Settings) -> rules.Basis:
    return rules.Basis(
        rules.parameters_of(settings), load_reference(connection, settings.home, settings.reference)
    )


def _with_more(
    days: Sequence[date], more_days: MoreDays | None, connection: Connection, basis: rules.Basis
) -> Sequence[date]:
    return sorted({*days, *more_days(connection, basis)}) if more_days else days


def _load_history(
    connection: Connection, fetcher: Fetcher, days: Sequence[date], basis: rules.Basis, progress: Progress
) -> list[str]:
    """The last of the fetching, after which another process may have its turn at the servers."""
    fetch_history(connection, fetcher, days, lambda some: rules.cost_reach(connection, some, basis), progress)
    fetcher.close()
    return load_inbox(connection, fetcher.settings.home, progress)


def _evaluate(
    writing: publish.Writing, settings: Settings, days: Sequence[date], basis: rules.Basis, progress: Progress
) -> Outcome:
    connection = writing.connection
    run_id = next_id(connection, "run", "run_id")
    refusals, warnings = remarks(connection, basis.reference_file_ids)
    outcome = Outcome(
        [], [], [], refusals, [*warnings, *load_water(connection, settings.home, settings.reference)]
    )
    done = 0
    for chunk in rules.in_chunks(days):
        progress("Testing", done, len(days))
        with writing.writing_ahead() if len(days) > _DAYS_OF_A_SHORT_RUN else nullcontext():
            rules.apply(connection, chunk, basis)
        outcome.revised.extend(rules.store(connection, run_id))
        outcome.stops.extend(stops.describe(settings.home, rules.stopped(connection)))
        done += len(chunk)
    progress("Testing", done, len(days))
    stopped = {stop.day for stop in outcome.stops}
    outcome.tested.extend(day for day in days if day not in stopped)
    if outcome.revised:
        connection.execute(
            "INSERT INTO store.run SELECT ?, ?, ?, ?, max(fetch_id), ? FROM store.file_fetch",
            [run_id, clock.now(), rules.code_version(), *basis],
        )
    watch.remember(connection, settings)
    return outcome
