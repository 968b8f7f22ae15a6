"""Solving one case, and refusing one that has no finite optimum."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.plant import Floats, Indices
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.cycle_limits import MAX_SHIPMENTS
from lotcycle.planning.wording import listing, money, note
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.plan import Note
from lotcycle.solver.common_cycle.form import Outcome
from lotcycle.solver.common_cycle.optimum import Optimum, optimum


class Decision(NamedTuple):
    """A policy in the solver's terms."""

    cycle_time: float
    shipments: Floats  #: one count, or one a product
    order: Indices | None

    @classmethod
    def of(cls, case: Case, best: Optimum) -> "Decision":
        """An optimum, with the sequence that goes with its cycle time."""
        return cls(best.cycle_time, best.shipments, case.model.order_at(best.cycle_time))


def solve(case: Case) -> Optimum | None:
    """The optimum, or None if the system is infeasible."""
    best = optimum(case.model.form, case.model.bounds, case.max_spans())
    if best.outcome == Outcome.INFEASIBLE:
        return None
    if best.outcome != Outcome.SOLVED or max(best.shipments) > case.limits.max_shipment_count:
        raise no_optimum(case, best)
    return best


def no_optimum(case: Case, best: Optimum) -> InputError:
    """The error that names the fields which would give the system a usable optimum."""
    if best.outcome == Outcome.SOLVED:
        what = f"The cheapest plan would ship a lot {best.shipments.max():,.0f} times"
        remedy = "Set max_shipments, check shipment_cost and max_shipment_size"
        return case.limits.exceeded("max_shipment_count", MAX_SHIPMENTS, what, remedy)
    if best.outcome == Outcome.FREE_SHIPMENTS:
        form = case.model.form
        gains = case.model.terms.lot_at_customer > case.model.terms.lot_at_plant
        free = (gains[case.model.plant.first_product :] & np.isinf(form.pull())).nonzero()[0]
        names = listing((case.product_names[product] for product in free), len(free))
        cause = (
            f"Shipments of {names} are free and stock costs more at the customer, "
            "so one more shipment is always cheaper."
        )
        remedies = {MAX_SHIPMENTS: "Set the most shipments that a lot may have."}
        for product in free[:20].tolist():
            remedies[f"/products/{product}/shipment_cost"] = "Or send a cost above 0."
    elif best.outcome == Outcome.NO_FIXED_COST:
        cause = "Setups and shipments cost nothing, so a shorter cycle is never dearer."
        remedies = {
            "/products/0/setup_cost": "Send a setup_cost or shipment_cost above 0 for some item.",
            "/constraints/min_cycle_time": "Or set the shortest cycle allowed.",
        }
    else:
        cause = "Stock costs nothing to hold, so a longer cycle is always cheaper."
        remedies = {
            "/products/0/holding_cost": "Send a holding cost above 0 for some item.",
            "/constraints/max_cycle_time": "Or set the longest cycle allowed.",
        }
    errors = [FieldError(field=field, message=text) for field, text in remedies.items()]
    errors[0] = FieldError(field=errors[0].field, message=f"{cause} {errors[0].message}")
    options = " or ".join(dict.fromkeys(field.rpartition("/")[2] for field in remedies))
    detail = f"There is no finite optimum. {cause} Set {options}."
    return InputError(detail, errors, code="no_finite_optimum")


def stopped_early(case: Case, gap: float) -> list[Note]:
    """The warning, if it is due, that a search ran out of work."""
    if not gap:
        return []
    message = (
        f"The search stopped at the limit max_search_work ({case.limits.max_search_work}), so the "
        f"result keeps all limits but may cost up to {money(gap, case.system.units)} more than the "
        "optimum. Raise LOTCYCLE_MAX_SEARCH_WORK, or narrow the cycle times allowed."
    )
    return [note("search_stopped_early", message, [])]
