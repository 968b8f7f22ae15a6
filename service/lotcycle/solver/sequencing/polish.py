"""From the orders with the lightest setups to the order with the least whole cost."""

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.sequencing.exchanges import Estimate, exchanged
from lotcycle.solver.sequencing.incumbent import PROVEN, Incumbent
from lotcycle.solver.sequencing.segments import Segments, turns_by_change
from lotcycle.solver.sequencing.totals import forbidden_changes, totals_of, waiting_with
from lotcycle.solver.sequencing.ways_in import WaysIn
from lotcycle.solver.sequencing.work import Work

#: The segments among which all moves are tried. The moves grow with the cube of it.
_SEGMENTS = 32
#: Random changes in one round, if the segments are single items and if they are not.
_KICKS, _KICKS_IN_PART = 40, 2


def polish(best: Incumbent, ways: WaysIn, starts: list[Indices], work: Work) -> None:
    """Search from each start for a while, and from the best result with the rest of the work."""
    for start in starts:
        _search_from(start, best, ways, work.part(0.4 * work.allowed / len(starts)))
    _search_from(best.policy.sequence if best.policy else starts[-1], best, ways, work.part(work.left))


def _search_from(order: Indices, best: Incumbent, ways: WaysIn, work: Work) -> None:
    model, estimate = best.model, Estimate(best.cycle_cost, order)

    def cost(order: Indices) -> float:
        work.count_arrays(150, len(order))
        forbidden = np.asarray(forbidden_changes(model, order))
        return float(estimate.of(totals_of(model, order), forbidden))

    ranks, least = smith_ranks(best, ways), cost(order)
    while work.promising and least * (1.0 - PROVEN) > best.bound:
        if len(order) <= _SEGMENTS:
            cuts, kicks = np.arange(len(order)), _KICKS
        else:
            order = min([order, *_sorted_in_groups(order, ways.group, ranks)], key=cost)
            cuts, kicks = _related_cuts(order, ways, ranks, work), _KICKS_IN_PART
        order = exchanged(Segments.of(model, order, cuts), estimate, kicks, work)
        estimate = Estimate(best.cycle_cost, order)
        if (now := cost(order)) < least * (1.0 - 1e-6):
            least = now
            work.note_gain()
    best.consider(order)


def smith_ranks(best: Incumbent, ways: WaysIn) -> Indices:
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
        (changes,) = (turns_by_change(groups, random.random(count)) == 0).nonzero()
        between = groups[changes] != groups[changes - 1]
        ranked: Indices = changes[np.argsort(random.random(len(changes)) - between)]
        return ranked[: _SEGMENTS - 1]
    cuts: list[int] = []
    while len(set(cuts)) < _SEGMENTS - 3:
        if not cuts or random.random() < 0.15:
            place = int(random.integers(count))
            cuts += [place, (place + 1) % count, int(ranks[order[place]])]
        else:
            before = groups[cuts[random.integers(max(len(cuts) - 4, 0), len(cuts))] - 1]
            weights: Floats = (ways.time if random.random() < 0.5 else ways.cost)[before, order]
            blurred = (weights + 1e-12) * (1.0 + 0.05 * random.random(count))
            cuts.append(int(random.choice(np.sort(np.argpartition(blurred, 5)[:5]))))
        work.count_arrays(8, count)
    return np.array(cuts)
