"""Lots rounded to what can be ordered."""

import numpy as np

from lotcycle.model.plant import Floats, Plant
from lotcycle.solver.common_cycle.bounds import step_up


def order_quantities(plant: Plant, lots: Floats) -> Floats | None:
    """Each lot rounded up to its multiple, the common part's after covering the products' orders.

    None when no item has a multiple.
    """
    multiple = np.fmax(plant.items.lot_multiple, 0.0)
    if not multiple.any():
        return None
    orders = step_up(lots, multiple)
    if plant.two_stage:
        orders[0] = step_up(lots[0] * (orders[1:].sum() / lots[1:].sum()), multiple[0])
    return orders
