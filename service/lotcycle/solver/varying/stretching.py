"""A list of runs made longer or shorter as a whole. It takes no equations, so any size will do."""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from lotcycle.model.arrays import step_down, step_up
from lotcycle.model.policy import VaryingLots
from lotcycle.model.pricing import price
from lotcycle.solver.varying.listing import listed
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.shipments import best_shipments


def stretched(problem: ListProblem, policy: VaryingLots) -> Iterator[VaryingLots]:
    """The list at its own length and near its best one, though these may break a constraint.

    Each lot keeps its share of its item's demand, and each pause its share of the idle time.
    """
    model, item = problem.model, policy.item
    plant, allowed, made = model.plant, model.constraints, model.flows.made
    share = policy.lot / np.bincount(item, policy.lot)[item]
    setup_time = model.setups_along(item).time
    slots = np.diff(policy.start, append=policy.start[0] + policy.cycle_time)
    pauses = slots - setup_time - model.flows.load[item] * share * policy.cycle_time

    def at(length: float) -> VaryingLots:
        shipments = best_shipments(problem, item, share * length, overfill=0.0)
        return listed(model, item, share, pauses, length, shipments)

    yield (same := at(policy.cycle_time))
    priced = price(model, same)
    fixed = priced.cost["setup"] + priced.cost["shipment"]
    stock = priced.cost_by_policy - fixed
    best = policy.cycle_time * (sqrt(fixed / stock) if fixed > 0.0 and stock > 0.0 else 1.0)
    shortest = max(
        plant.min_cycle_time,
        setup_time.sum() / problem.spare,
        ((allowed.min_lot / made)[item] / share).max(),
    )
    largest = allowed.largest_lot(problem.own.most_shipments) / made
    longest = min(
        (largest[item] / share).min(),
        (allowed.max_interval[item] / priced.runs.interval).min() * policy.cycle_time,
    )
    best, step = max(min(best, longest), shortest), plant.cycle_time_step
    for length in sorted({float(step_down(best, step)), float(step_up(best, step))} - {0.0}):
        yield at(length)
