"""The period report: how a range of days went. It is analysis; the verdicts are in the daily reports."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from bolsawatch.reports.kit import charts, own, pages, shades
from bolsawatch.reports.kit.files import view_csv, write_report
from bolsawatch.reports.kit.formatting import day_runs
from bolsawatch.reports.period import figures
from bolsawatch.reports.period.period_data import NO_RESULT, PeriodData, gather_period
from bolsawatch.reports.period.timeline import Timeline, buckets
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Row


def write_period_reports(
    home: Path, first: date, last: date, languages: Sequence[str], out: Path | None = None
) -> list[Path]:
    """Write a page for each language and the CSV files, by default to HOME/reports/FIRST_LAST."""
    with publish.read(home) as connection:
        data = gather_period(connection, home, first, last)
    stem = f"{first}_{last}"
    views = {"days": data.days, "failures": data.failures, "setters": data.setters, "water": data.water.view}
    csvs = {f"{stem}-{name}.csv": view_csv(view) for name, view in views.items()}
    html = {language: _html(data, language) for language in languages}
    return write_report(out or home / "reports" / stem, stem, html, csvs)


def _html(data: PeriodData, language: str) -> str:
    days = data.days.rows
    time = Timeline(days, language)
    threshold = data.tested[-1]["ior_threshold"]
    return pages.render(
        "period/page.html",
        language,
        data=data,
        first=days[0]["operating_day"],
        last=days[-1]["operating_day"],
        findings=Counter(row["finding"] for row in days),
        gaps=day_runs(row["operating_day"] for row in days if row["finding"] == NO_RESULT),
        is_short=time.unit == "day",
        sheets=buckets(days, "month" if time.unit == "day" else "year"),
        threshold=threshold,
        shade_steps=shades.steps(threshold),
        shade=shades.shade,
        floored=shades.floored,
        bar=charts.bar,
        trends=figures.trends(data, time),
        flagged_plants=figures.flagged_plants(data.water, time),
        setting_groups=_by_group(data.setters.rows),
        price_chart=figures.price_chart(data, time),
        limits=own.limits_text(data.limits, language),
    )


def _by_group(setters: Sequence[Row]) -> list[Row]:
    """Each group's total, with its plants. Both come with most hours first."""
    plants = defaultdict(list)
    for row in setters:
        plants[row["group_name"]].append(row)
    groups = [
        {"group_name": name, "plants": rows if name else []}
        | {column: sum(row[column] for row in rows) for column in ("hours", "hour_share")}
        for name, rows in plants.items()
    ]
    return sorted(groups, key=lambda group: -group["hours"])
