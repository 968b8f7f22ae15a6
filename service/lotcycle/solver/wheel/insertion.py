"""Putting products back into each of many wheels, each at its best rota and place.

Every rota and place is priced at once, at the wheel's present cycle time. The price is exact
without changeovers and a common part, and close with them; `scoring` has the last word.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from lotcycle.model.arrays import SLACK, Floats, Indices
from lotcycle.progress import checkpoint
from lotcycle.solver.wheel.layout import STEP, Frame, Patterns, WheelLayout, item_before
from lotcycle.solver.wheel.scoring import FORBIDDEN, Scores

_Array = TypeVar("_Array", Floats, Indices)


class Prices(NamedTuple):
    """Per wheel, in currency per period."""

    excess: Floats  #: of overflowing by one whole cycle
    noise: Floats  #: the mean of the random amounts that are added to the choices


def inserted(
    frame: Frame,
    patterns: Patterns,
    items: Indices,
    scores: Scores,
    prices: Prices,
    rng: np.random.Generator,
) -> Patterns:
    """Each wheel (column of `items`) with these products taken out, and put back one by one."""
    plant, order, rota = frame.costs.model.plant, patterns.order, patterns.rota.copy()
    wheels, slot, rotas = np.arange(len(order)), np.arange(order.shape[1]), np.arange(frame.absent)
    rota[wheels, items] = frame.absent
    for_lots = lot_costs(frame, items, scores, prices.excess)
    for turn, item in enumerate(items):
        checkpoint()
        if plant.optimal_sequence:  # while it is out, the product has the last slot
            others = order[order != item[:, None]]
            order = np.concatenate([others.reshape(len(item), -1), item[:, None]], 1)
        layout = frame.layout(Patterns(order, rota))
        insertion = _Insertion(frame, layout, item, scores.cycle_time, prices.excess)
        cost = insertion.by_rota_and_place()
        if plant.optimal_sequence:
            cost += rng.random(order.shape) * (0.3 * prices.noise[:, None])
            cost[..., : plant.first_product] = np.inf
        place = cost.argmin(-1)
        best = cost[rotas[:, None], wheels, place]
        best += for_lots[:, turn].take(frame.divisor_of, 0) + insertion.cost_to_cycles(place)
        chosen = (best - rng.standard_exponential(best.shape) * prices.noise).argmin(0)
        rota[wheels, item] = chosen
        if plant.optimal_sequence:
            is_other = slot != place[chosen, wheels, None]
            order[is_other], order[~is_other] = others, item
    return Patterns(order, rota)


def insertion_work(frame: Frame) -> tuple[float, float]:
    """The work of one insertion: what all wheels share, and what each adds. Both are measured."""
    plant = frame.costs.model.plant
    changes = plant.changeovers is not None
    shared = STEP * (1.6 + 0.8 * plant.two_stage + 0.7 * changes + 0.5 * frame.costs.ships)
    by_slot = frame.cycles * (18 + 30 * changes) + frame.absent * (4 + 6 * plant.optimal_sequence)
    by_rota = frame.cycles * (3 + 5 * plant.two_stage)
    return shared, (plant.item_count * (by_slot + 60) + frame.absent * by_rota) / 40.0


class _Insertion:
    """Arrays have the axes (rota or cycle, wheel, place). A place is just before a slot."""

    def __init__(
        self, frame: Frame, layout: WheelLayout, item: Indices, cycle_time: Floats, price: Floats
    ) -> None:
        model = frame.costs.model
        self.frame, self.layout, self.costs, self.model = frame, layout, frame.costs, model
        self.item, self.cycle_time, self.price = item, cycle_time, price
        self.wheels = np.arange(len(item))
        self.running = layout.share * self.cycle_time[:, None]
        self.end = (layout.setup_time + self.running).cumsum(-1)
        self.cover = frame.run_every[:, None] * self.cycle_time
        self.run_time = self.cover * model.flows.load[item]
        #: Per cycle that the product's lot covers, those that the common part's lot gains.
        self.draws = model.flows.drawn[item] / model.flows.demand[0]
        # With changeovers, `_changeovers` gives these three a value for each cycle and place.
        self.own_setup: Floats = model.flows.setup_time[item][:, None]
        self.added_setup: Floats = self.own_setup
        self.overflow_cost: Floats = np.zeros(0)

    def by_rota_and_place(self) -> Floats:
        """What setups, early lots and waiting parts cost in addition."""
        frame, layout, model = self.frame, self.layout, self.model
        start = self.end - self.running
        turns = (frame.cycles / frame.run_every)[:, None, None]
        added, for_changes = self.added_setup, None
        if model.plant.changeovers is not None:
            for_changes = frame.by_rota(np.add, self._changeovers())
            added = frame.by_rota(np.add, self.added_setup) / turns
        shift = self.run_time[..., None] + added
        least_shift = np.maximum(shift.min(-1, keepdims=True), 1e-9 * self.cycle_time[:, None])

        # The product's own lots are early, and its parts wait.
        early, waiting = model.terms.early[self.item, None], self.costs.waiting[self.item, None]
        own_start = self._at_places(start - layout.setup_time) + self.own_setup
        own = frame.by_rota(np.add, own_start)
        own *= (waiting - early) / turns
        own += frame.by_rota(np.maximum, early * own_start)

        # The runs after it start later. If one becomes its item's latest, the others are early.
        latest = (start * layout.due).max(0)
        slack = frame.by_rota(np.maximum, np.where(layout.due, start - latest, -np.inf))
        others_early = model.terms.early[layout.order]
        if model.plant.two_stage and frame.common_every == 1:
            own += self._longer_common_run(slack, others_early)[..., None]
        # That cost is found for the least shift of any place, as a rate for each period of shift.
        slack += least_shift
        slack *= 1.0 / least_shift
        slack.clip(0.0, 1.0, out=slack)
        slack *= others_early
        slack += frame.by_rota(np.add, layout.start_weights())
        own += shift * self._from_places_on(slack)
        return own if for_changes is None else own + for_changes

    def _longer_common_run(self, slack: Floats, early: Floats) -> Floats:
        """What it costs that the common part's longer run delays the cycle. Adds it to `slack`."""
        longer = self.cover * (self.draws * self.model.flows.load[0])
        slack += longer[..., None]
        in_cycle = (self.layout.cover * early).sum(-1) / self.frame.cycles
        later = (np.maximum(slack, 0.0) * early).sum(-1)
        return np.asarray(later - longer * self.frame.by_rota(np.add, in_cycle))

    def _changeovers(self) -> Floats:
        """Per cycle and place, the cost that the changes add. It notes the time that they add."""
        layout, item, changes = self.layout, self.item[:, None], self.costs.changes
        before = self._at_places(layout.before)
        after = item_before(layout.order[:, ::-1], layout.due[::-1, :, ::-1], inclusive=True)
        after = self._at_places(after[::-1, :, ::-1])
        way_in, way_out = changes(before, item), changes(item, after)
        dropped = changes(before, after)
        self.own_setup, self.added_setup = way_in.time, way_in.time + way_out.time - dropped.time
        per_period = 1.0 / self.cycle_time[:, None]
        cost = (way_in.cost + way_out.cost - dropped.cost) * (per_period / layout.cycles)
        if self.costs.forbids:
            barred = 1.0 * way_in.forbidden + way_out.forbidden - dropped.forbidden
            cost += barred * (FORBIDDEN * layout.cycles * self.price[:, None])
        # In a cycle that is about full, time has its price in the choice of a place too.
        room = self.model.plant.max_utilization * self.cycle_time[:, None] - self.end[..., -1:]
        room -= self.run_time[0, :, None]
        overflow = np.maximum(self.added_setup - np.maximum(room, 0.0), 0.0)
        self.overflow_cost = overflow * (self.price[:, None] * per_period)
        return np.asarray(cost + self.overflow_cost)

    def _at_places(self, by_slot: _Array) -> _Array:
        """All places, or the product's own where the order is given."""
        if self.model.plant.optimal_sequence:
            return by_slot
        return by_slot[:, self.wheels, self.item][..., None]

    def _from_places_on(self, by_slot: Floats) -> Floats:
        if self.model.plant.optimal_sequence:
            return by_slot[..., ::-1].cumsum(-1)[..., ::-1]
        is_later = self.layout.order > self.item[:, None]
        return np.asarray((by_slot * is_later).sum(-1, keepdims=True))

    def cost_to_cycles(self, place: Indices) -> Floats:
        """Per rota at its best place, what overflow and the common part's own runs cost."""
        frame, model = self.frame, self.model
        due, added = frame.due[..., None], self.added_setup[..., 0]
        cost: Floats | float = 0.0
        if model.plant.changeovers is not None:
            added = self.added_setup[:, self.wheels, place]
            cost = -(self.overflow_cost[:, self.wheels, place] * due).sum(0)
        used = due * (self.run_time + added)
        used += (self.end[..., -1] - model.plant.max_utilization * self.cycle_time)[:, None]
        if model.plant.two_stage:
            cost = cost + self._common_part(used)
        return np.asarray(cost + np.maximum(used, 0.0).sum(0) * (self.price / self.cycle_time))

    def _common_part(self, used: Floats) -> Floats:
        """What its larger lots cost, and the parts' wait for a later cycle. Adds to `used`."""
        frame, layout, model, costs = self.frame, self.layout, self.model, self.costs
        lots = layout.cover[:: frame.common_every, None, :, 0]
        added = layout.by_turn(frame.cover)[..., None] * self.draws
        grown = lots + added
        runs, opened = grown > 0.0, (added > 0.0) & (lots == 0.0)
        used[:: frame.common_every] += added * (model.flows.load[0] * self.cycle_time)
        used[:: frame.common_every] += opened * model.flows.setup_time[0]
        cost = costs.common_slope(grown, frame.cycles) * self.cycle_time
        cost += runs.sum(0) * (model.terms.setup[0] / frame.cycles) / self.cycle_time
        if costs.shortest[0] or costs.longest[0] < np.inf:
            cover = np.where(runs, grown * self.cycle_time, max(costs.shortest[0], 1e-30))
            cost += self.price * off_limits(cover, costs.shortest[0], costs.longest[0]).sum(0)
        since = layout.since_common_end(self.end[..., 0], self.cycle_time)
        mean = frame.by_rota(np.add, since) * (frame.run_every[:, None] / frame.cycles)
        return np.asarray(cost + costs.waiting[self.item] * mean)


