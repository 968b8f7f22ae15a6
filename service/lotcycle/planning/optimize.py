"""The cheapest plan for a system."""

from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.binding import binding_limits
from lotcycle.planning.diagnostics.reasons import reasons_for
from lotcycle.planning.plans import Parts, cost_parts, costed, uncosted
from lotcycle.planning.quick import quick_plan
from lotcycle.planning.solving import Decision, solve, stopped_early
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Optimum, Plan, Policy, Status
from lotcycle.schemas.system import System
from lotcycle.solver.common_cycle import optimum as solver


def optimize(system: System, limits: Limits) -> Plan:
    """Find the optimal policy, with its lots, costs and capacity diagnostics."""
    return quick_plan(system, limits) or full_plan(system, limits)


def full_plan(system: System, limits: Limits) -> Plan:
    """The same for any system."""
    case = Case.of(system, limits)
    best = solve(case)
    if best is None:
        return Plan.model_validate(uncosted(case) | {"reasons": reasons_for(case)})
    parts = costed(case, *Decision.of(case, best))
    parts["status"] = status_of(best)
    parts["binding_limits"], doubts = binding_limits(case, best)
    parts["warnings"] += stopped_early(case, best.gap) or doubts
    return Plan.model_validate(parts)


def status_of(best: solver.Optimum | None) -> Status:
    """Optimal only when the search proved it."""
    return "infeasible" if best is None else "feasible" if best.gap else "optimal"


def answer_parts(case: Case, best: solver.Optimum | None) -> Parts:
    """What an `Answer` says of the system's optimum."""
    return {
        "id": case.system.id,
        "units": case.system.units,
        "status": status_of(best),
        "reasons": [] if best else reasons_for(case),
        "warnings": stopped_early(case, best.gap) if best else [],
    }


def in_brief(case: Case, best: solver.Optimum | None) -> Optimum | None:
    """The optimal policy and its total."""
    if best is None:
        return None
    policy, cost = priced(case, best)
    return Optimum(policy=policy, total=cost["total"])


def priced(case: Case, best: solver.Optimum) -> tuple[Policy, Parts]:
    """The optimal policy and its `Cost`, without the lots."""
    decision = Decision.of(case, best)
    return case.policy(*decision), cost_parts(case.model.item_costs(*decision).tolist())
