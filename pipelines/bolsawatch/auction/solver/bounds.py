"""An exact upper bound on the surplus, and the offers that it settles.

Given any price for energy and any penalty on the ceiling, no award beats the sum of what each buyer and
each chain would gain by itself (Lagrangian relaxation). An offer whose other state would take that bound
below an award already in hand is settled. Poor prices settle fewer offers; they never settle one wrongly.
"""

from collections.abc import Sequence
from fractions import Fraction

from bolsawatch.auction.chains import IMPOSSIBLE, Chain, Gain
from bolsawatch.auction.solver.problem import Choices, Problem, Quantity

_SCALE = 2**30  # Keeps the solver's two floats, as whole numbers, to nine decimals.


class Bound:
    def __init__(self, problem: Problem, energy_price: float, penalty: float) -> None:
        price, weight = round(energy_price * _SCALE), max(0, round(penalty * _SCALE))
        margins = [
            price - cost * _SCALE - weight * excess
            for cost, excess in zip(problem.costs, problem.excesses, strict=True)
        ]
        self._gains = [
            margin * (high if margin > 0 else low)
            for margin, low, high in zip(margins, problem.minimums, problem.maximums, strict=True)
        ]
        self._best: dict[int, int] = {}
        regrets = []
        for chain in problem.chains:
            totals = self._totals(chain, problem.given)
            self._best[chain.members[0]] = max(totals[0])
            regrets += [abs(on - off) for off, on in totals if IMPOSSIBLE not in (off, on)]
        self._regrets = sorted(regrets)
        buyers = zip(problem.values, problem.demands, strict=True)
        self._total = sum(self._best.values()) + sum(max(0, v * _SCALE - price) * q for v, q in buyers)

    def target_for(self, open_offers: int) -> Quantity:
        """A surplus high enough that aiming at it leaves only about this many offers open."""
        if len(self._regrets) <= open_offers:
            return 0
        return Fraction(self._total - self._regrets[open_offers], _SCALE)

    def settle(self, chains: Sequence[Chain], choices: Choices, target: Quantity) -> Choices | None:
        """The choices, with all that follows from them and from reaching `target`. None if out of reach."""
        totals = [self._totals(chain, choices) for chain in chains]
        bests = [max(own[0]) for own in totals]
        if IMPOSSIBLE in bests:
            return None
        lost = sum(self._best[chain.members[0]] for chain in chains) - sum(bests)
        slack = (self._total - lost - target * _SCALE) // 1
        if slack < 0:
            return None
        settled = dict(choices)
        for chain, own, best in zip(chains, totals, bests, strict=True):
            for member, (off, on) in zip(chain.members, own, strict=True):
                if min(off, on) < best - slack:
                    settled[member] = int(on > off)
        return settled

    def _totals(self, chain: Chain, choices: Choices) -> list[Gain]:
        gains = [
            (IMPOSSIBLE if choices.get(j) == 1 else 0, IMPOSSIBLE if choices.get(j) == 0 else self._gains[j])
            for j in chain.members
        ]
        return chain.best_totals(gains)
