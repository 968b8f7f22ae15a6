"""What every reply says about a system's best policy, or about the caller's own."""

from lotcycle.model.pricing import PricedPolicy
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.proof import not_proven
from lotcycle.planning.diagnostics.reasons import reasons_for
from lotcycle.planning.diagnostics.violations import broken_limits
from lotcycle.planning.diagnostics.warnings import plan_warnings
from lotcycle.planning.plans import Parts, can_be_costed
from lotcycle.planning.policies import reply_policy
from lotcycle.planning.solving import status_of
from lotcycle.schemas.plan import Optimum
from lotcycle.solver.solve import Solution


def answer_parts(case: Case, solution: Solution) -> Parts:
    """The `Answer` for a system that has been solved."""
    return {
        "id": case.system.id,
        "units": case.system.units,
        "status": status_of(solution),
        "reasons": [] if solution.priced else reasons_for(case, solution),
        "warnings": plan_warnings(case, solution.priced) + not_proven(case, solution),
    }


def given_answer_parts(case: Case, priced: PricedPolicy, pointer: str = "/policy") -> Parts:
    """The `Answer` for the caller's own policy, which is at `pointer` in the request."""
    return {
        "id": case.system.id,
        "units": case.system.units,
        "status": "infeasible" if priced.violations else "feasible",
        "reasons": broken_limits(case, priced, pointer),
        "warnings": plan_warnings(case, priced if can_be_costed(case) else None),
    }


def in_brief(case: Case, solution: Solution) -> Optimum | None:
    """The best policy and its total."""
    if solution.priced is None:
        return None
    return Optimum(policy=reply_policy(case, solution.priced.policy), total=solution.priced.total)
