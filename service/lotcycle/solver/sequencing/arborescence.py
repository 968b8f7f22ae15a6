"""The cheapest arcs by which every node can be reached from node 0 (Chu, Liu and Edmonds)."""

import numpy as np

from lotcycle.model.arrays import Floats, Indices


def cheapest_arborescence(weights: Floats) -> Indices:
    """For each node, where its arc comes from. Rows are the node entered, columns the node left.

    Node 0 gets its cheapest arc too. The diagonal is infinite, and all other weights are finite.
    Each node takes its cheapest arc. Where that closes a loop, the loop becomes one new node,
    whose arcs weigh what they add over the arcs that they would replace.
    """
    size = len(weights)
    rows = np.empty((2 * size, size))
    rows[:size] = weights - weights.min(1, keepdims=True)
    source: list[int] = weights.argmin(1).tolist()
    owner = np.arange(size)  # the outermost node that each of the first nodes is in
    inside: list[list[int]] = [[node] for node in range(size)]
    loops: list[list[int]] = []
    reached = {0}
    for start in range(1, size):
        path = [int(owner[start])]
        while path[-1] not in reached:
            node = int(owner[source[path[-1]]])
            if node in path:
                loop, node = path[path.index(node) :], len(source)
                del path[-len(loop) :]
                loops.append(loop)
                inside.append([each for member in loop for each in inside[member]])
                members, row = np.array(inside[node]), rows[loop].min(0)
                owner[members], row[members] = node, np.inf
                source.append(int(row.argmin()))
                rows[node] = row - row[source[node]]
            path.append(node)
        reached.update(path)
    # The arc into a loop replaces the arc of the member that it enters.
    for node, loop in reversed([*enumerate(loops, size)]):
        source[loop[int(rows[loop, source[node]].argmin())]] = source[node]
    return np.array(source[:size])
