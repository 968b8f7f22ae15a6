"""An order of runs, which is what the search changes."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Indices


class Row(IntEnum):
    """The kinds of constraint on a list. Each has at most one row a run."""

    IDLE = 0  #: the time from the run's end to the next setup is not negative
    SMALLEST_LOT = 1
    LARGEST_LOT = 2
    EARLY = 3  #: the lot is not late
    COMMON_INTERVAL = 4
    # These are about the whole list, so all runs carry the same guess.
    SHORTEST_LIST = 5
    LONGEST_LIST = 6


class Order(NamedTuple):
    """Each run's item, with a guess at the constraints that bind. A good guess saves work."""

    item: Indices
    binding: Flags  #: by Row and run

    @classmethod
    def of(cls, item: Indices) -> "Order":
        """Guess that the machine never idles, and that no lot is early."""
        binding = np.zeros((len(Row), len(item)), bool)
        binding[Row.IDLE] = binding[Row.EARLY] = True
        return cls(item, binding)

    def taken(self, runs: Indices) -> "Order":
        """These runs, in this order."""
        return Order(self.item[runs], self.binding[:, runs])


def next_of_same_item(item: Indices) -> Indices:
    """Per run, the place of its item's next run; the first follows the last."""
    by_item, counts = item.argsort(kind="stable"), np.bincount(item)
    ahead, ends = np.arange(1, len(item) + 1), counts.cumsum()
    ahead[ends - 1] = ends - counts
    following = np.empty_like(by_item)
    following[by_item] = by_item[ahead]
    return following
