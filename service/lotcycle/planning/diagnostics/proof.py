"""The warning that a plan is not proven cheapest, with how far off it may be."""

from lotcycle.planning.case import Case
from lotcycle.planning.wording import money, note, percent
from lotcycle.schemas.advice import Note
from lotcycle.solver.solve import Solution, keeps_pattern


def not_proven(case: Case, solution: Solution, subject: str = "The plan") -> list[Note]:
    """The gap to the lower bound in words, if there is one."""
    if solution.priced is None or not solution.gap:
        return []
    if not keeps_pattern(case.model.plant):
        return stopped_early(case, solution.gap)
    share = solution.gap / solution.priced.cost_by_policy
    message = (
        f"{subject} keeps all limits, but is not proven cheapest. No plan can save more than "
        f"{money(solution.gap, case.system.units)} over it: {percent(share)} of the cost of "
        "setups, shipments and stock."
    )
    if case.model.plant.effort != "thorough":
        message += " A higher effort may find a cheaper one."
    return [note("not_proven_optimal", message, ["/options/effort"])]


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
