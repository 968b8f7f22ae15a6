"""Many wheels side by side, laid out for any cycle time.

This is `model.runs` and `model.stocks` in a faster form. Arrays have the axes (cycle, wheel, slot),
where a slot is a place in the wheel's sequence. The common part has slot 0 and the first cycle.
"""

from math import gcd, inf, lcm
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Floats, Indices, step_down
from lotcycle.model.orders import largest_scale
from lotcycle.model.plant import Plant
from lotcycle.model.policy import Wheel
from lotcycle.solver.wheel.costs import WheelCosts

#: The work of one step on short arrays, which takes a few hundred calls of numpy.
STEP = 2_500.0
#: Every W up to this is searched. Of longer ones, only those that many k divide.
EVERY_LENGTH = 24


class TimingLine(NamedTuple):
    """Per wheel, a cost per period of offset + slope·T."""

    offset: Floats
    slope: Floats


class WheelLayout:
    """Wheels of the same length, in which the common part has the same k."""

    def __init__(self, costs: WheelCosts, common_every: int, order: Indices, cover: Floats) -> None:
        """`order` has each slot's item, and `cover` has k where a product is due and else 0."""
        model = costs.model
        self.costs, self.common_every, self.order = costs, common_every, order
        self.cycles = len(cover)
        if model.plant.two_stage:
            cover[..., 0] = 0.0
            #: Per cycle and wheel, the cycles of the common part's demand that are drawn.
            self.drawn = (cover * model.flows.drawn[order]).sum(-1) / model.flows.demand[0]
            cover[::common_every, :, 0] = self.by_turn(self.drawn)
        self.cover: Floats = cover  #: the cycles of demand that each lot meets
        self.due: Flags = cover > 0.0
        self.share: Floats = cover * model.flows.load[order]  #: (t1 + t2)/T
        if model.plant.changeovers is None:
            self.setup_time = self.due * model.flows.setup_time[order]
        else:
            self.before = item_before(order, self.due)
            self._changes = costs.changes(self.before, order)
            self.setup_time = self._changes.time * self.due

    @property
    def setup_cost(self) -> Floats:
        """Per wheel and cycle."""
        model = self.costs.model
        cost = self._changes.cost if model.plant.changeovers else model.terms.setup[self.order]
        return np.asarray((cost * self.due).sum(0).sum(-1) / self.cycles)

    @property
    def forbidden(self) -> Indices:
        """Per wheel, the number of forbidden changes."""
        if not self.costs.forbids:
            return np.zeros(len(self.order), np.intp)
        return np.asarray((self._changes.forbidden & self.due).sum(0).sum(-1))

    def by_turn(self, by_cycle: Floats) -> Floats:
        """Sums over the cycles from each turn of the common part up to its next."""
        return np.asarray(by_cycle.reshape(-1, self.common_every, *by_cycle.shape[1:]).sum(1))

    def own_slope(self, run_every: Floats) -> Floats:
        """Per wheel, how the items' own stocks grow with T, less the lots that are shipped."""
        first = self.costs.model.plant.first_product
        slope: Floats = (self.costs.slope * run_every)[..., first:].sum(-1)
        return slope + self.costs.common_slope(self.cover[..., 0], self.cycles) if first else slope

    def start_weights(self) -> Floats:
        """What it costs per period to start a run one period later, unless it is its item's latest.

        Its common parts wait for longer, and its lot is less early.
        """
        rates = (self.costs.waiting - self.costs.model.terms.early) / self.cycles
        return self.cover * rates[self.order]

    def timing_cost(self, cycle_time: Floats) -> Floats:
        """Per wheel, the cost per period of early lots and of common parts that wait."""
        start = self._starts(cycle_time)
        common_end = start[..., 0] + self.share[..., 0] * cycle_time
        return self._timing(start, (start * self.due).max(0), common_end, cycle_time)

    def longest_fresh(self, cycle_time: Floats) -> Floats:
        """Per wheel, the longest T that keeps shelf life, were lots as early as they are at these.

        A product's earliest lot waits for as long as its latest run starts later in its cycle.
        """
        model, first = self.costs.model, self.costs.model.plant.first_product
        start, order = self._starts(cycle_time), self.order
        early = (start * self.due).max(0) - np.where(self.due, start, inf).min(0)
        lot = model.flows.lot(model.constraints.life[order] - early, order)
        cover = model.flows.cover(step_down(lot, model.constraints.multiple[order]), order)
        return np.asarray((cover[:, first:] / self.cover.max(0)[:, first:]).min(-1))

    def _starts(self, cycle_time: Floats) -> Floats:
        """When each run's production starts, from the start of its cycle."""
        running = self.share * cycle_time[:, None]
        return np.asarray((self.setup_time + running).cumsum(-1) - running)

    def timing_line(self, cycle_time: Floats) -> TimingLine:
        """The line that touches the timing cost at these cycle times. That cost is convex in T."""
        offset, slope = self.setup_time.cumsum(-1), self.share.cumsum(-1) - self.share
        latest = np.where(self.due, offset + slope * cycle_time[:, None], -1.0).argmax(0)[
            None, None
        ]
        latest_offset, latest_slope = np.take_along_axis(np.array([offset, slope]), latest, 1)[:, 0]
        return TimingLine(
            self._timing(offset, latest_offset, self.setup_time[..., 0], 0.0),
            self._timing(slope, latest_slope, self.share[..., 0], 1.0),
        )

    def _timing(
        self, start: Floats, latest: Floats, common_end: Floats, cycle_time: Floats | float
    ) -> Floats:
        """The cost is linear in these times, which count from the start of each run's cycle."""
        model = self.costs.model
        by_slot = (start * self.start_weights()).sum(0) + model.terms.early[self.order] * latest
        cost: Floats = by_slot.sum(-1)
        if model.plant.two_stage:
            waits = (self.drawn * self.since_common_end(common_end, cycle_time)).sum(0)
            cost = cost + waits * (self.costs.waiting.sum() / self.cycles)
        return cost

    def since_common_end(self, common_end: Floats, cycle_time: Floats | float) -> Floats:
        """Per cycle and wheel, the cycle's start less the end of the run that supplies it."""
        since_turn = np.arange(self.cycles) % self.common_every
        turn = np.arange(self.cycles) - since_turn
        return np.asarray(since_turn[:, None] * cycle_time - common_end[turn])

    def cycle_loads(self) -> tuple[Floats, Floats]:
        """Per cycle and wheel, the periods of its setups and the share of T that its runs take."""
        return self.setup_time.sum(-1), self.share.sum(-1)

    def lot_window(self, run_every: Floats, up_to: Floats | float = inf) -> tuple[Floats, Floats]:
        """Per wheel, the shortest and the longest T that lots and intervals allow.

        A longest T beyond `up_to` may come out too short.
        """
        costs = self.costs
        low, high = costs.shortest_cycle(run_every), costs.longest_cycle(run_every)
        if costs.model.plant.two_stage:
            shortest, longest = costs.common_window(self.cover[..., 0])
            low, high = np.maximum(low, shortest), np.minimum(high, longest)
            if costs.rounding_matters:
                high = np.minimum(high, self._longest_with_rounding(np.minimum(high, up_to)))
        return low, high

    def _longest_with_rounding(self, up_to: Floats) -> Floats:
        """The T up to which the common part's largest lot covers the products' orders and scrap."""
        model, order = self.costs.model, self.order
        lots = self.cover.max(0) * model.flows.made[order]
        parts = self.by_turn(self.due * model.plant.items.common_parts_per_unit[order])
        multiple = model.constraints.multiple[order]
        scrapped = self.by_turn(self.due * model.plant.setup_draw[order]).sum(-1)
        available = np.maximum(self.costs.longest[0] * model.flows.demand[0] - scrapped, 0.0)
        if ((parts * (lots * up_to[:, None] + multiple)).sum(-1) <= available).all():
            return up_to
        return np.asarray(largest_scale(lots, multiple, parts, available).min(0))


