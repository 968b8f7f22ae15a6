"""Minimums and maximums of a cycle that exclude each other, and the least changes that end that."""

from math import ceil, floor, inf

import numpy as np

from lotcycle.model.arrays import SLACK, step_down, step_up
from lotcycle.planning.diagnostics.constraints import MAX_SHIPMENTS, STEP, Constraint
from lotcycle.planning.diagnostics.cycle_constraints import CycleConstraint
from lotcycle.planning.diagnostics.remedies import Change, change_of, reason
from lotcycle.planning.wording import duration, figure, rounded_down, rounded_up
from lotcycle.schemas.advice import Note

#: The maximums that hold for what is ordered, which is the lot rounded up to its multiple.
_ON_THE_ORDER = ("max_lot_size", "max_shipment_size")


def clashes(
    lows: list[CycleConstraint], highs: list[CycleConstraint], step: float, what: str = "a cycle"
) -> list[Note]:
    """Pair each maximum that is too low with the tightest minimum, and the other way round.

    Both lists have the tightest first. `what` names the time that they bound.
    """
    needed = float(step_up(lows[0].cycle_time if lows else 0.0, step))
    found = [_no_order_fits(high, needed) for high in highs if not high.cycle_time]
    highs = highs[len(found) :]
    allowed = float(step_down(highs[0].cycle_time, step)) if highs else inf
    if needed <= allowed * (1 + SLACK):
        return found
    pairs = [
        (lows[0] if lows else None, high)
        for high in highs
        if needed > step_down(high.cycle_time, step) * (1 + SLACK)
    ]
    pairs += [
        (low, highs[0])
        for low in lows[1:]
        if low.cycle_time > (allowed or highs[0].cycle_time) * (1 + SLACK)
    ]
    for low, high in pairs:
        changes = _to_allow(high, needed) + (_to_allow(low, allowed) if low else [])
        found.append(_clash(low, high, step, what, changes))
    return found


def _no_order_fits(high: CycleConstraint, needed: float) -> Note:
    """Even one multiple is too much. For the common part, that may be one of each product."""
    model = high.case.model
    one_multiple = model.constraints.multiple / model.flows.made
    shortest = float(one_multiple[one_multiple > 0].min())
    statement = (
        f"{_subject(high)} allows no order: in whole multiples, the smallest is "
        f"{figure(_order(high, shortest * SLACK), 6)} units"
    )
    # Products that are not rounded draw parts too, so the common part needs room for a real cycle.
    is_common = model.plant.two_stage and high.item == 0
    changes = _to_allow(high, needed or shortest * (1.0 if is_common else SLACK))
    return reason("limits_clash", statement, _fields(high), changes)


def _clash(
    low: CycleConstraint | None,
    high: CycleConstraint,
    step: float,
    what: str,
    changes: list[Change],
) -> Note:
    case, fields = high.case, [*(_fields(low) if low else []), *_fields(high)]
    if low and low.cycle_time > high.cycle_time * (1 + SLACK):
        statement = f"{_statement(low, what)}, but {_statement(high, what)}"
        is_one_lot = (low.name, high.name, low.item) == ("min_lot_size", "max_lot_size", high.item)
        if is_one_lot and step_up(low.value, _multiple(high)) > high.value >= low.value:
            statement = (
                f"No multiple of {Constraint(case, 'lot_multiple', high.item).subject()} lies "
                f"between its min_lot_size ({figure(low.value, 6)}) and its max_lot_size "
                f"({figure(high.value, 6)})"
            )
        return reason("limits_clash", statement, fields, changes)

    steps = f"cycle_time_step ({duration(step, case.system.units.period, 6)})"
    statement = f"{_statement(high, what)}, which is less than one {steps}"
    if low:
        both = f"{_statement(low, what)} and {_statement(high, what)}"
        statement = f"{both}; no multiple of {steps} lies between"
    finer = rounded_down(high.cycle_time / ceil(high.cycle_time / step))
    if step_up(low.cycle_time if low else 0.0, finer) <= high.cycle_time * (1 + SLACK):
        changes += change_of(Constraint(case, "cycle_time_step"), finer)
    return reason("no_cycle_on_step", statement, [*fields, STEP], changes)


