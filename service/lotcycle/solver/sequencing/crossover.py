"""Short tours by edge assembly crossover, the genetic algorithm of Nagata and Kobayashi.

A child is one parent with a few arcs of another, patched into one loop again. It takes its
parent's place if it is better, and children that keep the population's arcs varied come first.
The inner loops touch a few numbers each, so they use lists and not arrays.
"""

from collections import Counter
from collections.abc import Callable
from itertools import compress
from math import inf, log
from operator import ne
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.sequencing.assignment import order_of, patched
from lotcycle.solver.work import Work

#: The population of a first search. Each further one doubles it.
FIRST_POPULATION = 40
#: The cheapest successors of a node that a patch tries.
_NEIGHBOURS = 10
_CHILDREN = 10
#: The search ends after so many generations in which no tour got better.
_PATIENCE = 3


class Goal(NamedTuple):
    """What makes a tour better: a lower weight, unless `costs` prices tours in another way."""

    enough: float  #: the search ends at this weight or cost
    margin: float  #: a smaller gain does not count
    costs: Callable[[list[list[int]]], list[float]] | None = None


def evolved(weights: Floats, start: Indices, size: int, goal: Goal, work: Work) -> Indices:
    """The best tour of a population of this size, or of a smaller one if the work is short.

    The weights are an assignment's reduced ones.
    """
    # The work of a search to its end grows with the population, and the nodes squared.
    size = min(size, max(int(work.left / (12 * weights.size)), 12))
    population, idle = _Population(weights, start, size, goal, work), 0
    with work.until_due():
        while idle < _PATIENCE and min(population.costs) > goal.enough and work.left:
            turns = work.random.permutation(size).tolist()
            improved = [population.cross(turns[place - 1], turns[place]) for place in range(size)]
            idle = 0 if any(improved) else idle + 1
    return np.array(population.parents[int(np.argmin(population.costs))].tour)


class _Child(NamedTuple):
    tour: list[int]
    changed: list[int]  #: the nodes that may have a new successor
    gain: float  #: over its parent


class _Parent:
    """A tour, with what all its children need to know of it."""

    def __init__(self, tour: list[int], weights: list[list[float]]) -> None:
        self.tour, self.order = tour, order_of(tour)
        self.before, self.place = [0] * len(tour), [0] * len(tour)
        for position, node in enumerate(self.order):
            self.place[node], self.before[tour[node]] = position, node
        #: The weight of the arc into each node.
        self.into = [weights[before][node] for node, before in enumerate(self.before)]

    def sets(self, donor: list[int]) -> list[list[int]]:
        """The nodes of each of these sets can take the donor's successors without sharing one."""
        before, sets, tour = self.before, [], self.tour.copy()
        for node in compress(range(len(tour)), map(ne, tour, donor)):  # it skips those just taken
            nodes = []
            while tour[node] != donor[node]:
                nodes.append(node)
                tour[node], node = donor[node], before[donor[node]]
            sets.append(nodes)
        return sets


