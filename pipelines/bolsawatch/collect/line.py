"""One source as a run uses it: what it has listed so far, and whose fault each failure is."""

import time
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple, TypeVar

from bolsawatch.collect.listing import Listed, last_day, slots_in
from bolsawatch.errors import BolsawatchError, InputError, TemporaryError
from bolsawatch.formats.xm import layout
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.settings import Settings
from bolsawatch.sources import LOGIN_OPTIONS, Entry, Source, open_source, service_of
from bolsawatch.sources.base import OWN_FOLDER_ADVICE, AccessError, PathError
from bolsawatch.sources.guards import TIMEOUTS_PER_TRANSFER

T = TypeVar("T")


class Miss(NamedTuple):
    """A file or a folder that could not be had from a source that is otherwise well."""

    kind: str
    first: date
    last: date
    slot: Slot | None  # None for a folder.
    error: BolsawatchError


@dataclass
class Log:
    """What the lines of one run share."""

    failed: dict[str, BolsawatchError] = field(default_factory=dict)  # By address. It is not asked again.
    missed: list[Miss] = field(default_factory=list)
    logged_in: dict[str, Source] = field(default_factory=dict)  # By server.


class Line:
    """A failure is the server's only if it then cannot repeat a listing that it gave before."""

    def __init__(self, address: str, settings: Settings, days: Collection[date], log: Log) -> None:
        timeout_seconds = settings.timeout_seconds
        self.source = open_source(
            address, timeout_seconds=timeout_seconds, retries=settings.retries, days=days
        )
        self.is_remote = service_of(address) != "file"
        self.closed_agents: dict[str, Miss] = {}
        self._address, self._log = address, log
        scheme, _, rest = self.source.name.partition("://")
        self._server = rest.partition("/")[0].rpartition("@")[2] if scheme in LOGIN_OPTIONS else None
        self._patience_seconds = timeout_seconds * TIMEOUTS_PER_TRANSFER
        self._seconds_lost: dict[str, float] = defaultdict(float)  # By kind, since its last success.
        self._listings: dict[str, list[Entry] | None] = {}
        self._slots: dict[tuple[str, str], list[Listed]] = {}
        self._months: dict[str, list[date] | None] = {}
        self._sound_folder: str | None = None

    def entries(self, kind: str, month: date, agent: str = "") -> list[Entry] | None:
        """None, here and below, where the source could not say."""
        return self._list(
            kind, layout.folder(kind, month, agent), partial(Miss, kind, month, last_day(month), None)
        )

    def slots(self, kind: str, month: date, agent: str = "") -> list[Listed] | None:
        key = kind, layout.folder(kind, month, agent)
        if key not in self._slots and (entries := self.entries(kind, month, agent)) is not None:
            self._slots[key] = slots_in(entries, kind, month, agent)
        return self._slots.get(key)

    def agents(self) -> list[str] | None:
        def miss(error: BolsawatchError) -> Miss:
            return _history_miss(type(error)(f"{error} {OWN_FOLDER_ADVICE}") if self.is_remote else error)

        entries = self._list("totaldia", layout.AGENTS_FOLDER, miss)
        return None if entries is None else [entry.name for entry in entries]

    def months(self, agent: str) -> list[date] | None:
        """Those of an agent's TOTALDIA. Other agents' folders may be in sight, and closed to this account."""
        if agent not in self._months:
            before = len(self._log.missed)
            entries = self._list("totaldia", layout.months_folder("totaldia", agent), _history_miss)
            if len(self._log.missed) > before and isinstance(self._log.missed[-1].error, InputError):
                self.closed_agents[agent] = self._log.missed.pop()
            months = (layout.month_of(entry.name) for entry in entries or ())
            self._months[agent] = None if entries is None else sorted(filter(None, months))
        return self._months[agent]

    def report_closed(self, own_agents: Collection[str]) -> None:
        """A closed folder is a fault after all if it gave files before, or if no other is open."""
        is_all_closed = len(self.closed_agents) == len(self._months)
        self._log.missed += [
            miss for agent, miss in self.closed_agents.items() if is_all_closed or agent in own_agents
        ]

    def attempt(
        self, kind: str, action: Callable[[], T], miss: Callable[[BolsawatchError], Miss]
    ) -> T | None:
        if self._address in self._log.failed:
            return None
        if self._seconds_lost[kind] > self._patience_seconds:
            gave_up = f"{self.source.name} failed on one {kind.upper()} after another, so the rest were left."
            self._log.missed.append(miss(TemporaryError(gave_up)))
            return None
        if self._server:  # Two addresses may be two folders of one server, which gets one login.
            if (other := self._log.logged_in.get(self._server, self.source)) is not self.source:
                other.close()
            self._log.logged_in[self._server] = self.source
        started = time.monotonic()
        try:
            result = action()
        except (InputError, TemporaryError) as error:
            if isinstance(error, PathError) or (not isinstance(error, AccessError) and self._still_answers()):
                self._log.missed.append(miss(error))
                self._seconds_lost[kind] += (time.monotonic() - started) * isinstance(error, TemporaryError)
            else:
                self._log.failed[self._address] = error
            return None
        self._seconds_lost[kind] = 0
        return result

    def _list(self, kind: str, folder: str, miss: Callable[[BolsawatchError], Miss]) -> list[Entry] | None:
        if folder not in self._listings:
            self._listings[folder] = self.attempt(kind, partial(self.source.list, folder), miss)
            if self._listings[folder]:
                self._sound_folder = folder
        return self._listings[folder]

    def _still_answers(self) -> bool:
        try:
            return self._sound_folder is not None and bool(self.source.list(self._sound_folder))
        except (InputError, TemporaryError):
            return False


def _history_miss(error: BolsawatchError) -> Miss:
    return Miss("totaldia", date.min, date.max, None, error)
