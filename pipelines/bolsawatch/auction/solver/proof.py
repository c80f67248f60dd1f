"""Exact branch and bound. It proves or improves the solver's award, and picks among equal optima."""

from itertools import count

from bolsawatch.auction.chains import Chain
from bolsawatch.auction.solver.bounds import Bound
from bolsawatch.auction.solver.dispatch import dispatch
from bolsawatch.auction.solver.problem import Choices, Deadline, Problem, Solution, better


def prove(
    problem: Problem, bound: Bound, best: Solution, most_nodes: int | None, deadline: Deadline
) -> tuple[Solution, bool]:
    """The best award found, and whether the search ended within `most_nodes`."""
    root = bound.settle(problem.chains, problem.given, best.surplus)
    if root is None:
        return best, True
    chains = [chain for chain in problem.chains if any(j not in root for j in chain.members)]
    pending = [root]
    nodes = count()
    while pending and next(nodes) != most_nodes:
        deadline.seconds_left()
        choices = bound.settle(chains, pending.pop(), best.surplus)
        solution = None if choices is None else dispatch(problem, choices)
        if choices is None or solution is None or solution.surplus < best.surplus:
            continue
        offender = _offender(problem, chains, choices, solution)
        if offender is None:
            best = better(best, solution)
        else:
            pending += [{**choices, offender: 1}, {**choices, offender: 0}]
    return best, not pending


def _offender(problem: Problem, chains: list[Chain], choices: Choices, solution: Solution) -> int | None:
    """The largest open offer that the solution leaves under its minimum or in breach of a link."""
    sold = solution.sold
    offenders = [j for chain in chains for j in chain.members if 0 < sold[j] < problem.minimums[j]]
    for chain in chains:
        for kind, source, target in chain.links():
            if not kind.allows(sold[source] > 0, sold[target] > 0):
                offenders += [j for j in (source, target) if j not in choices]
    return max(offenders, key=problem.maximums.__getitem__, default=None)
