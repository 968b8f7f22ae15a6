"""What a cycle must leave for those that follow: stock until each next run, and stock for peaks.

The coming cycles are planned roughly, all at once. A lot lasts until the item's next run, whose
time depends on the lots before it, so lots and times are worked out in turn until they agree.
"""

from math import ceil
from typing import NamedTuple, TypeVar

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.model.replenishing.rota import NO_RUN, NOISE, Rota, State, Timing
from lotcycle.progress import checkpoint

#: The times agree once they change by less than this share of a cycle.
AGREED = 1e-5
#: A run that is off its planned time is taken to be this share of a cycle later still.
_MARGIN = 2e-4
#: In a busy wheel it is more, since the setup of one extra run there sets off the next.
_BUSY_MARGIN = 0.03
#: Off the planned times, a later lot may be larger than it now seems by this share.
_LEEWAY = 0.03
#: After so many rounds times may only get later, since rounding can make them swing for ever.
_FREE_ROUNDS, _MAX_ROUNDS = 10, 40
#: Runs beyond so many more turns have no effect on the times of the next ones.
_TAIL = 10

_Array = TypeVar("_Array", Floats, Flags)


class Closing(NamedTuple):
    """Per item, for the end of a cycle. For the common part, supply is what is left by then."""

    is_due: Flags  #: per place: whether the cycle has a run there, if one is needed
    next_ready: Floats  #: when its next run's output can be used, on the clock
    until_next_cycle: Floats  #: the supply that lasts until its place in the next cycle
    until_next_run: Floats  #: the supply that lasts until its next run
    ahead: Floats  #: what later cycles have no room for, on top of that and of the safety stock
    #: The times of later runs, and the common parts that are drawn from now until each.
    draws: tuple[Floats, Floats]


def margin(rota: Rota, off_plan: Floats) -> Floats:
    """What to add to the times of runs that are so far off their planned ones."""
    most = _BUSY_MARGIN if rota.is_busy_wheel else _MARGIN
    return np.minimum(10.0 * np.abs(off_plan), most * rota.runs.cycle_time)


def closing_of(rota: Rota, state: State, safety: Floats, far: int) -> Closing:
    """Look up to `far` cycles ahead, keeping this safety stock."""
    rhythm = int(np.ceil((rota.mean_lot / rota.model.flows.made).max()
                         / rota.runs.cycle_time - NOISE))  # fmt: skip
    near = 2 * rhythm + ceil(_TAIL / len(rota.lineup.layers))
    window = _CycleWindow(rota, state, safety, far + near)
    window.improve()
    # A peak has no bearing on this cycle if cycles that build nothing ahead lie between.
    reach = 0
    for cycle in np.flatnonzero(window.builds_ahead.any(1)).tolist():
        reach = cycle + 1 if cycle <= reach + 2 * rhythm + _TAIL // 2 else reach
    if reach < far:
        window = _CycleWindow(rota, state, safety, reach + near)
    for round_ in range(_MAX_ROUNDS):
        checkpoint()
        change = window.improve(only_later=round_ >= _FREE_ROUNDS)
        if change[: 2 * rhythm + 1].max() <= AGREED * rota.runs.cycle_time:
            break
    return window.closing()


