"""What a planner should check before releasing a plan."""

from collections.abc import Callable

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.model.orders import to_cover_orders
from lotcycle.model.pricing import PricedPolicy
from lotcycle.model.violations import TOLERANCE, exceeds, oldest_units
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import MAX_UTILIZATION
from lotcycle.planning.diagnostics.units import doubtful_units
from lotcycle.planning.diagnostics.unused import unused_input, unused_spreads
from lotcycle.planning.estimates import estimate_warnings
from lotcycle.planning.previous import previous_warnings
from lotcycle.planning.wording import duration, listing, money, note, percent
from lotcycle.schemas.advice import Note
from lotcycle.solver.solve import Solution, keeps_pattern

#: Rounding that adds more than this share to a lot is pointed out.
NOTABLE_ROUNDING = 0.01


def plan_warnings(case: Case, priced: PricedPolicy | None) -> list[Note]:
    """All warnings about a system and its policy, if it has one."""
    warnings = slow_items(case)
    if priced is not None:
        warnings += worst_case(case, priced) + rounding(case, priced) + free_setups(case, priced)
        warnings += unused_spreads(case)
        warnings += carried_past_its_life(case, priced)
    return (
        warnings
        + doubtful_units(case, priced)
        + estimate_warnings(case)
        + unused_input(case)
        + previous_warnings(case)
    )


def slow_items(case: Case) -> list[Note]:
    """Items that break the paper's P1 * (1 - E[x]) > demand."""
    slow = case.model.flows.outpaced()
    message = (
        "Good output before rework is no faster than demand for {items}. Nothing ships before "
        "rework ends, so this alone causes no shortage, but check the rate and its unit."
    )
    return _about_items(case, "slow_production", slow, "production_rate", message, lambda _: "")


def worst_case(case: Case, priced: PricedPolicy) -> list[Note]:
    """A plan that fits on average, but not with every defect rate at its highest."""
    model = case.model
    cap = model.plant.max_utilization * (1 + TOLERANCE)
    worst = priced.runs.cycle_loads(model.flows.worst_load)
    if max(worst.tolist()) <= cap or priced.cycle_loads.max() > cap:
        return []
    runs = priced.runs
    in_fullest = runs.cycle == worst.argmax()
    covered = np.bincount(runs.item[in_fullest], runs.cover[in_fullest], len(case.names))
    extra = (model.flows.worst_load - model.flows.load) * covered
    items = [item for item in np.argsort(-extra, kind="stable")[:3].tolist() if extra[item] > 0]
    names = case.listed(items)
    message = (
        "The plan fits at the mean defect rates. At the highest it needs "
        f"{_of_the_fullest(worst)}, and "
        f"{percent(model.plant.max_utilization)} is available. "
        f"Keep spare time, or narrow the defects of {names}."
    )
    fields = (case.pointer(item, "defect_rate") for item in items)
    return [note("worst_case_overload", message, fields)]


def rounding(case: Case, priced: PricedPolicy) -> list[Note]:
    """Where order_quantity differs enough from lot_size to surprise."""
    runs, room = priced.runs, 1 + TOLERANCE
    if priced.orders is runs.lot or 0 in priced.run_counts.tolist():
        return []
    plant, needed = case.model.plant, runs.lot
    if plant.setups_draw:
        needed = to_cover_orders(plant, runs.item, runs.lot, np.zeros(plant.item_count))
    growth = np.bincount(runs.item, priced.orders) / np.bincount(runs.item, needed)
    warnings = _about_items(
        case,
        "rounding_adds",
        growth > (1 + NOTABLE_ROUNDING) * room,
        "lot_multiple",
        "Rounding up to lot_multiple adds over 1% to the order for {items}. The surplus is not in "
        "the cost. The schedule takes it off the next order; or use a smaller multiple.",
        lambda item: f" (+{percent(growth[item] - 1)})",
    )
    added = (priced.orders - runs.lot) * case.model.flows.time_per_unit[runs.item]
    loads = priced.cycle_loads + np.bincount(runs.cycle, added, runs.cycles) / runs.cycle_time
    cap = case.model.plant.max_utilization
    overloads = max(priced.cycle_loads.tolist()) <= cap * room < max(loads.tolist())
    if overloads and plant.setups_draw:
        message = (
            f"With the common parts that setup_scrap uses up, the orders need "
            f"{_of_the_fullest(loads)}, and {percent(cap)} is available. Lower max_utilization to "
            "leave room."
        )
        warnings.append(note("setup_scrap_overloads", message, [MAX_UTILIZATION]))
    elif overloads:
        message = (
            f"The rounded orders need {_of_the_fullest(loads)}, and {percent(cap)} "
            "is available. Use smaller multiples, or lower max_utilization to leave room."
        )
        grown = (runs.cycle == loads.argmax()) & (priced.orders > runs.lot * room)
        fields = [case.pointer(item, "lot_multiple") for item in np.unique(runs.item[grown])[:20]]
        warnings.append(note("rounding_overloads", message, [MAX_UTILIZATION, *fields]))
    return warnings


