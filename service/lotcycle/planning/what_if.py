"""What the what-if questions share: the plan that they start from, and saying what they keep."""

from lotcycle.model.policy import AnyPolicy, CommonCycle, Wheel
from lotcycle.model.pricing import price
from lotcycle.planning.case import Case
from lotcycle.planning.given_policy import policy_of
from lotcycle.planning.solving import solve_case
from lotcycle.planning.wording import note
from lotcycle.progress import stage
from lotcycle.schemas.advice import Note
from lotcycle.schemas.plan import Policy
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import Solution, keeps_pattern

#: For showing progress: the share of a what-if question's work that goes to the plan itself.
PLAN_SHARE = 0.7


def starting_point(case: Case, around: Policy | None) -> Solution:
    """The system's plan. A caller who has it already passes its policy, to save the search."""
    if around is not None and keeps_pattern(case.model.plant):
        priced = price(case.model, policy_of(case, around, "/policy"))
        if not priced.violations:
            case.solution = Solution(Outcome.SOLVED, priced, priced.cost_by_policy)
    with stage(0.0, PLAN_SHARE):
        return solve_case(case)


def pattern_of(solution: Solution) -> AnyPolicy | None:
    """The policy whose pattern the variants keep, where they keep one."""
    return solution.priced.policy if solution.priced else None


def pattern_kept(case: Case, solution: Solution, changing: str) -> list[Note]:
    """The warning, where it is due, that only `changing` differs from the plan."""
    if not keeps_pattern(case.model.plant):
        return []
    policy = pattern_of(solution)
    if policy is None:
        message = (
            "The unchanged system has no plan whose pattern the variants could keep. "
            "Mend it first, or ask with the frequency common and the sequence given."
        )
    else:
        kept = "order of runs"
        if isinstance(policy, CommonCycle):
            kept = "order"
        elif isinstance(policy, Wheel):
            kept = "order, and which item runs in which cycle"
        message = (
            f"Each result keeps the plan's {kept}; only {changing} differ. "
            "A new search might find a cheaper plan, or one where this pattern does not fit."
        )
    option = "sequence" if case.model.plant.frequency == "common" else "frequency"
    return [note("pattern_kept", message, [f"/options/{option}"])]
