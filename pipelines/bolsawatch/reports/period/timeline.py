"""The time axis that a period's charts share: days, or weeks or months if there are many."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import groupby
from math import ceil
from typing import Any

from bolsawatch.reports.kit.formatting import Number, day_text
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.warehouse.database import Row

_MOST_DAYS_SINGLY = 124  # Four months. Beyond it the calendar shows years, and the charts weeks.
_MOST_DAYS_BY_WEEK = 731
_AXIS_LABELS = 4  # What fits a phone.

_BUCKET_OF: dict[str, Callable[[date], object]] = {
    "day": lambda day: day,
    "week": lambda day: day.isocalendar()[:2],
    "month": lambda day: (day.year, day.month),
    "year": lambda day: day.year,
}


class Timeline:
    def __init__(self, days: Sequence[Row], language: str) -> None:
        count = len(days)
        self.language = language
        self.unit = (
            "day" if count <= _MOST_DAYS_SINGLY else "week" if count <= _MOST_DAYS_BY_WEEK else "month"
        )
        self._spans = [[row["operating_day"] for row in rows] for rows in buckets(days, self.unit)]
        self.labels = _labels([span[0] for span in self._spans], self.unit, language)

    def title(self, key: str) -> str:
        return phrase(key, self.language, unit=phrase(f"period.unit.{self.unit}", self.language))

    def values(
        self, rows: Iterable[Row], figure: Callable[[Row], Any], combine: Callable[[list[Any]], Number]
    ) -> list[Number | None]:
        """One value for each position, from a row for each day. It is None where no figure is known."""
        by_day = {row["operating_day"]: figure(row) for row in rows}
        known = ([by_day[day] for day in span if by_day.get(day) is not None] for span in self._spans)
        return [combine(figures) if figures else None for figures in known]


def buckets(days: Sequence[Row], unit: str) -> list[list[Row]]:
    return [list(rows) for _, rows in groupby(days, lambda row: _BUCKET_OF[unit](row["operating_day"]))]


def _labels(starts: Sequence[date], unit: str, language: str) -> list[str]:
    if unit == "month":
        every = ceil(len(starts) / 12 / (_AXIS_LABELS + 2))
        return [str(day.year) if day.month == 1 and day.year % every == 0 else "" for day in starts]
    every, style = ceil(len(starts) / _AXIS_LABELS), "short" if unit == "day" else "short_month"
    return [
        day_text(day, language, style) if n % every == (every - 1) // 2 else ""
        for n, day in enumerate(starts)
    ]
