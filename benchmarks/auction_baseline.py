"""The published approach, for comparison only: equations 1 to 10 of the paper, in Pyomo, on HiGHS.

It gets what it needs to be right: the tie-broken prices, gap 0, MWh, and the least big-M that is valid.
"""

from typing import NamedTuple

import pyomo.environ as pyo

from bolsawatch.auction.market import Market
from bolsawatch.auction.model import KWH_PER_MWH, LinkKind


class Answer(NamedTuple):
    surplus_cop: float
    is_optimal: bool


def clear_with_big_m(market: Market, time_limit_seconds: float) -> Answer:
    buys, sells = market.buys, market.sells
    buyers, sellers = range(len(buys)), range(len(sells))
    demand = [float(offer.max_kwh / KWH_PER_MWH) for offer in buys]
    prices = [float(offer.price) for offer in sells]
    position = {offer.id: j for j, offer in enumerate(sells)}
    big_m = sum(demand) * max(0, max(prices) - float(min(offer.price for offer in buys)))

    model = pyo.ConcreteModel()
    model.ac = pyo.Var(buyers, domain=pyo.NonNegativeReals)
    model.av = pyo.Var(sellers, domain=pyo.NonNegativeReals)
    model.bc = pyo.Var(buyers, domain=pyo.Binary)
    model.bv = pyo.Var(sellers, domain=pyo.Binary)
    model.surplus = pyo.Objective(
        expr=sum(float(value) * model.ac[i] for i, value in enumerate(market.buy_values))
        - sum(float(cost) * model.av[j] for j, cost in enumerate(market.sell_costs)),
        sense=pyo.maximize,
    )
    energy = sum(model.av[j] for j in sellers)
    cost = sum(prices[j] * model.av[j] for j in sellers)
    rules = model.rules = pyo.ConstraintList()
    rules.add(sum(model.ac[i] for i in buyers) == energy)
    if market.average_cap is not None:
        rules.add(cost <= float(market.average_cap) * energy)
    for i, buy in enumerate(buys):
        rules.add(model.ac[i] <= demand[i] * model.bc[i])
        rules.add(cost - float(buy.price) * energy <= big_m * (1 - model.bc[i]))
    for j, sell in enumerate(sells):
        rules.add(model.av[j] <= float(sell.max_kwh / KWH_PER_MWH) * model.bv[j])
        rules.add(model.av[j] >= float(sell.min_kwh / KWH_PER_MWH) * model.bv[j])
        for link in sell.links:
            source, target = model.bv[j], model.bv[position[link.target]]
            if link.kind is LinkKind.SIMULTANEOUS:
                rules.add(source == target)
            elif link.kind is LinkKind.EXCLUSIVE:
                rules.add(source + target <= 1)
            else:
                rules.add(source <= target)

    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": time_limit_seconds}
    results = pyo.SolverFactory("appsi_highs").solve(model, options=options, load_solutions=False)
    is_optimal = results.solver.termination_condition == pyo.TerminationCondition.optimal
    return Answer(results.problem.lower_bound * KWH_PER_MWH, is_optimal)
