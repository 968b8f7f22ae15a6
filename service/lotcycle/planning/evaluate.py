"""What a given policy costs, against the optimum."""

from lotcycle.model.policy import AnyPolicy, VaryingLots, Wheel
from lotcycle.model.pricing import price
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.warnings import not_proven
from lotcycle.planning.plans import Parts, finished, given_answer_parts, in_brief, plan_parts
from lotcycle.planning.policies import policy_of
from lotcycle.planning.safety import protected
from lotcycle.planning.service_levels import add_service
from lotcycle.planning.wording import listing, note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Evaluation, Plan, Policy
from lotcycle.schemas.policy import EvaluateRequest, GivenPolicy
from lotcycle.schemas.system import System


def evaluate(request: EvaluateRequest, limits: Limits) -> Evaluation:
    """Cost the request's policy, and say which limits it breaks."""
    case = Case.of(request, limits)
    policy = policy_of(case, request.policy, "/policy")
    whole = case.stop
    case.stop = whole.for_share_of_time(0.5 if case.model.plant.is_sized().any() else 1.0)
    parts = _given_parts(case, policy)
    case.stop = whole
    best = protected(case)
    solution = best.solution
    parts["warnings"] += _unused_counts(case, request.policy) + _unlike_optimum(case, policy)
    parts["optimum"], parts["excess_cost"] = in_brief(case, solution), None
    if solution.priced:
        parts["warnings"] += not_proven(best.case, solution, "The optimum shown")
        parts["lower_bound"] = solution.priced.total - solution.gap
        if parts["cost"]:
            parts["excess_cost"] = parts["cost"]["total"] - solution.priced.total
    return finished(Evaluation, case, parts)


def plan_for(system: System, policy: GivenPolicy | Policy, limits: Limits) -> Plan:
    """The plan for a policy, without a search for the optimum to compare it with."""
    case = Case.of(system, limits)
    return finished(Plan, case, _given_parts(case, policy_of(case, policy, "/policy")))


def _given_parts(case: Case, policy: AnyPolicy) -> Parts:
    plan = protected(case, policy)
    assert plan.priced is not None
    parts = given_answer_parts(plan.case, plan.priced) | plan_parts(plan.case, plan.priced)
    add_service(parts, plan, price(case.model, policy).total if plan.sizing else None)
    return parts


def _unused_counts(case: Case, given: GivenPolicy) -> list[Note]:
    """Shipment counts for products that are delivered continuously."""
    plant, counts = case.model.plant, given.product_shipments
    continuous = plant.items.continuous[plant.first_product :].nonzero()[0].tolist()
    if counts:
        field, unused = "product_shipments", [p for p in continuous if counts[case.places[p]]]
    else:
        field, unused = "shipments", [] if plant.items.ships.any() else continuous
    if not unused or not getattr(given, field):
        return []
    names = listing((case.product_names[product] for product in unused), len(unused))
    message = f"The policy's shipment count has no effect on {names}: delivery is continuous."
    return [note("option_unused", message, [f"/policy/{field}"])]


def _unlike_optimum(case: Case, policy: AnyPolicy) -> list[Note]:
    """A policy of a richer kind than the options allow may well be cheaper than the optimum."""
    plant, differences = case.model.plant, []
    if len({*policy.shipments.tolist()} - {0}) > 1 and not plant.shipments_per_product:
        what = "has a count for each product, but the optimum has one count for all"
        differences.append((what, "shipments", "per_product"))
    if isinstance(policy, Wheel) and policy.cycles > 1 and plant.frequency == "common":
        what = "is a product wheel, but the optimum has one common cycle"
        differences.append((what, "frequency", "per_product"))
    if isinstance(policy, VaryingLots) and plant.frequency != "varying":
        differences.append(("is a list of runs, but the optimum is not", "frequency", "varying"))
    return [
        note(
            "unlike_optimum",
            f"The policy {what}. Set options.{option} to {value} to compare like with like.",
            [f"/options/{option}"],
        )
        for what, option, value in differences
    ]
