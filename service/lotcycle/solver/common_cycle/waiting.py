"""Common parts that wait for their product: the only cost that depends on the sequence."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices, total
from lotcycle.model.flows import Flows
from lotcycle.model.plant import Plant


class Waiting(NamedTuple):
    """Per product. For one sequence the cost per period is a line in T: offset + slope·T.

    A product's parts wait through its own setup, and through the setups and runs before it. This
    is `stocks.mean_common_stock` for one run an item. c is common_parts_per_unit.
    """

    value: Floats  #: the common part's h1 times c·Q/T, in currency per period for each period
    setup_time: Floats  #: s, in periods
    load: Floats  #: (t1 + t2)/T
    setup_per_unit: Floats  #: s·T/(c·Q)
    time_per_unit: Floats  #: (t1 + t2)/(c·Q), in periods for each part drawn

    def line(self, order: Indices | None = None) -> tuple[Floats, Floats]:
        """Offset and slope for a sequence of product indices; None is the given order."""
        value, setup_time, load = self.value, self.setup_time, self.load
        if order is not None:
            value, setup_time, load = (_in_order(a, order) for a in (value, setup_time, load))
        own_and_later = value[..., ::-1].cumsum(-1)[..., ::-1]
        return total(setup_time * own_and_later), total(load[..., :-1] * own_and_later[..., 1:])

    def best_order(self, cycle_time: Floats | float, *, keep_ties: bool = True) -> Indices:
        """Smith's rule: ascending (s + t1 + t2)/(c·Q). Keeping ties in order is slower."""
        ratio: Floats = self.setup_per_unit + self.time_per_unit * np.asarray(cycle_time)[..., None]
        if not keep_ties:
            return ratio.argsort(-1)
        # Ratios that differ only in their last bits are ties, as is everything if waiting is free.
        ratio = np.where(self.value.any(-1, keepdims=True), ratio, 0.0)
        return ((ratio.view(np.int64) + 32) >> 6).argsort(-1, kind="stable")

    def least(self, cycle_time: Floats) -> Floats:
        """The cost under the best sequence for each cycle time. It is concave in T."""
        offset, slope = self.line(self.best_order(cycle_time, keep_ties=False))
        return offset + slope * cycle_time


def waiting_of(plant: Plant, flows: Flows) -> Waiting | None:
    """The waiting common parts, or None in a single-stage system."""
    if not plant.two_stage:
        return None
    drawn, setup_time = flows.drawn[..., 1:], flows.setup_time[..., 1:]
    # A product that draws no common parts goes last, whatever its times are.
    parts = plant.items.common_parts_per_unit[..., 1:]
    draws = parts > 0.0
    return Waiting(
        value=plant.items.holding_cost[..., :1] * drawn,
        setup_time=setup_time,
        load=flows.load[..., 1:],
        setup_per_unit=np.where(draws, setup_time / np.where(draws, drawn, 1.0), 1e300),
        time_per_unit=flows.time_per_unit[..., 1:] / np.where(draws, parts, 1.0),
    )


def _in_order(values: Floats, order: Indices) -> Floats:
    if values.size == values.shape[-1]:
        return values.reshape(-1).take(order)
    values, order = np.broadcast_arrays(values, order)
    return np.take_along_axis(values, order, -1)
