"""The part of the cost that a policy can change, in the shape that the searches use.

cost(T, n) = (setup + sum(shipment * n))/T + (slope + sum(lot_slope(n))) * T + waiting(T)
"""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Floats, Indices, step_up, total
from lotcycle.model.plant import Plant
from lotcycle.model.terms import Terms, lot_slope
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.waiting import Waiting
from lotcycle.solver.found import Outcome


class CostFunction(NamedTuple):
    """Cost coefficients. `shipment`, `at_plant` and `at_customer` are per shipment group."""

    setup: Floats
    slope: Floats
    shipment: Floats
    at_plant: Floats
    at_customer: Floats
    waiting: Waiting | None  #: only where the best sequence depends on T; else it is in `slope`

    def coefficients(self, shipments: Floats) -> tuple[Floats, Floats]:
        """For given counts, the cost per cycle and the slope: cost = fixed/T + slope * T."""
        fixed = self.setup + (self.shipment * shipments).sum(-1)
        return fixed, self.slope + lot_slope(self.at_plant, self.at_customer, shipments).sum(-1)

    def shipping(self, cycle_time: Floats, shipments: Floats) -> Floats:
        """Per group, the cost that depends on its shipment count."""
        time = cycle_time[..., None]
        held = lot_slope(self.at_plant, self.at_customer, shipments)
        return self.shipment * shipments / time + held * time

    def saving_ratio(self) -> Floats:
        """Per group, b/K1: one more shipment pays while n * (n + 1) < saving_ratio * T**2."""
        gain = self.at_customer - self.at_plant
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(gain > 0.0, gain / self.shipment, 0.0)


def cost_function_of(
    plant: Plant, terms: Terms, waiting: Waiting | None, order: Indices | None
) -> CostFunction:
    """Group the products by shipment count. `order` is None where the best one depends on T."""
    slope = total(terms.slope())
    if waiting is not None and order is not None:
        slope, waiting = slope + waiting.line(order)[1], None
    shipment, at_plant, at_customer = (
        term[..., plant.first_product :] if plant.shipments_per_product else total(term)[..., None]
        for term in (terms.shipment, terms.lot_at_plant, terms.lot_at_customer)
    )
    return CostFunction(total(terms.setup), slope, shipment, at_plant, at_customer, waiting)


def best_shipments(saving_ratio: Floats, bounds: Bounds, cycle_time: Floats) -> Floats:
    """Each group's cheapest allowed count at a cycle time; the smaller one on a tie."""
    time = cycle_time[..., None] * (1.0 - 2.0 * SLACK)
    wanted = np.maximum(np.sqrt(0.25 + saving_ratio * (time * time)) - 0.5, time / bounds.truckload)
    return np.minimum(np.maximum(np.ceil(wanted), bounds.fewest[..., None]), bounds.most[..., None])


def best_cycle(fixed: Floats, slope: Floats, low: Floats, high: Floats, step: Floats) -> Floats:
    """The T from `low` to `high` that minimises fixed/T + slope * T, as a multiple of `step`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        square = np.where(fixed > 0.0, fixed / np.maximum(slope, 0.0), 0.0)
    if step.any():  # the smallest k with k * (k + 1) * step**2 >= square
        free = step_up(np.sqrt(0.25 * step * step + square) - 0.5 * step, step)
    else:
        free = np.sqrt(square)
    cycle_time = np.minimum(np.maximum(free, low), high)
    return np.where(cycle_time > 0.0, cycle_time, high)  # nothing costs anything: any T will do


def outcome_of(cost_function: CostFunction, bounds: Bounds) -> Floats:
    """Per problem, whether there is an optimum to search for, and if not, why."""
    low, high = bounds.window()
    no_fixed = cost_function.setup + cost_function.shipment.sum(-1) == 0.0
    no_holding = cost_function.slope == 0.0
    causes = {
        Outcome.INFEASIBLE: ~bounds.feasible(),
        Outcome.FREE_SHIPMENTS: np.isinf(cost_function.saving_ratio()).any(-1)
        & np.isinf(bounds.most),
        Outcome.NO_FIXED_COST: no_fixed & (low == 0.0) & (~no_holding | np.isinf(high)),
        Outcome.NO_HOLDING_COST: no_holding & ~no_fixed & np.isinf(high),
    }
    return np.select(np.broadcast_arrays(*causes.values()), list(causes), Outcome.SOLVED)
