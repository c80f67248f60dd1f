"""The first step of the daily test: what to ask the sources for, and when."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bolsawatch.collect import apart, holdings, needs
from bolsawatch.collect.fetcher import Fetcher, Order
from bolsawatch.errors import InputError, UsageError
from bolsawatch.progress import Progress
from bolsawatch.settings import KINDS, SETTINGS_FILE, Settings
from bolsawatch.sources import service_of
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection
from bolsawatch.warehouse.load import load_inbox

ESSENTIAL_KINDS = ("ofei", "pronsin")
SETTLEMENT_KINDS = tuple(kind for kind in KINDS if kind not in ESSENTIAL_KINDS)


class Loads(NamedTuple):
    """The two steps that load a run's files. After the first, OFEI and PRONSIN are in."""

    essential: Callable[[Connection], object]
    rest: Callable[[Connection], object]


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
def fetching_all(
    settings: Settings, fetcher: Fetcher, days: Sequence[date], progress: Progress, *, is_long: bool
) -> Iterator[Loads]:
    """A long run from folders is loaded as it comes. Any other is fetched whole first.

    A server may take hours, and no other writer should have to wait for that.
    """
    home = settings.home
    if not is_long or any(service_of(one) != "file" for one in settings.all_sources()):
        fetch(settings, fetcher, KINDS, days)
        yield Loads(lambda connection: load_inbox(connection, home, progress), lambda _: None)
        return
    rest = sorted(SETTLEMENT_KINDS, key=lambda kind: kind != "totaldia")  # The slowest to load comes first.
    kinds = [*ESSENTIAL_KINDS, *rest]
    with apart.fetching(settings, days, _begin_fetching(settings, fetcher, kinds, days)) as has_fetched_next:

        def load_each(some: Sequence[str], connection: Connection) -> None:
            for kind in some:
                progress("Fetching", kinds.index(kind), len(kinds))
                if not has_fetched_next():
                    fetcher.fetch(*_order(connection, home, kind, days))
                load_inbox(connection, home, progress, kind)
                progress("Fetching", kinds.index(kind) + 1, len(kinds))

        yield Loads(partial(load_each, ESSENTIAL_KINDS), partial(load_each, rest))


def fetch_reservoirs(fetcher: Fetcher, days: Sequence[date]) -> list[str]:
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
    with closing(Fetcher(replace(settings, retries=0, source_by_kind={kind: addresses}))) as once:
        try:
            once.fetch(kind, months, held)
        except InputError as error:
            return [f"The reservoirs' levels were not fetched. {error}"]
    return [f"The reservoirs' levels were not fetched. {warning}" for warning in once.warnings()]