class _Population:
    """Tours as lists of successors, and how many of them have each arc."""

    def __init__(self, weights: Floats, start: Indices, size: int, goal: Goal, work: Work) -> None:
        self.matrix, self.goal, self.work = weights, goal, work
        self.weights: list[list[float]] = weights.tolist()
        nearest = weights.argsort(1, kind="stable")[:, : min(_NEIGHBOURS, len(weights) - 1)]
        #: For each node its cheapest successors, each with its weight.
        self.nearest = [
            [(new, row[new]) for new in successors]
            for row, successors in zip(self.weights, nearest.tolist(), strict=True)
        ]
        middle = weights[np.arange(len(weights)), nearest[:, nearest.shape[1] // 2]]
        noise = max(float(np.median(middle)), goal.margin)
        tours: list[list[int]] = [start.tolist()]
        for _ in range(size - 1):
            tours.append(_greedy(weights + noise * work.random.random(weights.shape), work))
        self.uses = [Counter(successors) for successors in zip(*tours, strict=True)]
        self.parents = [_Parent(tour, self.weights) for tour in tours]
        self.costs = goal.costs(tours) if goal.costs else [sum(each.into) for each in self.parents]
        self.entropy = [-uses * log(uses or 1) for uses in range(size + 2)]

    def cross(self, parent: int, donor: int) -> bool:
        """Replace the parent by its best child, if any is better."""
        old = self.parents[parent].tour
        children = self._children(self.parents[parent], self.parents[donor].tour)
        if self.goal.costs and children:
            costs = zip(children, self.goal.costs([child.tour for child in children]), strict=True)
            children = [child._replace(gain=self.costs[parent] - cost) for child, cost in costs]
        better = [child for child in children if child.gain > self.goal.margin]
        if better:
            tour, changed, gain = max(better, key=lambda it: it.gain / self._variety_lost(old, it))
            self.parents[parent] = _Parent(tour, self.weights)
            self.costs[parent] -= gain
            for node in set(changed):
                self.uses[node][old[node]] -= 1
                self.uses[node][tour[node]] += 1
        return bool(better)

    def _children(self, parent: _Parent, donor: list[int]) -> list[_Child]:
        tour, sets, children = parent.tour, parent.sets(donor), []
        weights, weight = self.weights, sum(parent.into)
        self.work.random.shuffle(sets)
        self.work.count(4 * len(tour))
        for nodes in sets[:_CHILDREN]:
            child, before, into = tour.copy(), parent.before.copy(), parent.into.copy()
            for node in nodes:
                child[node] = new = donor[node]
                before[new], into[new] = node, weights[node][new]
            loops = _loops_after(nodes, child, parent.order, parent.place)
            changed = nodes + self._patch(child, before, into, loops)
            children.append(_Child(child, changed, weight - sum(into)))
        return children

    def _variety_lost(self, parent: list[int], child: _Child) -> float:
        """The fall in the entropy of the population's arcs; a tiny one stands for any rise."""
        entropy, lost = self.entropy, 0.0
        for node in set(child.changed):
            if (old := parent[node]) != (new := child.tour[node]):
                fewer, more = self.uses[node][old], self.uses[node][new]
                lost += entropy[fewer] - entropy[fewer - 1] + entropy[more] - entropy[more + 1]
        return max(lost, 1e-9)

    def _patch(
        self, tour: list[int], before: list[int], into: list[float], loops: list[list[int]]
    ) -> list[int]:
        """Join the loops into one tour, in place, by cheap arcs. Returns the nodes that changed."""
        weights, changed, steps = self.weights, [], 50 + len(tour) // 4
        while len(loops) > 1:
            loops.sort(key=len, reverse=True)
            loop = loops.pop()
            inside, least, pair = set(loop), inf, None
            for node in loop:
                old = tour[node]
                now = into[old]
                for new, weight in self.nearest[node]:
                    # No weight is negative, so most swaps fail without their second new arc.
                    if new not in inside and weight - now - into[new] < least:
                        added = weight - now + weights[before[new]][old] - into[new]
                        if added < least:
                            least, pair = added, (node, before[new])
            steps += 30 + _NEIGHBOURS * len(loop)
            if pair is None:
                whole = patched(self.matrix, np.array(tour), self.work)
                changed += (whole != tour).nonzero()[0].tolist()
                tour[:] = whole.tolist()
                for node in changed:
                    into[tour[node]] = weights[node][tour[node]]
                break
            node, other = pair
            tour[node], tour[other] = tour[other], tour[node]
            for each in pair:
                before[tour[each]], into[tour[each]] = each, weights[each][tour[each]]
            # The first loop is the longest, so it is not searched.
            for joined in reversed(loops):
                if joined is loops[0] or other in joined:
                    joined += loop
                    break
            changed += pair
        self.work.count(steps)
        return changed


def _greedy(weights: Floats, work: Work) -> list[int]:
    """A tour in which the nodes take turns to choose the cheapest successor that closes no loop."""
    size = len(weights)
    tour, taken = [0] * size, np.zeros(size)
    first, last = list(range(size)), list(range(size))  # of the path that ends or begins here
    *nodes, final = work.random.permutation(size).tolist()
    for node in nodes:
        taken[first[node]] = inf
        tour[node] = chosen = int((weights[node] + taken).argmin())
        taken[first[node]], taken[chosen] = 0.0, inf
        first[last[chosen]], last[first[node]] = first[node], last[chosen]
    tour[final] = first[final]
    work.count_arrays(2 * size, size)
    return tour


def _loops_after(
    nodes: list[int], child: list[int], order: list[int], place: list[int]
) -> list[list[int]]:
    """The loops of a child in which only these nodes have new successors, from whole stretches."""
    ends = sorted([place[node] for node in nodes])
    end_from = {(ends[each - 1] + 1) % len(order): end for each, end in enumerate(ends)}
    loops = []
    while end_from:
        start, loop = next(iter(end_from)), []
        while start in end_from:
            end = end_from.pop(start)
            loop += order[start : end + 1] if start <= end else order[start:] + order[: end + 1]
            start = place[child[order[end]]]
        loops.append(loop)
    return loops
