"""Where the search starts: promising frames and cycle times, and greedy wheels for them."""

from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices, step_up
from lotcycle.model.policy import Wheel
from lotcycle.progress import checkpoint
from lotcycle.solver.lower_bound import Relaxation
from lotcycle.solver.sequencing.ways_in import ways_in
from lotcycle.solver.wheel.fitting import insertions
from lotcycle.solver.wheel.insertion import insertion_work
from lotcycle.solver.wheel.layout import (
    EVERY_LENGTH,
    Frame,
    Patterns,
    divisors,
    wheel_lengths,
    without_twos_and_threes,
)
from lotcycle.solver.wheel.relaxed import Regions, RelaxedWheel
from lotcycle.solver.wheel.stretches import Stretches, StretchSearch
from lotcycle.solver.wheel.timing import NO_WHEEL, Timed, timed
from lotcycle.solver.work import Work

#: The lengths that most good wheels have.
_USUAL_LENGTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 48)
#: The entries of a table of costs that are worked out in one go.
_AT_ONCE = 20_000
#: The most first wheels that a frame gets, and the most entries in their layout.
_WHEELS = 16
_ENTRIES = 200_000


class Prospect(NamedTuple):
    """A frame's W and common k, and what it may cost if its runs never get in each other's way."""

    cycles: int
    common_every: int
    cost: float
    regions: Indices  #: the most promising first


