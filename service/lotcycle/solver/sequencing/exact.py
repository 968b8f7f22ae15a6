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

#: The beginnings of each length that each pass keeps. The first ones find a good order to beat.
_WIDTHS = (50, 3_000, 100_000)
#: No more whole orders are solved exactly than this in one pass.
_MAX_SOLVED = 200
#: A beginning is compared with so many others of its state.
_RIVALS = 16


def try_all_orders(states: States, best: Incumbent) -> None:
    """Find the best order and prove it, or raise the bound as far as the widest pass allows."""
    if states.least_totals[0] == inf:
        best.raise_bound(inf)
        return
    for width in _WIDTHS:
        by_span, _ = best.cycle_cost.by_span(Totals(*states.least_totals))
        best.raise_bound(float(by_span.min()))
        if best.settled:
            return
        spans = best.cycle_cost.only(by_span < best.to_beat)
        reference = best.policy.cycle_time if best.policy else spans.low[len(spans.low) // 2]
        prices = [0.0]
        if width == _WIDTHS[-1]:
            prices.append(_best_time_price(states, spans, reference))
        _one_pass(states, _Bound(states, spans, reference, prices), best, width)


class _Bound:
    """A cost that no order with a given beginning goes below.

    The ideal totals add each total's least rest. An excess over them costs at least the state's
    conflict at the reference T, and min(T/reference, reference/T) of that at another. With a
    price on time, the room that the cycle has left for setups is credited at that price.
    """

    def __init__(
        self, states: States, spans: CycleCost, reference: float, prices: list[float]
    ) -> None:
        self.spans = spans
        self._share = np.minimum(spans.low / reference, reference / spans.high)
        self._conflicts = {price: states.conflict(reference, price) for price in prices}

    def of(self, ideal: Floats, left: Indices, last: Indices) -> Floats:
        """For beginnings with these ideal totals and states."""
        bounds = np.empty(len(left))
        for part in chunks(len(left), len(self._share)):
            totals = Totals(*ideal[:, part, None])
            room = self.spans.room - totals.time
            excess = [
                conflict[left[part], last[part], None] - price * room
                for price, conflict in self._conflicts.items()
            ]
            bounds[part] = (self.spans.by_span(totals)[0] + self._share * np.max(excess, 0)).min(-1)
        return bounds


def _best_time_price(states: States, spans: CycleCost, reference: float) -> float:
    """Of a few prices on the scale of the setups, the one with the highest bound at the start."""
    scale = np.ptp(states.setups.cost) / reference / (np.ptp(states.setups.time) or inf)
    start = states.least_totals[:, None], np.array([states.all_left]), np.zeros(1, np.intp)
    prices = (scale * 2.0 ** np.arange(-3.0, 3.0)).tolist()
    return float(
        max(prices, key=lambda price: _Bound(states, spans, reference, [price]).of(*start).item())
    )


def _one_pass(states: States, bounds: _Bound, best: Incumbent, width: int) -> None:
    """Extend all beginnings item by item. Those that are given up limit the proof."""
    left, last, totals = np.array([states.all_left]), np.zeros(1, np.intp), np.zeros((4, 1))
    bound, unproven = np.zeros(1), best.cost
    steps: list[tuple[Indices, Indices]] = []
    while len(left) and left[0]:
        parent, kind = states.choices(left)
        totals = totals[:, parent] + states.step(left[parent], last[parent], kind)
        left, last = left[parent] - states.place_value[kind], kind
        ideal = totals + states.least_rest[:, left, last]
        (kept,) = (ideal[0] < inf).nonzero()
        bound = bounds.of(ideal[:, kept], left[kept], last[kept])
        ranked = bound.argsort(kind="stable")[: np.count_nonzero(bound < best.to_beat)]
        kept, bound = kept[ranked], bound[ranked]
        state = left[kept] * len(states.place_value) + last[kept]
        needed = _undominated(state, Totals(*totals[:, kept]), bounds.spans)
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
