"""Cost against cycle time, one curve for each shipment count."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from lotcycle.model.arrays import Flags, Floats, chunks, step_down, step_up
from lotcycle.model.policy import CommonCycle, VaryingLots, Wheel
from lotcycle.model.pricing import price
from lotcycle.model.runs import runs_of
from lotcycle.model.terms import COMPONENTS
from lotcycle.model.violations import exceeds, is_off_step
from lotcycle.planning.case import Case, check_shipments
from lotcycle.planning.diagnostics.constraints import (
    MAX_SHIPMENTS,
    MAX_UTILIZATION,
    MIN_SHIPMENTS,
    STEP,
    maximums,
    minimums,
)
from lotcycle.planning.diagnostics.overload import is_overloaded
from lotcycle.planning.diagnostics.violations import field_of
from lotcycle.planning.plans import Parts, answer_parts, can_be_costed, finished, in_brief
from lotcycle.planning.what_if import one_at_a_time, pattern_kept, pattern_of, starting_point
from lotcycle.planning.wording import note
from lotcycle.progress import checkpoint
from lotcycle.schemas.curve import CostCurves, CurveOptions, CurveRequest
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Policy
from lotcycle.solver.adapting import at_cycle_time
from lotcycle.solver.solve import keeps_pattern

DEFAULT_POINTS = 101
#: The default curves reach this factor to either side of the optimum.
REACH = 2.5
#: The cost by component (rows) at each point, and the limits that each point breaks.
Points = tuple[Floats, list[list[str]]]


def cost_curve(request: CurveRequest, limits: Limits, around: Policy | None = None) -> CostCurves:
    """Draw the cost, marking the points that break a limit."""
    case, options = Case.of(request, limits), request.curve
    plant = case.model.plant
    if plant.frequency == "varying":
        message = (
            "Varying lots have no one cycle time to draw the cost against. "
            "Send the frequency per_product or common, or vary an input with /sweep."
        )
        raise InputError.at("/options/frequency", message)
    check_shipments(max(options.shipments or [1]), "/curve/shipments", limits)
    solution = starting_point(case, around)
    parts: Parts = answer_parts(case, solution) | {
        "optimum": in_brief(case, solution),
        "curves": [],
    }
    parts["warnings"] += pattern_kept(case, solution, "the cycle time and shipment counts")
    if options.shipments and not plant.items.ships.any():
        message = "The counts have no effect: with continuous delivery there is one curve."
        parts["warnings"].append(note("option_unused", message, ["/curve/shipments"]))
    centre = pattern_of(solution)
    if can_be_costed(case) and (centre or not keeps_pattern(plant)):
        assert not isinstance(centre, VaryingLots)
        centre = centre or case.cycle.without_limits(limits.max_shipment_count, case.max_spans())
        parts["curves"] = _curves_around(case, centre, options)
    return finished(CostCurves, case, parts)


def _curves_around(case: Case, centre: CommonCycle | Wheel, options: CurveOptions) -> list[Parts]:
    counts, check = _counts(case, centre, options), case.limits.check
    fewer = "Ask for fewer points or fewer shipment counts"
    check("max_points", (options.points or 0) * len(counts), "/curve", "points", fewer)
    times = _cycle_times(case, options, centre.cycle_time)
    points = len(times) * len(counts)
    check("max_points", points, "/curve", "points", fewer)
    if one_at_a_time(case.model.plant):
        work = points * len(runs_of(case.model, centre).item)
        check("max_cell_products", work, "/curve", "points times runs", fewer)
        return _curves(times, counts, partial(_priced_points, case, centre))
    by_item = len(counts) if case.cycle.cost.waiting else counts.count(None)
    work = len(times) * by_item * len(case.system.products)
    check("max_cell_products", work, "/curve", "points times products", fewer)
    return _curves(times, counts, partial(points_side_by_side, case))


def _counts(case: Case, centre: CommonCycle | Wheel, options: CurveOptions) -> list[int | None]:
    """One entry a curve. None gives each product its best count."""
    shipped = centre.shipments[centre.shipments > 0]
    if not len(shipped):
        return [0]
    if options.shipments:
        return [*options.shipments]
    middle = int(np.median(shipped))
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


def _curves(
    times: Floats, counts: list[int | None], points: Callable[[Floats, Floats | None], Points]
) -> list[Parts]:
    """The curves with one count for all are worked out together, as one long row of points."""
    shared = [max(count, 1) for count in counts if count is not None]
    column = np.repeat(shared, len(times)).astype(float)[:, None]
    costs, broken = points(np.tile(times, len(shared)), column)
    if len(shared) < len(counts):
        own_costs, own_broken = points(times, None)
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


def _priced_points(
    case: Case, pattern: CommonCycle | Wheel, times: Floats, counts: Floats | None
) -> Points:
    """The pattern at each cycle time; with no counts, each product takes its best."""
    model, costs, broken = case.model, [], []
    for point, time in enumerate(times.tolist()):
        checkpoint()
        if counts is None:
            shipments = at_cycle_time(model, pattern, time).shipments
        else:
            shipments = counts[point] * model.plant.items.ships
        shipments = np.minimum(shipments, case.limits.max_shipment_count)
        priced = price(model, replace(pattern, cycle_time=time, shipments=shipments))
        worst_of_each_kind = {each.kind: each for each in reversed(priced.violations)}
        costs.append(list(priced.cost.values()))
        broken.append([field_of(case, priced, each) for each in worst_of_each_kind.values()][::-1])
    return np.reshape(costs, (-1, len(COMPONENTS))).T, broken


def points_side_by_side(
    case: Case, times: Floats, counts: Floats | None
) -> tuple[Floats, list[list[str]]]:
    """Components and broken limits at each point; with no counts, each product takes its best."""
    model, costs, broken = case.cycle, [], []
    most = np.minimum(model.bounds.most, case.limits.max_shipment_count)
    width = len(case.names) if counts is None or model.cost.waiting else 1
    for part in chunks(len(times), width):
        if counts is None:
            shipments = model.best_shipments(times[part], model.bounds._replace(most=most))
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
