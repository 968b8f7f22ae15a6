"""What a given policy costs, against the optimum."""

import numpy as np

from lotcycle.planning.case import Case, check_shipments
from lotcycle.planning.diagnostics.violations import breaches
from lotcycle.planning.optimize import in_brief
from lotcycle.planning.plans import can_be_costed, costed, uncosted
from lotcycle.planning.solving import Decision, solve, stopped_early
from lotcycle.planning.wording import listing, note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Evaluation
from lotcycle.schemas.policy import EvaluateRequest, GivenPolicy


def evaluate(request: EvaluateRequest, limits: Limits) -> Evaluation:
    """Cost the request's policy, and say which limits it breaks."""
    case = Case.of(request, limits)
    decision = decision_of(case, request.policy, "/policy")
    best = solve(case)
    optimum = in_brief(case, best)
    if can_be_costed(case):
        parts = costed(case, *decision)
    else:
        parts = uncosted(case, decision.cycle_time) | {"policy": case.policy(*decision)}
    parts["reasons"] = breaches(case, decision.cycle_time, decision.shipments)
    parts["status"] = "infeasible" if parts["reasons"] else "feasible"
    parts["warnings"] += stopped_early(case, best.gap) if best else []
    if decision.shipments.size > 1 and not case.model.plant.per_product:
        message = (
            "The policy has a count for each product, but the optimum has one count for all. "
            "Set options.shipments to per_product to compare like with like."
        )
        parts["warnings"].append(note("unlike_optimum", message, ["/options/shipments"]))
    excess = parts["cost"]["total"] - optimum.total if optimum and parts["cost"] else None
    return Evaluation.model_validate(parts | {"optimum": optimum, "excess_cost": excess})


def decision_of(case: Case, policy: GivenPolicy, pointer: str) -> Decision:
    """Check a caller's policy against the system it is for."""
    names = case.product_names
    if policy.product_shipments is None:
        counts, field = [policy.shipments or 1], f"{pointer}/shipments"
    else:
        counts, field = policy.product_shipments, f"{pointer}/product_shipments"
        if len(counts) != len(names):
            message = f"There are {len(counts)} counts. Send {len(names)}: one for each product."
            raise InputError.at(field, message)
    check_shipments(max(counts), field, case.limits)
    shipments = np.array(counts[:1] if len(set(counts)) == 1 else counts, dtype=float)
    if policy.sequence is None:
        return Decision(policy.cycle_time, shipments, case.model.order_at(policy.cycle_time))

    unplaced, order = {name: place for place, name in enumerate(names)}, []
    for position, name in enumerate(policy.sequence):
        if name not in unplaced:
            fault = "is listed twice" if name in names else "is not the name of a product"
            message = f'"{name}" {fault}. List each product once.'
            raise InputError.at(f"{pointer}/sequence/{position}", message)
        order.append(unplaced.pop(name))
    if unplaced:
        message = f"It lacks {listing(unplaced, len(unplaced))}. List each product once."
        raise InputError.at(f"{pointer}/sequence", message)
    return Decision(policy.cycle_time, shipments, np.array(order))
