"""Fetches what is new from each kind's sources, in order, into the archive."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator
from contextlib import ExitStack
from datetime import date
from functools import partial
from typing import NamedTuple

from bolsawatch import clock
from bolsawatch.collect import needs
from bolsawatch.collect.held import Held, held_after
from bolsawatch.collect.line import Line, Log, Miss
from bolsawatch.collect.listing import Listed
from bolsawatch.errors import BolsawatchError, InputError
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import Settings
from bolsawatch.sources import Source, service_of
from bolsawatch.sources.base import AccessError, ForbiddenError, OtherYearError, UndatedError
from bolsawatch.warehouse import archive, inbox
from bolsawatch.warehouse.inbox import Fetch
from bolsawatch.warehouse.lock import locked

_ONE_FILE_A_DAY = ("ofei", "pronsin", "tdia", "reservoirs")
_POST_EVERY = 20  # Files from a server. A process that is killed loses no more than these.


class Order(NamedTuple):
    """The arguments of `Fetcher.fetch`."""

    kind: str
    days: Collection[date]
    held: dict[Slot, Held]
    watched: Container[date] | None


class Fetcher:
    """Holds the sources' connections. A source in `failed`, by address, is not tried again."""

    def __init__(self, settings: Settings, progress: Progress = silent) -> None:
        self.settings = settings
        self._log = Log()
        self.failed = self._log.failed
        self.settled: set[Slot] = set()  # Up to date in the archive, since `begin`.
        self._progress = progress
        self._days: Collection[date] = ()
        self._lines: dict[str, Line] = {}
        self._tried: set[tuple[Line, Slot]] = set()  # In vain.
        self._turn: ExitStack | None = None
        self._pile = archive.Pile(settings.home)

    def begin(self, days: Collection[date]) -> None:
        """Start on some operating days. Call it before a transaction, never inside one.

        One process at a time talks to a home's servers, so that a backfill keeps to one login.
        """
        if self._turn is None and any(service_of(one) != "file" for one in self.settings.all_sources()):
            turn = ExitStack()
            turn.enter_context(locked(self.settings.home, "fetching"))
            self._turn = turn
        if days != self._days:  # They may tell the year of a folder's files.
            self._drop([address for address, line in self._lines.items() if not line.is_remote])
        self._days = days
        self.settled.clear()

    def lines(self, kind: str) -> Iterator[Line]:
        for address in self.settings.sources_for(kind):
            if address not in self._lines:
                self._lines[address] = Line(address, self.settings, self._days, self._log)
            yield self._lines[address]

    def fetch(
        self,
        kind: str,
        days: Collection[date],
        held: dict[Slot, Held],
        watched: Container[date] | None = None,
    ) -> None:
        """Bring the slots of these days up to date, in the archive and in `held`."""
        months = sorted({day.replace(day=1) for day in days}, reverse=True)

        def offered(line: Line) -> Iterator[Listed]:
            if kind in _ONE_FILE_A_DAY and all(_only_slot(kind, day) in self.settled for day in days):
                return
            for agent in line.agents() or () if kind == "totaldia" else [""]:
                for month in months:
                    if not agent or month in (line.months(agent) or ()):
                        yield from (
                            one for one in line.slots(kind, month, agent) or () if one.slot.day in days
                        )
            if kind == "totaldia" and line.closed_agents:
                line.report_closed({slot.agent for slot in held})

        self.take(kind, offered, held, days if watched is None else watched)

    def take(
        self,
        kind: str,
        offered: Callable[[Line], Iterable[Listed]],
        held: dict[Slot, Held],
        watched: Container[date],
    ) -> bool:
        """Each slot comes from the first source that can give it, newest first. True if any was new.

        Where a listing has no stamps, a file in hand is asked about only if its day is `watched`.
        """
        fetches: list[Fetch] = []
        unreadable: dict[Slot, list[Fetch]] = {}
        preferred: list[str] = []
        is_any_new = False
        try:
            for line in self.lines(kind):
                listing = [
                    one
                    for one in offered(line)
                    if one.slot not in self.settled and (line, one.slot) not in self._tried
                ]
                listing.sort(key=lambda one: one.slot, reverse=True)
                for done, listed in enumerate(listing, start=1):
                    slot = listed.slot
                    refresh = partial(self._refresh, line.source, listed, held.get(slot), preferred, watched)
                    found = line.attempt(kind, refresh, partial(Miss, kind, slot.day, slot.day, slot))
                    if found is None:
                        self._tried.add((line, slot))
                    elif found and found[0].problem and not found[0].size_bytes:
                        unreadable.setdefault(slot, found)
                    else:
                        self.settled.add(slot)
                        held.update((slot, held_after(fetch)) for fetch in found)
                        fetches += found
                    if line.is_remote and len(fetches) >= _POST_EVERY:
                        is_any_new |= self._post(fetches)
                    self._progress(f"Fetching {kind.upper()}", done, len(listing))
                preferred.append(line.source.name)
            for slot in unreadable.keys() - self.settled:
                self.settled.add(slot)
                held[slot] = held_after(unreadable[slot][-1])
                fetches += unreadable[slot]
        finally:
            is_any_new |= self._post(fetches)
        self._excuse(kind, held)
        return is_any_new

    def failures(self, kind: str | None = None, day: date | None = None) -> list[BolsawatchError]:
        """The servers' faults and, given an operating day, those of the newest file that it needs."""
        addresses = self.settings.sources_for(kind) if kind else self.failed
        errors = [self.failed[address] for address in addresses if address in self.failed]
        if kind and day:
            own = needs.own_day(kind, day)
            errors += [
                miss.error
                for miss in self._log.missed
                if miss.kind == kind and miss.first <= own <= miss.last
            ]
        return errors

    def has_missed(self, kind: str, day: date) -> bool:
        """Whether a fault kept back a day's file, or the listing that would have shown it."""
        return any(
            miss.kind == kind
            and miss.first <= day <= miss.last
            and not isinstance(miss.error, OtherYearError)
            for miss in self._log.missed
        )

    def warnings(self) -> list[str]:
        """What went wrong, apart from `undated`. Like faults of one kind of file make one sentence."""
        others = [miss for miss in self._log.missed if not isinstance(miss.error, UndatedError)]
        return [*map(str, self.failures()), *_in_words(others)]

    def undated(self, kinds: Container[str]) -> list[str]:
        """The downloaded files that were needed, and refused because their year is unsure."""
        return _in_words(
            [m for m in self._log.missed if isinstance(m.error, UndatedError) and m.kind in kinds]
        )

    def close(self) -> None:
        """Hang up, and let another process fetch. What went wrong is still known afterwards."""
        turn, self._turn = self._turn, None
        with turn or ExitStack():
            self._drop([*self._lines])

    def _drop(self, addresses: list[str]) -> None:
        for address in addresses:
            self._lines.pop(address).source.close()

    def _post(self, fetches: list[Fetch]) -> bool:
        batch = sorted(fetches, key=lambda fetch: fetch.slot)
        fetches.clear()
        self._pile.write()
        inbox.post(self.settings.home, batch)
        return bool(batch)

    def _excuse(self, kind: str, held: dict[Slot, Held]) -> None:
        """A file of the wrong year, or of an unsure one, matters only if no right one is in hand."""
        days = {slot.day for slot in held} if self._log.missed else set()
        self._log.missed[:] = [
            miss
            for miss in self._log.missed
            if not (isinstance(miss.error, OtherYearError) and miss.kind == kind and miss.first in days)
            and not (isinstance(miss.error, UndatedError) and miss.slot in held)
        ]

    def _refresh(
        self,
        source: Source,
        listed: Listed,
        last: Held | None,
        preferred: list[str],
        watched: Container[date],
    ) -> list[Fetch]:
        stamp = _stamp(source, listed, may_ask=not last or listed.slot.day in watched)
        if last and not _has_cause(last, source.name, stamp, preferred):
            return []
        fetches = list(self._download(source, listed, stamp, is_held=bool(last and not last.is_refused)))
        return [] if last and _adds_nothing(held_after(fetches[-1]), last) else fetches

    def _download(
        self, source: Source, listed: Listed, stamp: str | None, *, is_held: bool
    ) -> Iterator[Fetch]:
        """One fetch for the slot, or one for each copy where they conflict."""
        slot, names = listed.slot, [entry.name for entry in listed.copies]
        problem = None
        try:
            contents = [source.read(f"{listed.folder}/{name}") for name in names]
        except (AccessError, OtherYearError, UndatedError):
            raise
        except InputError as error:  # It is put on record as refused, as when it is too large.
            if is_held and isinstance(error, ForbiddenError):
                raise
            contents, problem = [b""], str(error).rstrip(".")
        if len(set(contents)) > 1:
            from bolsawatch.formats.xm.readers import say_the_same

            if not say_the_same(slot.kind, slot.day, contents):
                problem = f"conflicting copies: {' and '.join(names)} differ. Remove the wrong one"
        for name, data in zip(names, contents if problem else contents[:1], strict=False):
            yield Fetch(
                slot=slot,
                name=name,
                sha256=self._pile.add(data),
                size_bytes=len(data),
                source=source.name,
                origin=source.origin(f"{listed.folder}/{name}"),
                stamp=stamp,
                fetched_at=clock.now(),
                problem=problem,
            )


