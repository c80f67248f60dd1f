"""The exact best quantities once the awarded offers are chosen. No float of the solver's survives this."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from bolsawatch.auction.solver.problem import Choices, Problem, Quantity, Solution


class _Match(NamedTuple):
    surplus: int
    excess: int  # Above zero where the average price is over its ceiling.
    bought: list[int]
    sold: list[int]


def dispatch(problem: Problem, choices: Choices) -> Solution | None:
    """None where the choices allow no award. An open offer is treated as free of its minimum and links.

    A binding ceiling acts as a penalty on each offer's excess over it. Newton's method finds the penalty
    at which a match over the ceiling and one under it are equally good; their mix meets it exactly.
    """
    lows = [low * choices.get(j, 0) for j, low in enumerate(problem.minimums)]
    highs = [high * choices.get(j, 1) for j, high in enumerate(problem.maximums)]
    if sum(lows) > sum(problem.demands):
        return None
    over = _match(problem, lows, highs, 1, 0)
    if over.excess <= 0:
        return Solution(over.surplus, over.bought, over.sold)
    under = _match(problem, lows, highs, 0, 1)
    if under.excess > 0:
        return None
    while True:
        weight, penalty = over.excess - under.excess, over.surplus - under.surplus
        match = _match(problem, lows, highs, weight, penalty)
        if weight * (match.surplus - over.surplus) == penalty * (match.excess - over.excess):
            break
        over, under = (match, under) if match.excess > 0 else (over, match)
    share = Fraction(-under.excess, weight)

    def mix(first: Sequence[int], second: Sequence[int]) -> list[Quantity]:
        return [b if a == b else b + share * (a - b) for a, b in zip(first, second, strict=True)]

    return Solution(
        under.surplus + share * penalty, mix(over.bought, under.bought), mix(over.sold, under.sold)
    )


def _match(problem: Problem, lows: list[int], highs: list[int], weight: int, penalty: int) -> _Match:
    """Walk the two curves to where they cross, for the most of `weight * surplus - penalty * excess`."""
    values, demands = problem.values, problem.demands
    asks = [
        (weight * cost + penalty * excess, j)
        for j, (cost, excess) in enumerate(zip(problem.costs, problem.excesses, strict=True))
        if highs[j] > lows[j]
    ]
    asks.sort(reverse=True)
    sold, bought = lows.copy(), [0] * len(values)
    unplaced = sum(lows)
    for i in sorted(range(len(values)), key=values.__getitem__, reverse=True):
        taken = min(unplaced, demands[i])
        unplaced -= taken
        wanted = demands[i] - taken
        while wanted and asks and asks[-1][0] <= weight * values[i]:
            j = asks[-1][1]
            traded = min(wanted, highs[j] - sold[j])
            sold[j] += traded
            wanted -= traded
            if sold[j] == highs[j]:
                asks.pop()
        bought[i] = demands[i] - wanted
        if wanted:
            break
    surplus = sum(map(mul, values, bought)) - sum(map(mul, problem.costs, sold))
    return _Match(surplus, sum(map(mul, problem.excesses, sold)), bought, sold)
