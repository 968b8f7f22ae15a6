"""Small changes that adapt a policy to other products, figures or times, short of a new search.

Their results need not keep the limits. `solve` takes them as starts, and `price` judges them.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotcycle.model.arrays import Flags
from lotcycle.model.model import Model
from lotcycle.model.policy import AnyPolicy, CommonCycle, VaryingLots, Wheel, as_wheel
from lotcycle.model.pricing import price
from lotcycle.solver.varying import search as varying
from lotcycle.solver.wheel import fitting
from lotcycle.solver.wheel.levelling import levelled
from lotcycle.solver.wheel.timing import best_counts
from lotcycle.solver.work import Stop

#: A product that breaks one of these may keep it at another rhythm.
_LIMITS_ON_A_RHYTHM = (
    "min_lot_size",
    "max_lot_size",
    "max_cycle_time",
    "max_run_interval",
    "shelf_life",
    "run_every",
    "run_every_choices",
)


def fitted(model: Model, policy: AnyPolicy, new: Flags) -> AnyPolicy:
    """The policy with the items flagged in `new` fitted in, and all others left in their places."""
    if isinstance(policy, VaryingLots):
        return varying.fitted(model, policy, new)
    return fitting.fitted(model, policy, new)


def at_cycle_time(
    model: Model, policy: CommonCycle | Wheel, cycle_time: float
) -> CommonCycle | Wheel:
    """The same pattern at another cycle time, with the best shipment counts for that."""
    counts = best_counts(model, as_wheel(policy), cycle_time)
    return replace(policy, cycle_time=cycle_time, shipments=counts)


def repaired(model: Model, wheel: Wheel, stop: Stop, *, new_rhythms: bool) -> Iterator[Wheel]:
    """Wheels in which a few products have moved, so that this one's cycle time may fit again.

    First products change their first cycles. With `new_rhythms`, those that break a limit are then
    fitted in anew, unless they are most of the products.
    """
    first, wheels = model.plant.first_product, [levelled(model, wheel, stop)]
    misfits = np.zeros(model.plant.item_count, bool)
    for each in price(model, wheel).violations if new_rhythms else ():
        misfits[each.item or 0] |= each.kind in _LIMITS_ON_A_RHYTHM
    misfits[:first] = False
    if 0 < misfits.sum() <= len(misfits[first:]) / 2:
        wheels.append(as_wheel(fitting.fitted(model, wheel, misfits)))
    for other in wheels:
        if np.any((other.first_cycle != wheel.first_cycle) | (other.run_every != wheel.run_every)):
            yield other
