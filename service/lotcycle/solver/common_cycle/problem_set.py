"""Many problems side by side: each array has one row a problem, or one row that all problems share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.cost_function import CostFunction
from lotcycle.solver.common_cycle.waiting import Waiting


class ProblemSet(NamedTuple):
    """The cost forms and bounds of several problems of one shape."""

    cost: CostFunction
    bounds: Bounds
    saving_ratio: Floats

    @classmethod
    def of(cls, cost_function: CostFunction, bounds: Bounds) -> "ProblemSet":
        """Give every array its axis of problems."""
        waiting = cost_function.waiting and Waiting(*map(np.atleast_2d, cost_function.waiting))
        setup, slope = np.atleast_1d(cost_function.setup, cost_function.slope)
        shipment, at_plant, at_customer = np.atleast_2d(*cost_function[2:5])
        cost_function = CostFunction(setup, slope, shipment, at_plant, at_customer, waiting)
        bounds = Bounds._make([*map(np.atleast_1d, bounds[:5]), np.atleast_2d(bounds.truckload)])
        return cls(cost_function, bounds, cost_function.saving_ratio())

    def rows(self, index: Indices) -> "ProblemSet":
        """The problems at these positions, which may repeat."""

        def pick(arrays: Sequence[Floats]) -> list[Floats]:
            return [array if len(array) == 1 else array.take(index, 0) for array in arrays]

        waiting = self.cost.waiting and Waiting(*pick(self.cost.waiting))
        cost_function = CostFunction._make([*pick(self.cost[:5]), waiting])
        return ProblemSet(cost_function, Bounds(*pick(self.bounds)), pick([self.saving_ratio])[0])

    @property
    def size(self) -> int:
        """The number of problems."""
        return max(map(len, [*self.cost[:5], *self.bounds, *(self.cost.waiting or ())]))

    @property
    def width(self) -> int:
        """The longest row, which sets the work of looking at one cycle time."""
        waiting = self.cost.waiting
        return int((waiting.value if waiting else self.saving_ratio).shape[-1])
