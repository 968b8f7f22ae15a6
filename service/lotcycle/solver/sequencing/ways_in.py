"""The setups into each item from each group of items, in place of a matrix of all pairs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import FAMILY, NO_RULE
from lotcycle.model.model import Model, Setups
from lotcycle.progress import checkpoint

#: The table has no more entries than this.
MAX_ENTRIES = 1_000_000
#: Setups that are looked up in one go. It bounds memory and the time between checkpoints.
_CHUNK = 32_768


class WaysIn(NamedTuple):
    """Rows are the group that ran before, and columns the item that runs next.

    A group is the items that no rule tells apart. If that gives too many rows, groups are merged by
    family, and an entry is the least of their entries. A forbidden change is infinite.
    """

    group: Indices  #: per item
    time: Floats  #: in periods
    cost: Floats
    merged: bool

    @property
    def sizes(self) -> Indices:
        """The number of items in each group."""
        return np.bincount(self.group)

    def weighted(self, time_price: float) -> Floats:
        """The table of weights at a price for time."""
        return weighted(self.cost, self.time, time_price)

    def without_repeats(self) -> "WaysIn":
        """For plans in which no item follows itself."""
        (alone,) = (self.sizes[self.group] == 1).nonzero()
        time, cost = self.time.copy(), self.cost.copy()
        time[self.group[alone], alone] = cost[self.group[alone], alone] = np.inf
        return self._replace(time=time, cost=cost)


def weighted(cost: Floats, time: Floats, time_price: float) -> Floats:
    """Cost plus time at a price per period. At an infinite price, time alone."""
    if time_price == np.inf:
        return time
    return cost + time_price * time if time_price else cost


def ways_in(model: Model) -> WaysIn:
    """Look the setups up. An item may follow itself here."""
    count, rules = model.plant.item_count, model.plant.changeovers
    classes = classes_of(model)
    members = np.unique(classes, return_index=True)[1]
    merged, most = np.arange(len(members)), max(MAX_ENTRIES // count, 1)
    if rules and len(members) > most:
        merged = np.unique(rules.labels[FAMILY][members], return_inverse=True)[1]
        if merged.max() >= most:
            merged = merged * most // (merged.max() + 1)
    time, cost = np.full((2, merged.max() + 1, count), np.inf)
    for rows, setups in setups_by_rows(model, members, np.arange(count)):
        barred = np.where(setups.forbidden_by == NO_RULE, 0.0, np.inf)
        for table, values in ((time, setups.time), (cost, setups.cost)):
            for row, entries in zip(merged[rows].tolist(), values + barred, strict=True):
                np.minimum(table[row], entries, out=table[row])
    return WaysIn(merged[classes], time, cost, len(time) < len(members))


def classes_of(model: Model) -> Indices:
    """A number for each item that is the same for items that no rule tells apart."""
    rules = model.plant.changeovers
    return rules.classes() if rules else np.zeros(model.plant.item_count, np.intp)


def setups_by_rows(model: Model, before: Indices, after: Indices) -> Iterator[tuple[slice, Setups]]:
    """The setups from each of some items (rows) to each of others, a few rows at a time."""
    height = max(_CHUNK // len(after), 1)
    for start in range(0, len(before), height):
        checkpoint()
        rows = slice(start, start + height)
        yield rows, model.setups(before[rows, None], after[None, :])
