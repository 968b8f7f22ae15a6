"""Exchanges of two neighbouring stretches of runs: which are worth a look, and how one is made.

An exchange cuts the list after three runs and joins it up the other way. An array of cuts has the
three places in its rows and one exchange a column. The later two may count on past the list's end.
"""

from functools import cache

import numpy as np

from lotcycle.model.arrays import Flags, Indices
from lotcycle.solver.varying.order import Order, Row, next_of_same_item
from lotcycle.solver.varying.problem import ListProblem

#: The three old joints and the three new ones: the cut that each leaves, and the one it enters.
LEAVES, ENTERS = np.array([0, 1, 2, 0, 2, 1]), np.array([0, 1, 2, 1, 0, 2])
#: Two stretches are short if the product of their lengths is no more than this.
_SHORT = 8
#: Under changeovers, two stretches may have up to so many runs together.
_LONG = 24
#: Of those longer exchanges, so many for each run are kept.
_LONG_PER_RUN = 6


def possible_cuts(problem: ListProblem, item: Indices) -> Indices:
    """The exchanges of short stretches, and under changeovers those that suit the setups best.

    The two stretches never share an item, so each item's runs keep their order.
    """
    count = len(item)
    ahead = (next_of_same_item(item) - np.arange(count) - 1) % count + 1
    # For the stretch from each run on, by its length: how far from its start it is to the first
    # run after it of one of its items.
    within = np.arange(min(_LONG if problem.model.plant.changeovers else _SHORT, count))
    again = ahead[(np.arange(count)[:, None] + within) % count] + within
    again = np.minimum.accumulate(again, axis=1)

    def apart(lengths: Indices) -> Indices:
        first, both = lengths[:, lengths[1] < count]
        start, pair = (again[:, first - 1] >= both).nonzero()
        start = (start - 1) % count
        return np.array([start, start + first[pair], start + both[pair]])

    cuts = apart(_lengths(is_short=True))
    if not problem.model.plant.changeovers:
        return cuts
    longer, twice, price = apart(_lengths(is_short=False)), np.tile(item, 2), problem.setup_price
    setups = price.take(twice[longer][LEAVES] * len(price) + twice[longer + 1][ENTERS])
    dearer = (setups[3:].sum(axis=0) - setups[:3].sum(axis=0)) / (problem.relaxed.cost or 1.0)
    best = dearer.round(9).argsort(kind="stable")[: _LONG_PER_RUN * count]
    return np.hstack([cuts, longer[:, best]])


def apart_from(cuts: Indices, cut: Indices, count: int) -> Flags:
    """Which exchanges do not overlap one exchange, in a list of so many runs."""
    is_after = (cuts[0] - cut[0]) % count > cut[2] - cut[0]
    return np.asarray(is_after & ((cut[0] - cuts[0]) % count > cuts[2] - cuts[0]))


def exchanged(order: Order, cuts: Indices, is_tight: Flags) -> Order:
    """The order after exchanges that do not overlap, with a guess for each new joint."""
    count = len(order.item)
    runs, binding = np.arange(count), order.binding.copy()
    for first, second, third in cuts.T.tolist():
        places = np.arange(first + 1, third + 1) % count
        runs[places] = np.concatenate([places[second - first :], places[: second - first]])
    binding[Row.IDLE, cuts[LEAVES[3:]] % count] = is_tight
    return Order(order.item, binding).taken(runs)


@cache
def _lengths(*, is_short: bool) -> Indices:
    """Pairs of the first stretch's length and that of both."""
    first, second = np.indices((_LONG, _LONG)).reshape(2, -1) + 1
    kept = ((first * second <= _SHORT) == is_short) & (first + second <= _LONG)
    return np.array([first, first + second])[:, kept]
