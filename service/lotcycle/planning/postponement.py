"""What a common part would save: each two-stage design beside the single-stage plan."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, product
from math import isnan
from typing import Any

import numpy as np

from lotcycle.model.model import Model
from lotcycle.model.plant import Items
from lotcycle.model.policy import AnyPolicy, CommonCycle, Wheel
from lotcycle.model.split import HOLDING_COSTS, MOVED_COSTS, RATES, CommonQuality, split
from lotcycle.planning.case import Case, changeovers_of, defect_range
from lotcycle.planning.diagnostics.overload import overload
from lotcycle.planning.diagnostics.reasons import reasons_for
from lotcycle.planning.diagnostics.warnings import stopped_early
from lotcycle.planning.optimize import plan_of
from lotcycle.planning.plans import Parts, cost_parts, finished
from lotcycle.planning.policies import reply_policy
from lotcycle.planning.solving import solve_case, status_of
from lotcycle.planning.variants import RANGES, holders, out_of_range
from lotcycle.planning.what_if import (
    PLAN_SHARE,
    one_at_a_time,
    pattern_kept,
    pattern_of,
    solve_variant,
    starting_point,
)
from lotcycle.planning.wording import figure, note, rounded_down
from lotcycle.progress import checkpoint
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.items import Item, Product, Quality
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Plan, Policy
from lotcycle.schemas.postponement import Postponement, PostponementRequest
from lotcycle.schemas.system import System
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import Solution, keeps_pattern


class Designs:
    """The designs of one system. They share the common part's name and defects."""

    def __init__(self, case: Case, common: Quality) -> None:
        system, self._case = case.system, case
        fractions = (common.scrap_fraction, common.rework_failure_fraction)
        self._quality = CommonQuality(*defect_range(common), *fractions)
        names, families = system.labels()
        taken = {*names, *families, *(rule.to for rule in system.changeovers or ())}
        candidates = (f"common {k}" if k > 1 else "common" for k in count(1))
        self._names = [next(name for name in candidates if name not in taken), *case.names]
        own_families = [None, *(families[place] for place in case.places)]
        self._changeovers = changeovers_of(system, self._names, own_families)

    def at(self, rate: float, exponent: float) -> Case | Note:
        """The two-stage case for a completion rate and a cost exponent, or why there is none."""
        case, names = self._case, self._names
        if rate == 0:
            message = "At a completion rate of 0 there is no common part; see single_stage."
            return note("impossible_split", message, ["/postponement/completion_rates"])
        items = split(case.model.plant.items, rate, exponent, self._quality)
        if flaw := _flaw(case, items, names):
            return flaw
        plant = replace(
            case.model.plant, items=items, two_stage=True, changeovers=self._changeovers
        )
        return replace(case, names=names, model=Model.of(plant), solution=None)


def system_of(design: Case) -> System:
    """A design as a system that can be sent back."""
    items, source = design.model.plant.items, design.system
    names = design.all_product_names
    products = [
        product.model_dump(exclude=RANGES.keys() - {"run_every"} if product.demand else None)
        | {"name": name}
        for product, name in zip(source.products, names, strict=True)
    ]
    rows: list[dict[str, Any]] = [{"name": design.names[0]}, *(products[p] for p in design.places)]
    for field in RANGES.keys() - {"defect_rate", "common_parts_per_unit", "run_every"}:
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
        machine=source.machine,
        common_part=Item.model_validate(rows[0]),
        products=[Product.model_validate(row) for row in products],
        changeovers=source.changeovers,
    )


def _flaw(case: Case, items: Items, names: list[str]) -> Note | None:
    everyone = np.ones(len(names), dtype=bool)
    inverted = (items.defect_min > items.defect_max).nonzero()[0]
    for field in (*RATES, *MOVED_COSTS, *HOLDING_COSTS, "setup_time", "defect_rate"):
        fault = out_of_range(items, field, everyone)
        if fault is None and not (field == "defect_rate" and len(inverted)):
            continue
        item, value = fault[1:] if fault else (int(inverted[0]), -1.0)
        fields = [case.pointer(max(item - 1, 0), field)]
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


