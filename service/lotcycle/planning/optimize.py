"""The cheapest plan for a system."""

from lotcycle.planning.answers import answer_parts
from lotcycle.planning.case import Case
from lotcycle.planning.comparisons import comparisons
from lotcycle.planning.diagnostics.binding import binding_limits
from lotcycle.planning.plans import plan_parts
from lotcycle.planning.solving import solve_case
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Plan
from lotcycle.schemas.system import System
from lotcycle.solver.solve import Solution


def optimize(system: System, limits: Limits) -> Plan:
    """Find the best policy, with its lots, costs and capacity diagnostics."""
    case = Case.of(system, limits)
    return plan_of(case, solve_case(case))


def plan_of(case: Case, solution: Solution) -> Plan:
    """The plan for a case that has been solved."""
    parts = answer_parts(case, solution) | plan_parts(case, solution.priced)
    if solution.priced:
        parts["lower_bound"] = solution.priced.total - solution.gap
        parts["comparisons"] = comparisons(case, solution)
        binding = binding_limits(case, solution)
        parts["binding_limits"], parts["binding_groups"] = binding.limits, binding.groups
        parts["warnings"] += binding.warnings
    return Plan.model_validate(parts)
