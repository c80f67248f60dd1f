"""What a source has of the files needed."""

import calendar
import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from bolsawatch import clock, durable
from bolsawatch.formats.xm import layout
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.sources.base import Entry

SETTLED_AFTER = timedelta(days=62)  # From a month's end. Its last regular version is long out by then.


class Listed(NamedTuple):
    slot: Slot
    folder: str
    copies: list[Entry]  # More than one where names differ only in case or spelling.


def slots_in(entries: Iterable[Entry], kind: str, month: date, agent: str = "") -> list[Listed]:
    by_slot: dict[Slot, dict[str, Entry]] = defaultdict(dict)
    for entry in entries:
        if slot := layout.identify(kind, month, entry.name, agent):
            by_slot[slot][entry.name] = entry
    folder = layout.folder(kind, month, agent)
    return [
        Listed(slot, folder, [copies[name] for name in layout.preferred(sorted(copies))])
        for slot, copies in by_slot.items()
    ]


def last_day(month: date) -> date:
    return month.replace(day=calendar.monthrange(month.year, month.month)[1])


class SettledMonths:
    """A server's listings of old TOTALDIA folders, kept between runs. Deleting the file only costs time.

    A plant that has no cost sends each run through the whole history. So that a late change is seen
    in the end, the listing that is oldest is forgotten at each day's run.
    """

    def __init__(self, home: Path, source_name: str) -> None:
        self._path = home / "listings" / f"{hashlib.sha256(source_name.encode()).hexdigest()[:16]}.json"
        self._today = clock.now().date()
        self._months: dict[str, tuple[date, list[Entry]]] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            self._months = {
                folder: (date.fromisoformat(listed_on), [Entry(*entry) for entry in entries])
                for folder, (listed_on, entries) in json.loads(self._path.read_bytes()).items()
            }
        self._saved = dict(self._months)
        if self._months and max(listed_on for listed_on, _ in self._months.values()) < self._today:
            self.forget(min(self._months, key=lambda folder: self._months[folder][0]))

    def recall(self, folder: str) -> list[Entry] | None:
        return self._months[folder][1] if folder in self._months else None

    def keep(self, folder: str, month: date, entries: list[Entry]) -> None:
        """A month that lacks some days may still be filling, as on a relay that is being set up."""
        found = slots_in(entries, "totaldia", month)
        is_whole = len({listed.slot.day for listed in found}) in (0, last_day(month).day)
        self.forget(folder)
        if entries and is_whole and self._today > last_day(month) + SETTLED_AFTER:
            self._months[folder] = self._today, [entry for listed in found for entry in listed.copies]

    def forget(self, folder: str) -> None:
        self._months.pop(folder, None)

    def save(self) -> None:
        if self._months != self._saved:
            durable.write_file(self._path, json.dumps(self._months, default=str).encode(), sync=False)
