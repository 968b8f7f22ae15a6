"""The order whose setups weigh least in all: an asymmetric travelling salesman problem.

A setup weighs its cost and its time at a price. The search works on segments of the order, which
are single items unless there are many, or many alike.
"""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model, Setups
from lotcycle.solver.sequencing.assignment import (
    cheapest_assignment,
    order_of,
    patched,
    weight_of,
)
from lotcycle.solver.sequencing.crossover import FIRST_POPULATION, Goal, evolved
from lotcycle.solver.sequencing.tour_bound import TourBound
from lotcycle.solver.sequencing.ways_in import WaysIn, setups_by_rows, weighted
from lotcycle.solver.work import Work


class Weights:
    """A setup's cost plus its time at a price. A forbidden change outweighs any allowed order."""

    def __init__(self, model: Model, ways: WaysIn, time_price: float) -> None:
        self._time_price, table = time_price, ways.weighted(time_price)
        #: No order without a forbidden change weighs as much.
        self.heaviest = 1.001 * len(ways.group) * float(weighted(*_dearest(model), time_price))
        self._penalty = 2.0 * self.heaviest or 1.0
        self.table = np.where(table < np.inf, table, self._penalty)  #: by group and item
        # With merged groups the table does not hold every weight, so it cannot show their unit.
        self.unit = 0.0 if ways.merged else _unit(table[table < np.inf], model)

    def of(self, setups: Setups) -> Floats:
        """The weights of these setups."""
        weights = weighted(setups.cost, setups.time, self._time_price)
        return np.where(setups.forbidden_by == NO_RULE, weights, self._penalty)

    def rounded_up(self, bound: float) -> float:
        """The least weight that an order can have at or above a bound."""
        if not self.unit:
            return bound
        return float(np.ceil(bound * (1.0 - 1e-11) / self.unit - 1e-4)) * self.unit


def _dearest(model: Model) -> tuple[Floats, Floats]:
    """A cost and a time that no setup exceeds."""
    cost, time = model.terms.setup.max(), model.flows.setup_time.max()
    if rules := model.plant.changeovers:
        machine_period = 1.0 / model.plant.machine_time_per_period
        cost = np.fmax.reduce(rules.cost * rules.cost_factor.max(), initial=cost)
        time = np.fmax.reduce(rules.time * (rules.time_factor.max() * machine_period), initial=time)
        cost, time = cost + model.terms.setup_scrap.max(), time + model.flows.setup_scrap_time.max()
    return cost, time


def _unit(weights: Floats, model: Model) -> float:
    """The amount of which all weights are whole multiples, or 0.

    The scale makes whole numbers of costs with three decimals, and of minutes given as hours.
    """
    scale = 6000.0 * model.plant.machine_time_per_period
    whole = np.rint(weights * scale)
    if whole.max(initial=0.0) > 1e13 or not np.allclose(whole, weights * scale, 1e-14, 0.0):
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64))) / scale


#: A search ends once this share of its allowed work has gone by without a gain.
PATIENCE = 0.25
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


#: So many of the changes between the same two groups are cut.
_CUTS_BY_CHANGE = 3


class Tour(NamedTuple):
    """The best order that was found, which may hold forbidden changes."""

    order: Indices
    bound: float  #: no allowed order weighs less; infinite if none exists


