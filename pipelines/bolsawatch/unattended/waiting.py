"""Which files are late, and until when they are worth waiting for."""

from collections.abc import Iterator
from contextlib import nullcontext
from datetime import date, datetime, time, timedelta

from bolsawatch import clock, law
from bolsawatch.collect import holdings, needs
from bolsawatch.formats.xm.layout import Slot
from bolsawatch.settings import Settings
from bolsawatch.sources.probe import kinds_held
from bolsawatch.surveillance.pipeline import ESSENTIAL_KINDS
from bolsawatch.warehouse import publish

TEST_HOUR = 11  # In Bogotá, on the day after the operating day.

# How far back the previous file of a series can be. TX2 skips a month's last two days.
_USUAL_GAP = {"TX1": timedelta(days=3), "TX2": timedelta(days=3), "TXR": timedelta(days=31)}


def deadline(settings: Settings, day: date) -> datetime:
    start = datetime.combine(day + timedelta(days=1), time(TEST_HOUR), clock.BOGOTA)
    return start + timedelta(hours=settings.wait_hours)


def late_files(settings: Settings, kind: str, day: date) -> list[Slot]:
    """The files that XM should have published for this day's test, and that are not in the archive.

    A settlement file is late only if the one before it came. That leaves out whatever these sources
    never give, such as TOTALDIA to an account with no thermal plant.
    """
    due = list(_due(kind, day))
    if not due or not any(kind in kinds_held(address) for address in settings.sources_for(kind)):
        return []
    home, span = settings.home, [min(slot.day for slot in due) - max(_USUAL_GAP.values()), day]
    with publish.read(home) if publish.exists(home) else nullcontext() as connection:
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
