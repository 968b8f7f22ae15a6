"""The best order of a few items, by dynamic programming over what is left to run (Held and Karp).

Several beginnings of an order may reach one state, each with its own `Totals`. One is dropped if
another is no worse, or if even the least that the rest can add to each total leaves it no cheaper
than the best order so far.
"""

from math import inf

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.progress import checkpoint
from lotcycle.solver.common_cycle.search import chunks
from lotcycle.solver.sequencing.cycle_cost import CycleCost
from lotcycle.solver.sequencing.incumbent import Incumbent
from lotcycle.solver.sequencing.states import States
from lotcycle.solver.sequencing.totals import Totals

#: The beginnings of each length that are kept: in a first pass that finds a good order, and then.
_WIDTHS = (50, 100_000)
#: No more whole orders are solved exactly than this in one pass.
_MAX_SOLVED = 200
#: A beginning is compared with so many others of its state.
_RIVALS = 16


def try_all_orders(states: States, best: Incumbent) -> None:
    """Find the best order and prove it, or raise the bound as far as the widest pass allows."""
    if states.least_totals[0] == inf:
        best.raise_bound(inf)
    for width in _WIDTHS:
        if not best.settled:
            _one_pass(states, best, width)


def _one_pass(states: States, best: Incumbent, width: int) -> None:
    """Extend all beginnings item by item. Those that are given up limit the proof."""
    reference = best.cycle_cost.least(Totals(*states.least_totals))[1]
    least_rest = states.least_rest_at(reference)
    by_span, _ = best.cycle_cost.by_span(Totals(*states.least_totals))
    cycle_cost, unproven = best.cycle_cost.only(by_span < best.to_beat), best.cost
    left, last, totals = np.array([states.all_left]), np.zeros(1, np.intp), np.zeros((4, 1))
    steps: list[tuple[Indices, Indices]] = []
    bound = np.zeros(1)
    if not len(cycle_cost.low):
        best.raise_bound(unproven)
        return
    while len(left) and left[0]:
        parent, kind = states.choices(left)
        totals = totals[:, parent] + states.step(left[parent], last[parent], kind)
        left, last = left[parent] - states.place_value[kind], kind
        ideal = totals + states.least_rest[:, left, last]
        (kept,) = (ideal[0] < inf).nonzero()
        # The rest cannot be best in every total at once, which costs so much at the reference.
        conflict = least_rest[left[kept], last[kept]]
        conflict = conflict - Totals(*states.least_rest[:, left[kept], last[kept]]).at(reference)
        bound = _bounds(cycle_cost, ideal[:, kept], conflict, reference)
        ranked = bound.argsort(kind="stable")[: np.count_nonzero(bound < best.to_beat)]
        kept, bound = kept[ranked], bound[ranked]
        state = left[kept] * len(states.place_value) + last[kept]
        needed = _undominated(state, Totals(*totals[:, kept]), cycle_cost)
        kept, bound = kept[needed], bound[needed]
        unproven = bound[width:].min(initial=unproven)
        kept, bound = kept[:width], bound[:width]
        left, last, totals = left[kept], last[kept], totals[:, kept]
        steps.append((parent[kept], last))

    for whole in range(len(left)):
        if whole == _MAX_SOLVED or bound[whole] >= best.to_beat or best.settled:
            unproven = min(unproven, bound[whole])
            break
        kinds, place = [], whole
        for parent, kind in reversed(steps):
            kinds.append(kind[place])
            place = parent[place]
        unproven = min(unproven, best.consider(states.order_of(kinds[::-1])))
    best.raise_bound(float(unproven))


def _bounds(cycle_cost: CycleCost, ideal: Floats, conflict: Floats, reference: float) -> Floats:
    """Per beginning, a cost that no order with it goes below.

    An excess over the ideal totals keeps at T at least min(T/reference, reference/T) of its cost.
    """
    share = np.minimum(cycle_cost.low / reference, reference / cycle_cost.high)
    bounds = np.empty(len(conflict))
    for part in chunks(len(conflict), len(share)):
        cost, _ = cycle_cost.by_span(Totals(*ideal[:, part, None]))
        bounds[part] = (cost + share * conflict[part, None]).min(-1)
    return bounds


def _undominated(state: Indices, totals: Totals, cycle_cost: CycleCost) -> Flags:
    """False where an earlier entry of the same state is as quick, and as cheap at every T.

    The cost is linear in the point (1/T, T), and that curve lies in a triangle: its two ends and
    the crossing of their tangents. So three comparisons cover the whole range of T.
    """
    low, high = cycle_cost.low[0], cycle_cost.high[-1]
    crossing = (totals.cost + totals.waiting_slope * low * high) * (2.0 / (low + high))
    keys = np.array(
        [totals.time, totals.at(low), totals.at(high), crossing + totals.waiting_offset]
    )
    needed, undecided = np.ones(len(state), bool), state.argsort(kind="stable")
    for _ in range(_RIVALS):
        checkpoint()
        leads = np.diff(state[undecided], prepend=-1) != 0
        if leads.all():
            break
        leader = undecided[leads][leads.cumsum() - 1]
        beaten = (keys[:, leader] <= keys[:, undecided] * (1.0 + 1e-14)).all(0)
        needed[undecided[beaten & ~leads]] = False
        undecided = undecided[~beaten]
    return needed
