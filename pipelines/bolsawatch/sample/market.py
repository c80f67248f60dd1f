"""Writes a fictional market: XM's folder tree and the operator's tables.

With the default seed, the day before DEMO_DAY is quiet. On DEMO_DAY a large plant is out, which leaves one
agent and one parent company pivotal in the evening peak, and four of their plants raise their offers.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from bolsawatch.clock import days_between
from bolsawatch.formats.reference.records import TEMPLATES
from bolsawatch.sample import economy, fleet, xm_files
from bolsawatch.sample.economy import DEMO_DAY, DEMO_FIRST_DAY

__all__ = ["DEMO_DAY", "DEMO_FIRST_DAY", "write_market"]

_PRICE_LEAD_IN = timedelta(days=8)
_FUEL_LEAD_IN = timedelta(days=2)  # A cost's technology comes from the OFEI of the cost's day.


def write_market(folder: Path, first: date, last: date, *, seed: int = 1) -> None:
    """Write `folder/xm` and `folder/reference`, with all that the days from `first` to `last` need."""
    settled = days_between(first - _PRICE_LEAD_IN, last)
    months = sorted({day.replace(day=1) for day in settled})
    made: set[Path] = set()
    for name, content in _xm_files(seed, first, settled, months):
        path = folder / "xm" / "INFORMACION_XM" / name
        if path.parent not in made:
            path.parent.mkdir(parents=True, exist_ok=True)
            made.add(path.parent)
        path.write_bytes(content)
    (folder / "reference").mkdir(parents=True, exist_ok=True)
    for table, rows in _reference_rows(months).items():
        text = TEMPLATES[table] + "".join(f"{row}\n" for row in rows)
        (folder / "reference" / f"{table}.csv").write_bytes(text.encode())


def _xm_files(seed: int, first: date, settled: list[date], months: list[date]) -> Iterator[xm_files.File]:
    for day in settled:
        yield from xm_files.daily_settlement(seed, day)
        if day >= first - _FUEL_LEAD_IN:
            yield xm_files.ofei(seed, day)
        if day.weekday() == 0:
            yield xm_files.pronsin(seed, day)
    for month in months:
        yield xm_files.trsm(seed, month)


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
