"""Local search on an order's whole cost, in which two neighbouring stretches change places.

A move cuts before the places i < j < k and swaps [i, j) with [j, k). It makes three new changes,
each from the segment before one cut to the segment after another: (i, j), (j, k) and (k, i). What
these add to the order's sums is known by pair, so all moves among a few dozen segments are priced
at once.
"""

from functools import cache
from itertools import combinations

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.sequencing.whole_cost import SegmentCosts
from lotcycle.solver.sequencing.work import Work


def exchanged(costs: SegmentCosts, kicks: int, work: Work) -> list[int]:
    """The best sequence found by descending, and again after each of so many random changes."""
    least, best = _descend(costs, np.arange(costs.inside.shape[1]), work)
    current = best
    for _ in range(kicks):
        if not work.left:
            break
        cost, found = _descend(costs, _kicked(current, work), work)
        # A slightly dearer sequence is taken too, to get away from a local optimum.
        if cost < least * (1.0 + 0.004 * work.random.random()):
            current = found
        if cost < least * (1.0 - 1e-11):
            least, best = cost, found
    return list(best.tolist())


def _kicked(sequence: Indices, work: Work) -> Indices:
    """The sequence cut at a few places, with the pieces but the first in a random order."""
    cuts = np.unique(work.random.integers(1, len(sequence) + 1, work.random.integers(3, 7)))
    first, *others = np.split(sequence, cuts)
    return np.concatenate([first, *(others[each] for each in work.random.permutation(len(others)))])


def _descend(costs: SegmentCosts, sequence: Indices, work: Work) -> tuple[float, Indices]:
    """Make the best move until none helps."""
    cuts, _ = _moves(len(sequence))
    while True:
        after = costs.whole_cost.of(costs.sums(sequence)[:, None] + _added(costs, sequence))
        work.count_arrays(70, len(after))
        move = after.argmin()
        if after[move] >= after[0] - 1e-11 * abs(after[0]) or not work.left:
            return float(after[0]), sequence
        i, j, k = cuts[:, move] + 1
        sequence = np.concatenate([sequence[:i], sequence[j:k], sequence[i:j], sequence[k:]])


def _added(costs: SegmentCosts, sequence: Indices) -> Floats:
    """What each move adds to the sums."""
    changes = costs.changes[:, sequence[:, None], np.roll(sequence, -1)]
    now, inside = changes.diagonal(axis1=1, axis2=2), costs.inside[:, sequence]
    inside[2, 1:] += now[1, :-1]
    value, load, time = inside.cumsum(1)
    # The first stretch now waits through the second, and the second no longer through the first.
    waits = [value[:, None] * each - each[:, None] * value for each in (time, load)]
    cost, setup_time, forbidden = changes - now[:, None]
    by_pair = np.array([cost, setup_time, *waits, forbidden]).reshape(5, -1)
    cuts, pairs = _moves(len(sequence))
    first, second, third = (by_pair.take(pair, 1) for pair in pairs)
    added = first + second + third
    # A setup that gets longer delays all that comes after it.
    from_i, from_j, from_k = (value[-1] - value).take(cuts)
    added[2] += first[1] * from_i + second[1] * from_k + third[1] * (from_i - from_j + from_k)
    return np.asarray(added)


@cache
def _moves(size: int) -> tuple[Indices, Indices]:
    """For all moves, the places just before the cuts, and the pairs. The first move is none."""
    cuts = np.array([(0, 0, 0), *combinations(range(size), 3)]).T
    return cuts, cuts * size + np.roll(cuts, -1, 0)