class _CycleWindow:
    """Arrays are by cycle and place, or are chains: each item's places in turn, down a column."""

    def __init__(self, rota: Rota, state: State, safety: Floats, length: int) -> None:
        self._rota, self._state, self._safety = rota, state, safety
        runs, lineup = rota.runs, rota.lineup
        self._item, self._depth = lineup.item, len(lineup.layers)
        self._cycles = state.cycle + np.arange(length)
        opens, self._room = rota.bounds(self._cycles)
        self._opens, self._is_open = opens[:, None], self._room > NOISE * runs.cycle_time
        run = rota.turns[(state.turn + np.arange(length)) % runs.cycles]
        lots = np.where(run == NO_RUN, 0.0, runs.lot[run])
        self._timing = self._timed(lots)
        self._ready = self._planned = self._timing.ready
        early = rota.early[run] * (run != NO_RUN) / rota.outlook.working.pace
        self._needed_from = np.where(early > 0.0, self._planned + early, -np.inf)
        self._is_turn = self._chains(rota.turns_in(state, length))
        self._can_run = self._chains(np.broadcast_to(self._is_open[:, None], run.shape))
        self._row = np.arange(len(self._is_turn))[:, None]
        #: Per item, the row of its chain by which it must have had a run.
        self._first_by = np.where(self._is_turn, self._row, len(self._row)).min(0)
        self._first = self._first_by
        self._rounds = 0

    def improve(self, only_later: bool = False) -> Floats:
        """Size the lots for the times, then time those lots. Returns each cycle's change."""
        rota, supply = self._rota, self._state.supply
        self._rounds += 1
        late = margin(rota, self._ready - self._planned)
        self._is_off_plan = late.max() > NOISE * rota.runs.cycle_time
        late = np.maximum(late, self._needed_from - self._ready)
        self._needed = self._chains(rota.outlook.needed(self._ready + late, self._item)) - supply
        lacking = self._chains(rota.outlook.needed(self._ready, self._item)) - supply
        rate = self._places(self._needed - lacking) / np.maximum(late, 1e-300)
        self._choose_runs(lacking)
        total = self._wanted()
        if rota.model.plant.two_stage:
            drawn = rota.draws(self._lots(total), self._item)
            self._needed[:, 0] = lacking[:, 0] = self._chains(_before(drawn))[:, 0] - supply[0]
            self._choose_runs(lacking)
            total = self._wanted()
        self._total = self._built_ahead(total)
        #: By cycle and item, whether the cycle leaves stock for a later one that is overfull.
        self.builds_ahead = (self._total - total)[self._depth - 1 :: self._depth] > rota.noise

        self._orders = self._largest_orders(self._lots(self._total))
        self._timing = self._timed(self._orders)
        # An overfull cycle will be cut to fit.
        length = self._room[:, None] / rota.model.plant.max_utilization
        change = np.minimum(self._timing.ready, self._opens + length) - self._ready
        if only_later:
            change = np.maximum(change, 0.0)
        else:  # a lot that is ready later has less to cover, and so is ready sooner: go part way
            change /= 1.0 + rota.lead_per_unit[self._item] * rate * (self._orders > 0.0)
        self._ready = self._ready + change
        return np.asarray(np.abs(change).max(1))

    def closing(self) -> Closing:
        """What the first cycle must leave."""
        rota, depth, supply = self._rota, self._depth, self._state.supply
        following = depth + self._is_run[depth:].argmax(0), rota.items
        places = depth + self._can_run[depth:].argmax(0), rota.items
        needed = np.maximum.accumulate(self._needed) + supply
        if rota.model.plant.two_stage:
            drawn = rota.draws(self._orders, self._item)
            drawn[0] = 0.0
            needed[:, 0] = self._chains(_before(drawn))[:, 0]
        starts = rota.outlook.working.time(self._timing.start + self._timing.setup)
        drawn = rota.draws(self._lots(self._total), self._item).cumsum()
        closing = supply + self._total[depth - 1]
        closing[0] -= drawn[len(self._item) - 1]
        return Closing(
            self._places(self._is_run)[0],
            self._chains(self._ready)[following],
            needed[places],
            needed[following],
            np.maximum(closing - needed[following] - self._safety, 0.0) * self.builds_ahead[0],
            (np.maximum.accumulate(starts[1:].ravel()), drawn[len(self._item) :]),
        )

    def _largest_orders(self, lots: Floats) -> Floats:
        """What the lots can come to if nothing is left from earlier rounding."""
        rota = self._rota
        # A lot just below a multiple may turn out just above it.
        leeway = np.minimum(_LEEWAY * lots, rota.model.constraints.multiple[self._item])
        orders = rota.order(lots + leeway * self._is_off_plan, self._item)
        if rota.model.plant.two_stage:
            added = self._chains(_before((orders - lots) * rota.parts[self._item]))[:, 0]
            (runs,) = self._is_run[:, 0].nonzero()
            more = np.zeros(self._is_run.shape)
            more[runs[:-1], 0] = np.diff(added[runs])
            orders = rota.order(lots + self._places(more), self._item)
        return orders

    def _choose_runs(self, lacking: Floats) -> None:
        """Each item has its turns, and an extra run in the last cycle that its stock reaches."""
        in_time = self._can_run & (lacking <= self._rota.noise)
        reached = np.where(in_time & (self._row <= self._first_by), self._row, 0).max(0)
        self._first = np.maximum(reached, self._can_run.argmax(0))
        if self._rounds > _FREE_ROUNDS // 2:
            self._first_by = self._first
        self._is_run = self._is_turn | ((self._row == self._first) & self._can_run)

    def _wanted(self) -> Floats:
        """Chains of the orders so far that keep the safety stock until each next run."""
        rota, needed = self._rota, np.where(self._is_run, self._needed, np.inf)
        following = np.minimum.accumulate(needed[:0:-1])[::-1]
        following = np.vstack([following, np.full(len(rota.items), np.inf)])
        following = np.where(following < np.inf, following, self._needed + rota.mean_lot)
        return np.maximum.accumulate(np.maximum(following + self._safety, 0.0) * self._is_run)

    def _built_ahead(self, wanted: Floats) -> Floats:
        """The same within the largest lots, the shelf life and the cycles' time."""
        rota = self._rota
        reach = ceiling = (rota.max_lot * self._is_run).cumsum(0)
        if rota.outlook.perishes:
            fresh = self._chains(rota.outlook.used_in_time(self._ready, self._item))
            fresh = np.maximum(fresh - self._state.supply, 0.0)
            if rota.model.plant.two_stage and rota.outlook.life[0] < np.inf:
                fresh[:, 0] = wanted[:, 0]
            lack = np.minimum(np.where(self._is_run, fresh, np.inf) - reach, 0.0)
            ceiling = reach + np.minimum.accumulate(lack)
        total = np.minimum(wanted, ceiling)
        total = np.maximum(reach + np.maximum.accumulate((total - reach)[::-1])[::-1], 0.0)

        # From here on, a row is the end of a cycle.
        ends = slice(self._depth - 1, None, self._depth)
        lots = self._lots(total)
        orders = self._largest_orders(lots)
        per_unit = rota.time_per_unit[self._item]
        rounding = np.maximum(orders - lots, 0.0) @ per_unit
        work = lots @ per_unit + (self._timing.setup * (orders > 0.0)).sum(1)
        idle = self._room - work - rounding
        if (idle[1:] >= -AGREED * rota.runs.cycle_time).all():
            return np.asarray(total)
        moved = self._moved_back(total[ends], ceiling[ends], reach[ends], rounding, idle)
        floor = np.zeros_like(total)
        floor[ends] = moved
        total = np.maximum(total, floor)
        return np.asarray(
            np.maximum(reach + np.maximum.accumulate((total - reach)[::-1])[::-1], 0.0)
        )

    def _moved_back(
        self, wanted: Floats, ceiling: Floats, reach: Floats, rounding: Floats, idle: Floats
    ) -> Floats:
        """Move what each cycle has no time for into earlier runs, from the last cycle back."""
        rota, total = self._rota, wanted.copy()
        per_unit, noise = rota.time_per_unit, rota.noise
        setups = self._chains(self._timing.setup) * self._is_run
        setups = setups.reshape(len(total), self._depth, -1).sum(1)
        most, is_overfull = (
            np.diff(reach, axis=0, prepend=0.0),
            idle < -AGREED * rota.runs.cycle_time,
        )
        #: By cycle and item, the last cycle so far in which it runs.
        latest = np.maximum.accumulate(np.arange(len(total))[:, None] * (most > 0.0))
        idle = np.maximum(idle, 0.0)
        for cycle in range(len(total) - 1, 0, -1):
            later, earlier = total[cycle], total[cycle - 1]
            if not (is_overfull[cycle] or (later > wanted[cycle]).any()):
                continue
            np.maximum(earlier, later - most[cycle], out=earlier)
            lots = later - earlier
            is_run = lots > noise
            over = lots @ per_unit + setups[cycle] @ is_run + rounding[cycle] - self._room[cycle]
            if over <= 0.0:
                continue
            # Work that skips cycles goes first where there is time, lest it be stuck there.
            before = latest[cycle - 1]
            for limit in (np.where(before < cycle - 1, idle[before] / per_unit, np.inf), np.inf):
                room = np.clip(ceiling[cycle - 1] - earlier, 0.0, limit)
                moved, freed = self._cheapest(later - earlier, room, setups[cycle], over)
                earlier += moved
                idle = np.maximum(idle - np.bincount(before, moved * per_unit, len(idle)), 0.0)
                if (over := over - freed) <= NOISE * rota.runs.cycle_time:
                    break
            if rota.model.plant.two_stage:
                drawn = (earlier - wanted[cycle - 1]) @ rota.parts
                needed = wanted[cycle - 1, 0] + drawn * (most[cycle, 0] > 0.0)
                earlier[0] = max(earlier[0], min(needed, later[0], ceiling[cycle - 1, 0]))
            over -= (self._safety * per_unit) @ is_run
            if over > 0.0:
                self._start_sooner(cycle, (lots * per_unit + setups[cycle]) * is_run, over)
        return total

    def _cheapest(
        self, lots: Floats, room: Floats, setups: Floats, over: float
    ) -> tuple[Floats, float]:
        """What to take off a cycle's lots to free this much time, and the time that it frees."""
        rota, order = self._rota, self._rota.by_cost
        is_whole = (room >= lots - rota.noise) & (lots > rota.noise)
        movable = np.where(is_whole, lots, np.clip(lots - rota.min_lot, 0.0, room))
        freed = (movable * rota.time_per_unit + setups * is_whole)[order]
        left = np.empty(len(order))
        left[order] = over - (freed.cumsum() - freed)
        moved = np.minimum(np.maximum(left, 0.0) / rota.time_per_unit, movable)
        is_too_small = (moved > 0.0) & (lots - moved < rota.min_lot)
        return np.where(is_too_small, movable, moved), min(float(freed.sum()), over)

    def _start_sooner(self, cycle: int, work: Floats, over: float) -> None:
        """Where that is not enough, items with no earlier run get an extra one."""
        order = self._rota.by_cost
        first = self._first[order] // self._depth == cycle
        work = work[order] * first
        chosen = order[(work > 0.0) & (work.cumsum() - work < over)]
        self._first_by = self._first_by.copy()
        self._first_by[chosen] = cycle * self._depth - 1

    def _timed(self, lots: Floats) -> Timing:
        return self._rota.timed(self._rota.lineup, self._cycles, lots, self._state.last)

    def _lots(self, total: Floats) -> Floats:
        lots = total.copy()
        lots[1:] -= total[:-1]
        return self._places(lots * (lots > self._rota.noise))

    def _chains(self, by_place: _Array) -> _Array:
        chains = np.zeros((len(by_place), self._depth, len(self._rota.items)), by_place.dtype)
        chains[:, self._rota.lineup.rank, self._item] = by_place
        return chains.reshape(-1, chains.shape[-1])

    def _places(self, chains: _Array) -> _Array:
        by_cycle = chains.reshape(-1, self._depth, chains.shape[-1])
        return by_cycle[:, self._rota.lineup.rank, self._item]


def _before(amounts: Floats) -> Floats:
    """By cycle and place, the sum over all earlier places."""
    return np.asarray(amounts.cumsum().reshape(amounts.shape) - amounts)
