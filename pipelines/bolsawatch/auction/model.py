"""The auction's records. Energy is kWh a day, prices are COP/kWh, and every number is an exact fraction."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, TypeVar

from bolsawatch.names import name_key

KWH_PER_MWH = 1000
DEFAULT_BLOCKS = {"B1": tuple(range(1, 8)), "B2": tuple(range(8, 18)), "B3": tuple(range(18, 25))}
_NO_ENERGY = Fraction(0)


class LinkKind(StrEnum):
    SIMULTANEOUS = "simultaneous"
    EXCLUSIVE = "exclusive"
    DEPENDENT = "dependent"

    def allows(self, source_awarded: int, target_awarded: int) -> bool:
        if self is LinkKind.SIMULTANEOUS:
            return source_awarded == target_awarded
        if self is LinkKind.EXCLUSIVE:
            return not (source_awarded and target_awarded)
        return source_awarded <= target_awarded


@dataclass(frozen=True)
class Link:
    kind: LinkKind
    target: str


@dataclass(frozen=True, kw_only=True)
class Offer:
    side: ClassVar[str]
    id: str
    name: str
    price: Fraction
    max_kwh: Fraction
    arrival: int
    unit_kwh: Fraction = Fraction(1)  # What one unit of the typed quantity comes to.
    where: str = ""


@dataclass(frozen=True, kw_only=True)
class BuyOffer(Offer):
    side = "buy"


@dataclass(frozen=True, kw_only=True)
class SellOffer(Offer):
    """`name` is the project. The quantities are those of the whole block."""

    side = "sell"
    block: str
    min_kwh: Fraction = Fraction(0)
    links: tuple[Link, ...] = ()  # A valid offer has at most one.


AnyOffer = TypeVar("AnyOffer", bound=Offer)


def by_arrival(offers: Iterable[AnyOffer]) -> tuple[AnyOffer, ...]:
    """The one order in which offers are worked on, so that the order of the rows decides nothing."""
    return tuple(sorted(offers, key=lambda offer: (offer.arrival, offer.id)))


@dataclass(frozen=True, kw_only=True)
class Project:
    name: str
    company: str = ""
    controller: str = ""
    capacity_kw: Fraction | None = None
    mean_daily_kwh: Fraction | None = None
    blocks: tuple[str, ...] = ()  # Empty allows every block.


@dataclass(frozen=True, kw_only=True)
class Retailer:
    name: str
    limit_kwh: Fraction | None = None
    mean_demand_kwh: Fraction | None = None
    contracted_kwh: Fraction = Fraction(0)


@dataclass(frozen=True)
class Notice:
    """Something that a reader should know and that voids no offer. The reports put `code` into words."""

    code: str
    facts: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Book:
    """What the auctioneer received, invalid offers included. Projects and retailers go by `name_key`."""

    buys: tuple[BuyOffer, ...]
    sells: tuple[SellOffer, ...]
    voluntary_buys: tuple[BuyOffer, ...] = ()
    blocks: Mapping[str, tuple[int, ...]] = field(default_factory=DEFAULT_BLOCKS.copy)
    average_cap: Fraction | None = None
    individual_cap: Fraction | None = None
    target_kwh: Fraction = Fraction(0)
    projects: Mapping[str, Project] = field(default_factory=dict)
    retailers: Mapping[str, Retailer] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    def hours(self, offer: SellOffer) -> int:
        return len(self.blocks[offer.block])

    def seller_key(self, offer: SellOffer) -> str:
        """The company behind an offer, or its project where the book names none."""
        project = self.projects.get(name_key(offer.name))
        return name_key(project.company if project and project.company else offer.name)


@dataclass(frozen=True)
class Award:
    """Energy by offer id, for every offer of a market."""

    bought: Mapping[str, Fraction]
    sold: Mapping[str, Fraction]

    @cached_property
    def total_kwh(self) -> Fraction:
        return sum(self.sold.values(), Fraction(0))

    def kwh(self, offer: Offer) -> Fraction:
        return (self.bought if offer.side == "buy" else self.sold).get(offer.id, _NO_ENERGY)


@dataclass(frozen=True)
class Clearing:
    award: Award
    proof: str  # "exact" where exact arithmetic also proved the optimum, "solver" where only HiGHS did.


class TimeLimitReached(Exception):
    """The optimum was not proven in the time allowed."""