def _only_slot(kind: str, day: date) -> Slot:
    return Slot(kind, day, "TX1" if kind == "tdia" else "")


def _in_words(missed: list[Miss]) -> list[str]:
    alike: dict[tuple[str, type], dict[object, str]] = defaultdict(dict)
    for miss in missed:
        text = str(miss.error)
        if miss.slot and not isinstance(miss.error, InputError):
            text = f"{miss.kind.upper()} of {miss.slot.day} could not be fetched. {text}"
        alike[miss.kind, type(miss.error)].setdefault(miss.slot or text, text)
    return [
        f"{first} The same goes for {len(others)} more of its kind." if others else first
        for first, *others in (texts.values() for texts in alike.values())
    ]


def _stamp(source: Source, listed: Listed, *, may_ask: bool) -> str | None:
    stamps = [
        entry.stamp or (source.stamp(f"{listed.folder}/{entry.name}") if may_ask else None)
        for entry in listed.copies
    ]
    return " ".join(filter(None, stamps)) if all(stamps) else None


def _adds_nothing(now: Held, last: Held) -> bool:
    is_same_copy = (last.sha256, last.source, last.stamp) == (now.sha256, now.source, now.stamp)
    return is_same_copy and not last.is_refused and (last.is_final or not now.is_final)


def _has_cause(last: Held, source: str, stamp: str | None, preferred: list[str]) -> bool:
    if last.is_refused:
        return True
    if last.source != source:  # A fallback does not replace what a preferred source gave.
        return last.source not in preferred or not last.is_final
    return not last.is_final if stamp is None else stamp != last.stamp
