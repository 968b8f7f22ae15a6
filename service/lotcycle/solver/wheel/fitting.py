"""Fitting new items into a plan whose other items stay as they are."""

from dataclasses import replace
from math import lcm

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.model import Model
from lotcycle.model.policy import CommonCycle, Wheel, as_wheel
from lotcycle.solver.found import Outcome
from lotcycle.solver.wheel.costs import WheelCosts
from lotcycle.solver.wheel.insertion import Prices, inserted, insertion_work
from lotcycle.solver.wheel.layout import Frame, Patterns, divisors, wheel_lengths
from lotcycle.solver.wheel.scoring import Scores
from lotcycle.solver.wheel.timing import best_counts, timed

#: Each is tried as the price of overflowing by a whole cycle, as a multiple of the plan's cost.
#: The lowest counts on a longer T to make room, and the highest keeps every limit if it can.
_PRICES = np.array([1e4, 3.0, 0.3])
#: Once this much work is done, no further length of wheel is tried.
_WORK = 500_000


def fitted(model: Model, policy: CommonCycle | Wheel, new: Flags) -> CommonCycle | Wheel:
    """The policy with each item flagged in `new` at its cheapest allowed k, first cycle and place.

    The policy has an entry for every item of the model, and those of the new ones are ignored. The
    others keep their order, k and first cycles. The result has its best cycle time and counts, or
    the policy's own cycle time if none keeps the limits.
    """
    plant, wheel = model.plant, as_wheel(policy)
    if isinstance(policy, CommonCycle):
        items = plant.items._replace(run_every=np.full(plant.item_count, np.nan))
        plant = replace(plant, items=items, run_every_choices=(), max_wheel_cycles=1)
    if (np.diff(wheel.sequence[~new[wheel.sequence]]) < 0).any():
        plant = replace(plant, optimal_sequence=True)
    wheel = _fitted_wheel(WheelCosts.of(replace(model, plant=plant)), wheel, new)
    if isinstance(policy, CommonCycle):
        return CommonCycle(wheel.cycle_time, wheel.shipments, wheel.sequence)
    return wheel


def _fitted_wheel(costs: WheelCosts, wheel: Wheel, new: Flags) -> Wheel:
    model, plant = costs.model, costs.model.plant
    every = np.where(new, np.fmax(plant.items.run_every, 1.0), wheel.run_every).astype(np.intp)
    order = wheel.sequence if plant.optimal_sequence else np.arange(plant.item_count)
    order = order[(order >= plant.first_product).argsort(kind="stable")]
    counts = np.where(new, 1.0, wheel.shipments)
    wheel = Wheel(wheel.cycle_time, counts, order, every, np.where(new, 0, wheel.first_cycle))
    # The largest loads choose first. The common part has no choice of place, and runs every cycle.
    items = (-model.flows.load).argsort(kind="stable")
    items = items[new[items] & (items >= plant.first_product)]

    shortest = lcm(*set(every.tolist()))
    lengths = [cycles for cycles in wheel_lengths(plant) if not cycles % shortest] or [shortest]
    # A frame holds the wheels of all lengths that divide its own.
    lengths = [one for one in lengths if sum(not other % one for other in lengths) == 1]
    wheels, work = [], 0.0
    for cycles in sorted(lengths, key=lambda cycles: -len(divisors(cycles))):
        frame = Frame(costs, cycles, int(every[0]))
        wheels += insertions(frame, wheel, items)
        shared, per_wheel = insertion_work(frame)
        work += (len(items) + len(_PRICES)) * (shared + per_wheel * len(_PRICES))
        if work > _WORK or not len(items):
            break
    solved = [one for each in wheels if (one := timed(costs, each)).outcome == Outcome.SOLVED]
    best = min(solved, key=lambda one: (one.cost, one.cycles)).wheel if solved else None
    return best or replace(wheels[0], shipments=best_counts(model, wheels[0], wheel.cycle_time))


def insertions(frame: Frame, wheel: Wheel, items: Indices) -> list[Wheel]:
    """The different wheels that putting these items in gives, one by one, at each of the prices."""
    rows, rng = len(_PRICES), np.random.default_rng(0)
    none: Floats = np.zeros(rows)
    scores = Scores(none + wheel.cycle_time, none + wheel.shipments.max(), none, none, none, none)
    cost = frame.costs.lots.at(wheel.run_every.astype(float) * wheel.cycle_time, 1.0).sum()
    cost += frame.costs.model.setups_along(wheel.sequence).cost.sum() / wheel.cycle_time
    prices = Prices(_PRICES * (cost or 1.0), none)
    patterns = Patterns(np.tile(wheel.sequence, (rows, 1)), np.tile(frame.rotas(wheel), (rows, 1)))
    patterns = inserted(frame, patterns, items[:, None].repeat(rows, 1), scores, prices, rng)

    wheels = []
    for row in np.sort(np.unique(np.hstack(patterns), axis=0, return_index=True)[1]):
        found = frame.wheel(patterns.order[row], patterns.rota[row])
        # A frame turns a wheel so that item 0 runs in the first cycle. This turns it back.
        first_cycle = (found.first_cycle + wheel.first_cycle[0]) % found.run_every
        wheels.append(replace(found, cycle_time=wheel.cycle_time, first_cycle=first_cycle))
    return wheels
