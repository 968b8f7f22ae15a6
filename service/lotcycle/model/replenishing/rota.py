"""The places for runs in a cycle, what may be ordered there, and when the orders are made."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices, step_down, step_up
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.model import Model
from lotcycle.model.policy import VaryingLots
from lotcycle.model.pricing import PricedPolicy
from lotcycle.model.replenishing.outlook import Outlook
from lotcycle.model.stocks import earliness

#: In place of a run of the plan, where it has none.
NO_RUN = -1
#: A quantity below this share of an item's lot, or a time below this share of a cycle, is 0.
NOISE = 1e-8
#: A shortage below this many times an item's noise is rounding error.
SHORT = 10.0
#: A cycle is busy, and full, from these shares of what it may hold.
_BUSY, _TIGHT = 0.75, 0.9


class Lineup:
    """A cycle's places in production order. An item may have several."""

    def __init__(self, item: Indices, run: Indices, earliest: Floats) -> None:
        self.item = item
        self.run = run  #: the plan's run at each place
        self.earliest = earliest  #: the periods into the cycle before which it does not start
        by_item = item.argsort(kind="stable")
        #: How many places of the same item come before it.
        self.rank = np.empty_like(item)
        self.rank[by_item] = np.arange(len(item)) - item[by_item].searchsorted(item[by_item])
        #: The same item's next place, or -1.
        self.following = np.full_like(item, -1)
        self.following[by_item[:-1]] = np.where(self.rank[by_item[1:]], by_item[1:], -1)

    @cached_property
    def layers(self) -> list[Indices]:
        """The places by rank. No item is twice in one layer."""
        return [np.flatnonzero(self.rank == rank) for rank in range(self.rank.max(initial=0) + 1)]

    def back_to_back(self) -> "Lineup":
        """The same places with no idle time between them."""
        return Lineup(self.item, self.run, 0.0 * self.earliest)

    def supplies(self, opening: Floats, lots: Floats) -> Floats:
        """At each place, its item's opening supply and its lots until then."""
        supply, after = opening.copy(), np.empty(len(lots))
        for layer in self.layers:
            supply[self.item[layer]] += lots[layer]
            after[layer] = supply[self.item[layer]]
        return after

    def taken(self, places: Indices) -> "Lineup":
        """These places, in this order."""
        return Lineup(self.item[places], self.run[places], self.earliest[places])


class Timing(NamedTuple):
    """By cycle and place, on the machine's clock. An empty place has the times of a tiny lot."""

    start: Floats  #: of the setup
    setup: Floats  #: how long it takes
    ready: Floats  #: when the output can begin to be used, or to leave
    busy: Floats  #: how long setup, production and rework take; 0 at an empty place