def carried_past_its_life(case: Case, priced: PricedPolicy) -> list[Note]:
    """Each order keeps its shelf life, but what rounding adds to one is used before the next."""
    model, runs = case.model, priced.runs
    if priced.orders is runs.lot or not (model.constraints.life < np.inf).any():
        return []
    is_rounded = np.bincount(runs.item, exceeds(priced.orders, runs.lot), len(case.names)) > 0
    # The surplus that waits from earlier orders and that of this one add up to under one multiple.
    ages = oldest_units(
        model, runs, runs.lot + (model.constraints.multiple * is_rounded)[runs.item]
    )
    oldest = np.zeros(len(case.names))
    np.maximum.at(oldest, runs.item, ages)
    period = case.system.units.period
    return _about_items(
        case,
        "surplus_may_expire",
        is_rounded & exceeds(oldest, model.constraints.life),
        "lot_multiple",
        "Rounding up leaves a surplus that the next order waits behind, so a unit may outlast its "
        "shelf life for {items}. Use a smaller multiple, or schedule from today's stock.",
        lambda item: f" (by {duration(oldest[item] - model.constraints.life[item], period)})",
    )


def free_setups(case: Case, priced: PricedPolicy) -> list[Note]:
    """The warning that setups take time but cost nothing, so the shortest cycle wins."""
    is_the_optimum = case.solution is not None and case.solution.priced is priced
    if priced.cost["setup"] or priced.cost["shipment"] or not is_the_optimum:
        return []
    if not priced.runs.setups.time.any():
        return []
    plan = "the shortest cycle that fits"
    if case.model.plant.frequency != "common":
        plan = "built on the shortest cycles that fit"
    message = (
        f"Setups take time but cost nothing, so the plan is {plan}, with setups taking what time "
        "the limits allow. Give setups a cost, or lower max_utilization to keep time in hand."
    )
    fields = [case.pointer(case.model.plant.first_product, "setup_cost"), MAX_UTILIZATION]
    return [note("shortest_cycle", message, fields)]


def _of_the_fullest(cycle_loads: Floats) -> str:
    cycle = f" in cycle {cycle_loads.argmax() + 1}" if len(cycle_loads) > 1 else ""
    return f"{percent(cycle_loads.max())} of the machine's time{cycle}"


def _about_items(
    case: Case, code: str, flags: Flags, field: str, message: str, detail: Callable[[int], str]
) -> list[Note]:
    """One warning for all the flagged items, which take the place of {items} in the message."""
    items = flags.nonzero()[0].tolist()
    if not items:
        return []
    names = listing((case.names[item] + detail(item) for item in items), len(items))
    return [note(code, message.format(items=names), (case.pointer(i, field) for i in items))]


def not_proven(case: Case, solution: Solution, subject: str = "The plan") -> list[Note]:
    """The gap to the lower bound in words, if there is one."""
    if solution.priced is None or not solution.gap or case.is_sized:
        return []
    if not keeps_pattern(case.model.plant):
        return stopped_early(case, (case.revision.new if case.revision else solution).gap)
    share = solution.gap / solution.priced.cost_by_policy
    message = (
        f"{subject} keeps all limits, but is not proven cheapest. No plan can save more than "
        f"{money(solution.gap, case.system.units)} over it: {percent(share)} of the cost of "
        "setups, shipments and stock."
    )
    if case.model.plant.effort != "thorough":
        message += " A higher effort may find a cheaper one."
    return [note("not_proven_optimal", message, ["/options/effort"])]


def out_of_time(case: Case, sizes_stock: bool = False) -> list[Note]:
    """The warning, if it is due, that the time limit cut some work short. Ask once all is done."""
    if not case.stop.cut_short:
        return []
    message = (
        f"The work stopped at time_limit_seconds ({case.system.options.time_limit_seconds:g}), so "
        "this is the best found by then, and the costs of limits may be missing. The same request "
        "may get another plan next time, or from another replica."
    )
    if sizes_stock or (case.model.plant.items.service_level > 0.0).any():
        message += " Safety stocks and their costs may rest on too short a simulation."
    return [note("time_limit_reached", message, ["/options/time_limit_seconds"])]


def stopped_early(case: Case, gap: float) -> list[Note]:
    """The warning, if it is due, that an exact search ran out of work."""
    if not gap:
        return []
    message = (
        f"The search stopped at the limit max_search_work ({case.limits.max_search_work}), so the "
        f"result keeps all limits but may cost up to {money(gap, case.system.units)} more than the "
        "optimum. Raise LOTCYCLE_MAX_SEARCH_WORK, or narrow the cycle times allowed."
    )
    return [note("search_stopped_early", message, [])]
