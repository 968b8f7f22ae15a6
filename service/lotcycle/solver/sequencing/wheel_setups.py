"""What a wheel's changeovers take at least, as a setup for each run. It serves the lower bound.

Beyond each item's cheapest way in, the machine must also get from group to group. In a wheel, the
most frequent product runs between any two runs of another. So a set of groups without that product
is entered, and left, at least as often as any product in it runs. What this costs may be shared
out among those products in any way. Lots that vary are not evenly spaced, so it holds only here.
"""

from collections.abc import Iterator

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.model import Model
from lotcycle.progress import checkpoint
from lotcycle.solver.sequencing.ways_in import ways_in

#: With more groups than this, only the cheapest ways in count.
_MAX_GROUPS = 320
_MAX_CASES = 20


def wheel_setups(model: Model, interval: Floats, slope: Floats) -> list[tuple[Floats, Floats]]:
    """Cases, each with a setup cost and a setup time for every item.

    For any wheel there is a case whose setups, counted for each run, add up to no more than its
    changeovers. Each item's best interval and the slope of its stock cost say who bears a share
    best: those that run most often. Any values will give a bound.
    """
    ways, is_product = ways_in(model), np.arange(len(slope)) >= model.plant.first_product
    squared, slope = np.clip(interval**2, 1e-20, 1e20), np.clip(slope, 1e-20, 1e20)
    cost, time = (
        _by_most_frequent(table, ways.group, is_product, squared, slope)
        for table in (ways.cost, ways.time)
    )
    cases = np.array_split(np.arange(len(cost)), min(len(cost), _MAX_CASES))
    return [(cost[rows].min(0), time[rows].min(0)) for rows in cases]


def _by_most_frequent(
    table: Floats, group: Indices, is_product: Flags, squared: Floats, slope: Floats
) -> Floats:
    """A row of setups for each group that may hold the most frequent product."""
    cheapest = table.min(0)
    if len(table) > _MAX_GROUPS:
        return np.array([cheapest])
    extra = np.full((len(table), len(table)), np.inf)
    np.minimum.at(extra, group, (table - cheapest).T)
    has_product = np.bincount(group, is_product) > 0.0
    root = int(group[is_product][squared[is_product].argmin()])
    sets = [*_dear_sets(extra, root, has_product), *_dear_sets(extra.T, root, has_product)]
    sets.sort(key=lambda each: each[0].sum())

    shares = np.zeros((len(sets), len(group)))
    for share, (inside, amount) in zip(shares, sets, strict=True):
        share += _shared(amount, inside[group] & is_product, squared, slope)
        squared = squared + share / slope
    rows = []
    for other in has_product.nonzero()[0]:
        checkpoint()
        # A set that holds the most frequent product is entered as often as the root's products run.
        holds = np.array([inside[other] for inside, _ in sets], bool)
        moved = _shared(shares[holds].sum(), (group == root) & is_product, squared, slope)
        rows.append(cheapest + shares[~holds].sum(0) + moved)
    return np.array(rows)


def _dear_sets(extra: Floats, root: int, has_product: Flags) -> Iterator[tuple[Flags, float]]:
    """Sets of groups without the root, each with an amount that every way into it adds at least.

    The rows of `extra` are the group entered. Each amount is taken off it in place, so that none
    counts twice, until the root reaches every product's group for free (dual ascent).
    """
    reached_from = np.eye(len(extra), dtype=bool)
    free = np.argwhere(extra <= 0.0)
    while True:
        checkpoint()
        for after, before in free.tolist():
            if not reached_from[after, before]:
                reached_from[reached_from[:, after]] |= reached_from[before]
        (waiting,) = (has_product & ~reached_from[:, root]).nonzero()
        if not len(waiting):
            return
        inside = reached_from[waiting[reached_from[waiting].sum(1).argmin()]].copy()
        rows, columns = inside.nonzero()[0], (~inside).nonzero()[0]
        ways = extra[np.ix_(rows, columns)]
        extra[np.ix_(rows, columns)] = ways - ways.min()
        afters, befores = (ways == ways.min()).nonzero()
        free = np.column_stack([rows[afters], columns[befores]])
        yield inside, float(ways.min())


def _shared(amount: float, bearers: Flags, squared: Floats, slope: Floats) -> Floats:
    """Shares that lift the shortest of the bearers' best intervals to one level.

    A share raises an interval's square by itself over the slope.
    """
    (items,) = bearers.nonzero()
    items = items[squared[items].argsort(kind="stable")]
    levels = (amount + (slope * squared)[items].cumsum()) / slope[items].cumsum()
    shares = np.zeros(len(squared))
    shares[items] = np.maximum(levels.min() - squared[items], 0.0) * slope[items]
    if not shares.any():  # the amount is lost in rounding
        shares[items[0]] = 1.0
    return np.asarray(shares / shares.sum() * amount)