class Rota:
    """A plan as places that repeat, and what all cycles have in common."""

    def __init__(self, model: Model, priced: PricedPolicy, outlook: Outlook) -> None:
        plant, flows, runs, policy = model.plant, model.flows, priced.runs, priced.policy
        self.model, self.runs, self.outlook = model, runs, outlook
        self.items, self.shipments = np.arange(plant.item_count), policy.shipments
        self.time_per_unit, self.lead_per_unit = flows.time_per_unit, flows.lead_share / flows.made
        counts = np.maximum(priced.run_counts, 1)
        self.mean_lot = flows.made * runs.length / counts
        self.mean_setup = np.bincount(runs.item, runs.setups.time, len(counts)) / counts
        self.noise = NOISE * self.mean_lot
        #: The cycles of work in each item's mean lot. One that takes next to no time still counts.
        work = self.mean_lot * self.time_per_unit / runs.cycle_time
        self.lot_weight: Floats = work + 0.01 * work.mean()
        #: Per run of the plan, when its output can begin to be used, or to leave.
        self.planned_ready = runs.production_start + flows.lead_share[runs.item] * runs.cover
        self.min_lot, self._multiple = model.constraints.min_order, model.constraints.multiple
        self._is_rounded = bool(self.min_lot.any() or self._multiple.any())
        in_trucks = model.constraints.lot_per_shipment * plant.max_shipments
        in_one_cycle = runs.cycle_time / outlook.working.pace / flows.time_per_unit
        most = np.fmin(plant.items.max_lot_size, np.minimum(in_trucks, in_one_cycle))
        self.max_lot = step_down(most, self._multiple)
        #: The common parts, as units started, that a unit and a setup of each item draw.
        self.parts = plant.items.common_parts_per_unit * outlook.started[0] * plant.two_stage
        self.setup_parts = self.parts * flows.setup_scrap

        # The cheapest stock for an hour of work is built ahead first. The common part comes before
        # all, so that a product which is made earlier finds its parts.
        at_customer = plant.items.effective("customer_holding_cost")
        holding = np.where(plant.items.ships, at_customer, plant.items.holding_cost)
        cost = holding / (outlook.started * flows.time_per_unit)
        self.by_cost = np.where(self.items < plant.first_product, -1.0, cost).argsort(kind="stable")

        if isinstance(policy, VaryingLots):
            waits = runs.start - np.append(0.0, runs.end[:-1]) > NOISE * runs.length
            item, turns, earliest = runs.item, np.arange(len(runs.item)), runs.start * waits
            if plant.two_stage and item[0]:  # a place for an extra run of the common part
                item, turns, earliest = (np.append(*each) for each in
                                         ((0, item), (NO_RUN, turns), (0.0, earliest)))  # fmt: skip
            turns = turns[None]
        else:
            item, earliest = policy.sequence, np.zeros(plant.item_count)
            turns = np.full((runs.cycles, len(item)), NO_RUN)
            turns[runs.cycle, item.argsort()[runs.item]] = np.arange(len(runs.item))
        self.lineup = Lineup(item, turns[0], earliest)
        self.turns = turns  #: by the plan's cycle and place, its run
        self.early = _needed_earliness(model, priced)
        fullest = priced.cycle_loads.max() / plant.max_utilization
        self.is_busy_wheel = bool(runs.cycles > 1 and fullest > _BUSY)
        self.detour = cache(self._detour)
        self._last_setups: dict[tuple[int, ...], tuple[bytes, Floats]] = {}

    def bounds(self, cycles: Indices) -> tuple[Floats, Floats]:
        """When each of these cycles opens on the clock, and how much work it may hold."""
        clock, cycle_time = self.outlook.working.clock, self.runs.cycle_time
        opens, closes = clock(np.array([cycles, cycles + 1], float) * cycle_time)
        return opens, (closes - opens) * self.model.plant.max_utilization

    def usual(self, turn: int) -> Lineup:
        """The places with their runs in one of the plan's cycles."""
        return Lineup(self.lineup.item, self.turns[turn % len(self.turns)], self.lineup.earliest)

    def first_ready(self, turn: int) -> Floats:
        """Per item, the time from the opening of one of the plan's cycles until a lot is ready."""
        runs, first = self.runs, np.full(len(self.items), self.runs.length)
        np.minimum.at(first, runs.item, (self.planned_ready - turn * runs.cycle_time) % runs.length)
        return first

    def turns_in(self, state: "State", length: int) -> Flags:
        """By cycle and place, where the plan has a run in so many cycles from this state on.

        A turn in a cycle that is all holiday is taken in the last cycle before it.
        """
        cycles = np.arange(length)
        is_turn = self.turns[(state.turn + cycles) % self.runs.cycles] != NO_RUN
        is_closed = self.bounds(state.cycle + cycles)[1] <= NOISE * self.runs.cycle_time
        for cycle in np.flatnonzero(is_closed)[::-1].tolist():
            is_turn[max(cycle - 1, 0)] |= is_turn[cycle]
            is_turn[cycle] = False
        return np.asarray(is_turn)

    def short(self, ready: Floats, item: Indices, before: Floats, lots: Floats) -> Floats:
        """What customers are owed when a run's output can be used, given the supply before it."""
        short = self.outlook.needed(ready, item) - before
        is_sold = (item >= self.model.plant.first_product) & (lots > 0.0)
        return np.asarray(short * ((short > SHORT * self.noise[item]) & is_sold))

    def order(self, wanted: Floats, item: Indices, most: Floats | None = None) -> Floats:
        """The least that can be ordered for what is wanted, or else the most that is allowed."""
        noise, limit = self.noise[item], self.max_lot[item]
        lot, is_wanted, multiple = wanted, wanted > noise, self._multiple[item]
        leeway = noise * (multiple > 0.0)
        if most is not None:
            limit = np.minimum(limit, step_down(most + leeway, multiple))
        if self._is_rounded:
            least = self.min_lot[item]
            lot = step_up(np.maximum(wanted - leeway, least), multiple)
            is_wanted &= limit >= least * (1.0 - NOISE)
        return np.where(is_wanted & (limit > 2.0 * noise), np.minimum(lot, limit), 0.0)

    def draws(self, lots: Floats, item: Indices) -> Floats:
        """The common parts that these orders draw."""
        return np.asarray(lots * self.parts[item] + (lots > 0.0) * self.setup_parts[item])

    def timed(self, lineup: Lineup, cycles: Indices, lots: Floats, last: int) -> Timing:
        """The orders of some cycles in a row, after a run of the item `last`."""
        is_run, item = lots > 0.0, lineup.item
        setup = self._setups(item, is_run, last)
        busy = (setup + lots * self.time_per_unit[item]) * is_run
        opens, room = (each[:, None] for each in self.bounds(cycles))
        done = busy.cumsum(1)
        start = opens + done - busy
        if lineup.earliest.any():
            due = self.outlook.working.clock(
                cycles[:, None] * self.runs.cycle_time + lineup.earliest
            )
            spare = room / self.model.plant.max_utilization - done[:, -1:]
            # Idle time is given up where the work would not fit otherwise.
            start += np.maximum(np.minimum(np.maximum.accumulate(due - start, 1), spare), 0.0)
        return Timing(start, setup, start + setup + lots * self.lead_per_unit[item], busy)

    def _setups(self, item: Indices, is_run: Flags, last: int) -> Floats:
        """Each place's setup after the last run before it, by a detour if need be."""
        if self.model.plant.changeovers is None:
            return np.broadcast_to(self.model.flows.setup_time[item], is_run.shape)
        key = item.tobytes() + is_run.tobytes() + b"%d" % last
        known, time = self._last_setups.get(is_run.shape, (b"", self.noise))
        if known != key:
            after = np.tile(item, len(is_run))
            latest = np.maximum.accumulate(np.arange(1, after.size + 1) * is_run.ravel())
            before = np.append(last, after)[np.append(0, latest[:-1])]
            time, _, forbidden_by = self.model.setups(before, after)
            for place in np.flatnonzero(forbidden_by != NO_RULE).tolist():
                time[place] = self.detour(int(before[place]), int(after[place]))[-1][1]
            self._last_setups[is_run.shape] = key, time
        return np.reshape(time, is_run.shape)

    def _detour(self, before: int, after: int) -> list[tuple[int, float]]:
        """The setups from one item to another, each with the time at which it is done.

        That is one setup, unless the change is forbidden: then it is the quickest way round.
        Only a policy that itself makes a forbidden change can have none.
        """
        time, _, forbidden_by = self.model.setups(np.array([before]), self.items)
        direct = [(after, float(time[after]))]
        reached = np.where(forbidden_by == NO_RULE, time, np.inf)
        if reached[after] < np.inf:
            return direct
        by_way_of, is_open = np.full(len(time), -1), np.ones(len(time), bool)
        while (nearest := int(np.where(is_open, reached, np.inf).argmin())) != after:
            if reached[nearest] == np.inf or not is_open[nearest]:
                return direct
            is_open[nearest] = False
            time, _, forbidden_by = self.model.setups(np.array([nearest]), self.items)
            is_quicker = (forbidden_by == NO_RULE) & (reached[nearest] + time < reached)
            reached[is_quicker], by_way_of[is_quicker] = (
                reached[nearest] + time[is_quicker],
                nearest,
            )
        way = [after]
        while by_way_of[way[-1]] >= 0:
            way.append(int(by_way_of[way[-1]]))
        return [(item, float(reached[item])) for item in reversed(way)] if way[1:] else direct


def _needed_earliness(model: Model, priced: PricedPolicy) -> Floats:
    """Per run, how long before it is needed the plan has its lot ready, if it relies on that.

    A wheel's equal lots even out its cycles. Lots that are each just in time would differ, which a
    wheel with a full cycle has no room for.
    """
    runs = priced.runs
    is_tight = priced.cycle_loads.max() > _TIGHT * model.plant.max_utilization
    early = earliness(model, runs) if is_tight and runs.cycles > 1 else np.zeros(len(runs.item))
    return np.asarray(early * (early > NOISE * runs.cycle_time))


class State(NamedTuple):
    """All that one cycle's orders depend on, apart from what lies ahead."""

    cycle: int  #: from 0 at the schedule's start
    turn: int  #: the plan's cycle, from 0
    supply: Floats  #: each item's opening stock and its orders so far, less the parts drawn
    last: int  #: the item that the machine is set up for
