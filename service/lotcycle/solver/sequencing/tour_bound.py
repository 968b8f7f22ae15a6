"""A weight that no tour goes below: the arborescence bound of Held and Karp, by groups of items.

In a tour every item has one way in, and every group can be reached from the others. The cheapest
ways in that do this much may leave some groups too often. A potential for each group puts a price
on leaving it. That changes all tours alike, so any potentials give a bound, and the subgradient
method looks for the highest.
"""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.sequencing.arborescence import cheapest_arborescence
from lotcycle.solver.sequencing.work import Work

#: The steps are shortened after so many that did not raise the bound.
_PATIENCE = 12
#: The share of the last direction that stays in the next, which damps zigzags.
_MOMENTUM = 0.6


class TourBound(NamedTuple):
    """The bound, and the potentials that give it."""

    weight: float
    potentials: Floats


def tour_bound(
    weights: Floats, group: Indices, start: Floats, known: float, enough: float, work: Work
) -> TourBound:
    """Raise the bound from these potentials towards a known tour's weight, until it is `enough`.

    The weights are finite, with a row for each group and a column for each item.
    """
    by_group, sizes = group.argsort(kind="stable"), np.bincount(group)
    ways_in = np.ascontiguousarray(weights[:, by_group].T)
    best, potentials = TourBound(-np.inf, start), start
    direction, length, idle = np.zeros(len(sizes)), 1.0, 0
    while True:
        weight, excess = _relaxed(ways_in, sizes, potentials)
        work.count_arrays(5, ways_in.size)
        work.count_arrays(8 * len(sizes), len(sizes))
        idle = 0 if weight > best.weight + 1e-3 * (known - weight) else idle + 1
        if weight > best.weight:
            best = TourBound(weight, potentials)
        if idle == _PATIENCE:
            length, idle = 0.5 * length, 0
        direction = excess + _MOMENTUM * direction
        if best.weight >= enough or not excess.any() or length < 1e-3 or not work.left:
            return best
        norm = max((direction**2).sum(), (excess**2).sum())
        potentials = potentials + direction * (length * (known - weight) / norm)


def _relaxed(ways_in: Floats, sizes: Indices, potentials: Floats) -> tuple[float, Indices]:
    """The bound at these potentials, and how many times too often it leaves each group."""
    priced, ends = ways_in + potentials, sizes.cumsum()
    source = priced.argmin(1)
    items, starts = np.arange(len(source)), ends - sizes
    if len(sizes) > 1:
        extra = priced - priced[items, source, None]
        # The item of each group that is entered from outside is the one that it adds least to.
        entries = extra if len(sizes) == len(items) else np.minimum.reduceat(extra, starts)
        np.fill_diagonal(entries, np.inf)
        outside = cheapest_arborescence(entries)
        entered = np.lexsort((extra[items, outside.repeat(sizes)], ends.repeat(sizes)))[starts]
        source[entered] = outside
    excess = np.bincount(source, minlength=len(sizes)) - sizes
    return float(ways_in[items, source].sum() + (potentials * excess).sum()), excess
