"""Searching by the estimates: moving whole products between machines, and sharing one out.

An assignment is a matrix of shares, with a row for each machine and a column for each product.
"""

from collections.abc import Iterator
from itertools import permutations
from math import fsum, inf

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.solver.lines.estimate import NOTHING, LineEstimate
from lotcycle.solver.work import Work

#: Products, each with the machine that it goes to.
Placings = list[tuple[int, int]]

#: A product may not return to a machine for a number of steps in this range.
_TABU_STEPS = (3, 12)
#: After so many steps without a gain, the search goes back to its best and shakes it.
_PATIENCE = 40
_KEPT = 6
#: Shares that are tried at once, and how often the best stretch of them is looked at closer.
_GRID, _ZOOMS = np.linspace(0.0, 1.0, 21), 6
#: Without this, a token lot would do to get round a forbidden change.
_LEAST_SHARE = 0.01


class Neighbours:
    """An assignment, with what each move of whole products would change in its estimate."""

    def __init__(self, estimates: list[LineEstimate], shares: Floats, work: Work) -> None:
        self.shares, self.values = shares.copy(), np.zeros(len(shares))
        self._estimates, self._work, count = estimates, work, shares.shape[1]
        able = np.zeros(shares.shape, bool)
        for at, each in enumerate(estimates):
            able[at, each.products] = True
        self._movable = (able.sum(axis=0) > 1) & (np.count_nonzero(shares, axis=0) == 1)
        self._where = shares.argmax(axis=0)
        self._leave, self._join = np.full(count, inf), np.full(shares.shape, inf)
        #: What it costs the machine of the row's product to make the column's in its place.
        self._replace = np.full((count, count), inf)
        for at in range(len(estimates)):
            self._refresh(at)

    def make(self, move: Placings) -> None:
        """Carry out a move."""
        changed = {at for product, to in move for at in (to, int(self._where[product]))}
        self.shares = moved(self.shares, move)
        for product, to in move:
            self._where[product] = to
        for at in changed:
            self._refresh(at)

    def best(self, barred: Flags) -> Placings:
        """The cheapest move that takes no product to a machine that is barred to it, if any.

        A product goes to another machine, and may push one out there, to its own or to a third.
        """
        where, join = self._where, np.where(barred, inf, self._join)
        replace = np.where(barred[where], inf, self._replace)
        to, least = join.argmin(axis=0), join.min(axis=0)
        onward = np.where(to[:, None] == where, inf, least[:, None] + self._leave)
        pushes = replace + np.minimum(replace.T, onward)
        self._work.count_arrays(8, pushes.size)
        alone = int((least + self._leave).argmin())
        pushed, comer = divmod(int(pushes.argmin()), len(where))
        if least[alone] + self._leave[alone] <= pushes[pushed, comer]:
            return [(alone, int(to[alone]))] if least[alone] < inf else []
        is_swap = replace[comer, pushed] <= onward[pushed, comer]
        return [(comer, int(where[pushed])), (pushed, int(where[comer] if is_swap else to[pushed]))]

    def at_random(self) -> Placings:
        """Any product to any other machine that can make it."""
        choices = np.argwhere(self._join < inf)
        to, product = choices[self._work.random.integers(len(choices))].tolist()
        return [(product, to)]

    def cheapest_first(self, touching: Flags) -> Iterator[Placings]:
        """The single moves and the swaps that change one of these machines."""
        where, is_there = self._where, touching[self._where]
        alone = np.where(touching[:, None] | is_there, self._join + self._leave, inf)
        counted = np.triu(is_there[:, None] | is_there)
        changes = np.vstack([alone, np.where(counted, self._replace + self._replace.T, inf)])
        (possible,) = (changes.ravel() < inf).nonzero()
        for place in possible[changes.ravel()[possible].argsort(kind="stable")].tolist():
            row, product = divmod(place, len(where))
            if (other := row - len(alone)) < 0:
                yield [(product, row)]
            else:
                yield [(product, int(where[other])), (other, int(where[product]))]

    def _refresh(self, at: int) -> None:
        estimate, row = self._estimates[at], self.shares[at]
        products = estimate.products
        movable, is_held = self._movable[products], row[products] > 0.0
        out, new = (np.append(np.flatnonzero(movable & x), NOTHING) for x in (is_held, ~is_held))
        costs = estimate.after(row, out[:, None], new[None, :])
        self._work.count_arrays(80, costs.size)
        self.values[at] = costs[-1, -1]
        changes, leaving, coming = costs - costs[-1, -1], products[out[:-1]], products[new[:-1]]
        self._leave[leaving], self._replace[leaving], self._join[at] = changes[:-1, -1], inf, inf
        self._replace[leaving[:, None], coming] = changes[:-1, :-1]
        self._join[at, coming] = changes[-1, :-1]