def _subject(bound: CycleConstraint) -> str:
    beside = [bound.every] if bound.every else []
    if bound.name == "max_shipment_size":
        beside.insert(0, Constraint(bound.case, "max_shipments"))
    others = " and ".join(each.subject() for each in beside)
    return f"{bound.subject()} with {others}" if others else bound.subject()


def _statement(bound: CycleConstraint, what: str) -> str:
    time = duration(bound.cycle_time, bound.case.system.units.period, 6)
    asks = f"needs {what} of at least" if bound.is_minimum else f"allows {what} of at most"
    return f"{_subject(bound)} {asks} {time}"


def _fields(bound: CycleConstraint) -> list[str]:
    fields = [bound.field] + [MAX_SHIPMENTS] * (bound.name == "max_shipment_size")
    if bound.item is not None and bound.name in _ON_THE_ORDER and _multiple(bound):
        fields.append(bound.case.pointer(bound.item, "lot_multiple"))
    return fields + ([bound.every.field] if bound.every else [])


def _to_allow(bound: CycleConstraint, cycle_time: float) -> list[Change]:
    """The least changes, any one of which lets a constraint admit a cycle time."""
    if not 0 < cycle_time < inf:
        return []
    case, every = bound.case, bound.every.value if bound.every else 1.0
    interval = cycle_time * every
    if bound.name == "max_utilization":
        needed = case.cycle.capacity.with_setups(cycle_time)
        return change_of(bound, rounded_up(needed)) if needed <= 1 else []
    if bound.name in _ON_THE_ORDER:
        changes = _to_allow_order(bound, interval)
    elif bound.is_minimum:
        per_period = 1.0 if bound.item is None else case.model.flows.made[bound.item]
        changes = change_of(bound, rounded_down(interval * per_period))
    else:
        changes = change_of(bound, rounded_up(interval))
    if bound.every:
        cycles = bound.cycle_time * every / cycle_time
        whole = ceil(cycles * (1 - SLACK)) if bound.is_minimum else floor(cycles * (1 + SLACK))
        changes += change_of(bound.every, whole) if whole <= case.limits.max_wheel_length else []
    return changes


def _to_allow_order(bound: CycleConstraint, interval: float) -> list[Change]:
    """A larger maximum, more shipments, or a multiple that leaves less of the maximum unused."""
    case, order = bound.case, _order(bound, interval)
    changes, largest = change_of(bound, rounded_up(order)), bound.value
    if bound.name == "max_shipment_size":
        shipments = Constraint(case, "max_shipments")
        per_shipment = float(case.model.constraints.lot_per_shipment[bound.item])
        largest, count = shipments.value * per_shipment, ceil(order / per_shipment * (1 - SLACK))
        changes = change_of(bound, rounded_up(bound.value * order / largest))
        changes += change_of(shipments, count) if count <= case.limits.max_shipment_count else []
    if multiple := _multiple(bound):
        finer = largest / ceil(largest / multiple * (1 - SLACK))
        finer = floor(finer * (1 + SLACK)) if multiple >= 2 and finer >= 1 else rounded_down(finer)
        if step_up(_lot(bound, interval), finer) <= largest * (1 + SLACK):
            changes += change_of(Constraint(case, "lot_multiple", bound.item), finer)
    return changes


def _multiple(bound: CycleConstraint) -> float:
    return float(bound.case.model.constraints.multiple[bound.item])


def _lot(bound: CycleConstraint, interval: float) -> float:
    """The units that the item's order must cover; for the common part, the products' orders."""
    model = bound.case.model
    lots = model.flows.made * interval
    if bound.item or not model.plant.two_stage:
        return float(lots[bound.item])
    orders = step_up(lots, model.constraints.multiple)
    drawn = np.dot(model.plant.items.common_parts_per_unit, orders)
    return float(drawn * model.flows.made[0] / model.flows.drawn.sum())


def _order(bound: CycleConstraint, interval: float) -> float:
    return float(step_up(_lot(bound, interval), _multiple(bound)))
