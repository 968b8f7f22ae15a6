"""Why a system has no plan, and the least change that gives it one."""

from dataclasses import replace
from math import inf

import numpy as np

from lotcycle.model.changeovers import NO_RULE
from lotcycle.model.violations import exceeds
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.clashes import clashes, interval_clashes
from lotcycle.planning.diagnostics.constraints import (
    MAX_UTILIZATION,
    RUN_EVERY_CHOICES,
    Constraint,
    fields_in_force,
    maximums,
    minimums,
)
from lotcycle.planning.diagnostics.overload import is_overloaded, overload_with_remedies
from lotcycle.planning.diagnostics.remedies import (
    MAX_REASONS,
    best_total,
    capped,
    change_of,
    changed_case,
    reason,
    with_totals,
)
from lotcycle.planning.wording import figure, money, note, percent
from lotcycle.schemas.advice import Note, Remedy
from lotcycle.solver.common_cycle.problem import CycleProblem
from lotcycle.solver.dead_ends import DeadEnd, dead_ends
from lotcycle.solver.found import Outcome
from lotcycle.solver.obstacles import least_setup_load, quickest_order, uneven_batches
from lotcycle.solver.solve import Solution, keeps_pattern

_KINDS = {"common": "order", "per_product": "product wheel", "varying": "list of runs"}
#: The search for a wheel that would mend a clash does this share of the work of a quick one.
_WHEEL_WORK, _MOST_ITEMS_FOR_A_WHEEL = 0.1, 500


def reasons_for(case: Case, solution: Solution) -> list[Note]:
    """Every clash among the constraints, worst first, with the totals of its remedies."""
    plant, is_proven = case.model.plant, solution.outcome == Outcome.INFEASIBLE
    cut_off, ordered, reasons = _forbidden_in_every_order(case), _in_quickest_order(case), []
    if is_overloaded(ordered):
        reasons.append(overload_with_remedies(ordered))
    reasons += _shipment_clash(case)

    if plant.frequency != "common":
        reasons += interval_clashes(case)
    elif not keeps_pattern(plant) or (is_proven and not ordered.cycle.forbidden):
        reasons += _common_cycle_clashes(ordered)
    else:  # what the setups need is known only for this order
        reasons += _common_cycle_clashes(ordered, setups=False)
        if is_proven and not (reasons or cut_off):
            reasons.append(_no_order_left())
    # A wheel can avoid a change in the given order, by running the two items in different cycles.
    # So the order is blamed only with a proof, and never because a search found nothing.
    order_is_to_blame = is_proven and (plant.frequency == "common" or cut_off or not reasons)
    reasons = cut_off + reasons
    if ordered is case and case.cycle.forbidden and order_is_to_blame:
        reasons = _forbidden_in_given_order(case, another_may_do=not cut_off) + reasons
    if plant.frequency == "varying" and not (reasons or is_proven):
        reasons = _uneven_batches(case)
    more = "More limits clash in the same way. Mend those above and solve again."
    return with_totals(case, capped(reasons or [_unexplained(ordered, is_proven)], more))


def with_wheel_first(case: Case, reasons: list[Note]) -> list[Note]:
    """If one cycle does not fit but a short search finds a wheel, lead the reasons with that.

    A wheel keeps every limit as it is, so it comes before the remedies that loosen one.
    """
    plant = case.model.plant
    if plant.frequency != "common" or plant.published or len(case.names) > _MOST_ITEMS_FOR_A_WHEEL:
        return reasons
    if any(each.code == "overloaded" for each in reasons) or case.stop.is_due():
        return reasons
    # If only the given order is at fault, one cycle may well fit in another.
    is_the_order = not plant.optimal_sequence and all(each.code == _FORBIDDEN for each in reasons)
    if is_the_order and not dead_ends(case.model):
        return reasons
    model = replace(case.model, plant=replace(plant, frequency="per_product", effort="quick"))
    wheel = replace(case, model=model, solution=None, stop=case.stop.part(share=_WHEEL_WORK))
    if interval_clashes(wheel) or (total := best_total(wheel)) is None:
        return reasons
    first = reasons[0]
    message = (
        "One common cycle does not fit, but a product wheel does: set options.frequency to "
        f"per_product. A short search found one that costs {money(total, case.system.units)}. "
        + first.message.replace(" To mend it, ", " To keep one cycle, ")
    )
    led = note(first.code, message, ["/options/frequency", *first.fields], first.remedies)
    led.wheel_total = total
    return [led, *reasons[1:]]


