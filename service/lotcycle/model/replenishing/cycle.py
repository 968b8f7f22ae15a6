"""One cycle's orders: all that is wanted if it fits, or else the most pressing needs first."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.replenishing.catching_up import by_urgency
from lotcycle.model.replenishing.lookahead import AGREED, Closing, closing_of, margin
from lotcycle.model.replenishing.rota import NO_RUN, NOISE, SHORT, Lineup, Rota, State, Timing
from lotcycle.progress import checkpoint

#: What is to be built ahead is worth a run of its own from this share of a lot.
NOTABLE = 0.02
#: Customers who wait this many times as long are served as well, for fewer runs.
_AS_GOOD = 1.05
_HALVINGS, _MAX_BLOCKS, _MAX_ROUNDS = 16, 6, 200
#: The search for extra runs ends after so many tries, or so many in a row that do not help.
_MAX_TRIES, _MAX_FAILURES = 100, 6


class Level(NamedTuple):
    """Per item, how far to fill it."""

    closing: Floats  #: the supply at the end of the cycle
    safety: Floats  #: the stock to keep between two runs within the cycle


class Filled(NamedTuple):
    """A cycle with its orders. The arrays are per place."""

    lineup: Lineup
    wanted: Floats  #: the supply asked for; of the common part, beyond what is drawn from the lot
    before: Floats  #: the item's supply before the run
    asked: Floats  #: the lot that gives what is wanted
    lots: Floats
    timing: Timing
    short: Floats  #: what customers are owed when the run's output can be used
    blocked: int | None  #: the first place at which time or common parts run out


class Cycle:
    """The choice of one cycle's runs and orders."""

    def __init__(self, rota: Rota, state: State, safety: Floats, far: int) -> None:
        self._rota, self.state, self._far = rota, state, far
        self._cycles = np.array([state.cycle])
        self._room = float(rota.bounds(self._cycles)[1][0]) + NOISE * rota.runs.cycle_time
        self._two_stage = rota.model.plant.two_stage
        self.closing = closing = closing_of(rota, state, safety, far)
        self.kept = Level(closing.until_next_run + safety, safety)
        self.full = Level(self.kept.closing + closing.ahead, safety)

    def filled(self) -> Filled:
        """The orders."""
        return self._past_limits(self._in_turn())

    def with_lots(self, lineup: Lineup, lots: Floats) -> Filled:
        """Orders of these lots, as far as the limits allow."""
        rota, item, wanted = self._rota, lineup.item, lineup.supplies(self.state.supply, lots)
        if self._two_stage:
            wanted[item == 0] -= self._drawn_until_next(item, lots)
        given = self._ordered(lineup, wanted)
        # Where the usual lot rounds up to the same order, rounding is the reason to give.
        usual = self.at(lineup, self.full).wanted
        is_usual = rota.order(given.asked + usual - wanted, item) == given.lots
        return self._ordered(lineup, np.where(is_usual, usual, wanted))

    def _drawn_until_next(self, item: Indices, lots: Floats) -> Floats:
        """For each place of the common part, the cycle's draws until its next."""
        (common,) = (item == 0).nonzero()
        drawn = self._rota.draws(lots, item).cumsum()
        return np.asarray(drawn[np.append(common[1:], len(item)) - 1])

    def _in_turn(self) -> Filled:
        whole = self.at(self._lineup(self.closing), self.full)
        has_room, safety = whole.blocked is None, self.kept.safety
        if has_room and not whole.short.any():
            return whole
        best = self._for_customers()
        # Time in hand comes before safety stock, or the next cycle could not refill that either.
        best = self._towards(best, Level(self.closing.until_next_run, 0.0 * safety), has_room)
        best = self._towards(best, self.kept, has_room)
        if has_room and self._lacking(best, self.kept, safety / 2.0).any():
            moved = self._with_extra_runs(whole, safety)
            if self._waiting(moved).sum() <= _AS_GOOD * self._waiting(best).sum():
                return moved
        best = self._topped_up(best, self.kept, safety / 2.0)
        best = self._towards(best, self.full, may_delay=False)
        return self._making_way(best) if has_room else best

    def _making_way(self, filled: Filled) -> Filled:
        """What an item lacks now is made next time, so those after it must last that much longer.

        Otherwise they would stand in its way again in every cycle.
        """
        rota, item = self._rota, filled.lineup.item
        order = rota.lineup.item[rota.lineup.rank == 0]
        lack = np.zeros(len(order))
        lack[item] = self.kept.closing[item] - np.maximum(
            filled.wanted, filled.before + filled.lots
        )
        work = (np.maximum(lack, 0.0) * rota.time_per_unit)[order]
        delay = np.empty(len(order))
        delay[order] = work.cumsum() - work
        ready = self.closing.next_ready
        more = rota.outlook.needed(ready + delay, rota.items) - rota.outlook.needed(
            ready, rota.items
        )
        # An item with a safety stock can wait on that.
        more = np.maximum(more - self.kept.safety, 0.0)
        if not (more > rota.noise).any():
            return filled
        return self._towards(filled, Level(self.full.closing + more, self.full.safety), False)

    def _for_customers(self) -> Filled:
        """The orders with no safety stock: for this cycle, until each next run, and for peaks."""
        rota, bare, none = self._rota, self.closing, 0.0 * self.kept.safety
        if self.kept.safety.any():
            bare = closing_of(rota, self.state, none, self._far)
        lineup = self._lineup(bare)
        urgent = Level(np.minimum(bare.until_next_cycle, bare.until_next_run), none)
        served = Level(bare.until_next_run, none)
        best = self.at(lineup, served)
        if best.blocked is not None:
            is_extra = (lineup.run == NO_RUN) & (best.lots > 0.0) & (lineup.item >= self._two_stage)
            if is_extra.sum() > 1:
                return self._catching_up(served)
            best = self._raised(self._at_most(lineup, urgent), best.wanted)
        best = self._with_extra_runs(best, none)
        if best.short.any():  # shorter runs may save what extra ones could not
            lower = np.minimum(self.at(best.lineup, urgent).wanted, best.wanted)
            if (shorter := self._ordered(best.lineup, lower)).blocked is None:
                best = self._towards(shorter, served)
        stocked = Level(served.closing + bare.ahead, none)
        enough = NOTABLE * rota.mean_lot * (bare.ahead > 0.0)
        return self._topped_up(self._towards(best, stocked), stocked, enough)

    def _catching_up(self, served: Level) -> Filled:
        """As many of the most urgent lots as fit, in the plan's order if that is as good."""
        rota, first = self._rota, int(self._two_stage)
        items, supply = by_urgency(rota, self.state, served.closing)
        places = rota.lineup.item.argsort()[np.append(rota.items[:first], items)]
        usual = rota.usual(self.state.turn)
        wanted, lineup = np.append(np.zeros(first), supply), usual.taken(places)
        best = self._raised(self._nothing(lineup), wanted, rank=np.arange(len(places)))
        in_order = self._ordered(usual.taken(np.sort(places)), best.wanted[places.argsort()])
        if in_order.blocked is None:
            if rota.model.plant.changeovers:
                in_order = self._with_extra_runs(in_order, served.safety)
            if self._waiting(in_order).sum() <= self._waiting(best).sum():
                best = in_order
        return self._towards(best, served)

    def _nothing(self, lineup: Lineup) -> Filled:
        supply = self.state.supply[lineup.item]
        is_common = lineup.item < self._two_stage
        filled = self._ordered(lineup, np.where(is_common, 0.0, supply))
        if filled.blocked is None:
            return filled
        # Not even the common parts that are owed fit, so make as many of them as do.
        none = self._ordered(lineup, np.where(is_common, np.minimum(supply, 0.0), supply))
        return self._raised(none, filled.wanted)

    def at(self, lineup: Lineup, level: Level) -> Filled:
        """The orders for a level, whether or not they fit. Each lasts until its item's next."""
        rota, item, following = self._rota, lineup.item, lineup.following
        is_inner, is_product = following >= 0, item >= self._two_stage
        closing = np.where(is_inner & ~is_product, level.safety[item], level.closing[item])
        is_inner &= is_product
        if not is_inner.any():
            return self._ordered(lineup, closing)
        cycle_time = rota.runs.cycle_time
        opens = rota.bounds(self._cycles)[0]
        planned = rota.runs.lot[lineup.run] * (lineup.run != NO_RUN)
        ready = planned = self._timed(lineup, planned).ready
        for round_ in range(_MAX_ROUNDS):
            checkpoint()
            late = margin(rota, ready - planned)
            inner = rota.outlook.needed(ready + late, item)[following] + level.safety[item]
            wanted = np.where(is_inner, np.minimum(inner, closing), closing)
            for layer in lineup.layers[-2::-1]:  # what a later lot is too small for
                layer = layer[is_inner[layer]]
                later = wanted[following[layer]] - rota.max_lot[item[layer]]
                wanted[layer] = np.maximum(wanted[layer], later)
            filled = self._ordered(lineup, wanted)
            change = np.minimum(filled.timing.ready, opens + 2.0 * cycle_time) - ready
            change = np.maximum(change, 0.0) if round_ >= _MAX_ROUNDS // 10 else change
            if np.abs(change[following[is_inner]]).max() <= AGREED * cycle_time:
                break
            ready = ready + change
        return filled

    def _lineup(self, closing: Closing) -> Lineup:
        """The places that are due, and the common part's first, in case parts run out."""
        is_due = closing.is_due.copy()
        is_due[0] |= self._two_stage
        return self._rota.usual(self.state.turn).taken(np.flatnonzero(is_due))

    def _timed(self, lineup: Lineup, lots: Floats) -> Timing:
        timing = self._rota.timed(lineup, self._cycles, lots[None], self.state.last)
        return Timing(*(each[0] for each in timing))

    def _ordered(self, lineup: Lineup, wanted: Floats) -> Filled:
        """Round what is wanted to what can be ordered and keeps, and see what comes of it."""
        rota, outlook, item = self._rota, self._rota.outlook, lineup.item
        is_common, most = item < self._two_stage, None
        for round_ in range(_MAX_ROUNDS):
            before, asked, lots = self._rounded(lineup, wanted, most)
            timing = self._timed(lineup, lots)
            if not outlook.perishes:
                break
            fresh = outlook.used_in_time(timing.ready, item)
            if is_common.any() and outlook.life[0] < np.inf:
                fresh[is_common] = self._drawn_in_time(lineup, lots, timing)[is_common]
            stale = np.maximum(before + lots - fresh, 0.0) * (lots > 0.0)
            if (stale <= 2.0 * rota.noise[item]).all():
                break
            # A smaller lot is ready sooner and so keeps less long. Cutting deeper allows for that.
            cut = np.where(stale > 0.0, fresh - stale * min(round_, 1), np.inf)
            most = cut if most is None else np.minimum(most, cut)

        short = rota.short(timing.ready, item, before, lots)
        is_blocked = np.zeros(len(item), bool)
        is_blocked[-1:] = timing.busy.sum() > self._room
        if self._two_stage:
            draws = rota.draws(lots, item)
            parts = self.state.supply[0] + (lots * is_common - draws).cumsum()
            is_blocked |= (parts < -SHORT * rota.noise[0]) & (draws > 0.0)
        blocked = int(is_blocked.argmax()) if is_blocked.any() else None
        return Filled(lineup, wanted, before, asked, lots, timing, short, blocked)

    def _rounded(
        self, lineup: Lineup, wanted: Floats, most: Floats | None
    ) -> tuple[Floats, Floats, Floats]:
        """Per place: the supply before it, the lot that is asked for, and the order."""
        rota, item, supply = self._rota, lineup.item, self.state.supply.copy()
        before, asked, lots = np.zeros((3, len(item)))

        def order(places: Indices, target: Floats) -> None:
            own = item[places]
            before[places] = had = supply[own]
            asked[places] = lack = target - had
            lots[places] = rota.order(lack, own, None if most is None else most[places] - had)
            supply[own] += lots[places]

        for layer in lineup.layers:
            layer = layer[item[layer] > 0] if self._two_stage else layer
            order(layer, wanted[layer])
        if self._two_stage:
            (common,) = (item == 0).nonzero()
            drawn = self._drawn_until_next(item, lots)
            targets = drawn + wanted[common]
            for turn in range(len(common) - 2, -1, -1):
                targets[turn] = max(targets[turn], targets[turn + 1] - rota.max_lot[0])
            # Out of its turn, the common part runs only if there would be too few.
            is_spared = lineup.run[0] == NO_RUN and not self.closing.is_due[0]
            if is_spared and drawn[0] <= supply[0] + rota.noise[0]:
                targets[0] = supply[0]
            for turn in range(len(common)):
                order(common[turn : turn + 1], targets[turn : turn + 1])
        return before, asked, lots

    def _drawn_in_time(self, lineup: Lineup, lots: Floats, timing: Timing) -> Floats:
        """Per place, the common parts that are drawn before a lot of them made there is too old."""
        working = self._rota.outlook.working
        times, later = self.closing.draws
        end = working.time(timing.ready, True) + self._rota.outlook.life[0] * (1.0 + NOISE)
        drawn = np.append(0.0, self._rota.draws(lots, lineup.item).cumsum())
        now = drawn[
            np.maximum.accumulate(working.time(timing.start + timing.setup)).searchsorted(end)
        ]
        return np.asarray(np.maximum(now, np.append(0.0, later)[times.searchsorted(end)]))

    def _at_most(self, lineup: Lineup, level: Level) -> Filled:
        """As much of a level as fits. If not all, the most urgent get a lot worth its setup."""
        rota, item = self._rota, lineup.item
        whole = self.at(lineup, level)
        if whole.blocked is None:
            return whole
        flows, runs, is_common = rota.model.flows, rota.runs, item < self._two_stage
        # Lots that last this long leave the machine the time for all their setups.
        spare = max(rota.model.plant.max_utilization - flows.load.sum(), NOISE)
        cover = rota.mean_setup.sum() / spare
        least = np.minimum(flows.made * cover, rota.mean_lot)[item] * (lineup.rank + 1)
        supply = self.state.supply[item]
        first = np.where(is_common, 0.0, np.minimum(whole.wanted, supply + least))
        used = rota.outlook.demand.until(self._cycles * runs.cycle_time, item)
        lasts = np.round((whole.before / rota.outlook.started[item] - used) / flows.demand[item], 9)
        start = self._raised(
            self._nothing(lineup), first, None, lasts.argsort(kind="stable").argsort()
        )
        return self._raised(start, whole.wanted)

    def _towards(self, filled: Filled, level: Level, may_delay: bool = True) -> Filled:
        """Raise the orders as far as they fit, and make no run late that is in time.

        `may_delay` is about the runs that are late already.
        """
        allowed = np.where(filled.short * may_delay > 0.0, np.inf, filled.short * (1.0 + NOISE))
        return self._raised(filled, self.at(filled.lineup, level).wanted, allowed)

    def _lacking(self, filled: Filled, level: Level, enough: Floats) -> Floats:
        """At each item's last place, how many times `enough` it is below a level, if over once."""
        lineup = filled.lineup
        lack = level.closing[lineup.item] - filled.wanted
        lack -= np.maximum(filled.lots - filled.asked, 0.0)
        share = lack / np.where(enough > self._rota.noise, enough, np.inf)[lineup.item]
        is_limited = filled.lots < filled.asked - self._rota.noise[lineup.item]
        return np.asarray(share * ((share > 1.0) & (lineup.following < 0) & ~is_limited))

    def _topped_up(self, filled: Filled, level: Level, enough: Floats) -> Filled:
        """Where a longer run would make others late, a second run in the idle time does not."""
        share = self._lacking(filled, level, enough)
        places = (-share).round(6).argsort(kind="stable")[: np.count_nonzero(share)]
        return self._with_more_runs(filled, level, places, np.zeros(len(places)))

    def _past_limits(self, filled: Filled) -> Filled:
        """An item that a largest lot or shelf life leaves short runs again, just in time."""
        rota, item, outlook = self._rota, filled.lineup.item, self._rota.outlook
        supply, noise = filled.before + filled.lots, SHORT * rota.noise[item]
        enough = np.minimum(self.closing.until_next_cycle[item], filled.wanted)
        is_last = (filled.lineup.following < 0) & (item >= self._two_stage)
        (places,) = (is_last & (supply < enough - noise)).nonzero()
        if not len(places):
            return filled
        own, good = item[places], supply / outlook.started[item]
        runs_out = np.concatenate([outlook.demand.outlasts(good[[at]], item[at]) for at in places])
        lots = rota.order(filled.wanted[places] - supply[places], own)
        takes = 2.0 * np.maximum(rota.mean_setup[own], filled.timing.setup[places])
        takes += lots * rota.lead_per_unit[own]
        start = outlook.working.time(
            outlook.working.clock(runs_out - outlook.lead_time[own]) - takes
        )
        earliest = np.maximum(start - self.state.cycle * rota.runs.cycle_time, 0.0)
        order = earliest.round(9).argsort(kind="stable")
        return self._with_more_runs(filled, self.kept, places[order], earliest[order])

    def _with_more_runs(
        self, filled: Filled, level: Level, places: Indices, earliest: Floats
    ) -> Filled:
        """Run the items of these places again at the end, for as long as there is time."""
        if not len(places):
            return filled
        lineup, count = filled.lineup, len(filled.lots)
        if self._two_stage:  # a run of the common part comes first, for their parts
            is_product = lineup.item[places] > 0
            places = np.append(np.flatnonzero(lineup.item == 0)[-1], places[is_product])
            earliest = np.append(0.0, earliest[is_product])
        longer = lineup.taken(np.append(np.arange(count), places))
        longer.run[count:], longer.earliest[count:] = NO_RUN, earliest
        had = np.where(lineup.item < self._two_stage, filled.wanted, filled.before + filled.lots)
        start = self._ordered(longer, np.append(filled.wanted, had[places]))
        target = np.append(filled.wanted, level.closing[lineup.item[places]])
        rank = np.append(np.zeros(count, np.intp), np.arange(len(places)))
        more = self._raised(start, target, None, rank)
        # The last minutes of a cycle may give a lot that is not worth its setup.
        is_tiny = (more.wanted < target) & (more.lots < NOTABLE * self._rota.mean_lot[longer.item])
        if is_tiny.any():
            more = self._ordered(longer, np.where(is_tiny, start.wanted, more.wanted))
        return more if more.blocked is None and more.lots[count:].any() else filled

    def _raised(
        self,
        low: Filled,
        target: Floats,
        allowed: Floats | None = None,
        rank: Indices | None = None,
    ) -> Filled:
        """Raise all orders alike towards a target, or one by one by rank, for as long as they fit.

        No run may come to be more short than `allowed`. Those that stand in the way then stay as
        they are, and the others go on.
        """
        lineup, per_unit = low.lineup, self._rota.time_per_unit[low.lineup.item]
        places = np.arange(len(target))

        def obstacle(filled: Filled) -> int:
            """The first place that goes wrong, or one past the last."""
            first = len(places) if filled.blocked is None else filled.blocked
            late = places[:0] if allowed is None else places[filled.short > allowed]
            return int(late.min(initial=first))

        for _ in range(_MAX_BLOCKS):
            checkpoint()
            start, step = low.wanted, np.maximum(target - low.wanted, 0.0)
            spare = self._room - low.timing.busy.sum()
            if not step.any() or spare < 2.0**-_HALVINGS * self._room:
                break
            high = self._ordered(lineup, start + step)
            if obstacle(high) == len(places):
                return high
            least, most = 0.0, 1.0
            for _ in range(_HALVINGS):
                share = (least + most) / 2.0
                part = share if rank is None else np.clip(share * (rank.max() + 1) - rank, 0.0, 1.0)
                tried = self._ordered(lineup, start + step * part)
                if obstacle(tried) == len(places):
                    low, least = tried, share
                else:
                    high, most = tried, share
            grown = (high.lots - low.lots) * per_unit + np.abs(high.timing.busy - low.timing.busy)
            # A lot that is used as it is made does not make itself late.
            counts = (self._rota.lead_per_unit[lineup.item] > 0.0) | (places == high.blocked)
            grown *= places < obstacle(high) + counts
            grown *= (step > 0.0) & (lineup.item >= self._two_stage)
            is_stuck = grown > 1e-3 * grown.max() if grown.max() > 0.0 else step > 0.0
            target = np.where(is_stuck, low.wanted, target)
        return low

    def _waiting(self, filled: Filled) -> Floats:
        """Per place, in proportion to the units owed times how long they are."""
        rate = self._rota.model.flows.made * self._rota.outlook.started
        return np.asarray(filled.short**2 / rate[filled.lineup.item])

    def _with_extra_runs(self, filled: Filled, safety: Floats) -> Filled:
        """Give the items that run out before their place an earlier run, where that helps."""
        rota, tried, failures = self._rota, set[int](), 0
        closing = np.full(len(rota.items), -np.inf)
        closing[filled.lineup.item] = filled.wanted  # the last place of each item counts
        level = Level(closing, safety)
        waiting = self._waiting
        if filled.short.any() and filled.lineup.earliest.any():
            at_once = self.at(filled.lineup.back_to_back(), level)
            if at_once.blocked is None:
                filled = min(filled, at_once, key=lambda each: waiting(each).sum())
        while failures < _MAX_FAILURES and len(tried) < _MAX_TRIES:
            item = filled.lineup.item
            untried = waiting(filled) * ~np.isin(item, [*tried]) * (filled.lineup.rank == 0)
            if not untried.any():
                break
            place = int(untried.argmax())
            tried.add(int(item[place]))
            choices = [self.at(lineup, level) for lineup in self._earlier(filled, place)]
            enough = waiting(filled).sum() - 0.1 * untried[place]
            choices = [c for c in choices if c.blocked is None and waiting(c).sum() < enough]
            failures = 0 if choices else failures + 1
            filled = min(
                choices, key=lambda c: (waiting(c).sum(), c.timing.busy.sum()), default=filled
            )
        return filled

    def _earlier(self, filled: Filled, place: int) -> list[Lineup]:
        """Lineups in which a late run is moved forward, whole or with the rest left in place."""
        rota, lineup, timing = self._rota, filled.lineup, filled.timing
        own, first = lineup.item[place], int(self._two_stage)
        (ahead,) = (filled.lots[first:place] > 0.0).nonzero()
        if not len(ahead):
            return []
        ahead += first
        item = lineup.item[ahead]
        before = np.append(0 if filled.lots[:first].any() else self.state.last, item[:-1])
        into = rota.model.setups(before, np.array([own]))
        out = rota.model.setups(np.array([own]), item)
        added = into.time + out.time - timing.setup[ahead]
        added += rota.runs.cycle_time * ((into.forbidden_by >= 0) | (out.forbidden_by >= 0))
        lead = timing.ready[place] - timing.start[place] - timing.setup[place]
        ready = timing.start[ahead] + into.time + lead
        in_time: Flags = rota.outlook.needed(ready, np.array([own])) <= filled.before[place]
        if in_time.any():
            latest = ahead[in_time][::-1]
            spots = {latest[0], latest[added[in_time][::-1].argmin()], ahead[0]}
        else:
            is_pressed = (filled.short[ahead] > 0.0) | (lineup.run[ahead] == NO_RUN)
            spots = {ahead[0], ahead[is_pressed.argmin()]}
        found = []
        for spot in sorted(spots, reverse=True):
            both = lineup.taken(np.insert(np.arange(len(lineup.item)), spot, place))
            both.run[spot], both.earliest[spot] = NO_RUN, 0.0
            found += [both.taken(np.delete(np.arange(len(both.item)), place + 1)), both]
        return found
