"""Writes a fictional market: XM's folder tree and the operator's tables.

With the default seed, the day before DEMO_DAY is quiet. On DEMO_DAY a large plant is out, which leaves one
agent and one parent company pivotal in the evening peak, and four of their plants raise their offers.
One of the four is spilling water, and another moves the price.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path

from bolsawatch import law
from bolsawatch.clock import days_between
from bolsawatch.formats.reference.records import TEMPLATES
from bolsawatch.sample import economy, fleet, water, xm_files
from bolsawatch.sample.economy import DEMO_DAY, DEMO_FIRST_DAY

__all__ = ["DEMO_DAY", "DEMO_FIRST_DAY", "write_market"]

_DAY = timedelta(days=1)
_PRICE_LEAD_IN = timedelta(days=8)
_FUEL_LEAD_IN = timedelta(days=2)  # A cost's technology comes from the OFEI of the cost's day.


def write_market(
    folder: Path,
    first: date,
    last: date,
    *,
    seed: int = 1,
    seen_by: str | None = None,
    shortage_on: date | None = None,
) -> None:
    """Write `folder/xm` and `folder/reference`, with all that the days from `first` to `last` need.

    With `seen_by`, an agent or the parent company, write what that generator has at 11:00 on the day
    after `last`: OFEI up to the morrow, without prices in the open month; the settlement files published
    by then, with its own TOTALDIA alone; and its own offers as a file a day, up to the next one due.
    On `shortage_on`, whatever day it is, someone is pivotal and some offers fail.
    """
    agents = fleet.agents_of(seen_by) if seen_by else None
    today = last + _DAY
    due = today + 2 * _DAY if agents else last
    last_ofei = due - _DAY if agents else last
    open_from = today.replace(day=1) if agents else date.max
    days = days_between(first - _PRICE_LEAD_IN, due)
    months = sorted({day.replace(day=1) for day in days})

    def published(day: date) -> Iterator[xm_files.File]:
        for name, content in xm_files.daily_settlement(seed, day, agents):
            if not agents or _is_out(name[-3:], day, today):
                yield name, content
        if first - _FUEL_LEAD_IN <= day <= last_ofei:
            yield xm_files.ofei(seed, day, has_prices=day < open_from, is_shortage=day == shortage_on)
        if day.weekday() == 0:
            yield xm_files.pronsin(seed, day)
        if (day.day == 1 or day == days[0]) and (not agents or _is_out("txr", day, today)):
            yield xm_files.trsm(seed, day.replace(day=1))

    _write(folder / "xm" / "INFORMACION_XM", (file for day in days for file in published(day)))
    tables = {name: [TEMPLATES[name].rstrip(), *rows] for name, rows in _reference_rows(months).items()}
    tables |= water.tables(seed, days_between(first - _FUEL_LEAD_IN, last))
    for day in days:
        if agents and day >= max(first, open_from):
            tables[f"offers/{day}"] = _own_offers(seed, day, agents, day == shortage_on)
    _write(
        folder / "reference",
        [(f"{name}.csv", "".join(f"{row}\n" for row in rows).encode()) for name, rows in tables.items()],
    )


def _write(root: Path, files: Iterable[xm_files.File]) -> None:
    for name, content in files:
        path = root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _is_out(version: str, day: date, today: date) -> bool:
    """Whether XM has published this version of a day's settlement by today."""
    if version == "txr":
        next_month = day.replace(day=28) + timedelta(days=4)
        return next_month.replace(day=law.days_on(today, "txr_published_on_day")) <= today
    return (today - day).days >= law.days_on(today, f"{version}_published_after_days")


def _own_offers(seed: int, day: date, agents: Collection[str], is_shortage: bool) -> list[str]:
    prices = economy.offers(seed, day, is_shortage=is_shortage)
    return ["operating_day,resource,configuration,offer_cop_mwh"] + [
        f"{day},{plant.name},{n if plant.is_combined_cycle else ''},{price * 1000:.0f}"
        for plant in fleet.PLANTS
        if plant.agent in agents
        for n, price in enumerate(prices.get(plant.name, ()), 1)
    ]


def _reference_rows(months: list[date]) -> dict[str, list[str]]:
    return {
        "cro1": [f"{month:%Y-%m},{economy.cro1(month):.2f},{month.replace(day=2)}" for month in months],
        "control": [
            f"{fleet.GROUP},parent,{fleet.HOLDING},parent,2010-03-01,",
            f"{fleet.HOLDING},parent,{fleet.GROUP_HYDRO},agent,2010-03-01,",
            f"{fleet.GROUP},parent,{fleet.GROUP_THERMAL},agent,2012-08-13,",
            f"{fleet.LEADER},agent,{fleet.LEADER_SUBSIDIARY},agent,2011-05-02,",
        ],
        "resources": [
            f"{unit},{plant.name},{plant.sic_code},,"
            for plant in fleet.PLANTS
            if plant.sic_code
            for unit in plant.units
        ],
        "recipients": [
            "compliance@example.org,compliance,,en",
            "regulator@example.org,regulator,,es",
            f"valdenube@example.org,agent,{fleet.LEADER},es",
            f"cierzo@example.org,agent,{fleet.GROUP_THERMAL},en",
        ],
    }
