"""One number for each setup, so that the best order is a shortest tour."""

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model, Setups
from lotcycle.solver.sequencing.ways_in import WaysIn, weighted


class Weights:
    """A setup's cost plus its time at a price. A forbidden change outweighs any allowed order."""

    def __init__(self, model: Model, ways: WaysIn, time_price: float) -> None:
        self._time_price, table = time_price, ways.weighted(time_price)
        #: No order without a forbidden change weighs as much.
        self.heaviest = 1.001 * len(ways.group) * float(weighted(*_dearest(model), time_price))
        self._penalty = 2.0 * self.heaviest or 1.0
        self.table = np.where(table < np.inf, table, self._penalty)  #: by group and item
        # With merged groups the table does not hold every weight, so it cannot show their unit.
        self.unit = 0.0 if ways.merged else _unit(table[table < np.inf], model)

    def of(self, setups: Setups) -> Floats:
        """The weights of these setups."""
        weights = weighted(setups.cost, setups.time, self._time_price)
        return np.where(setups.forbidden_by == NO_RULE, weights, self._penalty)

    def rounded_up(self, bound: float) -> float:
        """The least weight that an order can have at or above a bound."""
        if not self.unit:
            return bound
        return float(np.ceil(bound * (1.0 - 1e-11) / self.unit - 1e-4)) * self.unit


def _dearest(model: Model) -> tuple[Floats, Floats]:
    """The highest cost and the longest time that any setup has."""
    cost, time = model.terms.setup.max(), model.flows.setup_time.max()
    if rules := model.plant.changeovers:
        cost = np.fmax.reduce(rules.cost, initial=cost)
        time = np.fmax.reduce(rules.time / model.plant.machine_time_per_period, initial=time)
    return cost, time


def _unit(weights: Floats, model: Model) -> float:
    """The amount of which all weights are whole multiples, or 0.

    The scale makes whole numbers of costs with three decimals, and of minutes given as hours.
    """
    scale = 6000.0 * model.plant.machine_time_per_period
    whole = np.rint(weights * scale)
    if whole.max(initial=0.0) > 1e13 or not np.allclose(whole, weights * scale, 1e-14, 0.0):
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / scale
