"""The daily test from end to end: fetch, load, evaluate. `run` does all three; the DAG has a task each."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext, suppress
from datetime import date
from types import MappingProxyType
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.collect.history import fetch_history
from bolsawatch.errors import BolsawatchError
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import KINDS, Settings
from bolsawatch.surveillance import rules, watch
from bolsawatch.surveillance.fetching import (
    ESSENTIAL_KINDS,
    SETTLEMENT_KINDS,
    fetch,
    fetch_reservoirs,
    fetching_all,
)
from bolsawatch.warehouse import inbox, journal, publish, schema, stops
from bolsawatch.warehouse.database import Connection, next_id
from bolsawatch.warehouse.load import load_inbox
from bolsawatch.warehouse.load_reference import load_reference, remarks
from bolsawatch.warehouse.load_water import load_water
from bolsawatch.warehouse.stops import Stop

__all__ = ["ESSENTIAL_KINDS", "MoreDays", "Outcome", "evaluate", "fetch", "load", "load_fetched", "run"]

_DAYS_OF_A_SHORT_RUN = 62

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


def load(settings: Settings, fetcher: Fetcher, days: Sequence[date]) -> list[str]:
    """Read the fetched files into the warehouse. Returns a message for each one that was refused."""
    fetcher.begin(days)
    for warning in fetch_reservoirs(fetcher, days):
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
    on_loaded: Callable[[], object] = lambda: None,
) -> Outcome:
    """Fetch, load and evaluate these days, and publish them all at once. `look_at` is only fetched for.

    After `on_loaded`, the work is mostly DuckDB's and leaves the interpreter free.
    """
    home, fetched = settings.home, sorted({*days, *look_at})
    with (
        closing(Fetcher(settings, progress)) as fetcher,
        fetching_all(settings, fetcher, fetched, progress, is_long=_is_long(fetched)) as loads,
    ):
        water_warnings = fetch_reservoirs(fetcher, days)
        with suppress(_NothingToPublishError):
            with publish.long_transaction(home, first=loads.essential) as writing:
                connection = writing.connection
                basis = _basis(connection, settings)
                if _is_one_long_chunk(days):
                    writing.add_beside(loads.rest, lambda first: rules.apply_dominance(first, days, basis))
                else:
                    loads.rest(connection)
                days = _with_more(days, more_days, connection, basis)
                with writing.writing_ahead() if _is_one_long_chunk(days) else nullcontext():
                    batches = _load_history(connection, fetcher, days, basis, progress)
                    refused = stops.refused_files(connection, home, batches)
                    on_loaded()
                    outcome = _evaluate(writing, settings, days, basis, progress)
                lost = journal.first_missing(home, schema.state(connection).journal_position)
                if not outcome.tested and any(stop.is_refusal for stop in outcome.stops):
                    raise _NothingToPublishError
            inbox.clear(home, batches)
    publish.create(home)
    outcome = _record_stops(settings, days, outcome, fetcher.failures)
    said = " ".join(stop.message for stop in outcome.stops)
    aside = [
        *(file.message for file in refused if file.kind not in SETTLEMENT_KINDS),
        *fetcher.undated(ESSENTIAL_KINDS),
        *fetcher.warnings(),
        *water_warnings,
    ]
    if lost:
        aside.append(f"{lost} is missing, so `rebuild` cannot work. Restore the archive from a backup.")
    return outcome._replace(
        refusals=[
            *(file.message for file in refused if file.kind in SETTLEMENT_KINDS),
            *fetcher.undated(SETTLEMENT_KINDS),
            *outcome.refusals,
        ],
        warnings=[*(message for message in aside if message not in said), *outcome.warnings],
        failed=fetcher.failed,
    )


def _is_long(days: Sequence[date]) -> bool:
    return len(days) > _DAYS_OF_A_SHORT_RUN


def _is_one_long_chunk(days: Sequence[date]) -> bool:
    return _is_long(days) and len(days) <= rules.DAYS_AT_ONCE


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
        with writing.writing_ahead() if len(days) > rules.DAYS_AT_ONCE else nullcontext():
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
