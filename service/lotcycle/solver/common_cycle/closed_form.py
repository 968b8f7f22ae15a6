"""The optimum of one plant with one shipment count, a fixed sequence and no cycle step.

With d = T/n the cost splits into K/T + a*T and S/d + b*d. Each half has its own best value within
its limits, and their ratio is the best real n. The best whole n is one of its two neighbours.
Plain floats make this the fast path; `search` gives the same answers for every other case.
"""

from math import ceil, floor, inf, sqrt
from typing import NamedTuple

from lotcycle.model.arrays import SLACK
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.cost_function import CostFunction
from lotcycle.solver.found import Outcome


class Answer(NamedTuple):
    """The outcome and, when solved, the policy."""

    outcome: Outcome
    cycle_time: float = 1.0
    shipments: float = 1.0


def applies(cost_function: CostFunction, bounds: Bounds) -> bool:
    """Whether this problem has the closed form."""
    return cost_function.waiting is None and cost_function.shipment.size == 1 and not bounds.step


def solve(cost_function: CostFunction, bounds: Bounds) -> Answer:
    """Find the cheapest (T, n) of a problem to which the closed form applies."""
    setup, slope, shipment, at_plant, at_customer = (each.item() for each in cost_function[:5])
    low, high, _, fewest, most, cover = (each.item() for each in bounds)
    return cheapest(setup, slope, shipment, at_plant, at_customer, low, high, fewest, most, cover)


def cheapest(
    setup: float,
    slope: float,
    shipment: float,
    at_plant: float,
    at_customer: float,
    low: float = 0.0,
    high: float = inf,
    fewest: float = 1.0,
    most: float = inf,
    cover: float = inf,
) -> Answer:
    """The same from the numbers of a CostFunction and its Bounds; the smaller n on a tie."""
    high = min(high, most * cover)
    gain = at_customer - at_plant

    if low == inf or high == 0.0 or low > high * (1.0 + SLACK) or fewest > most:
        return Answer(Outcome.INFEASIBLE)
    if gain > 0.0 and shipment == 0.0 and most == inf:
        return Answer(Outcome.FREE_SHIPMENTS)
    if setup + shipment == 0.0:
        if low == 0.0 and (slope > 0.0 or high == inf):
            return Answer(Outcome.NO_FIXED_COST)
    elif slope == 0.0 and high == inf:
        return Answer(Outcome.NO_HOLDING_COST)

    fewest = max(fewest, ceil(low / cover * (1.0 - 2.0 * SLACK)))
    interval = min(sqrt(shipment / gain) if gain > 0.0 else inf, cover)
    cycle = _best_cycle(setup, slope + at_plant, low, high)
    real = min(max(cycle / interval if interval else inf, fewest), most)

    best, least = Answer(Outcome.INFEASIBLE), inf
    for count in (floor(real), ceil(real)):
        fixed = setup + shipment * count
        growth = slope + (at_plant * (count - 1.0) + at_customer) / count
        longest = min(high, count * cover)
        cycle = _best_cycle(fixed, growth, low, longest) or longest
        cost = fixed / cycle + growth * cycle
        if cost < least * (1.0 - SLACK):
            best, least = Answer(Outcome.SOLVED, cycle, float(count)), cost
    return best


def _best_cycle(fixed: float, slope: float, low: float, high: float) -> float:
    free = 0.0 if fixed == 0.0 else sqrt(fixed / slope) if slope else inf
    return min(max(free, low), high)
