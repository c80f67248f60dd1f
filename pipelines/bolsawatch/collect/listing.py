"""What a source has of the files needed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from bolsawatch.formats.xm import layout
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.sources.base import Entry, Source


class Listed(NamedTuple):
    slot: Slot
    folder: str
    copies: list[Entry]  # More than one where names differ only in case or spelling.


def list_slots(source: Source, kind: str, days: Collection[date]) -> list[Listed]:
    """Oldest first, across all agents.

    If a fetch of TOTALDIA is cut short, what is missing is then the last days, which the rules
    notice, and not an agent's whole folder, which they could not.
    """
    last = max(days)
    found: list[Listed] = []
    for agent, month in _folders(source, kind, days):
        folder = layout.folder(kind, month, agent)
        copies = defaultdict(list)
        for entry in sorted(source.list(folder), key=lambda entry: entry.name):
            slot = layout.identify(kind, month, entry.name, agent)
            if slot and (slot.day in days or (kind == "totaldia" and slot.day < last)):
                copies[slot].append(entry)
        found += (Listed(slot, folder, entries) for slot, entries in copies.items())
    return sorted(found, key=lambda listed: listed.slot)


def _folders(source: Source, kind: str, days: Collection[date]) -> Iterator[tuple[str, date]]:
    if kind != "totaldia":
        yield from (("", month) for month in sorted({day.replace(day=1) for day in days}))
        return
    last = max(days)
    for agent in sorted(entry.name for entry in source.list(layout.AGENTS_FOLDER)):
        for name in sorted(entry.name for entry in source.list(layout.months_folder(kind, agent))):
            if (month := layout.month_of(name)) and month <= last:
                yield agent, month