def lot_costs(frame: Frame, item: Indices, scores: Scores, price: Floats) -> Floats:
    """By k and as `item`: shipments, stock, lot limits, and setups if there are no changeovers."""
    costs, model = frame.costs, frame.costs.model
    lots, every = costs.lots.taken(item), frame.divisors[:, None, None]
    cover = every * scores.cycle_time
    counts, longest = scores.shared_count, costs.longest[item]
    if costs.ships and not costs.one_count:
        counts = np.maximum(lots.best_shipments(cover), model.plant.min_shipments)
    if costs.trucks:
        made, constraints = model.flows.made[item], costs.constraints_of(item)
        if costs.one_count:
            longest = np.minimum(longest, constraints.largest_lot(counts) / made)
        else:
            counts = np.maximum(counts, constraints.fewest_shipments(cover * made))
    cost = lots.at(cover, np.minimum(np.maximum(counts, 1.0), costs.most_shipments))
    cost += price * off_limits(cover, costs.shortest[item], longest)
    return np.where(costs.may_run_every(every, item), cost, np.inf)


def off_limits(cover: Floats, shortest: Floats, longest: Floats) -> Floats:
    """How far a lot is outside its limits. A small miss counts for less, as T can change."""
    off = np.maximum(shortest / cover, cover / np.maximum(longest, SLACK * cover)) - (1.0 + SLACK)
    return np.asarray(np.maximum(off, 0.0) * (0.1 + off))
