"""What a plant would save under looser bounds."""

import numpy as np

from lotcycle.model.arrays import SLACK, Floats, Indices
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.cost_function import CostFunction, best_shipments
from lotcycle.solver.common_cycle.optimum import BestCycle, BestCycles, optima, optimum
from lotcycle.solver.found import Outcome


def savings(
    cost_function: CostFunction, best: BestCycle, looser: list[Bounds], max_spans: int
) -> tuple[list[float], bool]:
    """The saving under each set of bounds, infinite if no optimum remains, and whether proven."""
    if cost_function.waiting is None and cost_function.shipment.size == 1:
        found = BestCycles(
            *map(np.array, zip(*(optimum(cost_function, each) for each in looser), strict=True))
        )
    else:
        stacked = (
            np.array(column[:1] if all(each is column[0] for each in column) else column)
            for column in zip(*looser, strict=True)
        )
        found = optima(cost_function, Bounds(*stacked), len(looser), max_spans)
    now = _cost(cost_function, np.array([best.cycle_time]), best.shipments)
    saved = now - _cost(cost_function, found.cycle_time, found.shipments)
    saved = np.where(saved > 4.0 * SLACK * now, saved, 0.0)
    return np.where(found.outcome == Outcome.SOLVED, saved, np.inf).tolist(), not found.gap.any()


def trucks_by_likely_saving(
    cost_function: CostFunction, bounds: Bounds, best: BestCycle
) -> Indices:
    """The groups that have a shipment size, by what lifting it saves at the same cycle time.

    Of those that save nothing there, the fullest come first: they may be holding the cycle short.
    """
    time, cover = np.asarray(best.cycle_time), bounds.truckload
    free = best_shipments(
        cost_function.saving_ratio(), bounds._replace(truckload=bounds.truckload * np.inf), time
    )
    saved = cost_function.shipping(time, best.shipments) - cost_function.shipping(time, free)
    fullness = time / (cover * best.shipments)
    ranked = np.lexsort((-fullness, -saved, fullness < 1.0 - 4.0 * SLACK))
    return ranked[np.isfinite(cover[ranked])]


def _cost(cost_function: CostFunction, cycle_time: Floats, shipments: Floats) -> Floats:
    fixed, slope = cost_function.coefficients(shipments)
    waiting = cost_function.waiting.least(cycle_time) if cost_function.waiting else 0.0
    return fixed / cycle_time + slope * cycle_time + waiting
