"""The exact savings under one common cycle, found by solving again within looser bounds.

A constraint can change the answer without being met exactly, because it rules out another shipment
count. So the test is the saving, not the slack. Constraints are lifted in groups first, since none
can save alone where its group saves nothing.
"""

from collections.abc import Container
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, step_down, step_up
from lotcycle.model.constraints import shortest_cycle
from lotcycle.model.policy import CommonCycle
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import Constraint
from lotcycle.planning.diagnostics.cycle_constraints import CycleConstraint, maximums, minimums
from lotcycle.planning.diagnostics.savings import ALL, MAX_LISTED, Savings
from lotcycle.solver.common_cycle import closed_form
from lotcycle.solver.common_cycle.bounds import Bounds
from lotcycle.solver.common_cycle.cost_function import best_shipments
from lotcycle.solver.common_cycle.optimum import least_costs

#: Up to so many products, every truck is lifted. Beyond, the MAX_LISTED most likely to save are.
ALL_TRUCKS_UP_TO = 100

_AT_ONCE_UP_TO = 50
_TRUCK, _WINDOW = "max_shipment_size", "window"
#: The plant's constraints that are one of the bounds, and that bound's value without them.
_OWN_BOUND = {
    "cycle_time_step": {"step": np.asarray(0.0)},
    "min_shipments": {"fewest": np.asarray(1.0)},
    "max_shipments": {"most": np.asarray(inf)},
}


class _Lift(NamedTuple):
    """The bounds without one constraint, some tied ones, or the named group of them."""

    what: list[Constraint] | str
    bounds: Bounds


def cycle_savings(
    case: Case, policy: CommonCycle, in_force: dict[str, list[int | None]]
) -> Savings:
    """For the best policy of `case.cycle`."""
    problem, plant, found = case.cycle, case.model.plant, Savings()
    bounds, counts = problem.bounds, problem.per_group(policy.shipments)
    now = float(problem.cost.at(np.asarray(policy.cycle_time), counts))

    def solve(lifts: list[_Lift]) -> None:
        looser = [lift.bounds for lift in lifts]
        costs, is_exact = least_costs(problem.cost, looser, case.max_spans(len(lifts) or 1))
        found.is_exact &= is_exact
        for (what, _), cost in zip(lifts, costs, strict=True):
            if now - cost <= 4.0 * SLACK * now:
                continue
            if isinstance(what, str):
                found.together[what] = now - cost
            elif len(what) == 1:
                found.alone.append((what[0], now - cost))
            else:
                found.tied.append(what)

    load = problem.capacity
    whole_machine = float(load.min_cycle_time)
    if plant.max_utilization < 1 and whole_machine:
        whole_machine = float(shortest_cycle(load.utilization, load.setup_time, 1.0))
    free = bounds.lifted(whole_machine, inf)
    lifts = [_Lift(ALL, free)] if in_force else []
    lifts += [
        _Lift([Constraint(case, name)], bounds._replace(**_OWN_BOUND[name]))
        for name in _OWN_BOUND
        if name in in_force
    ]
    if bounds.shortest > 0 or bounds.longest < inf:
        lifts.append(
            _Lift(_WINDOW, bounds._replace(shortest=np.asarray(0.0), longest=free.longest))
        )
    if _TRUCK in in_force:
        lifts.append(
            _Lift(_TRUCK, bounds._replace(truckload=free.truckload, multiple=free.multiple))
        )

    def members(groups: Container[object]) -> list[_Lift]:
        each = _truck_lifts(case, policy) if _TRUCK in groups else []
        if _WINDOW in groups:
            each += _end_lifts(case, minimums(case, MAX_LISTED + 1), whole_machine)
            each += _end_lifts(case, maximums(case, MAX_LISTED + 1, trucks=False), whole_machine)
        return each

    # A small plant's search costs the same for many lifts as for few, so they all go at once.
    if len(case.places) <= _AT_ONCE_UP_TO and not closed_form.applies(problem.cost):
        solve(lifts + members([lift.what for lift in lifts]))
    else:
        solve(lifts)
        solve(members(found.together))
    found.together.pop(_WINDOW, None)
    return found


