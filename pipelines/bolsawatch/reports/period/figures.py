"""The period report's charts."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from operator import itemgetter
from statistics import fmean
from typing import NamedTuple

from markupsafe import Markup

from bolsawatch.reports.kit.charts import Series, column_chart, line_chart
from bolsawatch.reports.kit.water import Water
from bolsawatch.reports.period.period_data import NO_RESULT, PeriodData
from bolsawatch.reports.period.timeline import Timeline
from bolsawatch.warehouse.database import Row

_PANEL_HEIGHT = 64


class FlaggedPlant(NamedTuple):
    resource: str
    days: dict[str, list[date]]  # By flag.
    charts: list[Markup]


def trends(data: PeriodData, time: Timeline) -> list[Markup]:
    def lowest(name: str, column: str, limit: float) -> Markup:
        series = [Series("", time.values(data.tested, itemgetter(column), min))]
        return line_chart(time.title(f"period.trends.{name}"), time.labels, series, time.language, limit)

    def total(name: str, count: Callable[[Row], int | None], tone: str) -> Series:
        return Series(time.title(f"period.series.{name}"), time.values(data.days.rows, count, sum), tone)

    offers = [
        total("firm", itemgetter("firm_failures"), "fail"),
        total("provisional", itemgetter("provisional_failures"), "provisional"),
        total("untested", itemgetter("untested"), "muted"),
    ]
    coverage = [
        total("pivotal", lambda row: bool(row["pivotal_entities"]), "accent"),
        total("no_result", lambda row: row["finding"] == NO_RESULT, "muted"),
    ]
    hours = [total("pivotal", itemgetter("pivotal_hours"), "accent")._replace(name="")]
    counted = {"offers": offers} | ({"hours": hours} if time.unit == "day" else {"days": coverage})
    return [
        lowest("ior", "lowest_ior", data.tested[-1]["ior_threshold"]),
        lowest("headroom", "least_headroom_mw", 0),
        *(
            column_chart(time.title(f"period.trends.{name}"), time.labels, series, time.language)
            for name, series in counted.items()
            if any(any(part.values) for part in series)
        ),
    ]


def price_chart(data: PeriodData, time: Timeline) -> Markup:
    series = [
        Series(time.title(f"period.setters.{name}"), time.values(data.prices, itemgetter(name), fmean), tone)
        for name, tone in (("spot", "muted"), ("estimate", "accent"))
    ]
    return line_chart(time.title("period.setters.chart"), time.labels, series, time.language)


def flagged_plants(water: Water, time: Timeline) -> list[FlaggedPlant]:
    """The plant with most flags first."""
    days: dict[str, dict[str, list[date]]] = defaultdict(lambda: defaultdict(list))
    for row in water.flagged:
        days[row["resource"]][row["flag"]].append(row["operating_day"])
    return [
        FlaggedPlant(name, days[name], _panels(water, name, time))
        for name in sorted(days, key=lambda name: (-sum(map(len, days[name].values())), name))
    ]


def _panels(water: Water, resource: str, time: Timeline) -> list[Markup]:
    """Its offer, level and spills, stacked. A week shows its means, and its dearest flagged offer."""
    rows, language = [row for row in water.view.rows if row["resource"] == resource], time.language
    flagged = time.values((row for row in rows if row["flag"]), itemgetter("offer_cop_kwh"), max)
    prices = [
        Series(time.title("water.chart.own"), time.values(rows, itemgetter("offer_cop_kwh"), fmean)),
        Series(
            time.title("water.chart.floor"), time.values(rows, itemgetter("floor_cop_kwh"), fmean), "muted"
        ),
        Series(time.title("water.chart.flag"), flagged, "provisional", is_marks=True),
    ]
    level = Series("", time.values(rows, itemgetter("full_ratio"), lambda ratios: 100 * fmean(ratios)))
    spill = Series("", time.values(rows, itemgetter("spill_kwh"), lambda kwh: float(sum(kwh)) / 10**6))
    return [
        line_chart(time.title("water.chart.offer"), time.labels, prices, language),
        line_chart(time.title("water.chart.level"), time.labels, [level], language, height=_PANEL_HEIGHT),
        column_chart(time.title("water.chart.spill"), time.labels, [spill], language, height=_PANEL_HEIGHT),
    ]
