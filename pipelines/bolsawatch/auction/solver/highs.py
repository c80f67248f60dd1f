"""The mixed-integer model on HiGHS. It has no big-M, and a binary only for each offer still open."""

from dataclasses import dataclass
from statistics import median

import highspy

from bolsawatch.auction.market import ARRIVAL_STEP
from bolsawatch.auction.model import LinkKind, TimeLimitReached
from bolsawatch.auction.solver.problem import Choices, Deadline, Problem

_STEP = float(ARRIVAL_STEP)
_TYPICAL_OFFER = 100  # Energy is scaled to this, because the solver's tolerances are absolute.
_NO_LIMIT = highspy.kHighsInf
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "mip_rel_gap": 0.0,  # The default gap is wider than the tie-break.
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,  # These cost more than the small search that they spare.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "presolve": "off",  # Settling offers has done its work already, and it is slow on the two dense rows.
}
_LINK_ROWS = {  # The target's coefficient, and the limits of source + coefficient * target.
    LinkKind.SIMULTANEOUS: (-1, 0, 0),
    LinkKind.EXCLUSIVE: (1, 0, 1),
    LinkKind.DEPENDENT: (-1, -1, 0),
}


@dataclass(frozen=True)
class Proposal:
    choices: Choices
    least_surplus: float  # The solver's own optimum, less its rounding error.


def shadow_prices(problem: Problem, deadline: Deadline) -> tuple[float, float]:
    """The price of energy and the penalty on the ceiling, from the model without whole numbers."""
    highs, _ = _build(problem, problem.given)
    if not _run(highs, deadline):
        return 0, 0
    balance, ceiling = highs.getSolution().row_dual[:2]
    return balance / _STEP, -ceiling


def propose(problem: Problem, choices: Choices, deadline: Deadline) -> Proposal | None:
    """The best way to decide the open offers, or None where the solver finds none."""
    highs, binaries = _build(problem, choices)
    for column in binaries.values():
        highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    if not _run(highs, deadline):
        return None
    values = highs.getSolution().col_value
    surplus = -highs.getObjectiveValue()
    return Proposal(
        {**choices, **{j: round(values[column]) for j, column in binaries.items()}},
        (surplus - 1e-6 - 1e-11 * abs(surplus)) * _energy_unit(problem) / _STEP,
    )


def _energy_unit(problem: Problem) -> float:
    return median(problem.maximums) / _TYPICAL_OFFER


def _build(problem: Problem, choices: Choices) -> tuple[highspy.Highs, dict[int, int]]:
    """The model, as least cost less value, and the column of each open offer's binary."""
    unit = _energy_unit(problem)
    sellers, buyers = len(problem.costs), len(problem.values)
    open_offers = [j for j in range(sellers) if j not in choices]
    binaries = {j: sellers + buyers + n for n, j in enumerate(open_offers)}
    lows = [low / unit * choices.get(j, 0) for j, low in enumerate(problem.minimums)]
    tops = [high / unit * choices.get(j, 1) for j, high in enumerate(problem.maximums)]
    lows += [0] * (buyers + len(binaries))
    tops += [demand / unit for demand in problem.demands] + [1] * len(binaries)
    costs = [cost * _STEP for cost in problem.costs] + [-value * _STEP for value in problem.values]

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in _OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(lows), lows, tops)
    highs.changeColsCost(len(costs), list(range(len(costs))), costs)

    def add_row(least: float, most: float, terms: dict[int, float]) -> None:
        highs.addRow(least, most, len(terms), list(terms), list(terms.values()))

    add_row(0, 0, {column: 1 if column < sellers else -1 for column in range(len(costs))})
    add_row(-_NO_LIMIT, 0, {j: excess * _STEP for j, excess in enumerate(problem.excesses) if excess})
    for j, column in binaries.items():
        add_row(-_NO_LIMIT, 0, {j: 1, column: -tops[j]})
        add_row(0, _NO_LIMIT, {j: 1, column: -problem.minimums[j] / unit})
    for chain in problem.chains:
        for kind, source, target in chain.links():
            if source in binaries and target in binaries:  # Settling one end has already bound the other.
                coefficient, least, most = _LINK_ROWS[kind]
                add_row(least, most, {binaries[source]: 1, binaries[target]: coefficient})
    return highs, binaries


def _run(highs: highspy.Highs, deadline: Deadline) -> bool:
    highs.setOptionValue("time_limit", deadline.seconds_left())
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        raise TimeLimitReached
    return status == highspy.HighsModelStatus.kOptimal