def postponement(
    request: PostponementRequest, limits: Limits, around: Policy | None = None
) -> Postponement:
    """Derive and solve the design for every completion rate and exponent."""
    options, case = request.postponement, Case.of(request, limits)
    count = len(options.completion_rates) * len(options.cost_exponents)
    _refuse_what_cannot_be_done(case, count, options.include_systems)
    solution = starting_point(case, around)
    single_stage, points, gap = plan_of(case, solution), list[Parts](), 0.0
    designs = Designs(case.shared_among(count), options.common_part)
    for exponent, rate in product(options.cost_exponents, options.completion_rates):
        checkpoint(PLAN_SHARE + (1 - PLAN_SHARE) * len(points) / count)
        point: Parts = {"completion_rate": rate, "cost_exponent": exponent, "status": "infeasible"}
        point |= dict.fromkeys(("policy", "cost", "saving", "cycle_time_reduction", "system"))
        design = designs.at(rate, exponent)
        if isinstance(design, Note):
            point["reasons"] = [design]
        else:
            point |= _solved(design, pattern_of(solution), single_stage)
            point["system"] = system_of(design) if options.include_systems else None
            gap = max(gap, point.pop("gap", 0.0))
        points.append(point)

    warnings = [*single_stage.warnings, *stopped_early(case, gap), *_rules_stay(case)]
    warnings += pattern_kept(
        case, solution, "the common part's runs, the cycle time and the counts"
    )
    parts = {"id": request.id, "units": request.units, "single_stage": single_stage}
    return finished(Postponement, case, parts | {"points": points, "warnings": warnings})


def _refuse_what_cannot_be_done(case: Case, designs: int, include_systems: bool) -> None:
    if case.model.plant.frequency == "varying":
        message = (
            "A list of runs has no place for a new common part. Compare the designs with the "
            "frequency per_product, then send the system of the best one to /optimize."
        )
        raise InputError.at("/options/frequency", message)
    system, check, field = case.system, case.limits.check, "/postponement"
    fewer = "Send fewer completion rates or exponents"
    check("max_batch_systems", designs, field, "designs", fewer)
    if one_at_a_time(case.model.plant):
        check("max_pattern_cells", designs, field, "designs", fewer)
    work = designs * len(system.products)
    check("max_cell_products", work, field, "designs times products", fewer)
    if include_systems:
        check("max_batch_products", work, field, "products in the systems", fewer)
        rules = designs * len(system.changeovers or ())
        check("max_changeovers", rules, field, "rules in the systems", fewer)


def _rules_stay(case: Case) -> list[Note]:
    message = (
        "The common part takes its share of the products' own setups only. The changeovers stay "
        "as they are, and those with * apply to the common part too."
    )
    return [note("changeovers_kept", message, ["/changeovers"])] if case.system.changeovers else []


def _solved(design: Case, pattern: AnyPolicy | None, single_stage: Plan) -> Parts:
    searched = keeps_pattern(design.model.plant)
    try:
        solution = _with_pattern(design, pattern) if searched else solve_case(design)
    except InputError as error:
        return {"reasons": [note(error.code, error.detail, (each.field for each in error.errors))]}
    if solution.priced is None:
        if not searched:
            return {"reasons": reasons_for(design, solution)}
        message = (
            "The single-stage plan's pattern does not fit this design, though another may. "
            "Ask for include_systems, and send the design's system to /optimize."
        )
        return {"reasons": overload(design) or [note("no_plan_found", message, [])]}
    priced = solution.priced
    parts: Parts = {"status": status_of(solution), "reasons": [], "cost": cost_parts(priced)}
    parts["policy"] = reply_policy(design, priced.policy)
    if single_stage.policy and single_stage.cost and (before := single_stage.cost.total):
        parts["saving"] = (before - priced.total) / abs(before)
        parts["cycle_time_reduction"] = (
            1 - priced.policy.cycle_time / single_stage.policy.cycle_time
        )
    return parts | {"gap": 0.0 if searched else solution.gap}


def _with_pattern(design: Case, pattern: AnyPolicy | None) -> Solution:
    tried = (solve_variant(design.model, each, design.stop) for each in _with_common_part(pattern))
    solved = [(each.priced.total, each) for each in tried if each.priced]
    return min(solved, key=lambda pair: pair[0])[1] if solved else Solution(Outcome.NOT_FOUND)


def _with_common_part(pattern: AnyPolicy | None) -> Iterator[AnyPolicy]:
    """The pattern with a common part put first: in a wheel, with each k that divides its length."""
    if not isinstance(pattern, CommonCycle | Wheel):
        return
    shipments, sequence = np.insert(pattern.shipments, 0, 0), np.insert(pattern.sequence + 1, 0, 0)
    if isinstance(pattern, CommonCycle):
        yield CommonCycle(pattern.cycle_time, shipments, sequence)
        return
    first_cycle = np.insert(pattern.first_cycle, 0, 0)
    for k in range(1, pattern.cycles + 1):
        if pattern.cycles % k == 0:
            run_every = np.insert(pattern.run_every, 0, k)
            yield Wheel(pattern.cycle_time, shipments, sequence, run_every, first_cycle)