def moved(shares: Floats, move: Placings) -> Floats:
    """A copy of an assignment with a move made."""
    shares = shares.copy()
    for product, to in move:
        shares[:, product] = 0.0
        shares[to, product] = 1.0
    return shares


def estimated(estimates: list[LineEstimate], shares: Floats) -> Floats:
    """Each machine's estimate."""
    return np.array([each.of(row) for each, row in zip(estimates, shares, strict=True)])


def tabu_search(estimates: list[LineEstimate], shares: Floats, work: Work) -> list[Floats]:
    """The few best assignments that were met, the best first. Split products stay as they are."""
    now, free_from = Neighbours(estimates, shares, work), np.zeros(shares.shape)
    kept, step, last_gain, best_of_walk = {fsum(now.values): now.shares}, 0, 0, inf
    if not now.best(free_from > 0):
        return [shares]
    while work.is_promising(0.5):
        step += 1
        move = now.best(free_from > step) or now.at_random()
        for product, _ in move:
            until = step + work.random.integers(*_TABU_STEPS)
            free_from[now.shares[:, product].argmax(), product] = until
        now.make(move)
        value = fsum(now.values)
        if value < best_of_walk:
            best_of_walk, last_gain = value, step
        if value < min(kept):
            work.note_gain()
        kept.setdefault(value, now.shares)
        if len(kept) > _KEPT:
            del kept[max(kept)]
        if step - last_gain > _PATIENCE:
            now, best_of_walk = Neighbours(estimates, kept[min(kept)], work), inf
            for _ in range(work.random.integers(2, 7)):
                [(product, _)] = move = now.at_random()
                free_from[now.shares[:, product].argmax(), product] = step + _TABU_STEPS[1]
                now.make(move)
    return [kept[value] for value in sorted(kept)]


def rebalanced(estimates: list[LineEstimate], shares: Floats, work: Work) -> Floats:
    """With the shares of each split product shifted between its machines while that saves."""
    for _ in range(10):
        before = shares
        for product in np.flatnonzero(np.count_nonzero(shares, axis=0) > 1):
            for giver, taker in permutations(np.flatnonzero(shares[:, product]).tolist(), 2):
                if shares[giver, product] and shares[taker, product]:
                    shares = _shifted(estimates, shares, giver, taker, np.array([product]), work)[1]
        if np.abs(shares - before).max() < 1e-4 or not work.left:
            break
    return shares


def with_split(estimates: list[LineEstimate], shares: Floats, giver: int, work: Work) -> Floats:
    """With the part of one product taken off a machine that saves most; the same if none saves."""
    best = (0.0, shares)
    for taker, estimate in enumerate(estimates):
        products = estimate.products[shares[giver, estimate.products] > 0.0]
        if taker != giver and len(products):
            found = _shifted(estimates, shares, giver, taker, products, work)
            best = found if found[0] < best[0] else best
    return best[1]


def _shifted(
    estimates: list[LineEstimate],
    shares: Floats,
    giver: int,
    taker: int,
    products: Indices,
    work: Work,
) -> tuple[float, Floats]:
    """The best shift of a part of one of some products: what it changes, and the shares then."""
    rows, held = np.arange(len(products)), shares[giver, products][:, None]
    low, high = 0.0 * held, held
    for _ in range(_ZOOMS):
        parts, change = (low + (high - low) * _GRID).round(6), np.zeros((len(rows), len(_GRID)))
        for at, shift in ((giver, -parts), (taker, parts)):
            estimate, order = estimates[at], estimates[at].products.argsort()
            places = order[estimate.products.searchsorted(products, sorter=order)][:, None]
            share = (shares[at, products][:, None] + shift).round(6)
            change += estimate.after(shares[at], places, places, share) - estimate.of(shares[at])
            change += estimate.overfilling(shares[at], places, shift)
            change[(share > 0.0) & (share < _LEAST_SHARE)] = inf
        work.count_arrays(300, parts.size)
        part, width = parts[rows, change.argmin(axis=1)][:, None], (high - low) * _GRID[1]
        low, high = np.maximum(part - width, 0.0), np.minimum(part + width, held)
    best, shifted = change.min(axis=1).argmin(), shares.copy()
    shifted[[giver, taker], products[best]] += [-part[best, 0], part[best, 0]]
    return (change.min(), shifted.round(6)) if change.min() < 0.0 else (0.0, shares)
