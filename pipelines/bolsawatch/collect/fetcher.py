"""Fetches what is new from each kind's sources, in order, into the archive."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta

from bolsawatch import clock
from bolsawatch.collect.holdings import Held, held_after
from bolsawatch.collect.listing import Listed, list_slots
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.progress import Progress, silent
from bolsawatch.settings import Settings
from bolsawatch.sources import Source, open_source
from bolsawatch.sources.base import AccessError
from bolsawatch.warehouse import archive, inbox
from bolsawatch.warehouse.inbox import Fetch

_ONE_FILE_A_DAY = ("ofei", "pronsin", "tdia")
# Asking a server about every TOTALDIA ever published would take a round trip each, every day.
_ASK_STAMP_WITHIN = timedelta(days=10)


class Fetcher:
    """Holds the sources' connections. A source in `failed`, by address, is not tried again."""

    def __init__(self, settings: Settings, progress: Progress = silent) -> None:
        self._settings = settings
        self._progress = progress
        self._sources: dict[str, Source] = {}
        self.failed: dict[str, BolsawatchError] = {}

    def fetch(self, kind: str, days: Collection[date], held: dict[Slot, Held]) -> None:
        """Each slot comes from the first source that has it. `held` is brought up to date."""
        settled: set[Slot] = set()
        preferred: list[str] = []
        fetches: list[Fetch] = []
        try:
            for address in self._settings.sources_for(kind):
                if kind in _ONE_FILE_A_DAY and len(settled) == len(days):
                    break
                source = self._open(address)
                if address not in self.failed:
                    try:
                        listing = [one for one in list_slots(source, kind, days) if one.slot not in settled]
                        for done, listed in enumerate(listing, start=1):
                            fetches += self._refresh(source, listed, held, preferred, min(days))
                            settled.add(listed.slot)
                            self._progress(f"Fetching {kind.upper()}", done, len(listing))
                    except (InputError, TemporaryError) as error:
                        self.failed[address] = error
                preferred.append(source.name)
        finally:
            inbox.post(self._settings.home, fetches)

    def failures(self, kind: str | None = None) -> list[BolsawatchError]:
        addresses = self._settings.sources_for(kind) if kind else self.failed
        return [self.failed[address] for address in addresses if address in self.failed]

    def close(self) -> None:
        for source in self._sources.values():
            source.close()

    def _open(self, address: str) -> Source:
        if address not in self._sources:
            self._sources[address] = open_source(
                address, timeout_seconds=self._settings.timeout_seconds, retries=self._settings.retries
            )
        return self._sources[address]

    def _refresh(
        self, source: Source, listed: Listed, held: dict[Slot, Held], preferred: list[str], first_day: date
    ) -> list[Fetch]:
        last = held.get(listed.slot)
        stamp = _stamp(source, listed, may_ask=not last or listed.slot.day >= first_day - _ASK_STAMP_WITHIN)
        if last and not _has_cause(last, source.name, stamp, preferred):
            return []
        fetches = list(self._download(source, listed, stamp))
        held[listed.slot] = now = held_after(fetches[-1])
        is_same_copy = last and (last.sha256, last.source, last.stamp) == (now.sha256, now.source, now.stamp)
        if last and is_same_copy and not last.is_refused and (last.is_final or not now.is_final):
            return []
        return fetches

    def _download(self, source: Source, listed: Listed, stamp: str | None) -> Iterator[Fetch]:
        """One fetch for the slot, or one for each copy where they conflict."""
        slot, names = listed.slot, [entry.name for entry in listed.copies]
        problem = None
        try:
            contents = [source.read(f"{listed.folder}/{name}") for name in names]
        except AccessError:
            raise
        except InputError as error:  # This file alone cannot be had, as when it is too large.
            contents, problem = [b""], str(error).rstrip(".")
        if len(set(contents)) > 1:
            from bolsawatch.formats.xm.readers import say_the_same

            if not say_the_same(slot.kind, slot.day, contents):
                problem = f"conflicting copies: {' and '.join(names)} differ. Remove the wrong one"
        for name, data in zip(names, contents if problem else contents[:1], strict=False):
            yield Fetch(
                slot=slot,
                name=name,
                sha256=archive.put(self._settings.home, data, sync=False),
                size_bytes=len(data),
                source=source.name,
                origin=source.origin(f"{listed.folder}/{name}"),
                stamp=stamp,
                fetched_at=clock.now(),
                problem=problem,
            )


def _stamp(source: Source, listed: Listed, *, may_ask: bool) -> str | None:
    stamps = [
        entry.stamp or (source.stamp(f"{listed.folder}/{entry.name}") if may_ask else None)
        for entry in listed.copies
    ]
    return " ".join(filter(None, stamps)) if all(stamps) else None


def _has_cause(last: Held, source: str, stamp: str | None, preferred: list[str]) -> bool:
    if last.is_refused:
        return True
    if last.source != source:  # A fallback does not replace what a preferred source gave.
        return last.source not in preferred or not last.is_final
    return not last.is_final if stamp is None else stamp != last.stamp
