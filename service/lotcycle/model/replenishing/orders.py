"""The orders cycle by cycle, each with its times and with why it differs from the plan's lot.

A cycle's orders depend only on how it opens and on what lies ahead. So a later call that starts
from the projected stocks repeats them, and so does a call for more cycles.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.orders import without_rounding_error
from lotcycle.model.replenishing.cycle import Cycle, Filled
from lotcycle.model.replenishing.rolling import Rolling
from lotcycle.model.replenishing.rota import NO_RUN, SHORT, Rota, State
from lotcycle.model.timetable import TimedRun
from lotcycle.progress import checkpoint

#: The fewest turns and the most cycles in which peaks and holidays are looked for.
_LEAST_FAR, _MOST_FAR = 26, 120
#: The cycles that go into trying where to enter a wheel. A long wheel may take twice as many.
_TRIAL_CYCLES = 48
#: A cycle that runs short is slower to fill, so it counts once for each so many items.
_ITEMS_PER_TRIAL = 10

Cause = Literal[
    "stock_below_target",
    "stock_above_target",
    "forecast",
    "products_orders",
    "timing",
    "building_ahead",
    "machine_full",
    "lot_limit",
    "rounding",
]


class Release(NamedTuple):
    """An order. One of nothing is a setup on the way round a forbidden change."""

    run: TimedRun
    work: tuple[float, float, float]  #: the machine time of setup, production and rework
    planned: float  #: the plan's lot
    is_extra: bool
    why: dict[Cause, float]  #: these add up to the order less the plan's lot


class Start(NamedTuple):
    """What the orders begin with. The arrays are per item, in good units."""

    stock: Floats
    safety_stock: Floats
    last: int | None  #: the item that the machine is set up for, if that is known


def cycles_looked_at(rota: Rota, year: float) -> int:
    """How far ahead peaks and holidays are seen: a year, within bounds on the work."""
    return int(
        np.clip(
            np.ceil(year / rota.runs.cycle_time),
            -(-_LEAST_FAR // len(rota.lineup.layers)),
            _MOST_FAR,
        )
    )


def releases_from(
    rota: Rota, start: Start, turn: int | None, count: int, far: int, is_due: Callable[[], bool]
) -> tuple[list[Release], int, State]:
    """The orders of so many cycles, the plan's cycle that they begin with, and how they end.

    Once `is_due` says that time is up, no other cycle is tried to begin with.
    """
    if turn is None:
        turn = _least_short(rota, start, far, is_due)
    done = list(islice(_cycles(rota, start, turn, far, is_due), count))
    releases = [
        release
        for cycle, filled, *_ in done
        if filled
        for release in _releases(rota, cycle.state, filled, _causes(rota, cycle, filled))
    ]
    return _with_shipments(rota, start, releases), turn, done[-1].after


def _cycles(
    rota: Rota, start: Start, turn: int, far: int, is_due: Callable[[], bool], schedules: int = 1
) -> Rolling:
    """Unless told otherwise, the machine is set up for the plan's run before the first cycle."""
    runs, started = rota.runs, rota.outlook.started
    last = int(runs.item[runs.cycle.searchsorted(turn) - 1]) if start.last is None else start.last
    state = State(0, turn, start.stock * started, last)
    return Rolling(rota, state, start.safety_stock * started, far, is_due, schedules)


