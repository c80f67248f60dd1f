"""The daily report: `gather_day` reads a day, `daily_html` and `daily_csvs` show it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from markupsafe import Markup

from bolsawatch.reports.daily import conduct, dominance
from bolsawatch.reports.daily.day_data import DayData, gather_day
from bolsawatch.reports.kit import charts, own, pages, shades
from bolsawatch.reports.kit.files import view_csv, write_report
from bolsawatch.reports.kit.formatting import places_apart
from bolsawatch.reports.kit.phrases import entry, phrase
from bolsawatch.reports.kit.water import water_note
from bolsawatch.reports.outlook import section
from bolsawatch.warehouse import publish
from bolsawatch.warehouse.database import Connection

__all__ = ["DayData", "daily_csvs", "daily_html", "gather_day", "write_daily_report", "write_daily_reports"]

_HOURS_SHOWN = 3  # The columns of prices that fit a phone.


def write_daily_report(home: Path, day: date, language: str) -> Path:
    """Write the page and its CSV files to HOME/reports/DAY. Returns the page's path."""
    return write_daily_reports(home, day, [language])[0]


def write_daily_reports(
    home: Path, day: date, languages: Sequence[str], out: Path | None = None
) -> list[Path]:
    """The same, or to `out`, with a page for each language from one reading of the warehouse."""
    with publish.read(home) as connection:
        return write_day(connection, home, day, languages, out)


def write_day(
    connection: Connection, home: Path, day: date, languages: Sequence[str], out: Path | None = None
) -> list[Path]:
    data = gather_day(connection, home, day)
    html = {language: daily_html(data, language) for language in languages}
    return write_report(out or home / "reports" / str(day), str(day), html, daily_csvs(data))


def daily_csvs(data: DayData) -> dict[str, bytes]:
    """A file for each view, with the view's columns."""
    return {f"{data.day}-{name}.csv": view_csv(view) for name, view in data.views.items()}


def daily_html(data: DayData, language: str) -> str:
    threshold = data.rows("market")[0]["ior_threshold"]
    entities = dominance.entities(data, threshold)
    pivotal = [entity for entity in entities if entity.pivotal_hours]
    plants = conduct.tested_plants(data, pivotal)
    prices = defaultdict(list)
    for row in data.rows("window_price"):
        prices[row["price_day"]].append(row)
    leading = dominance.leading(entities)
    tightest_first = sorted(leading[0].hours, key=lambda each: each.ior)
    return pages.render(
        "daily/page.html",
        language,
        data=data,
        summary=data.summary,
        threshold=threshold,
        shade_steps=shades.steps(threshold),
        floored=shades.floored,
        entities=entities,
        leading=leading,
        rest=[entity for entity in entities if entity not in leading],
        own=own,
        pivotal=pivotal,
        supply_chart=_supply_chart(leading[0], language),
        bar=charts.bar,
        places_apart=places_apart,
        roles=list(entry("daily.role")),
        plants=plants,
        groups=[group for plant in plants for group in plant.groups],
        own_figures=partial(conduct.own_figures, data),
        next_offer=section.html(data.home, data.day, language) if data.watch else "",
        water_note=water_note(data.water, language),
        tones=conduct.TONES,
        prefs=data.rows("non_thermal_pref"),
        prices=prices,
        shown_hours=sorted(each.hour for each in tightest_first[:_HOURS_SHOWN]),
    )


def _supply_chart(entity: dominance.Entity, language: str) -> Markup:
    return charts.line_chart(
        phrase("daily.nearest.chart", language, entity=entity.name),
        [str(each.hour) if each.hour % 3 == 0 else "" for each in entity.hours],
        [
            charts.Series(phrase("daily.nearest.residual", language), [h.residual_mw for h in entity.hours]),
            charts.Series(
                phrase("daily.nearest.demand", language), [h.demand_mw for h in entity.hours], "muted"
            ),
        ],
        language,
    )