def fitting_cycle(setup_time: Floats, share: Floats, max_utilization: float) -> Floats:
    """Per wheel, the shortest T in which every cycle's setups and runs fit; it may be infinite.

    Unlike the whole plant, one cycle without setups may fill the machine exactly.
    """
    spare, margin = max_utilization - share, SLACK * max_utilization
    fits = (spare > margin) | ((spare >= -margin) & (setup_time == 0.0))
    return np.asarray(np.where(fits, setup_time / np.maximum(spare, margin), np.inf).max(0))


def item_before(order: Indices, due: Flags, *, inclusive: bool = False) -> Indices:
    """For each cycle, wheel and slot, the item that ran last before it, around the end too.

    If `inclusive`, that may be the slot's own item.
    """
    cycles, wheels, slots = due.shape
    # A run's code grows with its time, and its low bits are its item.
    bits = slots.bit_length()
    time = np.arange(1, cycles * slots + 1).reshape(cycles, 1, slots) << bits
    codes = np.empty((wheels, cycles * slots + 1), np.intp)
    codes[:, 1:] = ((time + order) * due).transpose(1, 0, 2).reshape(wheels, -1)
    item_bits = (1 << bits) - 1
    codes[:, 0] = codes[:, 1:].max(-1) & item_bits
    last = np.maximum.accumulate(codes, -1)[:, int(inclusive) :][:, : cycles * slots] & item_bits
    return np.ascontiguousarray(last.reshape(wheels, cycles, slots).transpose(1, 0, 2))


def covers(cycles: int, run_every: Indices, first_cycle: Indices) -> Floats:
    """For each cycle (a new first axis), k where an item is due and else 0."""
    cycle = np.arange(cycles).reshape(-1, *[1] * first_cycle.ndim)
    return np.asarray((cycle % run_every == first_cycle) * run_every.astype(float))


class Patterns(NamedTuple):
    """Many wheels (rows) without their cycle times and counts."""

    order: Indices  #: by slot, the item
    rota: Indices  #: by item


