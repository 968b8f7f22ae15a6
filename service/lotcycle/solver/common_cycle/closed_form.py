"""The optimum of one plant with one shipment count and a fixed sequence.

With d = T/n the cost splits into K/T + a·T and K1/d + b·d. Each half has its own best value within
its bounds, and their ratio is the best real n. With no cycle step and no rounded orders, the best
whole n is one of its two neighbours, and T = sqrt((K + n·K1)/(a + b/n)), kept within its bounds.

A step or a rounded order can only make a count dearer than that. So with those, the counts further
out are tried until even the cost without them is too high. `search` solves every other case.
"""

from math import ceil, floor, inf, sqrt
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Floats
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.cost_function import CostFunction
from lotcycle.solver.found import Outcome

#: How many counts to try on each side of the best real one, before leaving it to the search.
_REACHES = (2, 16, 128)


class BestCycle(NamedTuple):
    """One plant's best policy. The policy means nothing unless the outcome is SOLVED."""

    outcome: Outcome
    cycle_time: float = 1.0  #: T, in periods
    shipments: Floats = np.ones(1)  #: n, per group
    gap: float = 0.0  #: how much cheaper per period the true optimum may be; 0 when proven
    cost: float = -inf  #: as `CostFunction.at` counts it


class _Cost(NamedTuple):
    """A `CostFunction` of one group in plain floats, which are far quicker than tiny arrays."""

    setup: float
    slope: float
    shipment: float
    at_plant: float
    at_customer: float

    def least(self, count: int, low: float, high: float, step: float) -> tuple[float, float]:
        """For a count, the least cost and its T, from `low` to `high` and on the step."""
        if low > high * (1.0 + SLACK) or not high:
            return inf, high
        fixed = self.setup + self.shipment * count
        slope = self.slope + (self.at_plant * (count - 1.0) + self.at_customer) / count
        cycle = _best_cycle(fixed, slope, low, high, step) or high
        return fixed / cycle + slope * cycle, cycle


def solve(cost_function: CostFunction, bounds: Bounds) -> BestCycle | None:
    """The cheapest (T, n), with the smaller n on a tie; None if it takes the search."""
    if cost_function.waiting is not None or cost_function.shipment.size > 1:
        return None
    cost = _Cost(*[getattr(cost_function, name).item() for name in _Cost._fields])
    step, fewest, most = bounds.step.item(), bounds.fewest.item(), bounds.most.item()
    truckload, is_rounded = min(bounds.truckload.tolist()), any(bounds.multiple.tolist())

    def longest(counts: range | list[float]) -> list[float]:
        """For each count, the longest cycle allowed."""
        carried = [count * truckload for count in counts]
        if is_rounded and carried[0] < inf:
            carried = bounds.longest_carried(np.array(counts)[:, None]).min(-1).tolist()
        return [_on_step_below(min(each, bounds.longest.item()), step) for each in carried]

    low, (high,) = _on_step_above(bounds.shortest.item(), step), longest([most])
    if low == inf or high == 0.0 or low > high * (1.0 + SLACK) or fewest > most:
        return BestCycle(Outcome.INFEASIBLE)
    if outcome := _without_optimum(cost, low, high, most):
        return BestCycle(outcome)

    fewest = max(fewest, ceil(low / truckload * (1.0 - 2.0 * SLACK)))
    real = min(max(_best_real_count(cost, low, high, truckload), fewest), most)
    for reach in _REACHES if step or is_rounded else (1,):
        first, last = max(floor(real) - reach + 1, fewest), min(ceil(real) + reach - 1, most)
        counts = range(int(first), int(last) + 1)
        best, least, ends = (1.0, 1.0), inf, longest(counts)
        for count, end in zip(counts, ends, strict=True):
            value, cycle = cost.least(count, low, end, step)
            if value < least * (1.0 - SLACK):
                best, least = (cycle, float(count)), value
        fewer, more = (
            cost.least(count, low, min(high, count * truckload), 0.0)[0]
            if fewest <= count <= most and reach > 1
            else inf
            for count in (counts.start - 1, counts.stop)
        )
        if cost.at_customer <= cost.at_plant:  # more shipments can only allow a longer cycle
            more = max(more, cost.least(counts.stop, low, high, step)[0])
        if least * (1.0 + SLACK) < fewer and least * (1.0 - SLACK) <= more:
            return BestCycle(Outcome.SOLVED, best[0], np.array(best[1:]), 0.0, least)
    return None


def _without_optimum(cost: _Cost, low: float, high: float, most: float) -> Outcome | None:
    if cost.at_customer > cost.at_plant and cost.shipment == 0.0 and most == inf:
        return Outcome.FREE_SHIPMENTS
    if cost.setup + cost.shipment == 0.0:
        return Outcome.NO_FIXED_COST if low == 0.0 and (cost.slope > 0.0 or high == inf) else None
    return Outcome.NO_HOLDING_COST if cost.slope == 0.0 and high == inf else None


def _best_real_count(cost: _Cost, low: float, high: float, truckload: float) -> float:
    """The best T over the best d = sqrt(K1/b), which is at most a truckload."""
    saving = cost.at_customer - cost.at_plant
    interval = min(sqrt(cost.shipment / saving) if saving > 0.0 else inf, truckload)
    cycle = _best_cycle(cost.setup, cost.slope + cost.at_plant, low, high, 0.0)
    return cycle / interval if interval else inf


def _best_cycle(fixed: float, slope: float, low: float, high: float, step: float) -> float:
    """`cost_function.best_cycle` in plain floats."""
    square = 0.0 if fixed == 0.0 else fixed / slope if slope else inf
    free = _on_step_above(sqrt(0.25 * step * step + square) - 0.5 * step, step)
    return min(max(free, low), high)


def _on_step_above(time: float, step: float) -> float:
    return max(ceil(time / step * (1.0 - SLACK)), 1) * step if step and time < inf else time


def _on_step_below(time: float, step: float) -> float:
    return floor(time / step * (1.0 + SLACK)) * step if step and time < inf else time
