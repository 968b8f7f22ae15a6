"""Solving one case, and refusing one that is too large or has no finite optimum."""

from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import MAX_SHIPMENTS
from lotcycle.planning.previous import chosen, previous_of, revision_of
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.plan import Status
from lotcycle.solver.found import NO_FINITE_OPTIMUM, Outcome
from lotcycle.solver.solve import Solution, solve


def solve_case(case: Case) -> Solution:
    """The best policy, or the outcome that says why there is none."""
    if case.solution is not None:
        return case.solution
    _refuse_long_search(case)
    if previous := previous_of(case):
        case.revision = revision_of(case, previous)
        solution = chosen(case, case.revision)
    else:
        solution = solve(case.model, case.stop, problem=case.cycle)
    if solution.outcome in NO_FINITE_OPTIMUM:
        raise _no_finite_optimum(case, solution.outcome)
    most = solution.priced.policy.shipments.max() if solution.priced else 0
    if most > case.limits.max_shipment_count:
        what = f"The cheapest plan would ship a lot {most:,.0f} times"
        remedy = "Set max_shipments, check shipment_cost and max_shipment_size"
        raise case.limits.exceeded("max_shipment_count", MAX_SHIPMENTS, what, remedy)
    case.solution = solution
    return solution


def status_of(solution: Solution) -> Status:
    """Optimal only with a proof."""
    return "infeasible" if solution.priced is None else "feasible" if solution.gap else "optimal"


def _refuse_long_search(case: Case) -> None:
    plant, products, check = case.model.plant, len(case.places), case.limits.check
    if plant.frequency == "varying":
        remedy = "Use the frequency per_product, or plan fewer products"
        check("max_varying_products", products, "/options/frequency", "products", remedy)
    if plant.frequency != "common":
        remedy = "Use the frequency common, or plan fewer products"
        check("max_wheel_products", products, "/options/frequency", "products", remedy)
        field, remedy = "/constraints/max_wheel_cycles", "Use fewer, longer cycles"
        check("max_wheel_length", plant.max_wheel_cycles, field, "cycles", remedy)
    if plant.changeovers and plant.optimal_sequence:
        remedy = "Use the sequence given, or plan fewer products"
        check("max_sequence_products", products, "/options/sequence", "products", remedy)


def _no_finite_optimum(case: Case, outcome: Outcome) -> InputError:
    """The error that names the fields which would give the system a usable optimum."""
    plant, terms = case.model.plant, case.model.terms
    first = plant.first_product
    if outcome == Outcome.FREE_SHIPMENTS:
        (free,) = ((terms.lot_at_customer > terms.lot_at_plant) & (terms.shipment == 0)).nonzero()
        names = case.listed(free.tolist())
        cause = (
            f"Shipments of {names} are free and stock costs more at the customer, "
            "so one more shipment is always cheaper."
        )
        remedies = {MAX_SHIPMENTS: "Set the most shipments that a lot may have."}
        for item in free[:20].tolist():
            remedies[case.pointer(item, "shipment_cost")] = "Or send a cost above 0."
    elif outcome == Outcome.NO_FIXED_COST:
        cause = "Setups and shipments cost nothing, so a shorter cycle is never dearer."
        remedies = {
            case.pointer(first, "setup_cost"): (
                "Send a setup_cost or shipment_cost above 0 for some item."
            ),
            "/constraints/min_cycle_time": "Or set the shortest cycle allowed.",
        }
    else:
        cause = "Stock costs nothing to hold, so a longer cycle is always cheaper."
        remedies = {
            case.pointer(first, "holding_cost"): "Send a holding cost above 0 for some item.",
            "/constraints/max_cycle_time": "Or set the longest cycle allowed.",
        }
    errors = [FieldError(field=field, message=text) for field, text in remedies.items()]
    errors[0] = FieldError(field=errors[0].field, message=f"{cause} {errors[0].message}")
    options = " or ".join(dict.fromkeys(field.rpartition("/")[2] for field in remedies))
    detail = f"There is no finite optimum. {cause} Set {options}."
    return InputError(detail, errors, code="no_finite_optimum")
