"""Which files a set of operating days can depend on.

Everything that could matter is fetched, whatever is already held, so that a result never depends
on which days were run before.
"""

from collections.abc import Collection
from datetime import date, timedelta

from bolsawatch import law
from bolsawatch.formats.xm.layout import monday

_SCREENING_DAYS = 7  # The week that sql/rules/02_screening.sql compares with.


def own_day(kind: str, day: date) -> date:
    """The newest slot that an operating day needs of this kind, and so the last to be published."""
    return max(file_days(kind, [day]))


def file_days(kind: str, days: Collection[date]) -> set[date]:
    """The days of the slots needed. TOTALDIA is also needed for every day before these."""
    if kind == "ofei":
        return {day - timedelta(back) for day in days for back in range(_SCREENING_DAYS + 1)}
    if kind == "pronsin":
        return {monday(day) for day in days}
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
