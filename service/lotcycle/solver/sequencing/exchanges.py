"""Local search on an order's whole cost, with the waiting common parts and the room for setups.

A move lets two neighbouring stretches of the order change places. Sums up to each place give what
it does to the `Totals`, so all moves among a few dozen segments are priced at once.
"""

from functools import cache
from itertools import combinations

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.solver.sequencing.cycle_cost import CycleCost
from lotcycle.solver.sequencing.segments import Segments
from lotcycle.solver.sequencing.totals import Totals, forbidden_changes, totals_of, waiting_terms
from lotcycle.solver.sequencing.work import Work

#: What a forbidden change, or a cycle twice as long as allowed, costs over the order's own cost.
_PENALTY = 100.0


class Estimate:
    """The cost of orders near one order: each takes that order's best T among those it fits in."""

    def __init__(self, cycle_cost: CycleCost, order: Indices) -> None:
        self.cycle_cost = cycle_cost
        totals = totals_of(cycle_cost.model, order)
        cost, self.time = cycle_cost.by_span(totals._replace(time=np.zeros(())))
        (records,) = (cost <= np.minimum.accumulate(cost[::-1])[::-1]).nonzero()
        self.best_from = records[records.searchsorted(np.arange(len(cost)))]
        self.penalty = _PENALTY * (float(cost.min()) or 1.0)

    def of(self, totals: Totals, forbidden: Floats) -> Floats:
        """The cost, with a penalty for what cannot be planned."""
        spans, longest = self.cycle_cost, self.cycle_cost.high[-1]
        needed = spans.needed(totals.time.max())
        if needed > self.time[self.best_from[0]]:
            needed = spans.needed(totals.time)
            overrun = np.minimum(totals.time / longest - spans.spare, 1e6)
            forbidden = forbidden + np.where(spans.fits(needed, longest), 0.0, overrun + 1e-3)
        needed = np.minimum(needed, longest)
        span = self.best_from[spans.high.searchsorted(needed)]
        time = np.maximum(self.time[span], needed)
        cost = totals.at(time) + spans.fixed[span] / time + spans.slope[span] * time
        return np.asarray(cost + self.penalty * forbidden)


def exchanged(segments: Segments, estimate: Estimate, kicks: int, work: Work) -> Indices:
    """The best order found by descending, and again after each of so many random changes."""
    moves = _Moves(segments, estimate, work)
    current = best = moves.descend(np.arange(len(segments.starts)))
    for _ in range(kicks):
        if not work.left:
            break
        found = moves.descend(_kicked(current[1], work))
        # A slightly dearer order is taken too, to get away from a local optimum.
        if found[0] < best[0] * (1.0 + 0.004 * work.random.random()):
            current = found
        if found[0] < best[0] * (1.0 - 1e-11):
            best = found
    return segments.joined(best[1].tolist())


def _kicked(sequence: Indices, work: Work) -> Indices:
    """The sequence cut at a few places, with the pieces but the first in a random order."""
    cuts = np.unique(work.random.integers(1, len(sequence), work.random.integers(3, 7)))
    first, *others = np.split(sequence, cuts)
    return np.concatenate([first, *(others[each] for each in work.random.permutation(len(others)))])


class _Moves:
    """A move cuts before the places i < j < k, and swaps [i, j) with [j, k).

    Place `size` is the first segment again. Each move has three new changes, from the segment
    before one cut to the segment after another: (i, j), (j, k) and (k, i).
    """

    def __init__(self, segments: Segments, estimate: Estimate, work: Work) -> None:
        self.estimate, self.work = estimate, work
        model, (order, starts, setups) = estimate.cycle_cost.model, segments
        self.changes = np.array([setups.cost, setups.time, setups.forbidden_by != NO_RULE])
        inner_time = model.setups_along(order).time
        inner_time[starts] = 0.0
        value, load = waiting_terms(model)
        self.inside = np.add.reduceat([value[order], load[order], inner_time], starts, 1)
        whole = np.array([*totals_of(model, order), forbidden_changes(model, order)])
        self.within_segments = whole - self._lay_out(np.arange(len(starts)))[0]

    def descend(self, sequence: Indices) -> tuple[float, Indices]:
        """Make the best move until none helps. Returns the cost and the segments' sequence."""
        places, pairs = _moves(len(sequence))
        while True:
            sums, added, value_left = self._lay_out(sequence)
            first, second, third = (added.take(pair, 1) for pair in pairs)
            moved = first + second + third + (sums + self.within_segments)[:, None]
            # A setup that gets longer delays everything after it.
            at_i, at_j, at_k = value_left.take(places)
            moved[2] += (first[1] + third[1]) * at_i + (second[1] + third[1]) * at_k
            moved[2] -= third[1] * at_j
            costs = self.estimate.of(Totals(*moved[:4]), moved[4])
            self.work.count_arrays(60, len(costs))
            move = costs.argmin()
            if costs[move] >= costs[0] * (1.0 - 1e-11):
                return float(costs[0]), sequence
            i, j, k = places[:, move] + 1
            sequence = np.concatenate([sequence[:i], sequence[j:k], sequence[i:j], sequence[k:]])

    def _lay_out(self, sequence: Indices) -> tuple[Floats, Floats, Floats]:
        """A sequence's sums, what each new change adds to them, and the value left at each cut.

        The sums are the `Totals` and the forbidden changes, less what lies within the segments.
        """
        changes = self.changes[:, sequence[:, None], np.roll(sequence, -1)]
        now = changes.diagonal(axis1=1, axis2=2)
        inside = self.inside[:, sequence]
        inside[2, 1:] += now[1, :-1]
        value, load, time = inside.cumsum(1)
        value_left = value[-1] - value
        offset = (inside[0] * (time - self.inside[2, sequence])).sum()
        slope = (inside[0] * (load - inside[1])).sum()
        # The first stretch waits through the second, and the second no longer through the first.
        waits = [value[:, None] * each - each[:, None] * value for each in (time, load)]
        cost, setup_time, forbidden = changes - now[:, None]
        added = np.array([cost, setup_time, *waits, forbidden]).reshape(5, -1)
        return np.array([*now[:2].sum(1), offset, slope, now[2].sum()]), added, value_left


@cache
def _moves(size: int) -> tuple[Indices, Indices]:
    """All moves' cuts, counted from 0, and their new changes. The first move changes nothing."""
    places = np.array([(0, 0, 0), *combinations(range(size), 3)]).T
    return places, places * size + np.roll(places, -1, 0)
