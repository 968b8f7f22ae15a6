"""From the orders with the lightest setups to the order with the least whole cost."""

from functools import cache
from itertools import combinations

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.solver.sequencing.assignment import cheapest_assignment, order_of
from lotcycle.solver.sequencing.crossover import FIRST_POPULATION, Goal, evolved
from lotcycle.solver.sequencing.order_cost import (
    PROVEN,
    CycleCost,
    Incumbent,
    Totals,
    forbidden_changes,
    totals_of,
    waiting_terms,
    waiting_with,
)
from lotcycle.solver.sequencing.tours import MAX_CUTS, PATIENCE, Segments, cuts_of_each_sort
from lotcycle.solver.sequencing.ways_in import WaysIn
from lotcycle.solver.work import Work

#: The segments among which all exchanges are tried. They grow with the cube of it.
_SEGMENTS = 32
#: Random changes in one round of exchanges, if the segments are single items and if they are not.
_KICKS, _KICKS_IN_PART = 40, 2


def polish(best: Incumbent, ways: WaysIn, order: Indices, time_price: float, work: Work) -> None:
    """Take turns between exchanges and ever larger populations, starting from this order."""
    search, population = _WholeCostSearch(best, ways, order, work), FIRST_POPULATION
    with work.until_due():
        if waiting_terms(best.model)[0].any():
            # Where waiting outweighs the setups, the best order is nearer to Smith's.
            rival = _WholeCostSearch(best, ways, search.ranks.argsort(), work)
            rival.exchange(work.part(0.1 * work.allowed))
            search.consider(rival.order)
        search.exchange(work.part(0.1 * work.allowed))
        while search.cost * (1.0 - PROVEN) > best.bound and work.is_promising(PATIENCE):
            search.recombine(population, time_price, work.part(0.8 * work.left))
            search.exchange(work.part(0.1 * work.allowed))
            population *= 2
    best.consider(search.order)


class _WholeCostSearch:
    """The best order by its whole cost."""

    def __init__(self, best: Incumbent, ways: WaysIn, order: Indices, work: Work) -> None:
        self.best, self.ways, self.work = best, ways, work
        self.ranks = _smith_ranks(best, ways)
        self.order, self.whole_cost = order, WholeCost(best.cycle_cost, order)
        self.cost = self._cost_of(order)

    def consider(self, order: Indices) -> None:
        """Keep the order if it is cheaper."""
        cost, before = self._cost_of(order), self.cost
        if cost < before * (1.0 - 1e-11):
            self.order, self.whole_cost = order, WholeCost(self.best.cycle_cost, order)
            self.cost = self._cost_of(order)
        if cost < before * (1.0 - 1e-6):
            self.work.note_gain()

    def exchange(self, work: Work) -> None:
        """Rounds of exchanges, each among other segments if there are too many items."""
        group, count = self.ways.group, len(self.order)
        while work.left:
            cuts, kicks = np.arange(count), _KICKS
            if count > _SEGMENTS:
                for order in _sorted_in_groups(self.order, group, self.ranks):
                    self.consider(order)
                cuts, kicks = _related_cuts(self.order, self.ways, self.ranks, work), _KICKS_IN_PART
            segments = Segments.of(self.best.model, self.order, cuts)
            sequence = exchanged(SegmentCosts(self.whole_cost, segments), kicks, work)
            self.consider(segments.joined(sequence))
            work.count_arrays(600, count)

    def recombine(self, population: int, time_price: float, work: Work) -> None:
        """Evolve tours of segments by their whole cost. Patches go by the setups alone."""
        groups = self.ways.group[self.order]
        cuts = cuts_of_each_sort(groups, work.random.random(len(groups)), 2, MAX_CUTS)
        segments = Segments.of(self.best.model, self.order, cuts)
        costs, size = SegmentCosts(self.whole_cost, segments), len(segments.starts)

        def whole_costs(tours: list[list[int]]) -> list[float]:
            work.count(400 + 2 * size * len(tours))
            sequences = np.array([order_of(tour) for tour in tours])
            return list(self.whole_cost.of(costs.sums(sequences)).tolist())

        # On average, half of the common parts wait through a setup.
        waiting_price = 0.5 * costs.inside[0].sum() * self.whole_cost.cycle_time
        cost, time, forbidden = costs.changes
        weights = cost + (time_price + waiting_price) * time
        weights += forbidden * (size * weights.max() or 1.0)
        np.fill_diagonal(weights, np.inf)
        reduced = cheapest_assignment(weights, work).reduced(weights)
        goal = Goal(self.best.bound, 1e-11 * self.cost, whole_costs)
        tour = evolved(reduced, np.roll(np.arange(size), -1), population, goal, work)
        self.consider(segments.joined(order_of(tour.tolist())))

    def _cost_of(self, order: Indices) -> float:
        return float(self.whole_cost.of(self.whole_cost.sums(order)))


