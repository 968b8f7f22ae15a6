"""Which limits changed the answer, found by lifting each one and solving again.

A limit can change the answer without being met exactly, because it rules out another shipment
count. So the test is the saving, not the slack.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, step_down, step_up
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.cycle_constraints import (
    MAX_SHIPMENTS,
    MIN_SHIPMENTS,
    STEP,
    CycleConstraint,
    maximums,
    minimums,
    sentence,
)
from lotcycle.planning.wording import duration, money, note
from lotcycle.schemas.plan import BindingGroup, BindingLimit, Note
from lotcycle.solver.common_cycle.bounds import Bounds, machine_load_of, trucks_of
from lotcycle.solver.common_cycle.optimum import BestCycle
from lotcycle.solver.common_cycle.relaxations import savings, trucks_by_likely_saving
from lotcycle.solver.solve import Solution, keeps_pattern

MAX_LISTED = 20
#: Up to so many products, every truck is lifted. Beyond, the MAX_LISTED most promising are.
ALL_TRUCKS_UP_TO = 100


@dataclass(frozen=True, slots=True)
class _Lift:
    """The bounds without some limits: one limit, or several that stand at the same place."""

    subjects: dict[str, str]  #: by field
    bounds: Bounds


class Binding(NamedTuple):
    """What the limits cost, and any warning about those figures."""

    limits: list[BindingLimit]
    groups: list[BindingGroup]
    warnings: list[Note]


def binding_limits(case: Case, solution: Solution) -> Binding:
    """The limits that changed the answer, dearest first, and any warning about their costs."""
    if solution.priced is None or keeps_pattern(case.model.plant):
        return Binding([], [], [])
    policy, plant = solution.priced.policy, case.model.plant
    counts = np.maximum(policy.shipments[plant.first_product :], plant.min_shipments)
    counts = counts if plant.shipments_per_product else counts.max(keepdims=True)
    best = BestCycle(solution.outcome, policy.cycle_time, counts, solution.gap)
    lifts = _cycle_lifts(case) + _count_lifts(case) + _truck_lifts(case, best)
    if not lifts:
        return Binding([], [], [])
    saved, proven = savings(
        case.cycle.cost, best, [lift.bounds for lift in lifts], case.max_spans(len(lifts))
    )
    found: dict[str, BindingLimit] = {}
    for lift, saving in sorted(zip(lifts, saved, strict=True), key=_alone_and_dearest_first):
        for field, subject in lift.subjects.items() if saving else ():
            found.setdefault(field, _entry(case, field, subject, saving, len(lift.subjects) == 1))
    message = "A search stopped at max_search_work, so binding limits may cost more than is shown."
    warnings = [] if proven or solution.gap else [note("search_stopped_early", message, [])]
    warnings += [] if found else _together(case, best, lifts)
    return Binding(list(found.values())[:MAX_LISTED], [], warnings)


def _together(case: Case, best: BestCycle, lifts: list[_Lift]) -> list[Note]:
    """No limit saves alone, yet two may each rule out the same cheaper plan."""
    free = case.cycle.bounds.lifted(_on_the_whole_machine(case), inf)
    (saving,), _ = savings(case.cycle.cost, best, [free], case.max_spans())
    if not 0 < saving < inf:
        return []
    message = (
        "No limit would save anything if lifted alone, but together they cost "
        f"{money(saving, case.system.units)}. Try lifting several at once."
    )
    return [note("limits_bind_together", message, (f for lift in lifts for f in lift.subjects))]


def _alone_and_dearest_first(pair: tuple[_Lift, float]) -> tuple[bool, float]:
    return len(pair[0].subjects) > 1, -pair[1]


def _entry(case: Case, field: str, subject: str, saving: float, alone: bool) -> BindingLimit:
    extra_cost: float | None = saving
    if not alone:
        extra_cost, effect = (
            0.0,
            "binds together with an equal limit; lifting it alone saves nothing",
        )
    elif saving == inf:
        extra_cost, effect = None, "decides the plan: without it there is no finite optimum"
    else:
        effect = f"costs {money(saving, case.system.units)}"
    return BindingLimit(field=field, extra_cost=extra_cost, message=sentence(f"{subject} {effect}"))


def _cycle_lifts(case: Case) -> list[_Lift]:
    bounds, lifts = case.cycle.bounds, []
    if bounds.shortest > 0:
        lifts.append(_end_lift(case, minimums(case, MAX_LISTED + 1), "shortest"))
    if bounds.longest < inf:
        lifts.append(_end_lift(case, maximums(case, MAX_LISTED + 1, trucks=False), "longest"))
    return lifts


def _end_lift(case: Case, limits: list[CycleConstraint], end: str) -> _Lift:
    """Only the tightest limits at an end of the window can matter: those on its first step."""
    bounds, is_floor = case.cycle.bounds, end == "shortest"
    on_step = step_up if is_floor else step_down
    places = on_step(np.array([limit.cycle_time for limit in limits]), bounds.step)
    tied = int((np.abs(places - places[0]) <= 2 * SLACK * places[0]).sum())
    lifted = limits[:tied]
    rest = limits[tied].cycle_time if tied < len(limits) else 0.0 if is_floor else inf
    if is_floor and case.cycle.plant.max_utilization < 1:
        rest = max(rest, _on_the_whole_machine(case))
    subjects = {limit.field: limit.subject() for limit in lifted}
    return _Lift(subjects, bounds._replace(**{end: np.asarray(rest)}))


def _on_the_whole_machine(case: Case) -> float:
    """The shortest cycle once a cap below 1 is lifted: the setups still need their time."""
    return float(machine_load_of(case.cycle.flows, 1.0).min_cycle_time)


def _count_lifts(case: Case) -> list[_Lift]:
    plant, bounds, lifts = case.cycle.plant, case.cycle.bounds, []
    if plant.cycle_time_step:
        step = duration(plant.cycle_time_step, case.system.units.period)
        free = bounds._replace(step=np.asarray(0.0))
        lifts.append(_Lift({STEP: f"cycle_time_step ({step})"}, free))
    if plant.min_shipments > 1:
        free = bounds._replace(fewest=np.asarray(1.0))
        lifts.append(_Lift({MIN_SHIPMENTS: f"min_shipments ({plant.min_shipments:.0f})"}, free))
    if plant.max_shipments < inf:
        free = bounds._replace(most=np.asarray(inf))
        lifts.append(_Lift({MAX_SHIPMENTS: f"max_shipments ({plant.max_shipments:.0f})"}, free))
    return lifts


def _truck_lifts(case: Case, best: BestCycle) -> list[_Lift]:
    plant, bounds = case.cycle.plant, case.cycle.bounds
    if min(bounds.truckload) == inf:
        return []
    cover = case.cycle.item_cycles.truckload[plant.first_product :]
    if plant.shipments_per_product:
        ranked = trucks_by_likely_saving(case.cycle.cost, bounds, best).tolist()
        groups = [
            [each] for each in (ranked[:MAX_LISTED] if len(cover) > ALL_TRUCKS_UP_TO else ranked)
        ]
    else:
        groups = [[each] for each in cover.argsort()[:MAX_LISTED].tolist() if cover[each] < inf]

    lifts = []
    for group in groups:
        rest = cover.copy()
        rest[group] = inf
        trucks = (
            CycleConstraint(
                case, "max_shipment_size", product + plant.first_product, cover[product]
            )
            for product in group[:MAX_LISTED]
        )
        free = bounds._replace(
            truckload=trucks_of(
                case.model,
                np.r_[[inf] * plant.first_product, rest],
                case.cycle.item_cycles.multiple,
            )[0]
        )
        lifts.append(_Lift({truck.field: truck.subject() for truck in trucks}, free))
    return lifts
