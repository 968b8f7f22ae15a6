"""What a common part would save: two-stage designs derived from a single-stage system."""

from dataclasses import replace
from itertools import count, product
from math import isnan
from typing import Any

import numpy as np

from lotcycle.model.model import Model
from lotcycle.model.plant import Items
from lotcycle.model.split import HOLDING_COSTS, MOVED_COSTS, RATES, CommonQuality, split
from lotcycle.planning.case import Case, defect_range
from lotcycle.planning.diagnostics.proof import stopped_early
from lotcycle.planning.diagnostics.reasons import reasons_for
from lotcycle.planning.optimize import optimize
from lotcycle.planning.plans import Parts, cost_parts
from lotcycle.planning.policies import reply_policy
from lotcycle.planning.solving import solve_case, status_of
from lotcycle.planning.variants import RANGES, holders, out_of_range
from lotcycle.planning.wording import figure, note, rounded_down
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Note, Plan
from lotcycle.schemas.postponement import Postponement, PostponementRequest
from lotcycle.schemas.system import Item, Product, System


def postponement(request: PostponementRequest, limits: Limits) -> Postponement:
    """Derive and solve the design for every completion rate and exponent."""
    options, field = request.postponement, "/postponement"
    designs = len(options.completion_rates) * len(options.cost_exponents)
    work, fewer = designs * len(request.products), "Send fewer completion rates or exponents"
    limits.check("max_batch_systems", designs, field, "designs", fewer)
    limits.check("max_cell_products", work, field, "designs times products", fewer)
    if options.include_systems:
        limits.check("max_batch_products", work, field, "products in the systems", fewer)

    single_stage = optimize(request, limits)
    case, points, gap = Case.of(request, limits.shared_among(designs)), [], 0.0
    for exponent, rate in product(options.cost_exponents, options.completion_rates):
        point: Parts = {"completion_rate": rate, "cost_exponent": exponent, "status": "infeasible"}
        point |= dict.fromkeys(("policy", "cost", "saving", "cycle_time_reduction", "system"))
        design = _design(case, request, rate, exponent)
        if isinstance(design, Note):
            point["reasons"] = [design]
        else:
            point |= _solved(design, single_stage)
            point["system"] = _as_system(design) if options.include_systems else None
            gap = max(gap, point.pop("gap", 0.0))
        points.append(point)
    parts = {"id": request.id, "units": request.units, "single_stage": single_stage}
    warnings = stopped_early(replace(case, limits=limits), gap)
    return Postponement.model_validate(parts | {"points": points, "warnings": warnings})


def _design(case: Case, request: PostponementRequest, rate: float, exponent: float) -> Case | Note:
    """The two-stage case, or why there can be none."""
    if rate == 0:
        message = "At a completion rate of 0 there is no common part; see single_stage."
        return note("impossible_split", message, ["/postponement/completion_rates"])
    common, plant = request.postponement.common_part, case.model.plant
    fractions = (common.scrap_fraction, common.rework_failure_fraction)
    items = split(plant.items, rate, exponent, CommonQuality(*defect_range(common), *fractions))
    taken = set(case.names)
    name = next(
        n for n in (f"common {k}" if k > 1 else "common" for k in count(1)) if n not in taken
    )
    names = [name, *case.names]
    if flaw := _flaw(case, items, names):
        return flaw
    model = Model.of(replace(plant, items=items, two_stage=True))
    return Case(request, names, case.places, model, case.limits)


def _flaw(case: Case, items: Items, names: list[str]) -> Note | None:
    everyone = np.ones(len(names), dtype=bool)
    inverted = (items.defect_min > items.defect_max).nonzero()[0]
    for field in (*RATES, *MOVED_COSTS, *HOLDING_COSTS, "setup_time", "defect_rate"):
        fault = out_of_range(items, field, everyone)
        if fault is None and not (field == "defect_rate" and len(inverted)):
            continue
        item, value = fault[1:] if fault else (int(inverted[0]), -1.0)
        fields = [f"/products/{max(item - 1, 0)}/{field}"]
        if field == "defect_rate":
            fields.append("/postponement/common_part/defect_rate")
            message = (
                f"The common part's defect rate does not fit within that of {names[item]}: "
                "taking it from both ends leaves no valid range. Lower or narrow it."
            )
        elif field in RATES and (value < 0 or value == np.inf):
            rates = case.model.plant.items.effective(field)
            highest = figure(rounded_down(rates.mean() / rates.max()), 6)
            message = (
                f"The common part's {field} ({figure(getattr(items, field)[0], 6)}) would be no "
                f"higher than that of {names[item]} as a whole ({figure(rates[item - 1], 6)}), "
                f"leaving no time to finish it. Use a completion rate below {highest}."
            )
        else:
            message = (
                f"The split leaves {names[item]} with a {field} of {value:.3g}, which is out of "
                "range. Use a less extreme completion rate or exponent."
            )
        return note("impossible_split", message, fields)
    return None


def _solved(design: Case, single_stage: Plan) -> Parts:
    try:
        best = solve_case(design)
    except InputError as error:
        return {"reasons": [note(error.code, error.detail, (each.field for each in error.errors))]}
    if best.priced is None:
        return {"reasons": reasons_for(design, best)}
    policy, cost = reply_policy(design, best.priced.policy), cost_parts(best.priced)
    parts: Parts = {"status": status_of(best), "reasons": [], "policy": policy, "cost": cost}
    if single_stage.policy and single_stage.cost and single_stage.cost.total:
        parts["saving"] = 1 - cost["total"] / single_stage.cost.total
        parts["cycle_time_reduction"] = 1 - policy.cycle_time / single_stage.policy.cycle_time
    return parts | {"gap": best.gap}


def _as_system(design: Case) -> System:
    items, source = design.model.plant.items, design.system
    rows: list[dict[str, Any]] = [{"name": name} for name in design.names]
    for field in RANGES.keys() - {"defect_rate", "common_parts_per_unit"}:
        held = zip(rows, getattr(items, field).tolist(), holders(design, field), strict=True)
        for row, value, has_field in held:
            if has_field and not isnan(value):
                row[field] = value
    for row, low, high in zip(
        rows, items.defect_min.tolist(), items.defect_max.tolist(), strict=True
    ):
        row["defect_rate"] = low if low == high else {"min": low, "max": high}
    return System(
        id=source.id,
        units=source.units,
        constraints=source.constraints,
        options=source.options,
        common_part=Item.model_validate(rows[0]),
        products=[Product.model_validate(row) for row in rows[1:]],
    )
