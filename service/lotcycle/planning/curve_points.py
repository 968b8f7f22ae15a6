"""Many policies under one common cycle, priced and checked side by side."""

from collections.abc import Iterator

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.model.policy import CommonCycle
from lotcycle.model.violations import exceeds, is_off_step
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import (
    MAX_SHIPMENTS,
    MAX_UTILIZATION,
    MIN_SHIPMENTS,
    STEP,
)
from lotcycle.planning.diagnostics.cycle_constraints import maximums, minimums
from lotcycle.planning.diagnostics.overload import is_overloaded
from lotcycle.solver.common_cycle.cost_function import best_shipments
from lotcycle.solver.common_cycle.optimum import optimum
from lotcycle.solver.common_cycle.search import chunks


def without_limits(case: Case) -> CommonCycle:
    """Where to look when no policy is allowed: a cycle of one period if there is no optimum."""
    bounds = case.cycle.bounds.lifted(0.0, case.limits.max_shipment_count)
    best = optimum(case.cycle.cost, bounds, case.max_spans())
    return case.cycle.policy(best.cycle_time, best.shipments)


def points_side_by_side(
    case: Case, times: Floats, counts: Floats | None
) -> tuple[Floats, list[list[str]]]:
    """Components and broken limits at each point; with no counts, each product takes its best."""
    model, costs, broken = case.cycle, [], []
    most = np.minimum(model.bounds.most, case.limits.max_shipment_count)
    width = len(case.names) if counts is None or model.cost.waiting else 1
    for part in chunks(len(times), width):
        if counts is None:
            bounds = model.bounds._replace(most=most)
            shipments = best_shipments(model.cost.saving_ratio(), bounds, times[part])
        else:
            shipments = counts[part]
        costs.append(model.costs(times[part], shipments))
        broken += _broken_at(case, times[part], shipments)
    return np.hstack(costs), broken


def _overfull_trucks(case: Case, times: Floats, shipments: Floats) -> Iterator[tuple[str, Flags]]:
    """The truck that each point fills most, if it is over its size."""
    trucks = case.cycle.bounds
    if not len(times) or np.isinf(trucks.truckload).all():
        return
    # Points with one count for all share their few counts.
    counts, which = shipments, np.arange(len(times))
    if shipments.shape[-1] == 1:
        counts, which = np.unique(shipments, return_inverse=True)
    counts = counts.reshape(-1, shipments.shape[-1])
    longest, fullest = np.empty(len(counts)), np.empty(len(counts), np.intp)
    for part in chunks(len(counts), len(case.names)):
        carried = trucks.longest_carried(counts[part])
        longest[part], fullest[part] = carried.min(-1), carried.argmin(-1)
    too_long, fullest = exceeds(times, longest[which.ravel()]), fullest[which.ravel()]
    for product in np.unique(fullest[too_long]).tolist():
        truck = case.pointer(product + case.model.plant.first_product, "max_shipment_size")
        yield truck, too_long & (fullest == product)


def _broken_at(case: Case, cycle_times: Floats, shipments: Floats) -> list[list[str]]:
    """For each of many policies, the tightest limit of each kind that it breaks."""
    plant = case.model.plant
    checks: list[tuple[str, Flags]] = [
        *((low.field, exceeds(low.cycle_time, cycle_times)) for low in minimums(case, 1)),
        *(
            (hi.field, exceeds(cycle_times, hi.cycle_time))
            for hi in maximums(case, 1, trucks=False)
        ),
        (MAX_UTILIZATION, np.array(is_overloaded(case))),
        (STEP, is_off_step(cycle_times, plant.cycle_time_step)),
        (MIN_SHIPMENTS, shipments.min(-1) < plant.min_shipments),
        (MAX_SHIPMENTS, shipments.max(-1) > plant.max_shipments),
    ]
    checks += _overfull_trucks(case, cycle_times, shipments)

    broken: list[list[str]] = [[] for _ in cycle_times]
    for field, flags in checks:
        for point in np.broadcast_to(flags, cycle_times.shape).nonzero()[0].tolist():
            broken[point].append(field)
    return broken