class Frame:
    """The wheels whose k all divide one length W, and whose common part has one given k.

    A rota is a k with one of its first cycles. The frame numbers its rotas in ascending k.
    """

    def __init__(self, costs: WheelCosts, cycles: int, common_every: int) -> None:
        self.costs, self.cycles, self.common_every = costs, cycles, common_every
        self.divisors = divisors(cycles)
        #: For each k, its first rota.
        self.rota_of = np.zeros(cycles + 1, np.intp)
        self.rota_of[self.divisors] = self.divisors.cumsum() - self.divisors
        self.run_every = self.divisors.repeat(self.divisors)  #: by rota
        self.divisor_of = self.divisors.searchsorted(self.run_every)  #: by rota, its k's place
        self.first_cycle = np.arange(len(self.run_every)) - self.rota_of[self.run_every]
        self.cover = covers(cycles, self.run_every, self.first_cycle)  #: by cycle and rota
        self.due = np.sign(self.cover)  #: 1 where a rota runs, and else 0
        self.absent = len(self.run_every)  #: the rota of an item that is taken out
        self._cover_or_absent = np.column_stack([self.cover, np.zeros(cycles)])
        # `by_rota` works each k's sums out from those of its smallest multiple.
        ks = self.divisors.tolist()
        rotas = {k: slice(self.rota_of[k], self.rota_of[k] + k) for k in ks}
        multiples = {k: next(m for m in ks if m > k and not m % k) for k in ks[:-1]}
        self._folds = [(k, rotas[k], rotas[multiples[k]]) for k in reversed(multiples)]

    def layout(self, patterns: Patterns) -> WheelLayout:
        """The runs of these patterns, side by side."""
        by_slot = patterns.rota[np.arange(len(patterns.order))[:, None], patterns.order]
        cover = self._cover_or_absent.take(by_slot, 1)
        return WheelLayout(self.costs, self.common_every, patterns.order, cover)

    def by_rota(self, gather: np.ufunc, by_cycle: Floats) -> Floats:
        """For each rota (first axis), the sum or the maximum over its cycles."""
        result = np.empty((self.absent, *by_cycle.shape[1:]))
        result[-self.cycles :] = by_cycle
        flat = result.reshape(self.absent, -1)
        for every, rotas, source in self._folds:
            parts = flat[source]
            if len(parts) == 2 * every:  # as below, in half the time
                gather(parts[:every], parts[every:], out=flat[rotas])
            else:
                gather.reduce(parts.reshape(-1, every, flat.shape[1]), 0, out=flat[rotas])
        return result

    def wheel(self, order: Indices, rota: Indices) -> Wheel:
        """One pattern, with no cycle time or counts yet."""
        return Wheel(1.0, np.ones(0), order.copy(), self.run_every[rota], self.first_cycle[rota])

    def holds(self, wheel: Wheel) -> bool:
        """Whether a wheel is one of this frame's."""
        same = not self.costs.model.plant.two_stage or wheel.run_every[0] == self.common_every
        return bool(same and not self.cycles % wheel.cycles)

    def rotas(self, wheel: Wheel) -> Indices:
        """Each item's rota, with the wheel turned so that item 0 runs in the first cycle."""
        first_cycle = (wheel.first_cycle - wheel.first_cycle[0]) % wheel.run_every
        return np.asarray(self.rota_of[wheel.run_every] + first_cycle)


def wheel_lengths(plant: Plant) -> list[int]:
    """The W that are searched. There is none only if no wheel has allowed k."""
    fixed, most = plant.items.run_every, plant.max_wheel_cycles
    (items,) = (fixed > 0.0).nonzero()
    if not plant.is_a_choice(fixed[items], items).all():
        return []
    base = lcm(*(int(every) for every in set(fixed[items].tolist())))
    lengths = range(base, most + 1, base)
    if choices := plant.run_every_choices:
        # The choices do not hold for the common part, whose k may call for any other length.
        any_up_to = EVERY_LENGTH if plant.two_stage and not fixed[0] > 0.0 else 0
        fitting = ((cycles, [k for k in choices if not cycles % k]) for cycles in lengths)
        return [
            cycles
            for cycles, ks in fitting
            if ks and (cycles <= any_up_to or lcm(base, *ks) == cycles)
        ]
    return [
        cycles
        for cycles in lengths
        if cycles <= EVERY_LENGTH
        or cycles == most
        or without_twos_and_threes(cycles // base) in (1, 5)
    ]


def without_twos_and_threes(number: int) -> int:
    """What is left of a number once all its factors 2 and 3 are taken out."""
    return number // gcd(number, 6 ** number.bit_length())


def divisors(cycles: int) -> Indices:
    """The numbers that divide W, in ascending order."""
    return np.array([every for every in range(1, cycles + 1) if not cycles % every])


def moved(
    order: Indices, source: Indices | int, target: Indices | int, size: Indices | int = 1
) -> Indices:
    """In each row, so many slots from `source` on are taken out and put back at `target`."""
    source, target, size = (np.asarray(each).reshape(-1, 1) for each in (source, target, size))
    slot = np.arange(order.shape[1])
    rest = np.where(slot < target, slot, slot - size)
    taken = np.where(
        (slot >= target) & (slot < target + size),
        slot - target + source,
        rest + (rest >= source) * size,
    )
    return order[np.arange(len(order))[:, None], taken]
