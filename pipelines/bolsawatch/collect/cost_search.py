"""Fetches older TOTALDIA, newest first, until every thermal plant's latest fuel cost is certain.

The result is what the whole history would give. Nothing older than a plant's latest cost can change
it, and of each day only the latest version that was published by the test counts.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from itertools import chain, islice

from bolsawatch import clock
from bolsawatch.collect import needs
from bolsawatch.collect.fetcher import Fetcher
from bolsawatch.collect.held import Held
from bolsawatch.collect.line import Line
from bolsawatch.collect.listing import SETTLED_AFTER, Listed, SettledMonths, last_day, slots_in
from bolsawatch.formats.xm import layout
from bolsawatch.formats.xm.layout import Slot

# For each operating day, the days of its plants' costs as now held. None is a plant without one.
Reach = dict[date, set[date | None]]

_FIRST_STEP_DAYS = 4
_LATELY_DAYS = 8
_DAY = timedelta(days=1)


class CostSearch:
    """`held` tells what is in the archive. `reload` loads what was fetched, and gives some days' reach."""

    def __init__(
        self,
        fetcher: Fetcher,
        reach: Reach,
        held: Callable[[], dict[Slot, Held]],
        reload: Callable[[Sequence[date]], Reach],
    ) -> None:
        self.reach = reach
        self._fetcher, self._find_held, self._reload = fetcher, held, reload
        self._held: dict[Slot, Held] | None = None
        self._lag = {day: needs.own_day("totaldia", day) for day in sorted(reach)}
        self._lags = sorted(self._lag.values())
        self._searched = dict(self._lag)  # How far back each day has looked,
        self._target: dict[date, date] = {}  # how far it is looking in this step,
        self._gap: dict[date, date] = {}  # and the newest day of which it lacks something.
        self._settled_months: dict[str, SettledMonths] = {}
        self._wanted: dict[Slot, Iterator[date]] = {}
        self._first_month = date.max

    def run(self) -> dict[date, date | None]:
        """For each operating day, since when all that it could use is in hand. None means since ever."""
        step = max(_FIRST_STEP_DAYS, len(self.reach))
        while self._aim(step):
            if self._fetch():
                self._held = None
                self.reach |= self._reload([*self._target])
                continue  # A file may have been refused, and then its earlier version counts.
            for day, target in self._target.items():
                self._searched[day] = target if target > self._first_month else date.min
            step *= 2
        for months in self._settled_months.values():
            months.save()
        since = self._searched | {day: max(gap + _DAY, self._searched[day]) for day, gap in self._gap.items()}
        return {day: None if first == date.min else first for day, first in since.items()}

    def _aim(self, step: int) -> bool:
        oldest = {
            day: min((cost or date.min for cost in self.reach[day]), default=date.max) for day in self._lag
        }
        self._target = {
            day: max(oldest[day], lag - timedelta(min(step, (lag - date.min).days)))
            for day, lag in self._lag.items()
            if oldest[day] < self._searched[day]
        }
        return bool(self._target)

    def _fetch(self) -> bool:
        self._wanted.clear()
        offers = {line: self._choose(line) for line in self._fetcher.lines("totaldia")}
        watched = {cost for day in self._target for cost in self.reach[day] if cost}
        is_any_new = any(offers.values()) and self._fetcher.take(
            "totaldia", lambda line: offers[line], self._holdings(), watched
        )
        for slot, days in self._wanted.items():
            if slot not in self._fetcher.settled and slot not in self._holdings():
                self._note_gap(slot.day, days)
                for months in self._settled_months.values():
                    months.forget(layout.folder("totaldia", slot.day, slot.agent))
        return is_any_new

    def _choose(self, line: Line) -> list[Listed]:
        """The files of one source that this step needs."""
        first, last = min(self._target.values()), max(self._lag[day] for day in self._target)
        days, today = [*self._target], clock.today()
        chosen = []
        for versions in self._unsettled(line, first, last):
            for listed, users in self._users(versions, days, today):
                if first_user := [*islice(users, 1)]:
                    chosen.append(listed)
                    self._wanted[listed.slot] = chain(first_user, users, self._wanted.get(listed.slot, ()))
        return list({listed.slot: listed for listed in chosen}.values())

    def _unsettled(self, line: Line, first: date, last: date) -> Iterator[list[Listed]]:
        """The versions of each agent's day, unless all of them are known to be up to date."""
        agents = line.agents()
        if agents is None:
            self._note_silence(line, None)
        for agent in agents or ():
            months = line.months(agent)
            if months is None and agent in line.closed_agents:
                self._note_silence(line, agent)
            elif months is None:
                self._note_gap(last, iter(self._target))
            self._first_month = min([self._first_month, *(months or ())])
            for month in reversed([one for one in months or () if first.replace(day=1) <= one <= last]):
                found = self._month(line, agent, month)
                if found is None:
                    end = last_day(month)
                    self._note_gap(
                        end, (d for d, t in self._target.items() if t <= end and month <= self._lag[d])
                    )
                by_day = defaultdict(list)
                if not self._fetcher.settled.issuperset(listed.slot for listed in found or ()):
                    for listed in found or ():
                        by_day[listed.slot.day].append(listed)
                yield from (versions for day, versions in by_day.items() if first <= day <= last)

    def _month(self, line: Line, agent: str, month: date) -> list[Listed] | None:
        if not line.is_remote:
            return line.slots("totaldia", month, agent)
        if line.source.name not in self._settled_months:
            self._settled_months[line.source.name] = SettledMonths(
                self._fetcher.settings.home, line.source.name
            )
        settled, folder = self._settled_months[line.source.name], layout.folder("totaldia", month, agent)
        next_lag = self._lags[min(bisect_left(self._lags, month), len(self._lags) - 1)]
        is_in_use = next_lag <= last_day(month) + SETTLED_AFTER or any(
            cost and cost.replace(day=1) == month for day in self._target for cost in self.reach[day]
        )
        if not is_in_use and (recalled := settled.recall(folder)) is not None:
            return slots_in(recalled, "totaldia", month, agent)
        if (entries := line.entries("totaldia", month, agent)) is not None and not is_in_use:
            settled.keep(folder, month, entries)
        return line.slots("totaldia", month, agent)

    def _users(
        self, versions: list[Listed], days: list[date], today: date
    ) -> Iterator[tuple[Listed, Iterator[date]]]:
        """Each version of one day's file, with the operating days whose test takes it.

        A version counts from the day that we fetch it. The calendar's choice is fetched as well, in case
        midnight passes first.
        """
        file_day = versions[0].slot.day
        versions.sort(key=lambda listed: needs.version_rank(listed.slot.version), reverse=True)
        if versions[-1].slot.version == "TX1" and file_day >= self._lags[0]:
            yield versions[-1], (day for day in days if self._lag[day] == file_day)
        for fetched_on in (date.max, today) if days[-1] + _DAY >= today else (date.max,):
            until = len(days)
            for listed in versions:
                start = bisect_left(days, min(needs.published_on(listed.slot), fetched_on) - _DAY)
                yield (
                    listed,
                    (d for d in islice(days, start, until) if self._target[d] <= file_day < self._lag[d]),
                )
                held = self._holdings().get(listed.slot)
                if not (held and held.is_refused):
                    until = min(until, start)

    def _note_silence(self, line: Line, agent: str | None) -> None:
        """What does not answer holds nothing of ours, unless it gave a day its own TOTALDIA.

        An agent's folder that was open in the days before counts too, since no other can stand in for it.
        """
        given = {
            slot.day + timedelta(later)
            for slot, held in self._holdings().items()
            if held.source == line.source.name and agent in (None, slot.agent)
            for later in range(_LATELY_DAYS if agent else 1)
        }
        self._note_gap(date.max, (day for day in self._target if self._lag[day] in given))

    def _note_gap(self, file_day: date, days: Iterator[date]) -> None:
        for day in days:
            self._gap[day] = max(self._gap.get(day, date.min), min(file_day, self._lag[day]))

    def _holdings(self) -> dict[Slot, Held]:
        if self._held is None:
            self._held = self._find_held()
        return self._held
