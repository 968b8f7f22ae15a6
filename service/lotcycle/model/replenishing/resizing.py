"""The lots for some coming runs that keep customers waiting least: a linear programme.

In it a quantity counts in its item's mean lots, and a time in cycles since its own cycle opened.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices, step_up
from lotcycle.model.programmes import LinearProgramme, Term
from lotcycle.model.replenishing.cycle import NOTABLE, Cycle
from lotcycle.model.replenishing.rota import SHORT, Lineup, Rota, State

#: What work costs if it is owed to a customer, missing from a target, or held for a cycle.
_OWED, _MISSING, _HELD = 1e4, 10.0, 0.1
#: A shortage one cycle later weighs this much, since there is more time to prevent it.
_LATER = 0.9
#: Shares of a lot or of a cycle: one that is above the solver's rounding error, and a small one.
_HAIR, _LITTLE = 1e-5, 1e-4
_MAX_ROUNDS = 4
#: Branching on whole numbers is slow and gains little over what HiGHS finds before it begins.
#: Its heuristics stay on, slow as they are: without them, plants with many limits run short.
_OPTIONS = {"mip_max_nodes": 1, "mip_rel_gap": 0.05}

#: A cycle's places, and those of them that have a run.
CycleRuns = tuple[Lineup, Flags]


class Resized(NamedTuple):
    """What the programme proposes."""

    lineup: Lineup  #: of the first cycle
    lots: Floats  #: at its places
    owed: Floats  #: in each cycle, as `carried_out` counts it


def carried_out(
    rota: Rota, state: State, item: Indices, lots: Floats, short: Floats
) -> tuple[State, float]:
    """The state after a cycle's orders, and the work that is owed at its runs and at its end."""
    supply, made = state.supply.copy(), item[lots > 0.0]
    np.add.at(supply, item, lots)
    supply[0] -= rota.draws(lots, item).sum()
    last = int(made[-1]) if len(made) else state.last
    after = State(state.cycle + 1, (state.turn + 1) % rota.runs.cycles, supply, last)
    lack = _needed_in(rota, after.cycle) - supply
    weight = rota.lot_weight / rota.mean_lot
    return after, float(short @ weight[item] + (lack * (lack > SHORT * rota.noise)) @ weight)


def _needed_in(rota: Rota, cycle: int, wait: Floats | float = 0.0) -> Floats:
    """Each item's supply that lasts so far into a cycle."""
    return rota.outlook.needed(rota.bounds(np.array([cycle]))[0] + wait, rota.items)


class Resizing:
    """The runs of some cycles from `first` on, back to back in each. Arrays are per run."""

    def __init__(self, rota: Rota, first: Cycle, cycles: list[CycleRuns]) -> None:
        self.rota, self.first, self.count = rota, first, len(cycles)
        self._cycles = [(lineup.back_to_back(), is_run) for lineup, is_run in cycles]
        self.item = np.concatenate([lineup.item[is_run] for lineup, is_run in cycles])
        self.cycle = np.repeat(np.arange(self.count), [is_run.sum() for _, is_run in cycles])
        self.opens, self.room = rota.bounds(first.state.cycle + self.cycle)
        self.unit = rota.mean_lot[self.item]

    def best(
        self, is_a_gain: Callable[[Floats], bool], is_due: Callable[[], bool]
    ) -> Resized | None:
        """The best lots, if any fit and what they owe in each cycle is a gain.

        The first round takes any lots, which is quick and shows whether the rest can pay. It is
        solved again with lots that can be ordered, and if its times were far off: demand counts as
        even around each run's time.
        """
        rota, best = self.rota, None
        is_rounded = (rota.min_lot + rota.model.constraints.multiple)[self.item].any()
        (_, setup, ready), stays = self._outcome(self.unit), np.zeros(len(self.item), bool)
        for round_ in range(_MAX_ROUNDS if len(self.item) else 0):
            programme = _LotProgramme(self, setup, ready, stays, round_ > 0)
            if (found := programme.solved(is_due)) is None:
                break
            lots, expects_shortage = found
            resized, real_setup, ready = self._outcome(lots)
            # A run has to stay if the changeover after it would be longer without it.
            is_missed = np.append(((real_setup > setup) * lots)[1:], 0.0) * (lots == 0.0) > 0.0
            stays = stays | is_missed
            if is_missed[self.cycle == 0].any():
                continue
            gains, can_be_ordered = is_a_gain(resized.owed), round_ or not is_rounded
            best = resized if gains and can_be_ordered else best
            is_as_expected = expects_shortage or not resized.owed.any()
            if is_as_expected and (can_be_ordered or not gains):
                break
        return best

    def _outcome(self, lots: Floats) -> tuple[Resized, Floats, Floats]:
        """What really comes of these lots, with each run's setup and when it is ready."""
        rota, state, cycles = self.rota, self.first.state, []
        for cycle, (lineup, is_run) in enumerate(self._cycles):
            own = np.zeros(len(is_run))
            own[is_run] = lots[self.cycle == cycle]
            timing = rota.timed(lineup, np.array([state.cycle]), own[None], state.last)
            before = lineup.supplies(state.supply, own) - own
            short = rota.short(timing.ready[0], lineup.item, before, own)
            state, owed = carried_out(rota, state, lineup.item, own, short)
            cycles.append((own, owed, timing.setup[0, is_run], timing.ready[0, is_run]))
        by_place, owed_in, setup, ready = zip(*cycles, strict=True)
        resized = Resized(self._cycles[0][0], by_place[0], np.array(owed_in))
        return resized, np.concatenate(setup), np.concatenate(ready)


