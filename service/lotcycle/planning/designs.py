"""Two-stage designs derived from a single-stage system."""

from dataclasses import replace
from itertools import count
from math import isnan
from typing import Any

import numpy as np

from lotcycle.model.model import Model
from lotcycle.model.plant import Items
from lotcycle.model.split import HOLDING_COSTS, MOVED_COSTS, RATES, CommonQuality, split
from lotcycle.planning.case import Case, changeovers_of, defect_range
from lotcycle.planning.variants import RANGES, holders, out_of_range
from lotcycle.planning.wording import figure, note, rounded_down
from lotcycle.schemas.advice import Note
from lotcycle.schemas.items import Item, Product, Quality
from lotcycle.schemas.system import System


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
        product.model_dump(include={"family", "delivery", "run_every"} if product.demand else None)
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
