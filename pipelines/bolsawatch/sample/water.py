"""The fictional market's reservoirs, as SIMEM exports them. One fills up and spills as DEMO_DAY comes."""

from collections.abc import Iterable
from datetime import date

from bolsawatch.sample import economy
from bolsawatch.sample.fleet import RESERVOIRS

SPILLING_PLANT = "PEÑALUMBRE"
_FLOOD_DAYS = 24  # How long the level takes to rise before DEMO_DAY, and to fall after it.
_SPILLS_KWH = {-2: 1_400_000, -1: 3_100_000, 0: 4_600_000}  # By days after DEMO_DAY.


def tables(seed: int, days: Iterable[date]) -> dict[str, list[str]]:
    """The lines of the tables `reservoirs` and `plant_reservoirs`."""
    owned = [(plant, code, gwh) for plant, own in RESERVOIRS.items() for code, gwh in own.items()]
    levels = ["Fecha,CodigoEmbalse,VolumenUtilDiarioEnergia,CapacidadUtilEnergia,VertimientosEnergia"]
    for day in days:
        roll, since = economy.dice(seed, "water", day), (day - economy.DEMO_DAY).days
        for n, (plant, code, gwh) in enumerate(owned):
            full, spill = 0.9 - 0.45 * economy.dryness(day) - 0.03 * n + roll.uniform(0, 0.004), 0
            if plant == SPILLING_PLANT:
                flood = min(1, max(0, (_FLOOD_DAYS + 2 - abs(since)) / _FLOOD_DAYS))
                full, spill = full + (1.01 - full) * flood, _SPILLS_KWH.get(since, 0)
            levels.append(f"{day},{code},{full * gwh * 10**6:.0f},{gwh * 10**6},{spill}")
    links = ["resource,reservoir", *(f"{plant},{code}" for plant, code, _ in owned)]
    return {"reservoirs": levels, "plant_reservoirs": links}
