"""Which inputs move the cost most."""

from typing import get_args

import numpy as np

from lotcycle.model.plant import Items
from lotcycle.planning.answers import answer_parts, in_brief
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.proof import stopped_early
from lotcycle.planning.plans import Parts
from lotcycle.planning.solving import solve_case
from lotcycle.planning.variants import (
    Solved,
    holders,
    largest,
    out_of_range,
    scaled,
    solve_cells,
)
from lotcycle.planning.wording import listing, note, percent
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.variation import Parameter, Sensitivity, SensitivityRequest

_OUT_OF_RANGE = {"status": "out_of_range", "total": None, "cycle_time": None, "shipments": None}


def sensitivity(request: SensitivityRequest, limits: Limits) -> Sensitivity:
    """Lower and raise each parameter in all items, and solve again."""
    case, change = Case.of(request, limits), request.sensitivity.change
    best = solve_case(case)
    optimum, items = in_brief(case, best), case.model.plant.items
    # lot_multiple changes the order quantities but never the cost.
    parameters = [p for p in get_args(Parameter) if p != "lot_multiple" and largest(items, p)]

    variants: dict[tuple[str, str], Items] = {}
    for parameter in parameters:
        chosen = holders(case, parameter)
        for side, factor in (("low", 1 - change), ("high", 1 + change)):
            variant = scaled(items, parameter, chosen, np.array([factor]))
            if not out_of_range(variant, parameter, chosen):
                variants[parameter, side] = variant
    rows = list(variants.values())
    solved = solve_cells(
        case, len(rows), lambda part: Items(*map(np.vstack, zip(*rows[part], strict=True)))
    )
    results = {key: _variant(solved, cell) for cell, key in enumerate(variants)}

    effects: list[Parts] = []
    for parameter in parameters:
        low, high = (results.get((parameter, side), _OUT_OF_RANGE) for side in ("low", "high"))
        totals = [low["total"], high["total"], optimum.total if optimum else None]
        known = [total for total in totals if total is not None]
        swing = max(known, default=0.0) - min(known, default=0.0)
        effects.append({"parameter": parameter, "swing": swing, "low": low, "high": high})
    effects.sort(key=lambda effect: -effect["swing"])

    parts = answer_parts(case, best)
    parts |= {"change": change, "optimum": optimum, "parameters": effects}
    parts["warnings"] += (
        [] if best.priced and best.gap else stopped_early(case, float(solved.gap.max()))
    )
    fatal = [
        f"{'lowering' if side == 'low' else 'raising'} {parameter}"
        for (parameter, side), result in results.items()
        if best.priced and result["status"] == "infeasible"
    ]
    if fatal:
        message = f"No plan is left after {listing(fatal, len(fatal), 10)} by {percent(change)}."
        parts["warnings"].append(note("close_to_infeasible", message, []))
    return Sensitivity.model_validate(parts)


def _variant(solved: Solved, cell: int) -> Parts:
    planned = solved.planned[cell]
    return {
        "status": solved.status[cell],
        "total": float(solved.total[cell]) if planned else None,
        "cycle_time": float(solved.cycle_time[cell]) if planned else None,
        "shipments": int(solved.shipments[cell]) or None,
    }
