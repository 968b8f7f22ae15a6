"""What a request says that has no part in its plan. Nothing is ignored in silence."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches

import numpy as np

from lotcycle.planning.case import Case
from lotcycle.planning.wording import listing, note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.changeovers import ANY_ITEM, unknown_labels
from lotcycle.schemas.schedule import ScheduleRequest

#: Looking for a near name is slow, so it is done for this many families at most, smallest first.
_MOST_LOOKS = 20


NO_SERVICE_LEVEL, NOT_SIMULATED = "no_service_level", "not_simulated"
DEMAND_CERTAIN = "demand_certain"


def unused_input(case: Case) -> list[Note]:
    """Products without demand, and fields that the options or other fields leave without effect."""
    checks = (
        _not_in_rules,
        _not_made,
        _of_another_kind_of_plan,
        _not_shipped,
        _no_shelf_life,
        _rules,
        _only_for_the_schedule,
    )
    return [warning for check in checks for warning in check(case)]


def doubtful_rules(case: Case) -> list[Note]:
    """Only the changeovers that name nothing, and the families that they miss."""
    return [*_not_in_rules(case), *_rules(case)]


def has_spreads(case: Case) -> bool:
    """Whether the request gives any of the fields that only a simulation uses."""
    return bool(_spreads(case))


def _spreads(case: Case) -> dict[str, list[str]]:
    """Those fields, with the pointers to where each is given."""
    items, found = case.model.plant.items, dict[str, list[str]]()
    names = ("demand_std", "production_rate_cv", "setup_time_cv")
    given = np.array([items.demand_std, items.production_rate_cv, items.setup_time_cv]) > 0.0
    for row, item in zip(*given.nonzero(), strict=True):
        found.setdefault(names[row], []).append(case.pointer(int(item), names[row]))
    if case.model.plant.mean_time_to_repair:
        found["machine"] = ["/machine"]
    return found


def unused_spreads(case: Case) -> list[Note]:
    """Spreads that no safety stock answers, and what a route that does not simulate leaves out."""
    plant, spreads, notes = case.model.plant, _spreads(case), []
    is_set = plant.sets_safety_stock()
    if not is_set and case.system.options.service_measure != "fill_rate":
        message = "service_measure does not apply: there is no service_level."
        notes.append(note("option_unused", message, ["/options/service_measure"]))
    if not is_set and np.count_nonzero(in_transit := plant.items.lead_time > 0.0):
        items = (in_transit & np.isnan(plant.items.shelf_life)).nonzero()[0].tolist()
        spreads |= {"lead_time": [case.pointer(i, "lead_time") for i in items]} if items else {}
    if not (spreads or is_set):
        return notes
    fields = [pointer for pointers in spreads.values() for pointer in pointers]
    first = plant.first_product
    bare = (plant.keeps_defects()[first:].nonzero()[0] + first).tolist()
    if spreads and bare:
        whom = case.listed(bare)
        message = (
            f"There is no service_level for {whom}, so no safety stock allows for "
            f"{listing(spreads, len(spreads), 5)}. Set one, or simulate to see the service."
        )
        notes.append(note(NO_SERVICE_LEVEL, message, ["/options/service_level", *fields]))
    unknown = (plant.items.service_level > 0.0) & np.isnan(plant.items.demand_std)
    certain = [
        i for i, p in enumerate(case.places, first) if unknown[i] and not case.demands.has_sales(p)
    ]
    if certain:
        message = (
            f"There is no demand_std, and no sale in a demand_history, for "
            f"{case.listed(certain)}, so that demand is "
            "taken to be certain. If it varies, the service will be below its level."
        )
        notes.append(
            note(DEMAND_CERTAIN, message, (case.pointer(i, "demand_std") for i in certain))
        )
    if plant.is_sized().any():
        message = (
            "This answer is for the steady plan: it leaves out the safety stock for service_level, "
            "and its cost. The cheapest plan and sweeps include both."
        )
        notes.append(note(NOT_SIMULATED, message, ["/options/service_level"]))
    elif not case.is_sized:
        unused = [] if bare else [*spreads]
        if (plant.items.service_level > 0.0).any():
            unused, fields = [*unused, "service_level"], [*fields, "/options/service_level"]
        if unused:
            message = (
                f"The safety stocks are as given, and this answer does not use "
                f"{listing(unused, len(unused), 5)}. Simulate the plan to see its service."
            )
            notes.append(note(NOT_SIMULATED, message, fields))
    return notes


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
    constraints, plant = case.system.constraints, case.model.plant
    frequency = plant.frequency
    if frequency != "per_product":
        cause = "it is for a product wheel, the frequency per_product"
        if frequency == "varying":
            cause = "varying lots are free of it, and only the wheel that they start from keeps it"
        if items := (case.model.plant.items.run_every > 1).nonzero()[0].tolist():
            yield _unused(case, "run_every", items, cause)
        if constraints.max_wheel_cycles:
            yield _unused(case, "max_wheel_cycles", [], cause)
        if constraints.run_every_choices:
            yield _unused(case, "run_every_choices", [], cause)
    elif too_long := [k for k in plant.run_every_choices if k > plant.max_wheel_cycles]:
        message = (
            f"No product can run every {listing(map(str, too_long), len(too_long))} cycles, as "
            f"run_every_choices would allow: max_wheel_cycles is {plant.max_wheel_cycles}."
        )
        fields = ["/constraints/run_every_choices", "/constraints/max_wheel_cycles"]
        yield note("option_unused", message, fields)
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


def _no_shelf_life(case: Case) -> Iterator[Note]:
    items = case.model.plant.items
    if alone := ((items.min_remaining_life > 0) & np.isnan(items.shelf_life)).nonzero()[0].tolist():
        yield _unused(case, "min_remaining_life", alone, "there is no shelf_life")


def _only_for_the_schedule(case: Case) -> Iterator[Note]:
    """Stock and demand by date. A forecast that gives the demand has had its use in a plan."""
    system, is_schedule = case.demands.given, isinstance(case.system, ScheduleRequest)
    if isinstance(system, ScheduleRequest) and system.counts_stock():
        return
    common = system.common_part
    fields = ["/common_part/stock"] if common and common.stock is not None else []
    for place, product in enumerate(system.products):
        if product.stock is not None:
            fields.append(f"/products/{place}/stock")
        if product.forecast and (is_schedule or product.demand is not None):
            fields.append(f"/products/{place}/forecast")
        if product.customer_orders:
            fields.append(f"/products/{place}/customer_orders")
    if names := [*dict.fromkeys(field.rpartition("/")[2] for field in fields)]:
        condition = "" if "stock" in names else ", once an item has a stock"
        message = (
            f"The steady plan does not count {listing(names, len(names))}. "
            f"The schedule's orders do{condition}."
        )
        yield note("only_in_schedule", message, fields)


def _rules(case: Case) -> Iterator[Note]:
    system = case.system
    if system.changeovers and (labels := unknown_labels(system.changeovers, *system.labels())):
        quoted = listing((f'"{label}"' for label in labels), len(labels))
        message = (
            f"No item is called {quoted} or has that family, so those changeovers never apply."
        )
        yield note("option_unused", message, ["/changeovers"])


def _not_in_rules(case: Case) -> Iterator[Note]:
    """Where rules name families, the items that they miss. A mistyped family can drop a wash.

    Rules with * are meant to leave some families unnamed. Beside those, a family is doubted only if
    it looks like a named one, and a missing family only if most products have one.
    """
    system, first = case.system, case.model.plant.first_product
    if not system.changeovers:
        return
    ends = {end for rule in system.changeovers for end in (rule.from_, rule.to)}
    names, families = system.labels()
    if not (named := ends.intersection(families)):
        return
    family_of, missed = dict(zip(names, families, strict=True)), defaultdict(list)
    for item, name in enumerate(case.names):
        if family_of[name] not in named and (family_of[name] or item >= first):
            missed[family_of[name]].append(item)

    doubts, fields = [], []
    for place, (family, items) in enumerate(sorted(missed.items(), key=lambda pair: len(pair[1]))):
        near = _near_name(family, named) if family and place < _MOST_LOOKS else None
        if not near:
            is_intended = ANY_ITEM in ends and (family or 2 * len(items) >= len(case.places))
            items = [] if is_intended else [i for i in items if case.names[i] not in ends]
        if items:
            what = f'family "{family}"' if family else "no family"
            guess = f'; did you mean "{near}"?' if near else ""
            listed = case.listed(items)
            doubts.append(f"{listed} ({what}{guess})")
            fields += [case.pointer(item, "family") for item in items]
    if doubts:
        rest = (
            "only the rules with *" if ANY_ITEM in ends else "each item's own setup time and cost"
        )
        message = (
            f"The changeovers between families leave out {listing(doubts, len(doubts), 5)}. "
            f"Changes to and from these get {rest}, so the plan may lack a cleaning or make a "
            "forbidden change. Check the family, or add its changeovers."
        )
        yield note("family_not_in_changeovers", message, [*fields, "/changeovers"])


def _near_name(family: str, named: set[str]) -> str | None:
    """A family that this may be a misspelling of. "Grade 1" is none of "Grade 2", nor A of B."""

    def marks(name: str) -> list[str]:
        return re.findall(r"\d+|\b\w\b", name.casefold())

    own = marks(family)
    alike = {name.casefold(): name for name in sorted(named) if marks(name) == own}
    return next(
        (alike[each] for each in get_close_matches(family.casefold(), alike, 1, 0.75)), None
    )


def _unused(case: Case, field: str, items: list[int], cause: str) -> Note:
    """A field of some items; with no items, a constraint."""
    of_items = f" of {case.listed(items)}" if items else ""
    fields = [case.pointer(item, field) for item in items] or [f"/constraints/{field}"]
    return note("option_unused", f"{field}{of_items} does not apply: {cause}.", fields)
