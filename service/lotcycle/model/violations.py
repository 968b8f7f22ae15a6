"""The check of a policy against every constraint."""

from collections.abc import Iterator
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, step_up
from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.constraints import life_spent, shortest_cycle
from lotcycle.model.model import Model
from lotcycle.model.policy import AnyPolicy, CommonCycle, VaryingLots, Wheel
from lotcycle.model.runs import Runs
from lotcycle.model.stocks import earliness

#: A policy may miss a constraint by this share. It is well above a solver's own slack.
TOLERANCE = 1e-9
#: A list of runs may miss an item's demand by this share, so lots typed to seven digits balance.
BALANCE_TOLERANCE = 1e-6
#: No more violations of one kind are listed than this.
MAX_LISTED = 21

#: The name of the field that is broken, or what is wrong with a list of runs.
ViolationKind = Literal[
    "overloaded",
    "max_utilization",
    "min_cycle_time",
    "max_cycle_time",
    "max_run_interval",
    "shelf_life",
    "cycle_time_step",
    "min_lot_size",
    "max_lot_size",
    "min_shipments",
    "max_shipments",
    "max_shipment_size",
    "max_wheel_cycles",
    "run_every",
    "run_every_choices",
    "max_runs",
    "forbidden",
    "overlap",
    "overrun",
    "shortfall",
    "surplus",
]


class Violation(NamedTuple):
    """A broken constraint: what the policy has, and what is allowed, in the constraint's unit."""

    kind: ViolationKind
    amount: float
    allowed: float
    item: int | None = None
    run: int | None = None  #: the place in the list of runs; of an item's runs, the worst
    cycle: int | None = None  #: from 0


def violations_of(
    model: Model, policy: AnyPolicy, runs: Runs, orders: Floats, cycle_loads: Floats
) -> list[Violation]:
    """Every constraint that the policy breaks, the worst of each kind first."""
    found = [
        *_of_the_machine(model, runs, cycle_loads),
        *_of_the_cycle(model, policy.cycle_time),
        *(_of_the_runs(model, policy, runs, orders) if model.constraints.any_given else ()),
        *(_of_the_changeovers(runs) if model.plant.changeovers else ()),
        *_of_the_counts(model, policy),
    ]
    if isinstance(policy, VaryingLots):
        found += _of_the_list(model, runs)
    elif isinstance(policy, Wheel) or model.plant.frequency == "per_product":
        found += _of_the_wheel(model, policy)
    return found


def exceeds(amount: Floats | float, allowed: Floats | float) -> Flags:
    """Whether an amount is over what is allowed by more than the tolerance."""
    return amount > allowed * (1.0 + TOLERANCE)  # type: ignore[return-value]


def is_off_step(cycle_time: Floats | float, step: float) -> Flags:
    """Whether a cycle time is no whole multiple of the step."""
    return exceeds(step_up(cycle_time / (1.0 + TOLERANCE), step), cycle_time)


def oldest_units(model: Model, runs: Runs, orders: Floats) -> Floats:
    """Per run, the periods from when its lot can first meet demand until its order is used up.

    A lot of the common part lasts at least until its next run.
    """
    lasts = model.flows.cover(np.maximum(runs.lot, orders), runs.item) + earliness(model, runs)
    return np.where(runs.item < model.plant.first_product, np.maximum(lasts, runs.interval), lasts)


def _of_the_machine(model: Model, runs: Runs, cycle_loads: Floats) -> Iterator[Violation]:
    cap = model.plant.max_utilization
    if max(cycle_loads.tolist()) < cap * (1.0 - BALANCE_TOLERANCE):
        return
    load = model.flows.load.sum()
    if shortest_cycle(load, runs.setups.time.sum(), cap) == np.inf:
        yield Violation("overloaded", float(load), cap)
        return
    (full,) = exceeds(cycle_loads, cap).nonzero()
    for cycle in full[np.argsort(-cycle_loads[full], kind="stable")][:MAX_LISTED].tolist():
        yield Violation("max_utilization", float(cycle_loads[cycle]), cap, cycle=cycle)


def _of_the_cycle(model: Model, cycle_time: float) -> Iterator[Violation]:
    plant = model.plant
    if exceeds(plant.min_cycle_time, cycle_time):
        yield Violation("min_cycle_time", cycle_time, plant.min_cycle_time)
    if plant.cycle_time_step and is_off_step(cycle_time, plant.cycle_time_step):
        yield Violation("cycle_time_step", cycle_time, plant.cycle_time_step)


