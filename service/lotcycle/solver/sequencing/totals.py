"""The few sums through which an order acts on a common cycle."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices, total
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model
from lotcycle.solver.common_cycle.waiting import Waiting, waiting_of


class Totals(NamedTuple):
    """An order adds K/T + waiting_offset + waiting_slope·T to the cost per period.

    It also needs a cycle that is long enough for its setup time. A lower sum is never worse. The
    arrays may hold many orders.
    """

    cost: Floats  #: K, of all setups, in currency
    time: Floats  #: Σs, in periods
    waiting_offset: Floats  #: common parts that wait during setups, in currency per period
    waiting_slope: Floats  #: and during other products' runs, for each period of T

    def at(self, cycle_time: Floats | float) -> Floats:
        """What the order adds to the cost per period."""
        return self.cost / cycle_time + self.waiting_offset + self.waiting_slope * cycle_time

    def without_time(self) -> "Totals":
        """The same if the setups needed no room in the cycle."""
        return self._replace(time=np.zeros(()))


def totals_of(model: Model, order: Indices) -> Totals:
    """The sums of one order, as if no change were forbidden."""
    setups, (value, load) = model.setups_along(order), waiting_terms(model)
    own_and_later = value[order[:0:-1]].cumsum()[::-1]
    offset = total(setups.time[1:] * own_and_later)
    slope = total(load[order[1:-1]] * own_and_later[1:])
    return Totals(total(setups.cost), total(setups.time), offset, slope)


def forbidden_changes(model: Model, order: Indices) -> int:
    """How many of an order's changes are forbidden."""
    return int(np.count_nonzero(model.setups_along(order).forbidden_by != NO_RULE))


def waiting_terms(model: Model) -> tuple[Floats, Floats]:
    """Per item, the holding cost of its common parts per period, and its load (t1 + t2)/T.

    Both are 0 for the common part, and for every item if nothing waits at a cost.
    """
    value, load = np.zeros((2, model.plant.item_count))
    if waiting := waiting_with(model, model.flows.setup_time):
        value[1:], load[1:] = waiting.value, waiting.load
    return value, load


def waiting_with(model: Model, setup_time: Floats) -> Waiting | None:
    """The waiting common parts if the setups took these times; None if nothing waits at a cost."""
    waiting = waiting_of(model.plant, replace(model.flows, setup_time=setup_time))
    return waiting if waiting is not None and waiting.value.any() else None
