"""Which inputs move the cost most."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from lotcycle.model.plant import Items, Plant
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.warnings import stopped_early
from lotcycle.planning.plans import Parts, answer_parts, finished, in_brief
from lotcycle.planning.variants import (
    holders,
    largest,
    moved_along,
    out_of_range,
    rules_replace,
    scaled,
)
from lotcycle.planning.what_if import (
    PLAN_SHARE,
    Cells,
    pattern_kept,
    pattern_of,
    solve_cells,
    starting_point,
)
from lotcycle.planning.wording import listing, note, percent
from lotcycle.progress import stage
from lotcycle.schemas.advice import Note
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Policy
from lotcycle.schemas.variation import Parameter, Sensitivity, SensitivityRequest, Variant

_NO_PLAN = dict.fromkeys(Variant.model_fields)


def sensitivity(
    request: SensitivityRequest, limits: Limits, around: Policy | None = None
) -> Sensitivity:
    """Lower and raise each parameter in all items, and solve again."""
    case, change = Case.of(request, limits), request.sensitivity.change
    solution, plant = starting_point(case, around), case.model.plant
    # A pack size is not an estimate that could be a little off, so lot_multiple is left alone.
    parameters = [
        each
        for each in get_args(Parameter)
        if each != "lot_multiple" and (largest(plant.items, each) or rules_replace(plant, each))
    ]
    variants: dict[tuple[str, str], Plant] = {}
    for parameter in parameters:
        chosen = holders(case, parameter)
        for side, factor in (("low", 1 - change), ("high", 1 + change)):
            variant = scaled(plant, parameter, chosen, np.array([factor]))
            if not out_of_range(variant.items, parameter, chosen):
                variants[parameter, side] = variant
    plants = list(variants.values())
    with stage(PLAN_SHARE, 1.0):
        cells = solve_cells(case, pattern_of(solution), len(plants), lambda s: _joined(plants[s]))
    results = {key: _variant(cells, cell) for cell, key in enumerate(variants)}

    optimum = in_brief(case, solution)
    unchanged = optimum.total if optimum else None
    effects = [_effect(case, each, results, unchanged) for each in parameters]
    effects.sort(key=lambda effect: -effect["swing"])
    parts = answer_parts(case, solution)
    parts |= {"change": change, "optimum": optimum, "parameters": effects}
    parts["warnings"] += pattern_kept(case, solution, "the times, lots and shipment counts")
    if not (solution.priced and solution.gap):
        parts["warnings"] += stopped_early(case, float(cells.gap.max()))
    if solution.priced:
        parts["warnings"] += _close_to_infeasible(results, change)
    return finished(Sensitivity, case, parts)


def _joined(plants: list[Plant]) -> Plant:
    columns = zip(*(plant.items for plant in plants), strict=True)
    return replace(plants[0], items=Items._make(map(np.vstack, columns)))


def _variant(cells: Cells, cell: int) -> Parts:
    if not cells.planned[cell]:
        return _NO_PLAN | {"status": cells.status[cell]}
    return {
        "status": cells.status[cell],
        "total": float(cells.total[cell]),
        "cost_by_policy": float(cells.cost_by_policy[cell]),
        "cycle_time": float(cells.cycle_time[cell]),
        "shipments": int(cells.shipments[cell]) or None,
    }


def _effect(
    case: Case, parameter: str, results: dict[tuple[str, str], Parts], unchanged: float | None
) -> Parts:
    left_out = _NO_PLAN | {"status": "out_of_range"}
    low, high = (results.get((parameter, side), left_out) for side in ("low", "high"))
    known: list[Any] = [low["total"], high["total"], unchanged]
    totals = [total for total in known if total is not None]
    return {
        "parameter": parameter,
        "moved_along": moved_along(case, parameter, holders(case, parameter), is_scaled=True),
        "swing": max(totals, default=0.0) - min(totals, default=0.0),
        "low": low,
        "high": high,
    }


def _close_to_infeasible(results: dict[tuple[str, str], Parts], change: float) -> list[Note]:
    warnings = []
    for status, outcome in (
        ("infeasible", "No plan is left"),
        ("not_found", "The plan's pattern no longer fits"),
    ):
        causes = [
            f"{'lowering' if side == 'low' else 'raising'} {parameter}"
            for (parameter, side), result in results.items()
            if result["status"] == status
        ]
        if causes:
            message = f"{outcome} after {listing(causes, len(causes), 10)} by {percent(change)}."
            warnings.append(note("close_to_infeasible", message, []))
    return warnings
