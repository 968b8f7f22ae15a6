"""The whole cost of many orders, with the waiting common parts and the room for setups."""

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.solver.sequencing.cycle_cost import CycleCost
from lotcycle.solver.sequencing.segments import Segments
from lotcycle.solver.sequencing.totals import Totals, forbidden_changes, totals_of, waiting_terms

#: What a forbidden change, or setups that overfill the longest cycle, cost over the order's cost.
_PENALTY = 100.0


class WholeCost:
    """For orders near one order: each takes that order's best T among those that it fits in.

    An order's sums are its `Totals` and then its number of forbidden changes, on the first axis.
    """

    def __init__(self, cycle_cost: CycleCost, order: Indices) -> None:
        self.cycle_cost, self.model = cycle_cost, cycle_cost.model
        cost, self._time = cycle_cost.by_span(totals_of(self.model, order).without_time())
        # For each span, the cheapest of those that are at least as long.
        (records,) = (cost <= np.minimum.accumulate(cost[::-1])[::-1]).nonzero()
        self._best_from = records[records.searchsorted(np.arange(len(cost)))]
        self.cycle_time = float(self._time[self._best_from[0]])  #: were there room for any setups
        self._penalty = _PENALTY * (float(cost.min()) or 1.0)

    def sums(self, order: Indices) -> Floats:
        """The sums of one order."""
        return np.array([*totals_of(self.model, order), forbidden_changes(self.model, order)])

    def of(self, sums: Floats) -> Floats:
        """The cost, with a penalty for what cannot be planned."""
        totals, faults = Totals(*sums[:-1]), sums[-1]
        spans, longest = self.cycle_cost, self.cycle_cost.high[-1]
        needed = spans.needed(totals.time.max())
        if needed > self.cycle_time:
            needed, overfill = spans.needed(totals.time), totals.time / longest - spans.spare
            faults = faults + np.where(spans.fits(needed, longest), 0.0, overfill + 1e-3)
        needed = np.minimum(needed, longest)
        span = self._best_from[spans.high.searchsorted(needed)]
        time = np.maximum(self._time[span], needed)
        cost = totals.at(time) + spans.fixed[span] / time + spans.slope[span] * time
        return np.asarray(cost + self._penalty * faults)


class SegmentCosts:
    """The same for the sequences of an order's segments."""

    def __init__(self, whole_cost: WholeCost, segments: Segments) -> None:
        self.whole_cost, model, (order, starts, setups) = whole_cost, whole_cost.model, segments
        #: The cost, the time, and 1 if forbidden, from each segment to each.
        self.changes = np.array([setups.cost, setups.time, setups.forbidden_by != NO_RULE])
        inner_time = model.setups_along(order).time
        inner_time[starts] = 0.0
        value, load = waiting_terms(model)
        #: Per segment, the value of its common parts, its load, and the time of its inner setups.
        self.inside = np.add.reduceat([value[order], load[order], inner_time], starts, 1)
        self._within = whole_cost.sums(order) - self._between(np.arange(len(starts)))

    def sums(self, sequences: Indices) -> Floats:
        """The sums of one sequence, or of one a row."""
        return np.asarray((self._between(sequences).T + self._within).T)

    def _between(self, sequences: Indices) -> Floats:
        """The part of the sums that does not lie within a segment."""
        cost, time, forbidden = self.changes[:, sequences, np.roll(sequences, -1, -1)]
        value, load, inner_time = self.inside[:, sequences]
        later = value.sum(-1, keepdims=True) - value.cumsum(-1)
        terms = np.array([cost, time, (inner_time + time) * later, load * later, forbidden])
        return np.asarray(terms.sum(-1))
