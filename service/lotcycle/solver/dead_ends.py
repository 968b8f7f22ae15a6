"""The items to blame when forbidden changes leave no order."""

from typing import Literal, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Indices
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model
from lotcycle.progress import checkpoint
from lotcycle.solver.sequencing.ways_in import classes_of, setups_by_rows


class DeadEnd(NamedTuple):
    """Items that no order can take in. Each list of items is in input order.

    - `not_reached`: no other item may run just before any of them.
    - `not_left`: no other item may run just after any of them.
    - `cut_off`: both.
    - `too_few_before`: each must come just after one of `neighbours`, of which there are fewer.
    - `too_few_after`: each must come just before one of `neighbours`, of which there are fewer.
    """

    kind: Literal["not_reached", "not_left", "cut_off", "too_few_before", "too_few_after"]
    items: list[int]
    neighbours: list[int]


def dead_ends(model: Model) -> list[DeadEnd]:
    """What proves that the forbidden changes allow no plan, the smallest set of items first.

    Under a wheel or varying lots an item may run often, so only being cut off proves anything.
    An empty list does not prove that an order exists.
    """
    rules = model.plant.changeovers
    if rules is None or not rules.forbidden.any():
        return []
    classes = classes_of(model)
    _, members, sizes = np.unique(classes, return_index=True, return_counts=True)
    allowed = np.concatenate(
        [setups.forbidden_by == NO_RULE for _, setups in setups_by_rows(model, members, members)]
    )
    if len(members) == 1 and not allowed.item():
        return [DeadEnd("cut_off", [item], []) for item in range(len(classes))]
    found = _cut_off(allowed, classes)
    if not found and model.plant.frequency == "common" and len(classes) > 1:
        np.fill_diagonal(allowed, allowed.diagonal() & (sizes > 1))
        found = _too_few_neighbours(allowed, classes)
    return sorted(found, key=lambda end: (len(end.items), end.items))


def _cut_off(allowed: Flags, classes: Indices) -> list[DeadEnd]:
    """The parts that cannot be reached or left, other than the one that holds most items."""
    part = _strong_components(allowed)
    if not part.any():
        return []
    between = allowed & (part[:, None] != part)
    reached, left = (np.bincount(part, between.any(axis)) > 0.0 for axis in (0, 1))
    of_item = part[classes]
    sizes = np.bincount(of_item)
    found = []
    for each in (~reached | ~left).nonzero()[0].tolist():
        if 2 * sizes[each] <= len(classes):
            items = (of_item == each).nonzero()[0].tolist()
            if reached[each]:
                found.append(DeadEnd("not_left", items, []))
            else:
                found.append(DeadEnd("not_reached" if left[each] else "cut_off", items, []))
    return found


def _strong_components(allowed: Flags) -> Indices:
    """A number for each class, the same for those that can reach each other (Kosaraju)."""
    count = len(allowed)
    unseen, part = np.ones(count, bool), np.zeros(count, np.intp)
    finished = [node for root in range(count) for node in _reachable(allowed, root, unseen)]
    unseen[:], backwards = True, np.ascontiguousarray(allowed.T)
    parts = filter(None, (_reachable(backwards, root, unseen) for root in reversed(finished)))
    for number, nodes in enumerate(parts):
        part[nodes] = number
    return part


def _reachable(allowed: Flags, root: int, unseen: Flags) -> list[int]:
    """The unseen nodes that the root leads to, in the order in which depth first leaves them."""
    path, finished = [root] if unseen[root] else [], []
    while path:
        checkpoint()
        unseen[path[-1]] = False
        onward = allowed[path[-1]] & unseen
        if onward[node := int(onward.argmax())]:
            path.append(node)
        else:
            finished.append(path.pop())
    return finished


def _too_few_neighbours(allowed: Flags, classes: Indices) -> list[DeadEnd]:
    """If each item runs once, each needs a neighbour of its own on either side (Hall's theorem)."""
    sizes = np.bincount(classes)

    def items(chosen: Flags | np.bool_) -> list[int]:
        return list(np.take(chosen, classes).nonzero()[0].tolist())

    leaving = _short_of_successors(allowed, sizes)
    if not leaving.any():
        return []
    entering = _short_of_successors(np.ascontiguousarray(allowed.T), sizes)
    ends = [
        DeadEnd("too_few_before", items(entering), items(allowed[:, entering].any(1))),
        DeadEnd("too_few_after", items(leaving), items(allowed[leaving].any(0))),
    ]
    return [min(ends, key=lambda end: len(end.items))]


def _short_of_successors(allowed: Flags, sizes: Indices) -> Flags:
    """Classes with more items than may follow them, or none. It is a maximum flow."""
    flow, room = np.zeros(allowed.shape, np.int32), sizes.copy()
    for source, need in enumerate(sizes.tolist()):
        while need:
            checkpoint()
            # Breadth first: a class takes a successor from another, which then needs a new one.
            gives_up, taken_by = np.full((2, len(sizes)), -1)
            asked = np.arange(len(sizes)) == source
            rows = np.array([source])
            while not (free := (taken_by >= 0) & (room > 0)).any():
                (columns,) = (allowed[rows].any(0) & (taken_by < 0)).nonzero()
                if not len(columns):
                    return np.asarray(asked)
                taken_by[columns] = rows[allowed[np.ix_(rows, columns)].argmax(0)]
                if not room[columns].any():
                    holds = flow[:, columns] > 0
                    (rows,) = (holds.any(1) & ~asked).nonzero()
                    gives_up[rows], asked[rows] = columns[holds[rows].argmax(1)], True
            path = [int(free.argmax())]
            while taken_by[path[-1]] != source:
                path.append(int(gives_up[taken_by[path[-1]]]))
            takers = taken_by[path]
            amount = int(flow[takers[:-1], path[1:]].min(initial=min(need, room[path[0]])))
            flow[takers, path] += amount
            flow[takers[:-1], path[1:]] -= amount
            room[path[0]] -= amount
            need -= amount
    return np.zeros(len(sizes), bool)
