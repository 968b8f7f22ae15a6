"""Many problems side by side: each array has one row a cell, or one row that all cells share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.form import Form
from lotcycle.solver.common_cycle.waiting import Waiting


class Cells(NamedTuple):
    """The cost forms and bounds of several problems of one shape."""

    form: Form
    bounds: Bounds
    pull: Floats

    @classmethod
    def of(cls, form: Form, bounds: Bounds) -> "Cells":
        """Give every array its axis of cells."""
        waiting = form.waiting and Waiting(*map(np.atleast_2d, form.waiting))
        setup, slope = np.atleast_1d(form.setup, form.slope)
        shipment, at_plant, at_customer = np.atleast_2d(*form[2:5])
        form = Form(setup, slope, shipment, at_plant, at_customer, waiting)
        bounds = Bounds._make([*map(np.atleast_1d, bounds[:5]), np.atleast_2d(bounds.cover)])
        return cls(form, bounds, form.pull())

    def rows(self, index: Indices) -> "Cells":
        """The cells at these positions, which may repeat."""

        def pick(arrays: Sequence[Floats]) -> list[Floats]:
            return [array if len(array) == 1 else array.take(index, 0) for array in arrays]

        waiting = self.form.waiting and Waiting(*pick(self.form.waiting))
        form = Form._make([*pick(self.form[:5]), waiting])
        return Cells(form, Bounds(*pick(self.bounds)), pick([self.pull])[0])

    @property
    def size(self) -> int:
        """The number of cells."""
        return max(map(len, [*self.form[:5], *self.bounds, *(self.form.waiting or ())]))

    @property
    def width(self) -> int:
        """The longest row, which sets the work of looking at one cycle time."""
        waiting = self.form.waiting
        return int((waiting.value if waiting else self.pull).shape[-1])
