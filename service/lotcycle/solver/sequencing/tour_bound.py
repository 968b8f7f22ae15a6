"""A weight that no tour goes below: the arborescence bound of Held and Karp, by groups of items.

In a tour every item has one way in, and every group can be reached from the others. The cheapest
ways in that do this much may leave some groups too often. A potential for each group puts a price
on leaving it. That changes all tours alike, so any potentials give a bound. Shor's r-algorithm
looks for the highest; plain subgradient steps stall where some setups are far dearer than others.
"""

from functools import reduce

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.work import Work

#: The search ends after so many directions, and one more a group, that hardly raised the bound.
_PATIENCE = 20
_MAX_STEPS = 100
_DILATION = 4.0


class TourBound:
    """The highest bound so far and its potentials. The search for it can pause and go on."""

    def __init__(self, weights: Floats, group: Indices, potentials: Floats, known: float) -> None:
        """From finite weights by group and item, first potentials and a known tour's weight."""
        self._sizes = np.bincount(group)
        self._ways_in = np.ascontiguousarray(weights[:, group.argsort(kind="stable")].T)
        self._point = self.potentials = potentials
        self.weight, self._excess = _relaxed(self._ways_in, self._sizes, potentials)
        self._metric, self._idle, self._mark = np.eye(len(potentials)), 0, self.weight
        to_known = (known - self.weight) / (_length(self._excess) or 1.0)
        self._step = min(0.5 * to_known, float(np.median(weights)) or known)

    def raise_to(self, enough: float, work: Work) -> None:
        """Go on until the bound is enough, or hardly rises any more."""
        self._idle = min(self._idle, len(self._sizes))
        while self.weight < enough and self._idle < _PATIENCE + len(self._sizes) and work.left:
            steepest, before = np.einsum("ij,i->j", self._metric, self._excess), self._excess
            if not _length(steepest):
                return
            self._climb(self._stretched(steepest), enough, work)
            # Steps get shorter in the direction in which the subgradient has just swung.
            swing = np.einsum("ij,i->j", self._metric, self._excess - before)
            if _length(swing):
                shrink = (1.0 - 1.0 / _DILATION) / _length(swing)
                self._metric -= shrink * self._stretched(swing)[:, None] * swing
            self._idle += 1
            if self.weight > self._mark + 1e-3 * (enough - self._mark):
                self._idle, self._mark = 0, self.weight

    def _stretched(self, vector: Floats) -> Floats:
        return np.asarray(np.einsum("ij,j->i", self._metric, vector) / _length(vector))

    def _climb(self, direction: Floats, enough: float, work: Work) -> None:
        """Step along a direction while the bound rises. Many steps make the next ones longer."""
        for steps in range(_MAX_STEPS):
            self._point = self._point + self._step * direction
            weight, self._excess = _relaxed(self._ways_in, self._sizes, self._point)
            work.count_arrays(3, self._ways_in.size)
            work.count_arrays(8 * len(direction) + 20, len(direction))
            if weight > self.weight:
                self.weight, self.potentials = weight, self._point
            past_the_top = (direction * self._excess).sum() <= 0.0
            self._step *= 1.3 if steps else 0.95 if past_the_top else 1.0
            if past_the_top or weight >= enough:
                return


def _length(vector: Floats | Indices) -> float:
    return float(np.sqrt((vector * vector).sum()))


def _relaxed(ways_in: Floats, sizes: Indices, potentials: Floats) -> tuple[float, Indices]:
    """The bound at these potentials, and how many times too often it leaves each group."""
    priced = ways_in + potentials
    source = priced.argmin(1)
    items, starts = np.arange(len(source)), sizes.cumsum() - sizes
    if len(sizes) > 1:
        extra = priced - priced[items, source, None]
        # The item of each group that is entered from outside is the one that it adds least to.
        entries = extra if len(sizes) == len(items) else np.minimum.reduceat(extra, starts)
        np.fill_diagonal(entries, np.inf)
        outside = cheapest_arborescence(entries)
        added = entries[np.arange(len(sizes)), outside]
        (least,) = (extra[items, outside.repeat(sizes)] == added.repeat(sizes)).nonzero()
        source[least[least.searchsorted(starts)]] = outside
    excess = np.bincount(source, minlength=len(sizes)) - sizes
    # Less its rounding error, which large potentials could make count.
    error = 1e-15 * len(items) * np.abs(potentials).max()
    return float(ways_in[items, source].sum() + (potentials * excess).sum() - error), excess


def cheapest_arborescence(weights: Floats) -> Indices:
    """For each node, where its arc comes from. Rows are the node entered, columns the node left.

    Node 0 gets its cheapest arc too. The diagonal is infinite, and all other weights are finite.
    Each node takes its cheapest arc. Where that closes a loop, the loop becomes one new node,
    whose arcs weigh what they add over the arcs that they would replace.
    """
    size = len(weights)
    rows = list(weights - weights.min(1, keepdims=True))
    source: list[int] = weights.argmin(1).tolist()
    owner = np.arange(size)  # the outermost node that each of the first nodes is in
    inside = list(np.arange(size)[:, None])
    loops: list[list[int]] = []
    reached = {0}
    for start in range(1, size):
        path = [owner.item(start)]
        while path[-1] not in reached:
            node = owner.item(source[path[-1]])
            if node in path:
                loop, node = path[path.index(node) :], len(source)
                del path[-len(loop) :]
                loops.append(loop)
                members = np.concatenate([inside[member] for member in loop])
                row = reduce(np.minimum, [rows[member] for member in loop])
                owner[members], row[members] = node, np.inf
                source.append(int(row.argmin()))
                rows.append(row - row[source[node]])
                inside.append(members)
            path.append(node)
        reached.update(path)
    # The arc into a loop replaces the arc of the member that it enters.
    for node, loop in reversed([*enumerate(loops, size)]):
        added = [rows[member].item(source[node]) for member in loop]
        source[loop[added.index(min(added))]] = source[node]
    return np.array(source[:size])
