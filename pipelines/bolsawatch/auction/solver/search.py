"""The best award of a market, under the rule that the average price is at most each awarded buyer's.

An award meets that rule exactly when some threshold lies between its average price and its lowest
awarded buyer. Rather than put that in the model with a big-M, we solve without it. Where the award
breaks it, the range of thresholds is split in two halves, neither of which allows that award again.
"""

import heapq
import math
import time
from fractions import Fraction

from bolsawatch.auction.audit import audit
from bolsawatch.auction.market import Market
from bolsawatch.auction.model import Clearing
from bolsawatch.auction.solver.bounds import Bound
from bolsawatch.auction.solver.dispatch import dispatch
from bolsawatch.auction.solver.highs import propose, shadow_prices
from bolsawatch.auction.solver.problem import (
    Deadline,
    Problem,
    Quantity,
    Solution,
    better,
    no_trade,
    pose,
    to_award,
)
from bolsawatch.auction.solver.proof import prove

_FIRST_OPEN_OFFERS = 30
_PROOF_EFFORT = 200_000  # Nodes times offers. A count and not a time, so that every run ends alike.


def clear(market: Market, time_limit_seconds: float = math.inf) -> Clearing:
    """The optimal award, checked against every rule. Raises TimeLimitReached rather than guess."""
    deadline = Deadline(time.monotonic() + time_limit_seconds)
    prices = sorted({offer.price for offer in market.buys})
    whole = pose(market, Fraction(0), None)
    best, is_exact = no_trade(whole), True
    ranges: list[tuple[Quantity, int, int]] = [(0, 0, len(prices) - 1)] if prices and market.sells else []
    while ranges and -ranges[0][0] >= best.surplus:  # Each range has the surplus of its parent, negated.
        _, low, high = heapq.heappop(ranges)
        ceiling = min(prices[high], market.average_cap or prices[high])
        found, proven = _solve(pose(market, prices[low], ceiling), best, deadline)
        is_exact &= proven
        award = to_award(market, whole, found)
        average = market.average_price(award) or 0
        wronged = [offer.price for offer in market.buys if award.kwh(offer) and offer.price < average]
        if not wronged:
            best = found
            continue
        splits = [n for n, price in enumerate(prices) if min(wronged) <= price < average]
        split = splits[len(splits) // 2]
        heapq.heappush(ranges, (-found.surplus, low, split))
        heapq.heappush(ranges, (-found.surplus, split + 1, high))
    award = to_award(market, whole, best)
    audit(market, award)
    return Clearing(award, "exact" if is_exact else "solver")


def _solve(problem: Problem, best: Solution, deadline: Deadline) -> tuple[Solution, bool]:
    """The problem's optimum if it beats `best`, and whether exact arithmetic proved that."""
    bound = Bound(problem, *shadow_prices(problem, deadline))
    # First aim high, which leaves few offers open. If the award falls short, aim again at what it reached.
    target = max(bound.target_for(_FIRST_OPEN_OFFERS), best.surplus)
    while True:
        choices = bound.settle(problem.chains, problem.given, target)
        proposal = None if choices is None else propose(problem, choices, deadline)
        if proposal is not None:
            best = better(best, dispatch(problem, proposal.choices))
        if best.surplus >= target:
            break
        target = best.surplus
    # Where the solver gave up, or its optimum does not hold in exact numbers, only a full proof will do.
    is_confirmed = proposal is not None and best.surplus >= proposal.least_surplus
    most_nodes = _PROOF_EFFORT // (len(problem.costs) + len(problem.values)) if is_confirmed else None
    return prove(problem, bound, best, most_nodes, deadline)