class _LotProgramme:
    """The programme for a `Resizing`, with these setups and around these times of readiness.

    If it `rounds`, each lot is none or its minimum, and the first cycle's are whole multiples.
    A run that `stays` has a lot in any case.
    """

    def __init__(
        self, runs: Resizing, setup: Floats, ready: Floats, stays: Flags, rounds: bool
    ) -> None:
        rota, item, unit = runs.rota, runs.item, runs.unit
        self._runs, self._ready, self._programme = runs, ready, LinearProgramme(**_OPTIONS)
        self._weight, self._later = rota.lot_weight, _LATER**runs.cycle
        self._is_product = item >= rota.model.plant.first_product
        self._per_unit = rota.time_per_unit[item] / rota.runs.cycle_time
        self._room = np.maximum(runs.room / rota.runs.cycle_time - _HAIR, 0.0)
        columns, free = self._programme.columns, np.zeros(len(item))

        multiple, minimum = rota.model.constraints.multiple[item], rota.min_lot[item] * rounds
        self._is_whole = rounds & (runs.cycle == 0) & (multiple > _LITTLE * unit)
        self._size = size = np.where(self._is_whole, multiple, unit)
        minimum = np.maximum(minimum, (NOTABLE + _LITTLE) * unit * stays)
        least, most = np.where(minimum, step_up(minimum, multiple), 0.0), rota.max_lot[item]
        least, most = (each * (least <= most) / size for each in (least, most))
        self._lot = columns(free, least, most, self._is_whole, (least > 0.0) & ~stays)

        # The item's orders so far. The cheapest stock is built ahead first.
        dearness = 1.0 + rota.by_cost.argsort()[item] / len(rota.items)
        self._made = columns(_HELD * self._weight[item] * dearness)
        self._add_up(self._made, item, free, 1.0 / unit)
        self._end = columns(free, 0.0, self._room)
        self._add_up(self._end, runs.cycle, setup / rota.runs.cycle_time, self._per_unit)
        if rota.model.plant.two_stage:
            self._keep_common_parts()
        if rota.outlook.perishes:
            self._keep_shelf_lives()
        owed = self._last_until_each_run(self._leave_time_for(multiple * ~self._is_whole))
        self._owed = np.append(owed, self._leave_stock())

    def solved(self, is_due: Callable[[], bool]) -> tuple[Floats, bool] | None:
        """The lots, and whether the programme itself expects a shortage with them."""
        if (values := self._programme.solved(is_due)) is None:
            return None
        lots = np.where(self._is_whole, values[self._lot].round(), values[self._lot]) * self._size
        return lots * (lots > _HAIR * self._runs.unit), bool(values[self._owed].max() > 2.0 * _HAIR)

    def _add_up(self, sums: Indices, keys: Indices, fixed: Floats, per_unit: Floats) -> None:
        """Each run's sum is that of the last run with the same key, plus its own part."""
        before = np.append(sums, -1)[_previous(keys)]
        terms = (sums, 1.0), (before, -1.0), (self._lot, -per_unit * self._size)
        self._programme.rows(fixed, fixed, *terms)

    def _keep_common_parts(self) -> None:
        rota, item = self._runs.rota, self._runs.item
        drawn, unit = rota.parts[item], rota.mean_lot[0]
        left = self._programme.columns(0.0 * drawn, np.where(drawn > 0.0, 0.0, -np.inf))
        fixed = -rota.setup_parts[item]
        fixed[0] += self._runs.first.state.supply[0]
        self._add_up(left, 0 * item, fixed / unit, (~self._is_product - drawn) / unit)
        # The first cycle should leave as many as the rule wants.
        last, lack = left[self._runs.cycle == 0][-1:], _MISSING * self._weight[:1]
        if len(last):
            terms = (last, 1.0), (self._programme.columns(lack), 1.0)
            self._programme.rows(self._runs.first.full.closing[0] / unit, np.inf, *terms)

    def _keep_shelf_lives(self) -> None:
        """The common part's is left to the check of the orders."""
        fresh, slope = self._straightened(self._runs.rota.outlook.used_in_time)
        has_room = fresh + slope * self._since_opening() > _HAIR
        most = np.where(self._is_product, (fresh - _HAIR) * has_room, np.inf)
        self._programme.rows(-np.inf, most, *self._made_less(slope * has_room, 0.0))

    def _leave_time_for(self, rounding: Floats) -> Floats:
        """Lots may grow by so much. Returns how much later each run would then end."""
        cycle, delay = self._runs.cycle, (rounding * self._per_unit).cumsum()
        delay -= np.append(0.0, delay)[cycle.searchsorted(cycle)]
        (last,) = (np.diff(cycle, append=-1) * delay).nonzero()
        crowded = self._programme.columns(_MISSING * self._later[last])
        terms = (self._end[last], 1.0), (crowded, -1.0)
        self._programme.rows(-np.inf, (self._room - delay)[last], *terms)
        return np.asarray(delay)

    def _last_until_each_run(self, delay: Floats) -> Indices:
        """With the safety stock in hand, and through that delay. Returns what is owed."""
        runs, columns = self._runs, self._programme.columns
        needed, slope = self._straightened(runs.rota.outlook.needed)
        in_hand = runs.first.full.safety[runs.item] / runs.unit + slope * (delay + _LITTLE)
        least, weight = needed + in_hand + _HAIR, self._weight[runs.item] * self._later
        owed, missing = columns(_OWED * weight), columns(_MISSING * weight, 0.0, in_hand)
        terms = *self._made_less(slope, self._size / runs.unit), (owed, 1.0), (missing, 1.0)
        self._programme.rows(np.where(self._is_product, least, -np.inf), np.inf, *terms)
        return owed

    def _leave_stock(self) -> Indices:
        """The first cycle should leave what the rule wants, and the last enough for the next runs.

        Returns what is owed after the last.
        """
        runs, rota, state = self._runs, self._runs.rota, self._runs.first.state
        first, count = rota.model.plant.first_product, runs.count

        def lack_of(level: Floats, cycles: int, cost: float) -> Indices:
            latest, within = np.full(len(level), -1), runs.cycle < cycles
            np.maximum.at(latest, runs.item[within], self._made[within])
            lack = self._programme.columns(cost * self._weight[first:])
            least = (level - state.supply) / rota.mean_lot + _HAIR
            self._programme.rows(least[first:], np.inf, (latest[first:], 1.0), (lack, 1.0))
            return lack

        after, waits = state.cycle + count, rota.first_ready(state.turn + count)
        lack_of(runs.first.full.closing, 1, _MISSING)
        lack_of(_needed_in(rota, after, waits), count, _MISSING)
        return lack_of(_needed_in(rota, after), count, _OWED * _LATER**count)

    def _straightened(self, bound: Callable[[Floats, Indices], Floats]) -> tuple[Floats, Floats]:
        """A bound on the orders so far, as a line in the time at which each run is ready."""
        runs, step = self._runs, _LITTLE * self._runs.rota.runs.cycle_time
        now, soon = bound(self._ready, runs.item), bound(self._ready + step, runs.item)
        slope = (np.nan_to_num(soon) - np.nan_to_num(now)) / _LITTLE / runs.unit
        at_ready = (now - runs.first.state.supply[runs.item]) / runs.unit
        return at_ready - slope * self._since_opening(), slope

    def _since_opening(self) -> Floats:
        return (self._ready - self._runs.opens) / self._runs.rota.runs.cycle_time

    def _made_less(self, slope: Floats, of_the_lot: Floats | float) -> list[Term]:
        """The orders so far, less so much of the run's lot, less `slope` times when it is ready."""
        rota = self._runs.rota
        after_ready = self._per_unit - rota.lead_per_unit[self._runs.item] / rota.runs.cycle_time
        per_lot = slope * after_ready * self._size - of_the_lot
        return [(self._made, 1.0), (self._lot, per_lot), (self._end, -slope)]


def _previous(keys: Indices) -> Indices:
    """The last place before each that has the same key, or -1."""
    order, previous = keys.argsort(kind="stable"), np.full(len(keys), -1)
    previous[order[1:]] = np.where(np.diff(keys[order]), -1, order[:-1])
    return previous