class TourSearch:
    """The best order and the best bound so far. The search can pause and go on."""

    def __init__(self, model: Model, ways: WaysIn, time_price: float) -> None:
        self.model, self.group, self.merged, self.work = model, ways.group, ways.merged, Work()
        self.weights = Weights(model, ways, time_price)
        self.order, self.weight = np.arange(len(self.group)), np.inf
        self.bound, self.potentials = 0.0, np.zeros(len(self.weights.table))
        self.rising: TourBound | None = None
        self.population = FIRST_POPULATION

    def run(self, starts: list[Indices], work: Work) -> Tour:
        """Improve on the best of these orders until the bound proves it or the work is done.

        It takes turns between raising the bound and searching with ever larger populations.
        """
        self.work = work
        for order in starts:
            self._consider(order)
        with work.until_due():
            if self.rising is None:
                self._consider(self._nearest_neighbours())
                self.reassign()
                self.rising = TourBound(
                    self.weights.table, self.group, self.potentials, self.weight
                )
            self.raise_bound(self.rising)
            while not self.proven and work.is_promising(PATIENCE):
                self.recombine(self.population)
                self.raise_bound(self.rising)
                self.population *= 2
        return Tour(self.order, np.inf if self.bound > self.weights.heaviest else self.bound)

    @property
    def margin(self) -> float:
        """Weights that differ by no more than this are tied."""
        return max(0.999 * self.weights.unit, 1e-11 * self.weight)

    @property
    def proven(self) -> bool:
        """Whether the order is the lightest, or none is allowed."""
        return self.bound >= self.weight - self.margin or self.bound > self.weights.heaviest

    def raise_bound(self, bound: TourBound) -> None:
        """Go on with the bound. With many items, its potentials guide the search too."""
        if not self.proven:
            share = 0.25 if len(self.group) > MAX_CUTS else 0.12
            bound.raise_to(self.weight - self.margin, self.work.part(share * self.work.allowed))
            self.potentials = bound.potentials
            self._set_bound(bound.weight)
        if len(self.group) > MAX_CUTS and not self.proven:
            if not self.merged:
                self._consider(self._nearest_neighbours())
            self.reassign()

    def reassign(self) -> None:
        """Cut the dearest changes and some others, and join the segments by an assignment."""
        count, weight, work = len(self.group), np.inf, self.work.part(0.1 * self.work.allowed)
        while self.weight < weight and work.left and not self.proven:
            weight = self.weight
            dearest = np.argsort(-self._regrets(), kind="stable")[: MAX_CUTS // 2]
            others = self.work.random.permutation(count)[: MAX_CUTS // 2]
            cuts = np.concatenate([dearest, others]) if count > MAX_CUTS else np.arange(count)
            segments, weights = self._cut(cuts)
            root = cheapest_assignment(weights, work)
            self._join(segments, patched(weights, root.successor, work))
            if count <= MAX_CUTS:
                groups = self.group[segments.order]
                self.potentials = -np.bincount(groups, root.leaving) / np.bincount(groups)
                self._set_bound(weight_of(weights, root.successor))
                return

    def recombine(self, population: int) -> None:
        """Cut a few changes of each sort, and search for the best tour of those segments."""
        urgency = self._regrets() + self.margin * self.work.random.random(len(self.group))
        cuts = cuts_of_each_sort(self.group[self.order], urgency, _CUTS_BY_CHANGE, MAX_CUTS)
        segments, weights = self._cut(np.concatenate([cuts, self._best_entries()]))
        root, tour = cheapest_assignment(weights, self.work), np.roll(np.arange(len(weights)), -1)
        within = self.weight - weight_of(weights, tour)
        least = weight_of(weights, root.successor)
        if least < weight_of(weights, tour) - self.margin:
            goal = Goal(max(self.bound - within - least, 0.0) + self.margin, self.margin)
            tour = evolved(root.reduced(weights), tour, population, goal, self.work)
        self._join(segments, tour)

    def _consider(self, order: Indices) -> None:
        weight = float(self.weights.of(self.model.setups_along(order)).sum())
        if weight < self.weight * (1.0 - 1e-11):
            self.order, self.weight = order, weight
            self.work.note_gain()
        self.work.count_arrays(60, len(order))

    def _set_bound(self, bound: float) -> None:
        self.bound = max(self.bound, self.weights.rounded_up(bound))

    def _cut(self, cuts: Indices) -> tuple[Segments, Floats]:
        segments = Segments.of(self.model, self.order, cuts)
        weights = self.weights.of(segments.setups)
        np.fill_diagonal(weights, np.inf)
        self.work.count_arrays(40, weights.size)
        return segments, weights

    def _join(self, segments: Segments, tour: Indices) -> None:
        self._consider(segments.joined(order_of(tour.tolist())))

    def _reduced(self) -> Floats:
        """By group and item, what a way in adds over the item's cheapest, at the potentials."""
        priced = self.weights.table + self.potentials[:, None]
        self.work.count_arrays(3, priced.size)
        return np.asarray(priced - priced.min(0))

    def _regrets(self) -> Floats:
        """For each place of the order, what its change adds over the cheapest way in."""
        weights = self.weights.of(self.model.setups_along(self.order))
        places = self.group[np.roll(self.order, 1)], self.order
        return np.asarray(self._reduced()[places] + weights - self.weights.table[places])

    def _best_entries(self) -> Indices:
        """In the largest groups, the place of the item that is best entered from outside."""
        reduced, sizes = self._reduced(), np.bincount(self.group)
        reduced[self.group, np.arange(len(self.group))] = np.inf
        ranked = np.lexsort((reduced.min(0)[self.order], self.group[self.order]))
        largest = np.argsort(-sizes, kind="stable")[: MAX_CUTS // 4]
        return np.asarray(ranked[(sizes.cumsum() - sizes)[largest]])

    def _nearest_neighbours(self) -> Indices:
        """The order that always goes on by the way in that adds least."""
        reduced, order, left = self._reduced(), [0], np.arange(1, len(self.group))
        while len(left):
            if self.merged:
                added = self.weights.of(self.model.setups(np.array(order[-1:]), left))
            else:
                added = reduced[self.group[order[-1]]].take(left)
            self.work.count_arrays(8 if self.merged else 2, len(left))
            order.append(int(left[added.argmin()]))
            left = left[left != order[-1]]
        return np.array(order)
