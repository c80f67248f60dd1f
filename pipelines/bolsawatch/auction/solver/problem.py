"""A market in whole numbers, which are exact and far quicker than fractions."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from bolsawatch.auction.chains import Chain, find_chains
from bolsawatch.auction.market import ARRIVAL_STEP, Market
from bolsawatch.auction.model import Award, TimeLimitReached

Choices = Mapping[int, int]  # 1 for a sell offer that is awarded, 0 for one that is not. Others are open.
Quantity = int | Fraction


@dataclass(frozen=True)
class Deadline:
    at: float

    def seconds_left(self) -> float:
        left = self.at - time.monotonic()
        if left <= 0:
            raise TimeLimitReached
        return left


@dataclass(frozen=True)
class Problem:
    """Prices are in tie-break steps and energy in 1/`per_kwh` kWh. Offers are in order of arrival."""

    per_kwh: int
    values: list[int]
    demands: list[int]
    costs: list[int]
    minimums: list[int]
    maximums: list[int]
    excesses: list[int]  # Each sell price less the ceiling on the average. All zero without a ceiling.
    chains: list[Chain]
    given: Choices  # An offer with no minimum has no link either, so awarding it commits to nothing.


@dataclass(frozen=True)
class Solution:
    surplus: Quantity
    bought: Sequence[Quantity]
    sold: Sequence[Quantity]

    @property
    def rank(self) -> tuple[Quantity, ...]:
        """Among awards of equal surplus, more energy wins, then earlier sellers, then earlier buyers."""
        return (self.surplus, sum(self.sold), *self.sold, *self.bought)


def better(first: Solution, second: Solution | None) -> Solution:
    return second if second is not None and second.rank > first.rank else first


def no_trade(problem: Problem) -> Solution:
    return Solution(0, [0] * len(problem.values), [0] * len(problem.costs))


def pose(market: Market, floor: Fraction, ceiling: Fraction | None) -> Problem:
    """The market with only the buyers who offer `floor` or more, and an average price up to `ceiling`."""
    per_kwh = lcm(
        *(o.max_kwh.denominator for o in (*market.buys, *market.sells)),
        *(o.min_kwh.denominator for o in market.sells),
    )
    return Problem(
        per_kwh=per_kwh,
        values=[int(value / ARRIVAL_STEP) for value in market.buy_values],
        demands=[int(o.max_kwh * per_kwh) if o.price >= floor else 0 for o in market.buys],
        costs=[int(cost / ARRIVAL_STEP) for cost in market.sell_costs],
        minimums=[int(o.min_kwh * per_kwh) for o in market.sells],
        maximums=[int(o.max_kwh * per_kwh) for o in market.sells],
        excesses=[0 if ceiling is None else int((o.price - ceiling) / ARRIVAL_STEP) for o in market.sells],
        chains=find_chains(market.sells),
        given={j: 1 for j, offer in enumerate(market.sells) if not offer.min_kwh},
    )


def to_award(market: Market, problem: Problem, solution: Solution) -> Award:
    return Award(
        {o.id: Fraction(q, problem.per_kwh) for o, q in zip(market.buys, solution.bought, strict=True)},
        {o.id: Fraction(q, problem.per_kwh) for o, q in zip(market.sells, solution.sold, strict=True)},
    )