def _smith_ranks(best: Incumbent, ways: WaysIn) -> Indices:
    """Each item's place in the order with the least waiting, were all setups the quickest."""
    waiting = waiting_with(best.model, ways.time.min(0))
    if waiting is None:
        return np.arange(len(ways.group))
    cycle_time = best.policy.cycle_time if best.policy else float(np.median(best.cycle_cost.low))
    return np.concatenate([[0], waiting.best_order(cycle_time).argsort() + 1])


def _sorted_in_groups(order: Indices, group: Indices, ranks: Indices) -> list[Indices]:
    """Orders with each group at the same places, but its items by rank.

    In one of them the items that follow another group stay, as their setup may be the reason.
    """
    groups, orders = group[order], []
    for movable in (np.arange(1, len(order)), (np.diff(groups) == 0).nonzero()[0] + 1):
        items, changed = order[movable], order.copy()
        places = movable[groups[movable].argsort(kind="stable")]
        changed[places] = items[np.lexsort((ranks[items], group[items]))]
        orders.append(changed)
    return orders


def _related_cuts(order: Indices, ways: WaysIn, ranks: Indices, work: Work) -> Indices:
    """Places to cut between which good moves are likely.

    Some rounds take a change of each sort. The others take a few items, each with the place where
    its rank belongs, and the places that cheap setups lead to from the cuts so far.
    """
    random, count, groups = work.random, len(order), ways.group[order]
    if random.random() < 0.3:
        urgency = random.random(count) + (groups != np.roll(groups, 1))
        return cuts_of_each_sort(groups, urgency, 1, _SEGMENTS - 1)
    cuts: list[int] = []
    while len(set(cuts)) < _SEGMENTS - 3:
        if not cuts or random.random() < 0.15:
            place = int(random.integers(count))
            cuts += [place, (place + 1) % count, int(ranks[order[place]])]
        else:
            before = groups[cuts[random.integers(max(len(cuts) - 4, 0), len(cuts))] - 1]
            weights: Floats = (ways.time if random.random() < 0.5 else ways.cost)[before, order]
            blurred = (weights + 1e-12) * (1.0 + 0.05 * random.random(count))
            cuts.append(sorted(blurred.argpartition(5)[:5].tolist())[random.integers(5)])
        work.count_arrays(8, count)
    return np.array(cuts)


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
    """The whole cost of an order when its segments run in another sequence."""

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
        pairs = sequences * self.inside.shape[1] + np.roll(sequences, -1, -1)
        cost, time, forbidden = self.changes.reshape(3, -1).take(pairs, 1)
        value, load, inner_time = self.inside.take(sequences, 1)
        later = value.sum(-1, keepdims=True) - value.cumsum(-1)
        terms = np.array([cost, time, (inner_time + time) * later, load * later, forbidden])
        return np.asarray(terms.sum(-1))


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
    """What each move adds to the sums.

    A move cuts before the places i < j < k and swaps [i, j) with [j, k). It makes three new
    changes, each from the segment before one cut to the segment after another: (i, j), (j, k) and
    (k, i). What these add is known by pair, so all moves are priced at once.
    """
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
