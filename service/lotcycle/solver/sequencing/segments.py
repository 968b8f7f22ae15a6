"""An order cut into segments that stay whole, so that a search needs only a small matrix."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.model import Model, Setups
from lotcycle.solver.sequencing.ways_in import setups_by_rows

#: No search cuts an order at more places than this.
MAX_CUTS = 400


class Segments(NamedTuple):
    """Segment 0 begins with the order's first item, and stays first."""

    order: Indices
    starts: Indices  #: the segments' places in the order, ascending from 0
    setups: Setups  #: from the end of each segment (rows) to the start of each

    @classmethod
    def of(cls, model: Model, order: Indices, cuts: Indices) -> "Segments":
        """Cut the order before these places."""
        starts = np.union1d(cuts, [0])
        parts = setups_by_rows(model, order[np.roll(starts, -1) - 1], order[starts])
        columns = zip(*(setups for _, setups in parts), strict=True)
        return cls(order, starts, Setups._make(map(np.concatenate, columns)))

    def joined(self, sequence: list[int]) -> Indices:
        """The order of the items when the segments run in this sequence."""
        pieces = np.split(self.order, self.starts[1:])
        return np.concatenate([pieces[segment] for segment in sequence])


def cuts_of_each_sort(groups: Indices, urgency: Floats, each: int, most: int) -> Indices:
    """So many places for each pair of groups that meet in an order, the most urgent first.

    Changes between the same two groups are as good as each other to cut, so a few will do.
    """
    change = np.roll(groups, 1) * len(groups) + groups
    ranked = np.lexsort((-urgency, change))
    turns = np.empty(len(groups), np.intp)
    turns[ranked] = np.arange(len(groups)) - change[ranked].searchsorted(change[ranked])
    return np.lexsort((-urgency, turns))[: min(np.count_nonzero(turns < each), most)]
