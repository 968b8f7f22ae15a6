"""The cheapest plan for a system, and what it saves over simpler plans."""

from typing import Literal

import numpy as np

from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.binding import binding_limits
from lotcycle.planning.plans import Parts, answer_parts, finished, plan_parts
from lotcycle.planning.previous import against_previous
from lotcycle.planning.safety import Protected, protected
from lotcycle.planning.service_levels import add_service
from lotcycle.planning.solving import solve_case
from lotcycle.planning.wording import money, percent
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Comparison, Plan
from lotcycle.schemas.system import System
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import PlanKind, Solution


def optimize(system: System, limits: Limits) -> Plan:
    """Find the best policy, with its lots, costs and capacity diagnostics."""
    case = Case.of(system, limits)
    if not case.model.plant.sets_safety_stock():
        return plan_of(case, solve_case(case))
    return protected_plan(case, protected(case))


def plan_of(case: Case, solution: Solution) -> Plan:
    """The plan for a case that has been solved, with no stock for a service level."""
    return finished(Plan, case, _parts(case, solution, case))


def protected_plan(case: Case, plan: Protected) -> Plan:
    """The plan with its safety stocks. `case` is the one that `plan` was made for."""
    if plan.reasons:
        parts = answer_parts(case, plan.solution, plan.reasons) | plan_parts(case, None)
    else:
        parts, steady = _parts(plan.case, plan.solution, case), solve_case(case).priced
        for each in (*parts["binding_limits"], *parts["binding_groups"]) if plan.sizing else ():
            each.message = f"Before safety stock: {each.message}"
        add_service(parts, plan, steady.total if steady else None)
    return finished(Plan, case, parts)


def _parts(case: Case, solution: Solution, steady: Case) -> Parts:
    """What limits cost is that in the `steady` case, whose safety stocks are yet to be sized."""
    parts = answer_parts(case, solution) | plan_parts(case, solution.priced)
    if solution.priced:
        parts["lower_bound"] = solution.priced.total - solution.gap
        parts["comparisons"] = comparisons(case, solution)
        if case.revision:
            parts["comparisons"] += against_previous(case, case.revision, solution)
        binding = binding_limits(steady, solution if steady is case else solve_case(steady))
        parts["binding_limits"], parts["binding_groups"] = binding.limits, binding.groups
        parts["warnings"] += binding.warnings
    return parts


_Against = Literal["common_cycle", "wheel", "given_order"]
_WORDS = {
    "common_cycle": "one common cycle",
    "wheel": "the best product wheel found",
    "given_order": "the given order",
}


def comparisons(case: Case, solution: Solution) -> list[Comparison]:
    """Each is with the plan that the same system gets when just one option is changed."""
    if not solution.simpler:
        return []
    plant = case.model.plant
    kinds: dict[_Against, PlanKind] = {
        "common_cycle": PlanKind("common", plant.optimal_sequence),
        "wheel": PlanKind("per_product", plant.optimal_sequence),
        "given_order": PlanKind(plant.frequency, False),
    }
    return [
        _comparison(case, solution, against, solution.simpler[kind])
        for against, kind in kinds.items()
        if kind in solution.simpler
    ]


def _comparison(case: Case, solution: Solution, against: _Against, other: Solution) -> Comparison:
    words = _WORDS[against]
    if against == "wheel" and not case.model.plant.optimal_sequence:
        words += " for the given order"
    if other.priced is None or solution.priced is None:
        verdict = "keeps all limits" if other.outcome == Outcome.INFEASIBLE else "was found"
        message = f"With {'a product wheel' if against == 'wheel' else words}, no plan {verdict}."
        return Comparison(against=against, total=None, saving=None, message=message)
    before = other.priced.cost_by_policy
    saving = before - solution.priced.cost_by_policy
    if abs(saving) <= 1e-9 * before:
        saving, message = 0.0, f"It costs the same as {words}."
        rules = case.model.plant.changeovers
        if against == "given_order" and rules and np.isnan(rules.cost).all():
            message += (
                " No changeover has a cost, and time counts only where the machine is short of it. "
                "Give the rules a cost to have quick ones preferred."
            )
    elif saving > 0:
        message = (
            f"It saves {money(saving, case.system.units)} over {words}: "
            f"{percent(saving / before)} of the cost of setups, shipments and stock."
        )
    elif case.is_sized and not case.revision:
        message = (
            f"Its steady cost is {money(-saving, case.system.units)} above that of {words}, "
            "which a simulation did not show to be cheaper."
        )
    elif case.revision and solution.priced is case.revision.kept.priced:
        message = f"It costs {money(-saving, case.system.units)} more than {words}."
    else:
        plant = case.model.plant
        rhythms = "run_every_choices" if plant.run_every_choices[:1] > (1,) else "run_every"
        cause = "max_runs" if plant.frequency == "varying" else rhythms
        message = f"It costs {money(-saving, case.system.units)} more than {words}, under {cause}."
    return Comparison(against=against, total=other.priced.total, saving=saving, message=message)