class Estimates:
    """The relaxed costs at single cycle times and counts, with setup time at the bound's price."""

    def __init__(self, relaxed: RelaxedWheel, bound: Relaxation, order: Indices) -> None:
        """`order` is the given one, or else one with cheap changeovers."""
        costs, plant = relaxed.costs, relaxed.costs.model.plant
        self.relaxed, self.time_price, self.order = relaxed, bound.time_price, order
        self.stretches = Stretches.of(relaxed, order, bound) if plant.changeovers else None
        #: About the cost of a wheel, and above 0.
        self.scale = bound.cost + relaxed.scale * float(costs.slope.sum()) or 1.0
        fewest, most = np.array([plant.min_shipments]), np.array([costs.most_shipments])
        if costs.one_count:
            near = bound.shipments.max() * np.array([0.7, 1.0, 1.3]) + np.array([-0.3, 0.0, 0.7])
            fewest = most = np.unique(np.rint(near).clip(fewest, most))
        ratio = 1.06 if len(order) < 1000 else 1.15
        times = np.union1d(relaxed.cycle_times(ratio), _narrow_windows(relaxed, ratio))[:, None]
        ranges = np.broadcast_arrays(times, times, fewest, most)
        self.regions = Regions(*(part.ravel() for part in ranges))

    def prospects(self, most: int, start: Wheel | None) -> list[Prospect]:
        """So many frames of varied lengths, and a few more if long ones are allowed.

        Short wheels are listed beside the cheapest, since on a full machine only they may fit.
        So is the shortest frame that holds `start`.
        """
        found = sorted(self._all_prospects(), key=lambda each: (each.cost, each.cycles))

        def rank(one: Prospect) -> float:
            """Each length's best frame comes first, and odd lengths after the usual ones."""
            cheaper = sum(each.cycles == one.cycles and each.cost < one.cost for each in found)
            # A common part in every cycle fits a full machine best, so that frame stays in front.
            place = min(cheaper, 0.5) if one.common_every == 1 else cheaper
            shorter_will_do = any(
                each.cycles < one.cycles and each.cost <= 1.0001 * one.cost
                for each in found
                if each.common_every == one.common_every
            )
            has_many_divisors = without_twos_and_threes(one.cycles) == 1
            if one.cycles in _USUAL_LENGTHS or (has_many_divisors and not shorter_will_do):
                return place
            return place + (1.2 if shorter_will_do else 0.7)

        ranked = sorted(found, key=rank)
        usual = [each for each in ranked if each.cycles <= EVERY_LENGTH][:most]
        longer = [each for each in ranked if each.cycles > EVERY_LENGTH]
        chosen = usual + longer[: max(most - len(usual), most // 3)]
        if start:
            common_every = start.run_every[0] if self.relaxed.first_product else 1
            holding = [
                each
                for each in found
                if not each.cycles % start.cycles and each.common_every == common_every
            ]
            chosen += sorted(holding, key=lambda each: each.cycles)[:1]
        by_frame = {(each.cycles, each.common_every): each for each in chosen}
        return sorted(by_frame.values(), key=lambda each: each.cycles)

    def table(self, regions: Indices, run_every: Indices, common_every: int) -> Floats:
        """By region, k and item. A k off the limits is dear, and more so the further off it is."""
        tables = (self._item_costs(some, run_every) for some in self._parts(regions, run_every))
        return self._with_common_part(np.concatenate([*tables]), regions, run_every, common_every)

    def _parts(self, regions: Indices, run_every: Indices) -> list[Indices]:
        entries = len(regions) * len(run_every) * len(self.order)
        return np.array_split(regions, min(entries // _AT_ONCE + 1, len(regions)))

    def _all_prospects(self) -> list[Prospect]:
        plant = self.relaxed.costs.model.plant
        lengths = {cycles: divisors(cycles) for cycles in wheel_lengths(plant)}
        every = np.unique(np.concatenate([*lengths.values()]))
        by_frame: dict[tuple[int, int], list[Floats]] = {}
        for regions in self._parts(np.arange(len(self.regions.low)), every):
            alone = self._item_costs(regions, every)
            for common_every in self._common_choices(every):
                table = self._with_common_part(alone, regions, every, common_every)
                for cycles, own in lengths.items():
                    if not cycles % common_every:
                        cost = self._least(table[:, every.searchsorted(own)], regions, own)
                        by_frame.setdefault((cycles, common_every), []).append(cost)
        found = []
        for frame, parts in by_frame.items():
            costs = np.concatenate(parts) - self.time_price * self.relaxed.spare
            found.append(Prospect(*frame, float(costs.min()), costs.argsort(kind="stable")))
        return found

    def _least(self, table: Floats, regions: Indices, run_every: Indices) -> Floats:
        checkpoint()
        if self.stretches:
            table = self.stretches.costs(table, run_every, self.regions.low[regions])
        return np.asarray(table.min(1).sum(-1))

    def _common_choices(self, every: Indices) -> list[int]:
        model = self.relaxed.costs.model
        fixed = model.plant.items.run_every[0]
        if not model.plant.two_stage or fixed > 0.0:
            return [int(fixed) if model.plant.two_stage else 1]
        fits = model.flows.load[0] * every < model.plant.max_utilization
        return list(every[(fits & (every <= EVERY_LENGTH)) | (every == 1)].tolist())

    def _item_costs(self, regions: Indices, run_every: Indices) -> Floats:
        checkpoint()
        relaxed, costs, every = self.relaxed, self.relaxed.costs, run_every[:, None]
        some = Regions(*(part[regions] for part in self.regions))
        table = relaxed.item_costs(some, run_every.astype(float), self.time_price)
        cover = every * some.low[:, None, None]
        if relaxed.first_product:  # here the common part skips no turn
            fixed = relaxed.setup_cost[0] + self.time_price * relaxed.setup_time[0]
            fits = (
                (table[..., :1] < inf) & (costs.shortest[0] <= cover) & (cover <= costs.longest[0])
            )
            table[..., :1] = np.where(fits, fixed / cover + costs.slope[0] * cover, inf)
        off = np.maximum(costs.shortest / cover, cover / costs.longest)
        dear = self.scale * (10.0 + off + costs.model.flows.load * every)
        return np.where(costs.may_run_every(every), np.where(table < inf, table, dear), inf)

    def _with_common_part(
        self, table: Floats, regions: Indices, run_every: Indices, common_every: int
    ) -> Floats:
        """Fix its k, and add the wait of its parts.

        Its runs also delay their cycles. A good wheel evens that out with the other runs, though
        only about half of it where changeovers tie those together.
        """
        if not self.relaxed.first_product:
            return table
        model, apart = self.relaxed.costs.model, np.gcd(run_every, common_every)[:, None]
        delays = model.terms.early * model.flows.load[0] if self.stretches else 0.0
        rates = 0.5 * (self.relaxed.costs.waiting + delays)
        table = table + (common_every - apart) * rates * self.regions.low[regions, None, None]
        table[:, run_every != common_every, 0] = inf
        return np.asarray(table)


def _narrow_windows(relaxed: RelaxedWheel, ratio: float) -> Floats:
    """The cycle times that suit the product whose lot is most tightly limited.

    There are none unless its limits are so close that times `ratio` apart could all miss them.
    """
    costs, plant = relaxed.costs, relaxed.costs.model.plant
    tightness = (costs.shortest / costs.longest)[plant.first_product :]
    if tightness.max() * ratio <= 1.0:
        return np.zeros(0)
    cover = costs.shortest[plant.first_product + tightness.argmax()]
    times = step_up(cover / np.arange(1.0, plant.max_wheel_cycles + 1), plant.cycle_time_step)
    return times[(relaxed.low <= times) & (times <= relaxed.high)]


def first_wheels(
    estimates: Estimates, frame: Frame, ranked: Indices, work: Work
) -> tuple[Patterns, Floats]:
    """Patterns and their cycle times, for some of the `ranked` regions.

    `work` is for the search of the stretches, and allows none unless they get one.
    """
    order, stretches = estimates.order, estimates.stretches
    count = min(max(_ENTRIES // (frame.cycles * len(order)), 1), _WHEELS)
    regions = np.concatenate([ranked[: count // 2 + 1], ranked[count // 2 + 1 : 2 * count : 3]])
    if work.allowed:
        regions = np.sort(ranked[: 2 * _WHEELS])
    table = estimates.table(regions, frame.divisors, frame.common_every)
    cycle_time, orders = estimates.regions.low[regions], np.tile(order, (len(regions), 1))
    within = np.zeros_like(orders)
    if stretches:
        together = stretches.spread(frame, table, cycle_time)
        if work.allowed and stretches.as_items:
            small = Frame(stretches.as_items, frame.cycles, frame.common_every)
            own_costs = stretches.own_costs(table, frame.divisors)
            search = StretchSearch(small, own_costs, cycle_time, work.random)
            rows, together = search.best(together, count, work)
            table, cycle_time = table[rows], cycle_time[rows]
        places = together.order.argsort(-1)[:, stretches.of_item[order]]
        orders, within = (
            order[places.argsort(-1, kind="stable")],
            together.rota[:, stretches.of_item],
        )
    rota = _rotas(estimates, frame, table, cycle_time, within)
    if frame.costs.model.plant.optimal_sequence:
        orders = _sorted(estimates.relaxed, orders, frame.run_every[rota], cycle_time)
    return Patterns(orders, rota), cycle_time


def wheel_around_a_hub(estimates: Estimates, work: Work) -> Timed:
    """The shortest wheel found in which one product runs between those that may not meet.

    The hub is the product with the most allowed changes, such as a plain flavour among nuts, and it
    runs as often as it may. The cycle is so short that the others, as they are put in, run seldom.
    """
    relaxed, costs, order = estimates.relaxed, estimates.relaxed.costs, estimates.order
    plant, ways = costs.model.plant, ways_in(costs.model)
    allowed = np.isfinite(ways.cost)
    changes = np.minimum(ways.sizes @ allowed, allowed.sum(1)[ways.group])
    products = (-changes[plant.first_product :]).argsort(kind="stable") + plant.first_product
    every, none = plant.run_every_range()[0].astype(np.intp), np.zeros_like(order)
    common_every = int(every[0]) if plant.two_stage else 1
    for cycles in wheel_lengths(plant):
        if not work.left:
            break
        if cycles == 1 or (cycles % every).any():
            continue
        frame = Frame(costs, cycles, common_every)
        cycle_time = max(0.5 * relaxed.scale / cycles, relaxed.low)
        empty = Wheel(cycle_time, np.full(len(order), plant.min_shipments), order, every, none)
        work.count(len(order) * sum(insertion_work(frame)))
        for wheel in insertions(frame, empty, products[1:]):
            if (found := timed(costs, wheel)).wheel:
                return found
    return NO_WHEEL


def _rotas(
    estimates: Estimates, frame: Frame, table: Floats, cycle_time: Floats, within: Indices
) -> Indices:
    """The products take the cheapest rota that fits, the most frequent first.

    Each keeps to the cycles of the rota that `within` has for it, if its limits allow that.
    """
    plant, flows, scale = frame.costs.model.plant, frame.costs.model.flows, estimates.scale
    first, wheels = plant.first_product, np.arange(len(table))
    base, turn = frame.run_every[within], frame.first_cycle[within]
    table = table + scale * (frame.divisors[:, None] % base[:, None] > 0)
    setup_share = estimates.relaxed.setup_time / cycle_time[:, None]
    every = frame.divisors[table.argmin(1)]
    rank = every + 0.5 / (1.0 + setup_share + flows.load * every)

    load, over = flows.load, np.full((frame.cycles, len(table)), -plant.max_utilization)
    if first:
        over[:: frame.common_every] += setup_share[:, 0]
        if frame.common_every == 1:
            load = load + flows.drawn * (load[0] / flows.demand[0])
        else:
            over[:: frame.common_every] += load[0] * frame.common_every
    rota = np.full_like(every, frame.rota_of[frame.common_every])
    for item in (rank[:, first:].argsort(-1, kind="stable") + first).T:
        checkpoint()
        share = setup_share[wheels, item] + load[item] * frame.run_every[:, None]
        fullest = frame.by_rota(np.maximum, over)
        overflow = np.maximum(fullest + share, 0.0) - np.maximum(fullest, 0.0)
        apart = frame.first_cycle[:, None] % base[wheels, item] != turn[wheels, item]
        own = table[wheels, :, item].T[frame.divisor_of]
        rota[wheels, item] = chosen = (own + scale * (overflow + apart + 1e-9 * fullest)).argmin(0)
        over += (frame.cover[:, chosen] > 0.0) * share[chosen, wheels]
    return np.asarray(rota)


def _sorted(
    relaxed: RelaxedWheel, order: Indices, run_every: Indices, cycle_time: Floats
) -> Indices:
    """Neighbours that may change places for free go in ascending k, then by Smith's rule."""
    costs, rows = relaxed.costs, np.arange(len(order))[:, None]
    classes = np.where(order < relaxed.first_product, -1, costs.classes[order])
    alike = np.diff(classes, prepend=-2).astype(bool).cumsum(-1)
    busy = relaxed.setup_time / (run_every * cycle_time[:, None]) + costs.model.flows.load
    urgency = costs.waiting / busy
    return np.asarray(
        order[rows, np.lexsort((-urgency[rows, order], run_every[rows, order], alike))]
    )