def _of_the_runs(
    model: Model, policy: AnyPolicy, runs: Runs, orders: Floats
) -> Iterator[Violation]:
    """The maximums hold for the lot and for its order, whichever is larger."""
    plant, items, item = model.plant, model.plant.items, runs.item
    largest = np.maximum(runs.lot, orders)
    # Where nothing is shipped this is NaN, which breaks nothing.
    trucks = np.where(items.ships, policy.shipments, np.nan)
    shipped = largest * (model.flows.demand / model.flows.made / trucks)[item]
    for_scrap = model.constraints.min_order - model.constraints.min_lot
    checks: dict[ViolationKind, tuple[Floats, Floats]] = {
        "min_lot_size": (runs.lot + for_scrap[item], items.min_lot_size),
        "max_cycle_time": (runs.interval, np.full(plant.item_count, plant.max_cycle_time)),
        "max_run_interval": (runs.interval, items.max_run_interval),
        "max_lot_size": (largest, items.max_lot_size),
        "max_shipment_size": (shipped, items.max_shipment_size),
    }
    if (model.constraints.life < np.inf).any():
        needed = oldest_units(model, runs, orders) + life_spent(plant, model.flows)[item]
        checks["shelf_life"] = needed, items.shelf_life
    amounts, by_item = map(np.array, zip(*checks.values(), strict=True))
    allowed = by_item[:, item]
    # The first row is the one minimum, which may be 0.
    excess = np.concatenate([allowed[:1] / amounts[:1], amounts[1:] / allowed[1:]])
    is_broken = exceeds(excess, 1.0)
    if not np.count_nonzero(is_broken):
        return
    for row, kind in enumerate(checks):
        (broken,) = is_broken[row].nonzero()
        broken = broken[np.argsort(-excess[row, broken], kind="stable")]
        worst = broken[np.sort(np.unique(item[broken], return_index=True)[1])]
        for run in worst[: 1 if kind == "max_cycle_time" else MAX_LISTED].tolist():
            yield _in_run(kind, amounts[row, run], allowed[row, run], runs, run)


def _of_the_changeovers(runs: Runs) -> Iterator[Violation]:
    for run in (runs.setups.forbidden_by != NO_RULE).nonzero()[0][:MAX_LISTED].tolist():
        yield _in_run("forbidden", 1.0, 0.0, runs, run)


def _of_the_counts(model: Model, policy: AnyPolicy) -> Iterator[Violation]:
    plant = model.plant
    counts = [*compress(policy.shipments.tolist(), plant.items.ships.tolist())]
    if counts and min(counts) < plant.min_shipments:
        yield Violation("min_shipments", min(counts), plant.min_shipments)
    if counts and max(counts) > plant.max_shipments:
        yield Violation("max_shipments", max(counts), plant.max_shipments)


def _of_the_wheel(model: Model, policy: CommonCycle | Wheel) -> Iterator[Violation]:
    plant, fixed = model.plant, model.plant.items.run_every
    run_every = policy.run_every if isinstance(policy, Wheel) else np.ones(plant.item_count)
    if isinstance(policy, Wheel) and policy.cycles > plant.max_wheel_cycles:
        yield Violation("max_wheel_cycles", policy.cycles, plant.max_wheel_cycles)
    for item in (np.abs(run_every - fixed) > 0.0).nonzero()[0][:MAX_LISTED].tolist():
        yield Violation("run_every", float(run_every[item]), float(fixed[item]), item)
    if plant.run_every_choices:
        barred = ~plant.is_a_choice(run_every, np.arange(plant.item_count))
        for item in barred.nonzero()[0][:MAX_LISTED].tolist():
            nearest = min(plant.run_every_choices, key=lambda k: abs(k - run_every[item]))
            yield Violation("run_every_choices", float(run_every[item]), nearest, item)


def _of_the_list(model: Model, runs: Runs) -> Iterator[Violation]:
    """Runs that cannot be made as listed, and lots that do not add up to what is needed."""
    plant, room = model.plant, TOLERANCE * runs.length
    if len(runs.item) > plant.max_runs:
        yield Violation("max_runs", len(runs.item), plant.max_runs)
    free_from = np.maximum.accumulate(runs.end)
    for run in ((free_from[:-1] > runs.start[1:] + room).nonzero()[0][:MAX_LISTED] + 1).tolist():
        yield _in_run("overlap", runs.start[run], free_from[run - 1], runs, run)
    if free_from[-1] > runs.length + room:
        yield _in_run("overrun", free_from[-1], runs.length, runs, int(runs.end.argmax()))

    flows = model.flows
    supplied = np.bincount(runs.item, runs.cover, plant.item_count) * flows.demand
    needed = flows.demand * runs.length
    if plant.two_stage:
        needed[0] = (flows.drawn[runs.item] * runs.cover).sum()
    (unbalanced,) = (np.abs(supplied - needed) > BALANCE_TOLERANCE * needed).nonzero()
    for item in unbalanced[:MAX_LISTED].tolist():
        kind: ViolationKind = "shortfall" if supplied[item] < needed[item] else "surplus"
        yield Violation(kind, float(supplied[item]), float(needed[item]), item)


def _in_run(kind: ViolationKind, amount: float, allowed: float, runs: Runs, run: int) -> Violation:
    item, cycle = int(runs.item[run]), int(runs.cycle[run])
    return Violation(kind, float(amount), float(allowed), item, run, cycle)
