"""The year of a downloaded file. XM's names give only the month and the day."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

FIRST_REAL_YEAR = 2000  # Programs that keep no times write 1970, or 1980 in a zip.
_NEAR = timedelta(days=62)  # The files for one day's test reach back to the 1st of the month before.
_SAVED_TOGETHER = timedelta(days=90)
_FORTNIGHT = timedelta(days=14)  # PRONSIN can be had this long before its week.
_DAY = timedelta(days=1)


class Undated(NamedTuple):
    kind: str
    month: int
    day: int
    saved_on: date


class Dated(NamedTuple):
    day: date
    saved_on: date


class Finding(NamedTuple):
    """The file's day or, with a `doubt`, each day that it might be taken for."""

    days: Sequence[date]
    doubt: str | None = None
    is_assumed: bool = False  # Only the day asked for speaks for it.


class Years:
    """Weighs the dated files in the same folder, when each file was saved, and the days asked for."""

    def __init__(self, dated: Iterable[Dated], undated: Iterable[Undated], asked: Collection[date]) -> None:
        self._dated = sorted(dated)
        self._days = [one.day for one in self._dated]
        self._asked = sorted(asked)
        self._forecasts = {file for file in undated if file.kind == "pronsin"}

    def find(self, file: Undated) -> Finding:
        anchors = [*self._days[:1], *self._days[-1:], *self._asked[:1], *self._asked[-1:]]
        years = [day.year for day in (*anchors, file.saved_on)]
        days = occurrences(file.month, file.day, range(min(years) - 1, max(years) + 2))
        if file.kind == "pronsin":
            days = [day for day in days if day.weekday() == 0]
        latest = file.saved_on + (_FORTNIGHT if file.kind == "pronsin" else _DAY)
        possible = [day for day in days if day <= latest]
        witnessed = [day for day in days if self._witnesses(day)]
        found = witnessed or [day for day in days if self._asked[_around(self._asked, day)]]
        if not found:
            return self._far_from_all(file, possible, max(anchors, default=file.saved_on))
        likely = [day for day in found if day <= latest]
        if not likely:
            return Finding(found, f"it was saved on {file.saved_on}, before the day that it would be of")
        if witnessed:
            # A file saved soon after its day this year may be this year's, whatever old files lie beside it.
            likely = sorted({*likely, *(day for day in possible if day >= file.saved_on - _NEAR)})
            likely = [day for day in likely if self._was_saved_with_witness(file, day)] or likely
        if len(likely) > 1:
            return Finding(likely, f"it could be of {' or '.join(str(day.year) for day in likely)}")
        if self._has_stray_forecast(file, likely[0]):
            return Finding(likely, f"a PRONSIN beside it is named after no Monday of {likely[0].year}")
        is_latest = likely[0] == possible[-1]
        is_shown = bool(witnessed) and (is_latest or self._was_saved_with_witness(file, likely[0]))
        return Finding(likely, is_assumed=not is_shown)

    def _far_from_all(self, file: Undated, possible: list[date], newest: date) -> Finding:
        """Such as an old TOTALDIA. It is sure only if it was saved before its day came round again."""
        earlier = [day for day in possible if day <= newest][-1:]
        if earlier == possible[-1:]:
            return Finding(earlier)
        return Finding(earlier, "no OFEI of a day within two months of it lies beside it")

    def _witnesses(self, day: date) -> list[Dated]:
        return self._dated[_around(self._days, day)]

    def _was_saved_with_witness(self, file: Undated, day: date) -> bool:
        return any(abs(one.saved_on - file.saved_on) <= _SAVED_TOGETHER for one in self._witnesses(day))

    def _has_stray_forecast(self, file: Undated, day: date) -> bool:
        """A PRONSIN is named after a Monday, so it can show that another year's files are mixed in."""
        return file.kind != "pronsin" and any(
            abs(monday - day) <= _FORTNIGHT and monday.weekday() != 0
            for other in self._forecasts
            if abs(other.saved_on - file.saved_on) <= _SAVED_TOGETHER
            and (other.month - day.month + 1) % 12 <= 2
            for monday in occurrences(other.month, other.day, range(day.year - 1, day.year + 2))
        )


def false_times(dated: Iterable[Dated], undated: Iterable[Undated]) -> set[date]:
    """The days of saving that an archive or a server made up, as when an OFEI's is before its title's."""
    too_early = {one.saved_on for one in dated if one.saved_on < one.day - 2 * _DAY}
    return too_early | {file.saved_on for file in undated if file.saved_on.year < FIRST_REAL_YEAR}


def occurrences(month: int, day: int, years: Iterable[int]) -> list[date]:
    found = []
    for year in years:
        with suppress(ValueError):
            found.append(date(year, month, day))
    return found


def _around(days: Sequence[date], day: date) -> slice:
    return slice(bisect_left(days, day - _NEAR), bisect_right(days, day + _NEAR))