def _end_lifts(case: Case, end: list[CycleConstraint], whole_machine: float) -> list[_Lift]:
    """At an end of the window only the tightest can matter: those on its first step."""
    if not end:
        return []
    bounds, tightest = case.cycle.bounds, end[0]

    def up_to(rest: list[CycleConstraint]) -> Bounds:
        if not tightest.is_minimum:
            return bounds._replace(longest=np.asarray(rest[0].cycle_time if rest else inf))
        # A cap is lifted to 1, and the setups still need their time. At 1 they are lifted too.
        for_setups = whole_machine if case.model.plant.max_utilization < 1 else 0.0
        shortest = max(rest[0].cycle_time if rest else 0.0, for_setups)
        return bounds._replace(shortest=np.asarray(shortest))

    on_step = step_up if tightest.is_minimum else step_down
    places = on_step(np.array([each.cycle_time for each in end]), bounds.step)
    tied = int((np.abs(places - places[0]) <= 2 * SLACK * places[0]).sum())
    lifts = [_Lift([*end[:tied]], up_to(end[tied:]))]
    others = [each for each in end if each.name != tightest.name]
    if tightest.item is not None and len(others) < len(end) - 1:
        lifts.append(_Lift(tightest.name, up_to(others)))
    return lifts


def _truck_lifts(case: Case, policy: CommonCycle) -> list[_Lift]:
    plant, bounds, lifts = case.model.plant, case.cycle.bounds, []
    for products in (_own_trucks if plant.shipments_per_product else _shared_trucks)(case, policy):
        truckloads = bounds.truckload.copy()
        truckloads[products] = inf
        trucks = [Constraint(case, _TRUCK, plant.first_product + p) for p in products[:MAX_LISTED]]
        lifts.append(_Lift(trucks, bounds._replace(truckload=truckloads)))
    return lifts


def _own_trucks(case: Case, policy: CommonCycle) -> list[list[int]]:
    """With a count for each product: by what lifting each truck saves at the same cycle time.

    The full ones come first, as they may be holding the cycle short.
    """
    cost, bounds, time = case.cycle.cost, case.cycle.bounds, np.asarray(policy.cycle_time)
    counts = case.cycle.per_group(policy.shipments)
    free = best_shipments(cost.saving_ratio(), bounds._replace(truckload=np.full(1, inf)), time)
    saved = cost.shipping(time, counts) - cost.shipping(time, free)
    fullness = time / bounds.longest_carried(counts)
    ranked = np.lexsort((-fullness, -saved, fullness < 1.0 - 4.0 * SLACK))
    products = ranked[np.isfinite(bounds.truckload[ranked])].tolist()
    return [[each] for each in products[: MAX_LISTED if len(ranked) > ALL_TRUCKS_UP_TO else None]]


def _shared_trucks(case: Case, policy: CommonCycle) -> list[list[int]]:
    """With one count for all: the trucks that can be the fullest, equal ones together."""
    bounds, alike = case.cycle.bounds, dict[tuple[float, float], list[int]]()
    sizes, multiples = bounds.truckload.tolist(), bounds.multiple.tolist()
    smallest = min(sizes)
    within_reach = smallest * (1 + 2 * SLACK)
    for product, (size, multiple) in enumerate(zip(sizes, multiples, strict=True)):
        if size - multiple <= within_reach:
            key = round(size / smallest, 11), round(multiple / smallest, 11)
            alike.setdefault(key, []).append(product)
    if len(sizes) <= ALL_TRUCKS_UP_TO:
        return [*alike.values()]
    carried = bounds.longest_carried(case.cycle.per_group(policy.shipments))
    return sorted(alike.values(), key=lambda products: carried[products[0]])[:MAX_LISTED]
