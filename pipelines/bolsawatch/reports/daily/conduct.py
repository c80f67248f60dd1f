"""Arranges a day's conduct test for reading: by plant, with like hours together."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from bolsawatch.reports.daily.day_data import DayData
from bolsawatch.reports.daily.dominance import Entity
from bolsawatch.reports.kit.formatting import places_apart
from bolsawatch.surveillance.control_paths import control_path
from bolsawatch.warehouse.database import Row

# Gravest first. The keys are those of [verdict] in words/common.toml.
TONES = {
    "fail": "fail",
    "provisional_fail": "provisional",
    "not_evaluated": "muted",
    "awaiting_prices": "muted",
    "provisional_pass": "provisional pass",
    "pass": "pass",
    "no_offer": "muted",
}


class OfferGroup(NamedTuple):
    """The hours in which one offer got the same verdict for the same reason."""

    resource: str
    configuration: int | None
    status: str  # A key of TONES.
    reason: str | None
    offer: Decimal | None
    is_ceiling: bool  # CRO1 is unsure, so each PREF here is only the most that it can be.
    hours: list[int]
    prefs: dict[Decimal, list[int]]  # The hours of each PREF, earliest first.
    places: int  # Decimals enough to show the offer apart from each PREF.

    @property
    def nearest_pref(self) -> Decimal:
        return min(self.prefs) if self.status.endswith("pass") else max(self.prefs)


class ControlPath(NamedTuple):
    """Why a plant was tested: a pivotal entity, and the names from it down to the plant's holder."""

    entity: Entity
    through: list[str]


class Plant(NamedTuple):
    resource: str
    agents: list[str]
    paths: list[ControlPath]
    groups: list[OfferGroup]  # Gravest first.
    thermal: Row | None
    is_own: bool

    @property
    def status(self) -> str:
        return self.groups[0].status


def tested_plants(data: DayData, pivotal: Sequence[Entity]) -> list[Plant]:
    """The operator's own first, and then the gravest."""
    held = {(row["level"], row["entity"], row["resource"]) for row in data.rows("holding")}
    thermal = {row["resource"]: row for row in data.rows("thermal_pref")}
    plants = []
    for resource, rows in groupby(data.rows("conduct"), lambda row: row["resource"]):
        paths = [_path(data, each, resource) for each in pivotal if (each.level, each.name, resource) in held]
        groups = sorted(_groups(list(rows)), key=_gravity)
        is_own = resource in data.own_resources
        plants.append(Plant(resource, data.agents[resource], paths, groups, thermal.get(resource), is_own))
    return sorted(plants, key=lambda plant: (not plant.is_own, _gravity(plant.groups[0])))


def own_figures(data: DayData, group: OfferGroup) -> list[Row]:
    """The operator's own figures that this offer's verdict rests on."""
    return [
        row
        for row in data.rows("own_figure")
        if row["is_used"]
        and row["resource"] == group.resource
        and (row["figure"] != "offer" or row["configuration"] == group.configuration)
    ]


def _gravity(group: OfferGroup) -> int:
    return list(TONES).index(group.status)


def _path(data: DayData, entity: Entity, resource: str) -> ControlPath:
    links = control_path(data.rows("control"), entity.level, entity.name, resource, data.agents[resource])
    through = [link["controlled"] for link in links if link["controlled_type"] != "resource"]
    return ControlPath(entity, through)


def _groups(conduct: Sequence[Row]) -> list[OfferGroup]:
    alike = defaultdict(list)
    for row in conduct:
        status = f"provisional_{row['verdict']}" if row["is_provisional"] else row["verdict"]
        terms = (row["reason"], row["offer_cop_kwh"], row["pref_is_ceiling"])
        alike[row["resource"], row["configuration"], status, *terms].append(row)
    groups = []
    for key, rows in alike.items():
        offer, prefs = key[-2], dict[Decimal, list[int]]()
        places = 2
        for row in rows:
            if offer is not None and row["pref_cop_kwh"] is not None:
                prefs.setdefault(row["pref_cop_kwh"], []).append(row["hour"])
                places = places_apart(row["pref_cop_kwh"], offer, places)
        groups.append(OfferGroup(*key, [row["hour"] for row in rows], prefs, places))
    return groups
