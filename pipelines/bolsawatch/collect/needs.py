"""Which files a set of operating days can depend on.

Everything that could matter is fetched, whatever is already held, so that a result never depends
on which days were run before. Older TOTALDIA is the work of cost_search.py.
"""

from collections.abc import Collection
from datetime import date, timedelta

from bolsawatch import law
from bolsawatch.clock import days_between
from bolsawatch.collect.listing import last_day
from bolsawatch.formats.xm.layout import Slot, monday

SCREENING_DAYS = 7  # The week that a day's OFEI is compared with.
_RECENT_COST_DAYS = 3  # They show whose TOTALDIA to wait for.
_MOST_LEAD_IN_DAYS = 45


def own_day(kind: str, day: date) -> date:
    """The newest slot that an operating day needs of this kind, and so the last to be published."""
    return max(file_days(kind, [day]))


def file_days(kind: str, days: Collection[date]) -> set[date]:
    """The days of the slots needed. TOTALDIA may be needed for any day before these too."""
    if kind == "ofei":
        return {day - timedelta(back) for day in days for back in range(SCREENING_DAYS + 1)}
    if kind == "pronsin":
        return {monday(day) for day in days}
    if kind == "reservoirs":
        return {one.replace(day=1) for day in days for one in (day, day - timedelta(days=2))}
    if kind in ("tdia", "totaldia"):
        return {day - timedelta(law.days_on(day, "cost_lag_days")) for day in days}
    window = {
        day - timedelta(back)
        for day in days
        for back in range(
            law.days_on(day, "window_nearest_days"), law.days_on(day, "window_farthest_days") + 1
        )
    }
    return {day.replace(day=1) for day in window} if kind == "trsm" else window


def fetched_days(kind: str, days: Collection[date]) -> set[date]:
    """The days to fetch at once. A long range takes more TOTALDIA, to spare the rules a second pass."""
    wanted = file_days(kind, days)
    if kind != "totaldia":
        return wanted
    lead_in = days_between(min(wanted) - timedelta(min(len(days), _MOST_LEAD_IN_DAYS)), min(wanted))
    return {*lead_in, *(day - timedelta(back) for day in wanted for back in range(_RECENT_COST_DAYS + 1))}


def version_rank(version: str) -> int:
    return {"TX1": 1, "TX2": 2, "TXR": 3, "TXF": 4}.get(version) or 2 + int(version[2:])


def published_on(slot: Slot) -> date:
    """When the calendar has a settlement file out, as the rules reckon it. TX3 and later have no date."""
    month_end = last_day(slot.day)
    is_month_end = (month_end - slot.day).days < law.days_on(slot.day, "month_end_days")
    if slot.version == "TX1" or (slot.version == "TX2" and not is_month_end):
        return slot.day + timedelta(law.days_on(slot.day, f"{slot.version.lower()}_published_after_days"))
    if slot.version in ("TX2", "TXR", "TXF"):
        figure = "txf_published_on_day" if slot.version == "TXF" else "txr_published_on_day"
        return month_end + timedelta(law.days_on(slot.day, figure))
    return date.max
