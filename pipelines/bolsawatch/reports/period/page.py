"""The period report: how a range of days went. It is analysis; the verdicts are in the daily reports."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby
from math import ceil
from pathlib import Path

from markupsafe import Markup

from bolsawatch.reports.kit import charts, pages, shades
from bolsawatch.reports.kit.files import view_csv, write_report
from bolsawatch.reports.kit.formatting import day_text, runs
from bolsawatch.reports.kit.phrases import phrase
from bolsawatch.reports.period.period_data import NO_RESULT, PeriodData, gather_period
from bolsawatch.warehouse import publish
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


def write_period_reports(
    home: Path, first: date, last: date, languages: Sequence[str], out: Path | None = None
) -> list[Path]:
    """Write a page for each language and the CSV files, by default to HOME/reports/FIRST_LAST."""
    with publish.read(home) as connection:
        data = gather_period(connection, home, first, last)
    stem = f"{first}_{last}"
    csvs = {f"{stem}-days.csv": view_csv(data.days), f"{stem}-failures.csv": view_csv(data.failures)}
    html = {language: _html(data, language) for language in languages}
    return write_report(out or home / "reports" / stem, stem, html, csvs)


def _html(data: PeriodData, language: str) -> str:
    days = data.days.rows
    unit = "day" if len(days) <= _MOST_DAYS_SINGLY else "week" if len(days) <= _MOST_DAYS_BY_WEEK else "month"
    threshold = data.tested[-1]["ior_threshold"]
    missing = runs(row["operating_day"].toordinal() for row in days if row["finding"] == NO_RESULT)
    return pages.render(
        "period/page.html",
        language,
        data=data,
        first=days[0]["operating_day"],
        last=days[-1]["operating_day"],
        findings=Counter(row["finding"] for row in days),
        gaps=[(date.fromordinal(first), date.fromordinal(last)) for first, last in missing],
        is_short=unit == "day",
        sheets=_buckets(days, "month" if unit == "day" else "year"),
        threshold=threshold,
        shade_steps=shades.steps(threshold),
        shade=shades.shade,
        floored=shades.floored,
        bar=charts.bar,
        trends=_trends(data, unit, language),
    )


def _buckets(days: Sequence[Row], unit: str) -> list[list[Row]]:
    return [list(rows) for _, rows in groupby(days, lambda row: _BUCKET_OF[unit](row["operating_day"]))]


def _trends(data: PeriodData, unit: str, language: str) -> list[Markup]:
    buckets = _buckets(data.days.rows, unit)
    labels = _labels([bucket[0]["operating_day"] for bucket in buckets], unit, language)

    def title(name: str) -> str:
        return phrase(f"period.trends.{name}", language, unit=phrase(f"period.unit.{unit}", language))

    def lowest(column: str) -> list[charts.Series]:
        values = [min((row[column] for row in rows if row["revision"]), default=None) for rows in buckets]
        return [charts.Series("", values)]

    def total(name: str, count: Callable[[Row], int | None], tone: str) -> charts.Series:
        known = [[n for row in rows if (n := count(row)) is not None] for rows in buckets]
        values = [sum(counts) if counts else None for counts in known]
        return charts.Series(phrase(f"period.series.{name}", language), values, tone)

    threshold = data.tested[-1]["ior_threshold"]
    offers = [
        total("firm", lambda row: row["firm_failures"], "fail"),
        total("provisional", lambda row: row["provisional_failures"], "provisional"),
        total("untested", lambda row: row["untested"], "muted"),
    ]
    coverage = [
        total("pivotal", lambda row: bool(row["pivotal_entities"]), "accent"),
        total("no_result", lambda row: row["finding"] == NO_RESULT, "muted"),
    ]
    hours = [total("pivotal", lambda row: row["pivotal_hours"], "accent")._replace(name="")]
    counted = {"offers": offers} | ({"hours": hours} if unit == "day" else {"days": coverage})
    return [
        charts.line_chart(title("ior"), labels, lowest("lowest_ior"), language, limit=threshold),
        charts.line_chart(title("headroom"), labels, lowest("least_headroom_mw"), language, limit=0),
        *(
            charts.column_chart(title(name), labels, series, language)
            for name, series in counted.items()
            if any(any(part.values) for part in series)
        ),
    ]


def _labels(starts: Sequence[date], unit: str, language: str) -> list[str]:
    if unit == "month":
        every = ceil(len(starts) / 12 / (_AXIS_LABELS + 2))
        return [str(day.year) if day.month == 1 and day.year % every == 0 else "" for day in starts]
    every, style = ceil(len(starts) / _AXIS_LABELS), "short" if unit == "day" else "short_month"
    return [
        day_text(day, language, style) if n % every == (every - 1) // 2 else ""
        for n, day in enumerate(starts)
    ]
