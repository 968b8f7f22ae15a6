"""What a planner should check before releasing a plan."""

from collections.abc import Callable

import numpy as np

from lotcycle.model.arrays import Flags
from lotcycle.model.orders import mean_orders
from lotcycle.model.pricing import PricedPolicy
from lotcycle.model.violations import TOLERANCE
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.cycle_constraints import MAX_UTILIZATION
from lotcycle.planning.diagnostics.unused import unused_input
from lotcycle.planning.wording import figure, listing, note, percent
from lotcycle.schemas.plan import Note

#: Rounding that adds more than this share to a lot is pointed out.
NOTABLE_ROUNDING = 0.01


def plan_warnings(case: Case, priced: PricedPolicy | None) -> list[Note]:
    """All warnings about a system and its policy, if it has one."""
    if priced is None:
        return slow_items(case) + unused_input(case)
    return slow_items(case) + worst_case(case, priced) + rounding(case, priced) + unused_input(case)


def slow_items(case: Case) -> list[Note]:
    """Items that break the paper's P1 * (1 - E[x]) > demand."""
    slow = case.model.flows.outpaced()
    message = (
        "Good output before rework is no faster than demand for {items}. Nothing ships before "
        "rework ends, so this alone causes no shortage, but check the rate and its unit."
    )
    return _about_items(case, "slow_production", slow, "production_rate", message, lambda _: "")


def worst_case(case: Case, priced: PricedPolicy) -> list[Note]:
    """A plan that fits on average, but not with every defect rate at its highest."""
    model = case.model
    cap = model.plant.max_utilization * (1 + TOLERANCE)
    worst = float(priced.runs.cycle_loads(model.flows.worst_load).max())
    if worst <= cap or priced.cycle_loads.max() > cap:
        return []
    extra = model.flows.worst_load - model.flows.load
    items = [item for item in np.argsort(-extra, kind="stable")[:3].tolist() if extra[item] > 0]
    names = listing((case.names[item] for item in items), len(items))
    message = (
        "The plan fits at the mean defect rates. At the highest it needs "
        f"{percent(worst)} of the machine's time, and "
        f"{percent(model.plant.max_utilization)} is available. "
        f"Keep spare time, or narrow the defects of {names}."
    )
    fields = (case.pointer(item, "defect_rate") for item in items)
    return [note("worst_case_overload", message, fields)]


def rounding(case: Case, priced: PricedPolicy) -> list[Note]:
    """Where order_quantity differs enough from lot_size to surprise."""
    plant, flows = case.model.plant, case.model.flows
    runs, room = priced.runs, 1 + TOLERANCE
    if priced.orders is runs.lot or not priced.run_counts.all():
        return []
    lots = np.bincount(runs.item, runs.lot) / priced.run_counts
    orders = mean_orders(plant, runs.item, runs.lot, lots)
    growth = orders / lots
    warnings = _about_items(
        case,
        "rounding_adds",
        growth > (1 + NOTABLE_ROUNDING) * room,
        "lot_multiple",
        "Rounding up to lot_multiple adds over 1% to the order for {items}. The surplus builds up "
        "each cycle and is not in the cost. Use a smaller multiple, or trim a later order.",
        lambda item: f" (+{percent(growth[item] - 1)})",
    )
    largest = plant.items.max_lot_size
    warnings += _about_items(
        case,
        "rounding_exceeds_max_lot",
        (orders > largest * room) & (lots <= largest * room),
        "max_lot_size",
        "The rounded order is over max_lot_size for {items}. "
        "Make max_lot_size a multiple of lot_multiple, and leave the common part room to round.",
        lambda item: f" ({figure(orders[item], 6)} against {figure(largest[item], 6)})",
    )
    truck, sizes = plant.items.max_shipment_size, lots * flows.demand / flows.made
    sizes *= plant.items.ships / np.maximum(priced.policy.shipments, 1)
    warnings += _about_items(
        case,
        "rounding_exceeds_max_shipment",
        (sizes * growth > truck * room) & (sizes <= truck * room),
        "max_shipment_size",
        "Shipping all of the rounded order would pass max_shipment_size for {items}. "
        "Ship the planned shipment_size and keep the surplus.",
        lambda item: f" ({figure(sizes[item] * growth[item], 6)} against {figure(truck[item], 6)})",
    )
    load, cap = runs.cycle_loads(flows.load * growth).max(), plant.max_utilization
    if priced.cycle_loads.max() <= cap * room < load:
        message = (
            f"The rounded orders need {percent(load)} of the machine's time, and {percent(cap)} "
            "is available. Use smaller multiples, or lower max_utilization to leave room."
        )
        fields = [case.pointer(item, "lot_multiple") for item in (growth > room).nonzero()[0][:20]]
        warnings.append(note("rounding_overloads", message, [MAX_UTILIZATION, *fields]))
    return warnings


def _about_items(
    case: Case, code: str, flags: Flags, field: str, message: str, detail: Callable[[int], str]
) -> list[Note]:
    """One warning for all the flagged items, which take the place of {items} in the message."""
    items = flags.nonzero()[0].tolist()
    if not items:
        return []
    names = listing((case.names[item] + detail(item) for item in items), len(items))
    return [note(code, message.format(items=names), (case.pointer(i, field) for i in items))]
