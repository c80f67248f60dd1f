"""Arranges a day's dominance test for reading."""

from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from bolsawatch.reports.daily.day_data import DayData
from bolsawatch.reports.kit.shades import shade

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


class Entity(NamedTuple):
    level: str
    name: str
    hours: list[EntityHour]
    pivotal_hours: list[int]
    lowest: EntityHour  # By IOR.
    tightest: EntityHour  # By headroom.
    is_own: bool  # It holds one of the operator's plants.


def entities(data: DayData, threshold: Decimal) -> list[Entity]:
    """Lowest IOR first."""
    found = []
    own = {
        (row["level"], row["entity"]) for row in data.rows("holding") if row["resource"] in data.own_resources
    }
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
        found.append(Entity(level, name, hours, pivotal, lowest, tightest, (level, name) in own))
    return sorted(found, key=lambda entity: (entity.lowest.ior, entity.level, entity.name))


def leading(ranked: list[Entity]) -> list[Entity]:
    """Those worth a first look: the operator's own, then the pivotal ones and the next few, within reason."""
    pivotal = sum(bool(entity.pivotal_hours) for entity in ranked)
    first = ranked[: min(max(_LEADING_ENTITIES, pivotal + 2), 2 * _LEADING_ENTITIES)]
    return [each for each in ranked if each.is_own] + [each for each in first if not each.is_own]
