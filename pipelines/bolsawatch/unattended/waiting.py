"""Which files are late, and until when they are worth waiting for."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import groupby
from pathlib import Path

from bolsawatch import clock, law
from bolsawatch.collect import holdings, needs
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.settings import KINDS, Settings
from bolsawatch.sources.probe import kinds_held
from bolsawatch.surveillance.pipeline import ESSENTIAL_KINDS
from bolsawatch.unattended import notes
from bolsawatch.unattended.notes import Fault
from bolsawatch.warehouse import publish, stops
from bolsawatch.warehouse.database import Connection

TEST_HOUR = 11  # In Bogotá, on the day after the operating day.

# How far back the previous file of a series can be. TX2 skips a month's last two days.
_USUAL_GAP = {"TX1": timedelta(days=3), "TX2": timedelta(days=3), "TXR": timedelta(days=31)}


def deadline(settings: Settings, day: date) -> datetime:
    start = datetime.combine(day + timedelta(days=1), time(TEST_HOUR), clock.BOGOTA)
    return start + timedelta(hours=settings.wait_hours)


def deadline_text(settings: Settings, day: date) -> str:
    return f"{deadline(settings, day):%Y-%m-%d %H:%M} in Bogotá"


def has_time(settings: Settings, day: date) -> bool:
    return clock.in_bogota(clock.now()) < deadline(settings, day)


def awaited(settings: Settings, day: date) -> list[Slot]:
    """The late files for which nobody is told of this day yet, going by its last fetch.

    There are none once the wait is over, or if something needs a person anyway.
    """
    home = settings.home
    if not has_time(settings, day) or any(s.is_refusal and s.day == day for s in stops.current(home)):
        return []
    kinds = [kind for kind in KINDS if may_pass(notes.faults(home, day, kind).values())]
    return _late_files(settings, kinds, day)


def may_pass(faults: Iterable[Fault]) -> bool:
    """A server that is down may come back, while a refused login stays refused."""
    return all(fault.is_temporary for fault in faults)


def late_text(late: Sequence[Slot]) -> str:
    def name(slot: Slot) -> str:
        return " ".join(filter(None, [str(slot.day), slot.version, slot.agent]))

    return " ".join(
        f"{kind.upper()} of {', '.join(map(name, slots))} is late."
        for kind, slots in groupby(late, key=lambda slot: slot.kind)
    )


def holding_text(settings: Settings, day: date, late: Sequence[Slot]) -> str:
    return f"{late_text(late)} The mail for {day} waits until {deadline_text(settings, day)}."


def late_files(settings: Settings, kind: str, day: date) -> list[Slot]:
    """The files that XM should have published for this day's test, and that are not in the archive."""
    return _late_files(settings, [kind], day)


def _late_files(settings: Settings, kinds: Sequence[str], day: date) -> list[Slot]:
    home = settings.home
    served = [kind for kind in kinds if any(kind in kinds_held(one) for one in settings.sources_for(kind))]
    with publish.read_if_any(home) as connection:
        return [slot for kind in served for slot in _absent(connection, home, kind, day)]


def _absent(connection: Connection | None, home: Path, kind: str, day: date) -> list[Slot]:
    """A settlement file is late only if the one before it came.

    That leaves out whatever these sources never give, such as TOTALDIA to an account with no thermal plant.
    """
    due = list(_due(kind, day))
    if not due:
        return []
    span = [min(slot.day for slot in due) - max(_USUAL_GAP.values()), day]
    held = holdings.last_fetches(connection, home, kind, span, ())
    if kind not in ESSENTIAL_KINDS:
        due = [
            slot._replace(agent=earlier.agent)
            for slot in due
            for earlier in held
            if earlier.version == slot.version
            and slot.day - _USUAL_GAP[slot.version] <= earlier.day < slot.day
        ]
    return sorted(set(due) - held.keys())


def _due(kind: str, day: date) -> Iterator[Slot]:
    """The files that this day's test is the first to need, or nearly. Older ones have had their wait."""
    test_day = day + timedelta(days=1)
    last_month_end = test_day.replace(day=1) - timedelta(days=1)
    needs_txr = (
        law.days_on(day, "txr_first_test_day") <= test_day.day <= law.days_on(day, "txr_last_test_day")
    )
    if kind == "trsm":
        if needs_txr:
            yield Slot(kind, last_month_end.replace(day=1), "TXR")
        return
    yield Slot(kind, needs.own_day(kind, day), "" if kind in ESSENTIAL_KINDS else "TX1")
    if kind == "trsd":
        newest_tx2 = day - timedelta(days=law.days_on(day, "tx1_farthest_days") + 1)
        if not 0 <= (last_month_end - newest_tx2).days < law.days_on(day, "month_end_days"):
            yield Slot(kind, newest_tx2, "TX2")
        if needs_txr:
            yield Slot(kind, last_month_end, "TXR")
