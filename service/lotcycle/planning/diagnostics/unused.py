"""What a request says that has no part in its plan. Nothing is ignored in silence."""

from collections.abc import Iterator

import numpy as np

from lotcycle.planning.case import Case
from lotcycle.planning.wording import listing, note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.changeovers import unknown_labels


def unused_input(case: Case) -> list[Note]:
    """Products without demand, and fields that the options or other fields leave without effect."""
    return [*_not_made(case), *_of_another_kind_of_plan(case), *_not_shipped(case), *_rules(case)]


def _not_made(case: Case) -> Iterator[Note]:
    system, plant = case.system, case.model.plant
    if len(case.places) < len(system.products):
        idle = [place for place, product in enumerate(system.products) if not product.demand]
        names = case.all_product_names
        message = (
            f"There is no demand for {listing((names[place] for place in idle), len(idle))}, "
            "so no lot, setup or cost is planned."
        )
        yield note("no_demand", message, (f"/products/{place}/demand" for place in idle))
    if system.common_part and not plant.two_stage:
        message = f"No product draws {case.system_names[0]}, so it is not made."
        yield note("no_demand", message, ["/common_part"])
    elif not system.common_part:
        field = "common_parts_per_unit"
        parts = plant.items.common_parts_per_unit.tolist()
        if items := [item for item, count in enumerate(parts) if count not in (0, 1)]:
            yield _unused(case, field, items, "there is no common_part")


def _of_another_kind_of_plan(case: Case) -> Iterator[Note]:
    constraints, frequency = case.system.constraints, case.model.plant.frequency
    if frequency != "per_product":
        cause = "it is for a product wheel, the frequency per_product"
        if frequency == "varying":
            cause = "varying lots are free of it, and only the wheel that they start from keeps it"
        if items := (case.model.plant.items.run_every > 1).nonzero()[0].tolist():
            yield _unused(case, "run_every", items, cause)
        if constraints.max_wheel_cycles:
            yield _unused(case, "max_wheel_cycles", [], cause)
    if constraints.max_runs and frequency != "varying":
        yield _unused(case, "max_runs", [], "it is for the frequency varying")


def _not_shipped(case: Case) -> Iterator[Note]:
    items, constraints = case.model.plant.items, case.system.constraints
    if not np.count_nonzero(items.continuous):
        return
    cause = "continuous delivery has no shipments and no stock at the customer"
    for field in ("shipment_cost", "customer_holding_cost", "max_shipment_size"):
        if given := np.flatnonzero(items.continuous * getattr(items, field) > 0).tolist():
            yield _unused(case, field, given, cause)
    for field in ("min_shipments", "max_shipments"):
        if getattr(constraints, field) and not items.ships.any():
            yield _unused(case, field, [], cause)


def _rules(case: Case) -> Iterator[Note]:
    system = case.system
    if system.changeovers and (labels := unknown_labels(system.changeovers, *system.labels())):
        quoted = listing((f'"{label}"' for label in labels), len(labels))
        message = (
            f"No item is called {quoted} or has that family, so those changeovers never apply."
        )
        yield note("option_unused", message, ["/changeovers"])


def _unused(case: Case, field: str, items: list[int], cause: str) -> Note:
    """A field of some items; with no items, a constraint."""
    of_items = f" of {listing((case.names[item] for item in items), len(items))}" if items else ""
    fields = [case.pointer(item, field) for item in items] or [f"/constraints/{field}"]
    return note("option_unused", f"{field}{of_items} does not apply: {cause}.", fields)