def _least_short(rota: Rota, start: Start, far: int, is_due: Callable[[], bool]) -> int:
    """The wheel's cycle to begin with.

    Those in which the stocks best last until their turns are tried first.
    """
    runs, outlook, count = rota.runs, rota.outlook, rota.runs.cycles
    if count == 1:
        return 0
    lacks = []
    for turn in range(count):
        checkpoint()
        lack = outlook.needed(rota.first_ready(turn), rota.items) / outlook.started
        lack = np.round((lack - start.stock) / rota.mean_lot, 6) * rota.mean_lot
        lacks.append([np.maximum(lack + s, 0.0).sum() for s in (0.0, start.safety_stock)])

    length, least, left = max(_TRIAL_CYCLES // count, min(count, 8)), np.inf, 2 * _TRIAL_CYCLES
    turns = sorted(range(count), key=lacks.__getitem__)
    best = turns[0]
    for turn in turns:
        cycles, short = _cycles(rota, start, turn, far, is_due, count), 0.0
        for step in islice(cycles, length):
            if is_due():
                return best
            left -= 1
            if step.filled and step.filled.short.any():
                left -= (len(rota.items) - 1) // _ITEMS_PER_TRIAL
                short += float((step.filled.short / outlook.started[step.filled.lineup.item]).sum())
            if short >= least:
                break
        used = outlook.demand.until(np.array(step.after.cycle * runs.cycle_time), rota.items)
        owed = used - (step.after.supply + SHORT * rota.noise) / outlook.started
        if (short := short + np.maximum(owed, 0.0).sum()) < least:
            least, best = short * (1.0 - 1e-3), turn
        if not least or left <= 0:
            break
    return best


def _with_shipments(rota: Rota, start: Start, releases: list[Release]) -> list[Release]:
    """A lot's shipments are spread over the planned t3, unless the customer needs one sooner."""
    flows, outlook, sent = rota.model.flows, rota.outlook, start.stock - start.safety_stock
    for at, release in enumerate(releases):
        run = release.run
        if run.shipments:
            checkpoint()
            shares = np.arange(run.shipments) / run.shipments
            spread = release.planned / flows.made[run.item] * (1.0 - flows.load[run.item])
            needed = outlook.demand.outlasts(sent[run.item] + run.good * shares, run.item)
            times = np.minimum(run.end + spread * shares, needed - outlook.lead_time[run.item])
            leaves = tuple(np.maximum(times, run.end).tolist())
            releases[at] = release._replace(run=run._replace(leaves=leaves))
            sent[run.item] += run.good
    return releases


def _planned_lots(rota: Rota, filled: Filled) -> Floats:
    """An extra run has its item's mean lot, or none if it only tops up an earlier one."""
    run, item = filled.lineup.run, filled.lineup.item
    mean = rota.mean_lot[item] * (filled.lineup.rank == 0)
    return np.where(run == NO_RUN, mean, rota.runs.lot[run])


def _causes(rota: Rota, cycle: Cycle, filled: Filled) -> dict[Cause, Floats]:
    """Per place, the steps from the plan's lot to the order."""
    outlook, runs, flows, lineup = rota.outlook, rota.runs, rota.model.flows, filled.lineup
    item, planned, working = lineup.item, _planned_lots(rota, filled), outlook.working
    is_common = item < rota.model.plant.first_product
    # Stock is measured against its target at the time that the plan has for the run.
    in_cycle = rota.planned_ready + rota.early - runs.cycle * runs.cycle_time
    due = cycle.state.cycle * runs.cycle_time + in_cycle[lineup.run] * working.pace
    due = np.where(lineup.run == NO_RUN, working.time(filled.timing.ready), due)
    is_inner = lineup.following >= 0
    ready = np.where(
        is_inner, filled.timing.ready[lineup.following], cycle.closing.next_ready[item]
    )
    until, lead_time = working.time(ready, True), outlook.lead_time[item]
    used, used_next = (
        outlook.demand.until(time + lead_time, item) * outlook.started[item]
        for time in (due, until)
    )
    safety = cycle.kept.safety[item]
    drawn = rota.draws(filled.lots, item).cumsum()
    stock = np.where(is_common, drawn, used) + safety - filled.before
    forecast = (used_next - used - flows.made[item] * (until - due)) * ~is_common

    kept = np.maximum(outlook.needed(ready, item) + safety, filled.wanted)
    kept = np.where(is_inner, np.minimum(kept, cycle.kept.closing[item]), cycle.kept.closing[item])
    kept = np.where(is_common & is_inner, safety, kept)
    kept += filled.asked - filled.wanted  # from a supply to a lot
    stock, forecast = np.where(planned, stock, kept), forecast * (planned > 0.0)
    outrun = np.maximum(outlook.needed(ready, item) - used_next, 0.0) * (planned > 0.0) * ~is_common
    rest = kept - planned - stock - forecast - outrun
    ahead = np.maximum(np.minimum(filled.asked, filled.lots) - np.maximum(kept, 0.0), 0.0)
    ahead += np.maximum(-kept, 0.0)
    cut = np.minimum(filled.asked - kept, 0.0)
    rounding = filled.lots - kept - ahead - cut
    return {
        "stock_below_target": np.maximum(stock, 0.0),
        "stock_above_target": np.minimum(stock, 0.0),
        "forecast": forecast,
        "products_orders": rest * is_common,
        "timing": rest * ~is_common,
        "building_ahead": ahead + outrun,
        "machine_full": cut,
        "lot_limit": np.minimum(rounding, 0.0),
        "rounding": np.maximum(rounding, 0.0),
    }


def _releases(
    rota: Rota, state: State, filled: Filled, causes: dict[Cause, Floats]
) -> Iterator[Release]:
    """The cycle's orders in time order."""
    model, flows, working = rota.model, rota.model.flows, rota.outlook.working
    (places,) = filled.lots.nonzero()
    item, lots = filled.lineup.item[places], without_rounding_error(filled.lots[places])
    cover, setup = flows.cover(lots, item), filled.timing.setup[places]
    work = np.column_stack(
        [setup, *(s[item] * cover for s in (flows.production_share, flows.rework_share))]
    )
    clock = filled.timing.start[places, None] + np.column_stack([0.0 * setup, work.cumsum(1)])
    times = np.column_stack([working.time(clock[:, :2]), working.time(clock[:, 2:], True)])
    cycle_time = rota.runs.cycle_time
    # Rounding must not put a time before the one that it follows, or outside its cycle.
    times = times.clip(state.cycle * cycle_time, (state.cycle + 1) * cycle_time)
    times = np.maximum.accumulate(times.ravel()).reshape(times.shape)
    rates = (flows.defective, flows.reworked, flows.scrapped, flows.demand)
    drawn = rota.draws(lots, item) / rota.outlook.started[0]
    trucks = np.ceil(lots / model.constraints.lot_per_shipment[item] * (1.0 - 1e-11))
    shipments = np.maximum(rota.shipments[item], trucks).astype(int)
    columns = (
        item,
        *times.T,
        cover,
        lots,
        *(rate[item] * cover for rate in rates),
        drawn,
        shipments,
    )
    rows = zip(*(column.tolist() for column in columns), strict=True)
    steps = np.array([*causes.values()])[:, places].T
    steps = (steps * (np.abs(steps) > 100.0 * rota.noise[item, None])).tolist()
    planned, last = _planned_lots(rota, filled)[places].tolist(), state.last
    for at, (own, *figures) in enumerate(rows):
        run, (setup_time, *rest) = TimedRun(own, state.cycle, *figures), work[at].tolist()
        done = 0.0
        for other, until in rota.detour(last, own)[:-1] if model.plant.changeovers else ():
            end = min(max(float(working.time(clock[at, 0] + until)), run.setup_start), run.start)
            idle = TimedRun(other, state.cycle, run.setup_start, end, end, end)
            yield Release(idle, (until - done, 0.0, 0.0), 0.0, False, {})
            run, done = run._replace(setup_start=end), until
        why = {cause: step for cause, step in zip(causes, steps[at], strict=True) if step}
        is_extra = bool(filled.lineup.run[places[at]] == NO_RUN)
        yield Release(run, (setup_time - done, *rest), planned[at], is_extra, why)
        last = own
