"""From the shares of lots and pauses to a policy whose runs add up and never overlap."""

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.model import Model
from lotcycle.model.policy import VaryingLots

#: The last run ends this share of the list early, if it can, so that rounding error stays inside.
MARGIN = 1e-13


def listed(
    model: Model, item: Indices, lots: Floats, pauses: Floats, length: float, shipments: Floats
) -> VaryingLots:
    """Scale each item's lots to its demand, and the pauses after the runs to the idle time."""
    flows = model.flows
    lots = lots / np.bincount(item, lots)[item] * length * flows.made[item]
    setup_time = model.setups_along(item).time
    run_time = flows.load[item] * (lots / flows.made[item])
    idle = max(length * (1.0 - MARGIN) - setup_time.sum() - run_time.sum(), 0.0)
    pauses = np.maximum(pauses, 0.0)
    pauses[-1] += MARGIN * length
    # Summed in the model's order, so that no start falls a last digit before an end.
    times = np.column_stack([setup_time, run_time, pauses * (idle / pauses.sum())]).cumsum()
    start = np.concatenate([[0.0], times[2:-1:3]])
    return VaryingLots(length, shipments * model.plant.items.ships, item, start, lots)
