"""From bounds on the setups of all orders to a bound on their whole cost."""

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.solver.sequencing.cycle_cost import CycleCost
from lotcycle.solver.sequencing.totals import Totals, waiting_with
from lotcycle.solver.sequencing.ways_in import WaysIn


def cost_bound(cycle_cost: CycleCost, ways: WaysIn, weights: dict[float, float]) -> float:
    """A `cost_by_policy` that no order goes below; infinite if none can be planned.

    `weights` has, for some prices μ of time, a bound L on K + μ·Σs. Setups take no more than
    the spare share of T, so K/T >= L/T - μ·spare. Each span of T takes its best μ.
    """
    if np.inf in weights.values():
        return np.inf
    time = np.asarray(weights.get(np.inf, ways.time.min(0).sum()))
    offset, slope = _least_waiting(cycle_cost, ways)
    bounds = [
        cycle_cost.by_span(Totals(np.asarray(weight), time, offset, slope))[0]
        - price * cycle_cost.spare
        for price, weight in weights.items()
        if price < np.inf
    ]
    return float(np.max(bounds, 0).min())


def _least_waiting(cycle_cost: CycleCost, ways: WaysIn) -> tuple[Floats, Floats]:
    """Per span, a line in T under the cost of the waiting common parts.

    With each item's quickest way in, Smith's rule gives the least waiting, which is concave in T.
    The first entry into each group takes longer, and Smith's rule for the groups bounds that part.
    """
    quickest, (low, high) = ways.time.min(0), (cycle_cost.low, cycle_cost.high)
    waiting = waiting_with(cycle_cost.model, quickest)
    if waiting is None:
        return np.zeros(1), np.zeros(1)
    at_low, at_high = (np.array([waiting.least(time) for time in ends]) for ends in (low, high))
    slope = (at_high - at_low) / np.where(low < high, high - low, np.inf)

    from_outside = ways.time - quickest
    from_outside[ways.group, np.arange(len(quickest))] = np.inf
    entry = np.full(len(from_outside), np.inf)
    np.minimum.at(entry, ways.group, from_outside.min(0))
    entry[ways.group[0]] = 0.0
    value = np.bincount(ways.group[1:], waiting.value, len(entry))
    entry, value = entry[value > 0.0], value[value > 0.0]
    ranked = (entry / value).argsort()
    return at_low - slope * low + (entry[ranked].cumsum() * value[ranked]).sum(), slope
