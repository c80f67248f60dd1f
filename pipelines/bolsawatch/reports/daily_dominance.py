"""Arranges a day's dominance test for reading."""

from bisect import bisect_right
from decimal import ROUND_FLOOR, Decimal
from itertools import groupby
from typing import NamedTuple

from bolsawatch.reports.daily_data import DayData
from bolsawatch.reports.formatting import Number

# Where the shade changes, as multiples of the threshold. Shade 0 is for pivotal.
SHADE_STEPS = (Decimal("1.05"), Decimal("1.1"), Decimal("1.25"), Decimal("1.5"))
_LEADING_ENTITIES = 6


class EntityHour(NamedTuple):
    hour: int
    offered_mw: Decimal
    residual_mw: Decimal
    demand_mw: Decimal
    ior: Decimal
    headroom_mw: Decimal  # Negative while pivotal.
    is_pivotal: bool
    shade: int

    @property
    def floored_ior(self) -> Decimal:
        """A cell has room for two decimals. Rounded down, they stay on the right side of the threshold."""
        return self.ior.quantize(Decimal("0.01"), ROUND_FLOOR)


class Entity(NamedTuple):
    level: str
    name: str
    hours: list[EntityHour]
    pivotal_hours: list[int]
    lowest: EntityHour  # By IOR.
    tightest: EntityHour  # By headroom.


def shade(ior: Number, threshold: Decimal, is_pivotal: bool) -> int:
    return 0 if is_pivotal else 1 + bisect_right(SHADE_STEPS, Decimal(ior) / threshold)


def entities(data: DayData, threshold: Decimal) -> list[Entity]:
    """Lowest IOR first."""
    found = []
    for (level, name), rows in groupby(data.rows("ior"), lambda row: (row["level"], row["entity"])):
        hours = []
        for row in rows:
            residual, demand, is_pivotal = row["residual_mw"], row["demand_mw"], row["is_pivotal"]
            ior, headroom = residual / demand, residual - threshold * demand
            terms = (row["hour"], row["offered_mw"], residual, demand)
            hours.append(EntityHour(*terms, ior, headroom, is_pivotal, shade(ior, threshold, is_pivotal)))
        pivotal = [each.hour for each in hours if each.is_pivotal]
        lowest = min(hours, key=lambda each: each.ior)
        tightest = min(hours, key=lambda each: each.headroom_mw)
        found.append(Entity(level, name, hours, pivotal, lowest, tightest))
    return sorted(found, key=lambda entity: (entity.lowest.ior, entity.level, entity.name))


def leading(ranked: list[Entity]) -> list[Entity]:
    """Those worth a first look: the pivotal ones and the next few, within reason."""
    pivotal = sum(bool(entity.pivotal_hours) for entity in ranked)
    return ranked[: min(max(_LEADING_ENTITIES, pivotal + 2), 2 * _LEADING_ENTITIES)]