def machine_fit(case: Case) -> tuple[float, bool, bool]:
    """For a system without a plan, the figures of its `capacity`.

    They are the shortest cycle in which every item runs once, whether the maximums leave time for
    the setups, and whether setups take time.
    """
    problem = _in_quickest_order(case).cycle
    shortest, plant = float(problem.capacity.min_cycle_time), case.model.plant
    too_full = exceeds(shortest, float(problem.bounds.window()[1]) or inf)
    if plant.frequency != "common":
        least_load = problem.capacity.utilization + least_setup_load(case.model)
        too_full = exceeds(least_load, plant.max_utilization)
    return shortest, shortest < inf and not too_full, bool(problem.capacity.setup_time)


def _in_quickest_order(case: Case) -> Case:
    """If the solver may choose the order, the case in the order whose setups take least time."""
    plant = case.model.plant
    if not (plant.changeovers and (plant.optimal_sequence or plant.frequency == "varying")):
        return case
    return case.in_order(quickest_order(case.model))


def _shipment_clash(case: Case) -> list[Note]:
    fewest, most = Constraint(case, "min_shipments"), Constraint(case, "max_shipments")
    if fewest.value <= most.value:
        return []
    changes = change_of(fewest, most.value) + change_of(most, fewest.value)
    statement = f"{fewest.subject()} is above {most.subject()}"
    return [reason("limits_clash", statement, [fewest.field, most.field], changes)]


def _common_cycle_clashes(case: Case, *, setups: bool = True) -> list[Note]:
    lows = [
        low for low in minimums(case, MAX_REASONS + 1) if setups or low.field != MAX_UTILIZATION
    ]
    return clashes(lows, maximums(case, MAX_REASONS + 1), case.model.plant.cycle_time_step)


def _uneven_batches(case: Case) -> list[Note]:
    """The reason when fixed batches leave no list of runs that is short enough."""
    items, share, most_runs = uneven_batches(case.model)
    if not items:
        return []
    names = case.listed(items, _SHOWN)
    message = (
        f"The lots of {names} are fixed, or nearly so, and no list of up to {most_runs:,} runs "
        f"makes just what is needed of each. Set min_lot_size {percent(share)} below the largest "
        "lot allowed, so that they can come out even."
    )
    fields = [case.pointer(item, "min_lot_size") for item in items[:_SHOWN]]
    fields += ["/constraints/max_runs"] * (most_runs == case.model.plant.max_runs)
    return [note("no_plan_found", message, fields)]


def _unexplained(case: Case, is_proven: bool) -> Note:
    """The reason when there is no plan, although no two constraints clash."""
    plant, fields = case.model.plant, fields_in_force(case, most_items=5)
    if plant.frequency == "per_product":
        fixed = (plant.items.run_every > 0).nonzero()[0][:5].tolist()
        fields += ["/constraints/max_wheel_cycles", *(case.pointer(i, "run_every") for i in fixed)]
        fields += [RUN_EVERY_CHOICES] if plant.run_every_choices else []
    if plant.frequency == "varying" and plant.max_runs < inf:
        fields.append("/constraints/max_runs")
    names = dict.fromkeys(field.rpartition("/")[2] for field in fields)
    tries = [f"loosen one of {', '.join(names)}"] if names else []
    if case.cycle.forbidden:
        tries.append("allow a forbidden changeover")
        fields.append("/changeovers")

    code, kind = "limits_clash", _KINDS[plant.frequency]
    least_load = float(case.cycle.capacity.utilization) + least_setup_load(case.model)
    if plant.frequency != "common" and exceeds(least_load, plant.max_utilization):
        message = (
            "Even with every item at the longest interval that its limits allow, setups, runs and "
            f"rework need {percent(least_load)} of the machine's time, and "
            f"{percent(plant.max_utilization)} is available."
        )
    elif is_proven:
        message = f"No {kind} keeps all limits at once."
    else:
        code = "no_plan_found"
        message = f"The search found no {kind} that keeps all limits, though one may exist."
        if plant.effort != "thorough":
            tries.insert(0, "set options.effort to thorough")
            fields.insert(0, "/options/effort")
        if plant.frequency != "varying":
            tries.append("set options.frequency to varying")

    message += f" You could {'; or '.join(tries)}." if tries else ""
    remedies = _remedies_for_a_common_cycle(case)
    if changes := [
        f"{Constraint.at(case, r.field).label} at {figure(r.value, 6)}" for r in remedies
    ]:
        message += f" One common cycle would fit with {', or with '.join(changes)}."
    return note(code, message, dict.fromkeys([*(r.field for r in remedies), *fields]), remedies)


