"""Cost against cycle time, one curve for each shipment count."""

from math import inf

import numpy as np

from lotcycle.model.arrays import Flags, Floats, step_down, step_up
from lotcycle.model.terms import COMPONENTS
from lotcycle.model.violations import exceeds, is_off_step
from lotcycle.planning.answers import answer_parts, in_brief
from lotcycle.planning.case import Case, check_shipments
from lotcycle.planning.diagnostics.cycle_constraints import (
    MAX_SHIPMENTS,
    MAX_UTILIZATION,
    MIN_SHIPMENTS,
    STEP,
    maximums,
    minimums,
)
from lotcycle.planning.diagnostics.reasons import overload
from lotcycle.planning.plans import Parts, can_be_costed
from lotcycle.planning.solving import solve_case
from lotcycle.schemas.curve import CostCurves, CurveOptions, CurveRequest
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.solver.common_cycle.cost_function import best_shipments
from lotcycle.solver.common_cycle.optimum import BestCycle, optimum
from lotcycle.solver.common_cycle.search import chunks

DEFAULT_POINTS = 101
#: The default curves reach this factor to either side of the optimum.
REACH = 2.5


def cost_curve(request: CurveRequest, limits: Limits) -> CostCurves:
    """Draw the cost, marking the points that break a limit."""
    case, options = Case.of(request, limits), request.curve
    check_shipments(max(options.shipments or [1]), "/curve/shipments", limits)
    best = solve_case(case)
    parts: Parts = answer_parts(case, best) | {"optimum": in_brief(case, best), "curves": []}
    if not can_be_costed(case):
        return CostCurves.model_validate(parts)

    centre = _without_limits(case)
    if best.priced:
        policy = best.priced.policy
        counts = np.maximum(policy.shipments[case.model.plant.first_product :], 1)
        centre = BestCycle(best.outcome, policy.cycle_time, counts, 0.0)
    wanted = options.shipments or _counts_around(case, centre)
    fewer = "Ask for fewer points or fewer shipment counts"
    limits.check("max_points", (options.points or 0) * len(wanted), "/curve", "points", fewer)
    times = _cycle_times(case, options, centre.cycle_time)
    limits.check("max_points", len(times) * len(wanted), "/curve", "points", fewer)
    by_item = len(wanted) if case.cycle.cost.waiting else sum(count is None for count in wanted)
    work = len(times) * by_item * len(request.products)
    limits.check("max_cell_products", work, "/curve", "points times products", fewer)
    parts["curves"] = _curves(case, times, wanted)
    return CostCurves.model_validate(parts)


def _without_limits(case: Case) -> BestCycle:
    """Where to look when no policy is allowed: a cycle of one period if there is no optimum."""
    bounds = case.cycle.bounds.lifted(0.0, case.limits.max_shipment_count)
    return optimum(case.cycle.cost, bounds, case.max_spans())


def _counts_around(case: Case, centre: BestCycle) -> list[int | None]:
    middle = int(np.median(centre.shipments))
    most = min(middle + 2, case.limits.max_shipment_count)
    own_counts: list[int | None] = [None] if case.model.plant.shipments_per_product else []
    return [*own_counts, *range(max(1, middle - 2), most + 1)]


def _cycle_times(case: Case, options: CurveOptions, centre: float) -> Floats:
    low, high = options.min_cycle_time, options.max_cycle_time
    low = low or min(centre, high or inf) / REACH
    high = high or max(centre, low) * REACH
    if low >= high:
        message = f"It must be above min_cycle_time ({low:g}). Raise it, or swap the two."
        raise InputError.at("/curve/max_cycle_time", message)
    if options.points == 1:
        raise InputError.at("/curve/points", "Send at least 2. /evaluate costs a single policy.")
    times = np.linspace(low, high, options.points or DEFAULT_POINTS)
    if options.points:
        return times
    step = case.model.plant.cycle_time_step
    times = np.concatenate([times, step_up(times, step), step_down(times, step), [centre]])
    return np.unique(times[(times >= low) & (times <= high)])


def _curves(case: Case, times: Floats, counts: "list[int] | list[int | None]") -> list[Parts]:
    """The curves with one count for all are worked out together, as one long row of points."""
    shared = [count for count in counts if count]
    column = np.repeat(shared, len(times)).astype(float)[:, None]
    costs, broken = _points(case, np.tile(times, len(shared)), column)
    if len(shared) < len(counts):
        own_costs, own_broken = _points(case, times, None)
        costs, broken = np.hstack([own_costs, costs]), own_broken + broken
    cycle_times, totals, components = times.tolist(), costs.sum(0).tolist(), costs.tolist()
    curves = []
    for place, count in enumerate(counts):
        part = slice(place * len(times), (place + 1) * len(times))
        values = (component[part] for component in components)
        curves.append(
            {
                "shipments": count,
                "cycle_time": cycle_times,
                "total": totals[part],
                "feasible": [not fields for fields in broken[part]],
                "broken_limits": broken[part],
                "components": dict(zip(COMPONENTS, values, strict=True)),
            }
        )
    return curves


def _points(case: Case, times: Floats, counts: Floats | None) -> tuple[Floats, list[list[str]]]:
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
        broken += broken_at(case, times[part], shipments)
    return np.hstack(costs), broken


def broken_at(case: Case, cycle_times: Floats, shipments: Floats) -> list[list[str]]:
    """For each of many policies, the tightest limit of each kind that it breaks."""
    plant = case.model.plant
    checks: list[tuple[str, Flags]] = [
        *((low.field, exceeds(low.cycle_time, cycle_times)) for low in minimums(case, 1)),
        *(
            (hi.field, exceeds(cycle_times, hi.cycle_time))
            for hi in maximums(case, 1, trucks=False)
        ),
        *((MAX_UTILIZATION, np.array(True)) for _ in overload(case)),
        (STEP, is_off_step(cycle_times, plant.cycle_time_step)),
        (MIN_SHIPMENTS, shipments.min(-1) < plant.min_shipments),
        (MAX_SHIPMENTS, shipments.max(-1) > plant.max_shipments),
    ]
    # Products' own counts overfill a truck only when capped, so the smallest truck goes first.
    cover = case.cycle.item_cycles.truckload[plant.first_product :]
    product = int(cover.argmin())
    carried = cover[product] * shipments[:, product if shipments.shape[-1] > 1 else 0]
    truck = case.pointer(product + plant.first_product, "max_shipment_size")
    checks.append((truck, exceeds(cycle_times, carried)))

    broken: list[list[str]] = [[] for _ in cycle_times]
    for field, flags in checks:
        for point in np.broadcast_to(flags, cycle_times.shape).nonzero()[0].tolist():
            broken[point].append(field)
    return broken
