"""Many problems side by side: each array has one row a problem, or one row that all share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.cost_function import CostFunction
from lotcycle.solver.common_cycle.waiting import Waiting


class ProblemSet(NamedTuple):
    """The cost functions and bounds of several problems of one shape."""

    cost: CostFunction
    bounds: Bounds
    saving_ratio: Floats  #: `cost.saving_ratio()`, worked out once

    @classmethod
    def of(cls, cost: CostFunction, bounds: Bounds) -> "ProblemSet":
        """Give every array its axis of problems."""
        cost = CostFunction._make(
            [
                *np.atleast_1d(cost.setup, cost.slope),
                *np.atleast_2d(cost.shipment, cost.at_plant, cost.at_customer),
                cost.waiting and Waiting(*np.atleast_2d(*cost.waiting)),
            ]
        )
        ends = bounds.shortest, bounds.longest, bounds.step, bounds.fewest, bounds.most
        trucks = np.atleast_2d(bounds.truckload, bounds.multiple)
        if bounds.truckload.shape[-1] > cost.shipment.shape[-1]:
            trucks = _fullest_trucks(*trucks)
        return cls(cost, Bounds._make([*np.atleast_1d(*ends), *trucks]), cost.saving_ratio())

    def rows(self, index: Indices) -> "ProblemSet":
        """The problems at these positions, which may repeat."""

        def pick(arrays: Sequence[Floats]) -> list[Floats]:
            return [array if len(array) == 1 else array.take(index, 0) for array in arrays]

        waiting = self.cost.waiting and Waiting(*pick(self.cost.waiting))
        cost = CostFunction._make([*pick(self._coefficients()), waiting])
        return ProblemSet(cost, Bounds(*pick(self.bounds)), *pick([self.saving_ratio]))

    def per_group(self, by_truck: Floats) -> Floats:
        """Of a time for each truck, the shortest in each group."""
        is_shared = by_truck.shape[-1] > self.saving_ratio.shape[-1]
        return by_truck.min(-1, keepdims=True) if is_shared else by_truck

    def longest_carried(self, shipments: Floats) -> Floats:
        """Per group, the longest cycle whose orders fit in its count of shipments."""
        return self.per_group(self.bounds.longest_carried(shipments))

    @property
    def size(self) -> int:
        """The number of problems."""
        return max(map(len, [*self._coefficients(), *self.bounds, *(self.cost.waiting or ())]))

    @property
    def width(self) -> int:
        """The longest row, which sets the work of looking at one cycle time."""
        widest = self.cost.waiting.value if self.cost.waiting else self.bounds.truckload
        return int(widest.shape[-1])

    def _coefficients(self) -> list[Floats]:
        cost = self.cost
        return [cost.setup, cost.slope, cost.shipment, cost.at_plant, cost.at_customer]


def _fullest_trucks(truckload: Floats, multiple: Floats) -> tuple[Floats, Floats]:
    """Under one count for all: the smallest truck, and those that rounding can make the fullest."""
    smallest = truckload.min(-1, keepdims=True)
    if not multiple.any():
        return smallest, np.zeros((1, 1))
    rounded = (truckload - multiple < smallest).any(0)
    return (
        np.hstack([smallest, truckload[:, rounded]]),
        np.hstack([np.zeros((len(multiple), 1)), multiple[:, rounded]]),
    )