def _remedies_for_a_common_cycle(case: Case) -> list[Remedy]:
    """The changes that alone make a common cycle fit, which is also a plan of the richer kinds."""
    problem, plant = case.cycle, case.model.plant
    if problem.forbidden or (
        plant.frequency == "per_product" and (plant.items.run_every > 1).any()
    ):
        return []
    remedies = {
        each.field: each for clash in _common_cycle_clashes(case)[:1] for each in clash.remedies
    }
    return [
        each
        for each in remedies.values()
        if CycleProblem.of(
            changed_case(case, each.field, each.value).model, problem.sequence
        ).bounds.feasible()
    ]


_FORBIDDEN = "forbidden_changeover"
_SHOWN = 10
_WORDS = {
    "not_reached": "{items} cannot be reached: every change to {them} from elsewhere is forbidden",
    "not_left": "{items} cannot be left: every change from {them} to elsewhere is forbidden",
    "cut_off": "{items} cannot be reached or left: every change between {them} and the other items "
    "is forbidden",
    "too_few_before": "{items} cannot all be reached in one cycle: each may run only just after "
    "{neighbours}",
    "too_few_after": "{items} cannot all be left in one cycle: each may run only just before "
    "{neighbours}",
}


def _forbidden_in_given_order(case: Case, another_may_do: bool) -> list[Note]:
    """Each forbidden change in the order as sent. The first item follows the last."""
    rules = case.model.setups_along(np.arange(len(case.names))).forbidden_by
    advice = "Reorder the products, or set options.sequence to optimal." * another_may_do
    return [
        note(
            _FORBIDDEN,
            f"The given order changes from {case.names[item - 1]} to {case.names[item]}"
            f"{'' if item else ', as the cycle starts again'}, which is forbidden. "
            f"{advice or 'No other order would do.'}",
            [f"/changeovers/{rules[item]}/forbidden", "/options/sequence"],
        )
        for item in (rules != NO_RULE).nonzero()[0][: MAX_REASONS + 1].tolist()
    ]


def _forbidden_in_every_order(case: Case) -> list[Note]:
    """The items that no order can reach or leave."""
    return [_dead_end(case, each) for each in dead_ends(case.model)[: MAX_REASONS + 1]]


def _no_order_left() -> Note:
    """The reason when every order was tried, and no items in particular are to blame."""
    message = (
        "The forbidden changeovers leave no order that runs every item once. Allow one of them at "
        "a cost, or set options.frequency to varying, under which an item may run more often."
    )
    return note(_FORBIDDEN, message, ["/changeovers"])


def _dead_end(case: Case, found: DeadEnd) -> Note:
    items, neighbours = (
        case.listed(each, _SHOWN) if each else "" for each in (found.items, found.neighbours)
    )
    them = "it" if len(found.items) == 1 else "them"
    words = _WORDS[found.kind].format(items=items, them=them, neighbours=neighbours)
    advice = "Allow one of those changes, with the time and cost that it takes"
    if found.neighbours:
        advice = "Allow another change, or set options.frequency to varying"
    fields = ["/changeovers", *(case.pointer(item, "name") for item in found.items[:_SHOWN])]
    return note(_FORBIDDEN, f"{words}. {advice}.", fields)
