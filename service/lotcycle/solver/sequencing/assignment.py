"""The cheapest way to give every node a successor of its own, and patching that into a tour.

Nodes are the rows and columns of a square matrix of weights. A tour is each node's successor.
"""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.work import Work


class Successors(NamedTuple):
    """Successors that may form several loops, and the potentials that prove them cheapest."""

    successor: Indices
    leaving: Floats  #: per row
    entering: Floats  #: per column

    def reduced(self, weights: Floats) -> Floats:
        """What each arc adds to the assignment's weight at least. It ranks tours as weights do."""
        return weights - self.leaving[:, None] - self.entering


def cheapest_assignment(weights: Floats, work: Work) -> Successors:
    """The Hungarian method. The diagonal is infinite, and all other weights are finite."""
    size = len(weights)
    found = Successors(np.full(size, -1), np.zeros(size), weights.min(0))
    for row in range(size):
        _assign(weights, found, row, work)
    return found


def _assign(weights: Floats, found: Successors, start: int, work: Work) -> None:
    """Give a row a successor along the shortest augmenting path, in place."""
    successor, leaving, entering = found
    size = len(weights)
    (assigned,) = (successor >= 0).nonzero()
    row_of = np.full(size, -1)
    row_of[successor[assigned]] = assigned
    (free,) = (row_of < 0).nonzero()
    distance, via, offset = np.full(size, np.inf), np.zeros(size, np.intp), -entering
    row, reach, settled, reaches = start, 0.0, [], []
    while row >= 0:
        work.count_arrays(7, size)
        onward = weights[row] + offset + (reach - leaving[row])
        via[onward < distance] = row
        np.minimum(distance, onward, out=distance)
        # Of equally near columns a free one ends the search, which matters where many weights tie.
        column, nearest_free = distance.argmin(), free[distance[free].argmin()]
        column = nearest_free if distance[nearest_free] <= distance[column] else column
        row, reach = row_of[column], distance[column]
        settled.append(column)
        reaches.append(reach)
        distance[column] = offset[column] = np.inf
    shortfall = reach - np.array(reaches)
    entering[settled] -= shortfall
    leaving[row_of[settled[:-1]]] += shortfall[:-1]
    leaving[start] += reach
    while column >= 0:
        row = via[column]
        successor[row], column = column, successor[row]


def loops_of(successor: list[int]) -> list[list[int]]:
    """The nodes of each loop in order. The first loop begins with node 0."""
    unseen, loops = [True] * len(successor), []
    for node in range(len(successor)):
        loop = []
        while unseen[node]:
            unseen[node] = False
            loop.append(node)
            node = successor[node]
        if loop:
            loops.append(loop)
    return loops


def order_of(tour: list[int]) -> list[int]:
    """The nodes of a tour in order, from node 0."""
    node = 0
    return [0, *[node := tour[node] for _ in tour[1:]]]


def weight_of(weights: Floats, successor: Indices) -> float:
    """The sum of the arcs' weights."""
    return float(weights[np.arange(len(weights)), successor].sum())


def patched(weights: Floats, successor: Indices, work: Work) -> Indices:
    """One tour: the smallest loop joins another by the cheapest swap of successors (Karp)."""
    successor, nodes = successor.copy(), np.arange(len(weights))
    loops = loops_of(successor.tolist())
    while len(loops) > 1:
        loops.sort(key=len, reverse=True)
        loop, now = np.array(loops.pop()), weights[nodes, successor]
        added = weights[loop][:, successor] + weights[:, successor[loop]].T - now - now[loop, None]
        added[:, loop] = np.inf
        place, other = divmod(int(added.argmin()), len(nodes))
        successor[[loop[place], other]] = successor[[other, loop[place]]]
        next(each for each in loops if other in each).extend(loop.tolist())
        work.count_arrays(16, added.size // 2 + len(nodes))
    return successor
