"""What happens in the fictional market on a day. Every figure depends on the seed and the day alone."""

import math
from datetime import date, timedelta
from functools import lru_cache
from random import Random

from bolsawatch.sample.fleet import GROUP, LEADER, PLANTS, THERMAL_PLANTS, Plant, agents_of

DEMO_FIRST_DAY = date(2025, 2, 17)
DEMO_DAY = date(2025, 3, 18)

_DEMAND_SHAPE = (
    0.76, 0.73, 0.71, 0.70, 0.72, 0.76, 0.78, 0.82, 0.86, 0.88, 0.91, 0.93,
    0.92, 0.92, 0.93, 0.93, 0.92, 0.93, 0.99, 1.00, 0.98, 0.93, 0.87, 0.81,
)  # fmt: skip
_WEEKDAY_DEMAND = (0.99, 1.0, 1.0, 1.0, 0.99, 0.95, 0.89)
_PEAK_MW = 11_400
_FUEL_COP_KWH = {"GAS": 330, "CARBON": 190, "ACPM": 980, "COMBUSTOLEO": 760, "MEZCLA GAS - CARBÓN": 240}
_UPKEEP = {"GAS": "CMGA", "CARBON": "CMCA", "MEZCLA GAS - CARBÓN": "CMCA"}
# On a tight day this plant, a rival of the two largest groups, is out, and these plants raise their offers.
_TRIPS = "GRANCELLISCA"
_OPPORTUNISTS = ("PEÑALUMBRE", "RIOCELAJE", "CARBOCIERZO2", "TERMONIMBOCC")
_GREED = {"GAS": 1.25, "CARBON": 1.6}  # The coal plant's rise takes it out of merit, and so moves the price.


def dice(seed: int, *topic: object) -> Random:
    return Random(" ".join(map(str, (seed, *topic))))


def is_tight(seed: int, day: date) -> bool:
    if 0 <= (DEMO_DAY - day).days <= 7:
        return day == DEMO_DAY
    return dice(seed, "tight", day).random() < 0.05 * dryness(day)


def dryness(day: date) -> float:
    """From 0 to 1: a dry season early each year, and a drought every few years."""
    season = math.cos(2 * math.pi * (day.timetuple().tm_yday - 55) / 365)
    return 0.5 + 0.3 * season + 0.2 * math.sin(day.toordinal() / 230)


def demand_mw(seed: int, day: date) -> list[float]:
    roll = dice(seed, "demand", day)
    peak = _PEAK_MW * _WEEKDAY_DEMAND[day.weekday()] * (0.98 + 0.03 * dryness(day))
    return [peak * share * roll.uniform(0.995, 1.005) for share in _DEMAND_SHAPE]


def _price_level(day: date) -> float:
    return 130 + 520 * dryness(day) ** 2


def spot_prices(seed: int, day: date) -> list[float]:
    """COP/kWh, hour by hour."""
    roll = dice(seed, "spot", day)
    level = _price_level(day) * roll.uniform(0.93, 1.07) * (1.25 if is_tight(seed, day) else 1)
    return [level * (0.2 + share) * roll.uniform(0.98, 1.02) for share in _DEMAND_SHAPE]


def cro1(month: date) -> float:
    return 1700 * math.pow(1.03, month.year - 2025 + month.month / 12)


@lru_cache(maxsize=8)
def system_costs(seed: int, day: date) -> dict[str, float]:
    """TDIA's concepts, in COP/kWh."""
    roll = dice(seed, "system", day)
    usual = {"CMCA": 31, "CMGA": 16, "CMOT": 24, "OCVT": 92}
    return {concept: value * roll.uniform(0.99, 1.01) for concept, value in usual.items()}


@lru_cache(maxsize=8)
def fuel_costs(seed: int, day: date) -> dict[str, tuple[float, float]]:
    """Supply and transport in COP/kWh, by plant."""
    roll = dice(seed, "fuel", day)
    costs = {}
    for n, plant in enumerate(THERMAL_PLANTS):
        supply = _FUEL_COP_KWH[plant.fuel] * (0.85 + n * 7 % 10 / 30) * (0.9 + 0.2 * dryness(day))
        costs[plant.name] = (supply * roll.uniform(0.99, 1.01), supply * 0.14)
    return costs


@lru_cache(maxsize=8)
def _in_maintenance(seed: int, monday: date) -> frozenset[str]:
    """Plants take out one unit at a time, for a week."""
    roll = dice(seed, "maintenance", monday)
    return frozenset(
        plant.units[int(roll.random() * len(plant.units))]
        for plant in PLANTS
        if roll.random() < min(0.09 * len(plant.units), 0.6)
    )


def units_out(seed: int, day: date) -> frozenset[str]:
    out = _in_maintenance(seed, day - timedelta(days=day.weekday()))
    if is_tight(seed, day):
        return out.union(*(plant.units for plant in PLANTS if plant.name == _TRIPS))
    return out


def units_out_in_shortage(seed: int, day: date) -> frozenset[str]:
    """Enough of the leader's rivals are out to leave it pivotal at the peak, whatever the day and season."""
    rivals = [plant for plant in PLANTS if plant.agent != LEADER and not plant.is_solar]
    left, peak = sum(plant.unit_mw * len(plant.units) for plant in rivals), max(demand_mw(seed, day))
    out = set(_in_maintenance(seed, day - timedelta(days=day.weekday())))
    for plant in rivals:
        if left >= peak and plant.agent not in agents_of(GROUP):
            out.update(plant.units)
            left -= plant.unit_mw * len(plant.units)
    return frozenset(out)


def usable_share(plant: Plant, day_dryness: float, roll: Random) -> float:
    """The share of its capacity that a working unit declares, in steps of 1% or 10%."""
    if not plant.sic_code or plant.is_solar:
        return round(roll.uniform(0.5, 1.0), 1)
    return 1.0 if plant.fuel else round(0.99 - 0.05 * day_dryness - 0.03 * roll.random(), 2)


def offers(seed: int, day: date, *, is_shortage: bool = False) -> dict[str, list[float]]:
    """COP/kWh by plant: one price, or one for each configuration of a combined cycle."""
    roll = dice(seed, "offers", day)
    tight, level = is_shortage or is_tight(seed, day), _price_level(day)
    system, fuels = system_costs(seed, day), fuel_costs(seed, day)
    prices = {}
    for n, plant in enumerate(plant for plant in PLANTS if plant.sic_code):
        if plant.fuel:
            cost = sum(fuels[plant.name]) + system[_UPKEEP.get(plant.fuel, "CMOT")] + system["OCVT"]
            # The first configuration is one turbine in open cycle, the dearest way to run.
            configurations = range(len(plant.units) if plant.is_combined_cycle else 1)
            offer = [cost * roll.uniform(1.07, 1.10) * (1 - 0.02 * k) for k in configurations]
        elif plant.is_solar:
            offer = [system["OCVT"]]
        else:
            offer = [max(system["OCVT"], level * (0.5 + n * 3 % 10 / 12) * roll.uniform(0.9, 1.1))]
        if tight and plant.name in _OPPORTUNISTS:
            offer[0] = offer[0] * _GREED[plant.fuel] if plant.fuel else level * roll.uniform(2.0, 2.6)
        prices[plant.name] = offer
    return prices
