"""Minimums and maximums that exclude each other, and the least changes that end that."""

from dataclasses import replace
from math import ceil, floor, inf, lcm

import numpy as np

from lotcycle.model.arrays import SLACK, Floats, step_down, step_up
from lotcycle.model.constraints import life_spent
from lotcycle.model.orders import ROUNDING_ALLOWANCE
from lotcycle.model.violations import exceeds
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import (
    MAX_SHIPMENTS,
    MAX_UTILIZATION,
    RUN_EVERY_CHOICES,
    STEP,
    Constraint,
    CycleConstraint,
    fields_in_force,
    of_items,
    tightest_first,
)
from lotcycle.planning.diagnostics.remedies import MAX_REASONS, Change, change_of, reason
from lotcycle.planning.wording import duration, figure, listing, percent, rounded_down, rounded_up
from lotcycle.schemas.advice import Note
from lotcycle.solver.obstacles import runs_needed

#: The maximums that hold for what is ordered, which is the lot rounded up to its multiple.
_ON_THE_ORDER = ("max_lot_size", "shelf_life", "max_shipment_size")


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
    """The reason that a maximum is below the smallest order, which is one lot_multiple.

    The common part's smallest order must also cover one multiple of each product.
    """
    model = high.case.model
    if high.name == "shelf_life" and not model.constraints.life[high.item]:
        return _no_life_left(high, needed)
    scrap = _lot(high, 0.0)
    if scrap and scrap * (1 + ROUNDING_ALLOWANCE) >= model.constraints.max_lot[0]:
        statement = (
            f"{_subject(high)} allows no order: the setup_scrap of one run of each product uses "
            f"up {figure(scrap, 6)} units"
        )
        # With no shortest cycle, leave the products as many parts as the scrap takes.
        cycle = needed or scrap / float(model.flows.made[0])
        return reason("limits_clash", statement, _fields(high), _to_allow(high, cycle))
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


def _no_life_left(high: CycleConstraint, needed: float) -> Note:
    """The reason that a shelf life is used up before an order has lasted any time."""
    case, item, plant = high.case, high.item or 0, high.case.model.plant
    names = ("min_remaining_life", "lead_time", "safety_stock")
    causes = [name for name in names if getattr(plant.items, name)[item] > 0.0]
    spent = duration(life_spent(plant, case.model.flows)[item], case.system.units.period, 6)
    statement = (
        f"{_subject(high)} allows no order: it must be more than the {spent} needed for "
        f"{listing(causes, len(causes))}"
    )
    fields = [*_fields(high), *(case.pointer(item, name) for name in causes)]
    return reason("limits_clash", statement, fields, _to_allow(high, needed))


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
    case, plant = bound.case, bound.case.model.plant
    if bound.every and bound.every.field == RUN_EVERY_CHOICES:
        usable = [k for k in plant.run_every_choices if k <= plant.max_wheel_cycles]
        every = float(usable[-1 if bound.is_minimum else 0])
    else:
        every = bound.every.value if bound.every else 1.0
    interval = cycle_time * every
    if bound.name == "max_utilization":
        needed = case.cycle.capacity.with_setups(cycle_time)
        return change_of(bound, rounded_up(needed)) if needed <= 1 else []
    if bound.name in _ON_THE_ORDER:
        changes = _to_allow_order(bound, interval)
    elif bound.is_minimum:
        least, allowed = interval, case.model.constraints
        if bound.item is not None:
            lots = case.model.flows.lot(interval) + (allowed.min_order - allowed.min_lot)
            least = float(lots[bound.item])
        changes = change_of(bound, rounded_down(least))
    else:
        changes = change_of(bound, rounded_up(interval))
    if bound.every and not plant.run_every_choices:  # with those, another k may not be allowed
        cycles = bound.cycle_time * every / cycle_time
        whole = ceil(cycles * (1 - SLACK)) if bound.is_minimum else floor(cycles * (1 + SLACK))
        changes += change_of(bound.every, whole) if whole <= case.limits.max_wheel_length else []
    return changes


def _to_allow_order(bound: CycleConstraint, interval: float) -> list[Change]:
    """The changes that make an order fit: a larger maximum, more shipments or a finer multiple."""
    case, order = bound.case, _order(bound, interval)
    changes, largest = change_of(bound, rounded_up(order)), bound.value
    if bound.name == "shelf_life":
        model = case.model
        spent = float(life_spent(model.plant, model.flows)[bound.item])
        made = float(model.flows.made[bound.item])
        largest, needed = (bound.value - spent) * made, order / made + spent
        changes = change_of(bound, rounded_up(needed))
    if bound.name == "max_shipment_size":
        shipments = Constraint(case, "max_shipments")
        per_shipment = float(case.model.constraints.lot_per_shipment[bound.item])
        largest, count = shipments.value * per_shipment, ceil(order / per_shipment * (1 - SLACK))
        changes = change_of(bound, rounded_up(bound.value * order / largest))
        changes += change_of(shipments, count) if count <= case.limits.max_shipment_count else []
    if largest > 0 and (multiple := _multiple(bound)):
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
    drawn = np.dot(model.plant.items.common_parts_per_unit, orders) + model.plant.setup_draw.sum()
    return float(drawn * model.flows.made[0] / model.flows.drawn.sum())


def _order(bound: CycleConstraint, interval: float) -> float:
    return float(step_up(_lot(bound, interval), _multiple(bound)))


def interval_clashes(case: Case) -> list[Note]:
    """The clashes that rule out every wheel or list of runs. Finding none proves nothing."""
    if case.model.plant.frequency == "varying":
        return (own := _of_one_item(case)) + _too_few_runs(case, bool(own))
    if found := _no_choice_left(case):
        return found
    step = case.model.plant.cycle_time_step
    found = _of_one_item(case) or _of_the_wheels_cycle(case) or _of_one_item(case, step)
    return found + _too_many_cycles(case) + _runs_longer_than_a_cycle(case)


def _longest_intervals(case: Case) -> dict[str, Floats]:
    """By field, the longest interval that it allows each item, in periods."""
    plant, allowed, made = case.model.plant, case.model.constraints, case.model.flows.made
    by_trucks = replace(allowed, max_lot=np.full(len(made), inf)).largest_lot(plant.max_shipments)
    return {
        "max_run_interval": np.fmin(plant.items.max_run_interval, inf),
        "max_lot_size": step_down(np.fmin(plant.items.max_lot_size, inf), allowed.multiple) / made,
        "shelf_life": step_down(allowed.life * made, allowed.multiple) / made,
        "max_shipment_size": by_trucks / made,
    }


def _of_one_item(case: Case, step: float = 0.0) -> list[Note]:
    """Clashes of an item's min_lot_size with its own maximums, which hold in any plan.

    In a wheel, an item's interval is also a multiple of the cycle's `step`.
    """
    plant, longest = case.model.plant, _longest_intervals(case)
    shortest = case.model.constraints.min_lot / case.model.flows.made
    longest = {"max_cycle_time": np.full(len(shortest), plant.max_cycle_time)} | longest
    if plant.two_stage and plant.frequency == "per_product":
        # The common part may skip turns, so its lot can outlast its interval.
        longest["max_cycle_time"][0] = longest["max_run_interval"][0] = inf
    least, found = np.min([*longest.values()], 0), []
    is_clash = exceeds(step_up(shortest, step), least) | (least == 0.0)
    is_clash[: plant.first_product] &= not step  # the common part's lots need not be equal
    for item in is_clash.nonzero()[0][: MAX_REASONS + 1].tolist():
        low = CycleConstraint(case, "min_lot_size", item, float(shortest[item]))
        highs = (
            CycleConstraint(
                case, name, None if name == "max_cycle_time" else item, float(time[item])
            )
            for name, time in longest.items()
        )
        found += clashes(tightest_first(low), tightest_first(*highs), step, "an interval")
    return found


def _of_the_wheels_cycle(case: Case) -> list[Note]:
    """A lot lasts k·T, where k is the item's run_every, or else any that the limits allow."""
    plant, (fewest, most) = case.model.plant, case.model.plant.run_every_range()
    most[: plant.first_product] = plant.max_wheel_cycles  # its lot may last for skipped turns too

    def run_every(item: int | None) -> Constraint | None:
        return _limit_on_rhythm(case, item or 0) if fewest[item] > 1 else None

    shortest = case.model.constraints.min_lot / case.model.flows.made / most
    lows = [CycleConstraint(case, "min_cycle_time", None, plant.min_cycle_time)]
    for each in of_items(case, "min_lot_size", shortest, MAX_REASONS + 1):
        every = Constraint(case, "max_wheel_cycles")
        if most[each.item] < plant.max_wheel_cycles or fewest[each.item] == most[each.item] > 1:
            every = _limit_on_rhythm(case, each.item or 0)
        lows.append(replace(each, every=every))
    rarest = int(fewest.argmax())
    longest = float(plant.max_cycle_time / fewest[rarest])
    highs = [CycleConstraint(case, "max_cycle_time", None, longest, run_every(rarest))]
    for name, intervals in _longest_intervals(case).items():
        tightest = of_items(case, name, intervals / fewest, MAX_REASONS + 1)
        highs += [replace(each, every=run_every(each.item)) for each in tightest]
    return clashes(tightest_first(*lows), tightest_first(*highs), plant.cycle_time_step)


def _limit_on_rhythm(case: Case, item: int) -> Constraint:
    """The item's own run_every, or else the list of choices."""
    is_fixed = case.model.plant.items.run_every[item] > 0
    return (
        Constraint(case, "run_every", item) if is_fixed else Constraint(case, "run_every_choices")
    )


def _no_choice_left(case: Case) -> list[Note]:
    """A run_every that is not among the choices, or choices that all need too long a wheel."""
    plant, choices = case.model.plant, Constraint(case, "run_every_choices")
    if not plant.run_every_choices:
        return []
    (fixed,) = (plant.items.run_every > 0).nonzero()
    found = []
    for item in fixed[~plant.is_a_choice(plant.items.run_every[fixed], fixed)][: MAX_REASONS + 1]:
        every = Constraint(case, "run_every", int(item))
        nearest = min(plant.run_every_choices, key=lambda k: abs(k - every.value))
        statement = f"{every.subject()} is not among {choices.subject()}"
        fields = [every.field, choices.field]
        found.append(reason("limits_clash", statement, fields, change_of(every, nearest)))
    base = lcm(*{int(plant.items.run_every[item]) for item in fixed})
    cycles = min(lcm(base, every) for every in plant.run_every_choices)
    if not found and base <= plant.max_wheel_cycles < cycles:
        most = Constraint(case, "max_wheel_cycles")
        statement = (
            f"{choices.subject()} needs a wheel of at least {cycles:,} cycles, but "
            f"{most.subject()} allows fewer"
        )
        changes = change_of(most, cycles) if cycles <= case.limits.max_wheel_length else []
        found.append(reason("limits_clash", statement, [most.field, choices.field], changes))
    return found


def _too_many_cycles(case: Case) -> list[Note]:
    most, run_every = Constraint(case, "max_wheel_cycles"), case.model.plant.items.run_every
    fixed = (run_every > 1).nonzero()[0].tolist()
    if (cycles := lcm(*{int(run_every[item]) for item in fixed})) <= most.value:
        return []
    names = listing((f"{case.names[i]} ({run_every[i]:,.0f})" for i in fixed), len(fixed))
    longest = case.limits.max_wheel_length
    length = f"{cycles:,}" if cycles <= longest else f"more than {longest:,}"
    statement = (
        f"run_every of {names} needs a wheel of {length} cycles, but {most.subject()} allows "
        "fewer. Values that divide each other, such as 2, 4 and 8, give a short wheel"
    )
    fields = [most.field, *(case.pointer(item, "run_every") for item in fixed)]
    changes = change_of(most, cycles) if cycles <= longest else []
    return [reason("limits_clash", statement, fields, changes)]


def _runs_longer_than_a_cycle(case: Case) -> list[Note]:
    plant, loads = case.model.plant, case.model.flows.load
    fewest, found = plant.run_every_range()[0], []
    shares = fewest * loads
    is_limited = (plant.items.run_every > 0) | (fewest > 1)
    for item in (
        (exceeds(shares, plant.max_utilization) & is_limited)
        .nonzero()[0][: MAX_REASONS + 1]
        .tolist()
    ):
        every = _limit_on_rhythm(case, item)
        statement = (
            f"With {every.subject()}, one run takes {percent(shares[item])} of its cycle, but "
            f"{percent(plant.max_utilization)} is available"
        )
        most = np.ceil(plant.max_utilization / loads[item]).item() - 1
        changes = [] if plant.run_every_choices else change_of(every, most)
        found.append(reason("limits_clash", statement, [every.field, MAX_UTILIZATION], changes))
    return found


def _too_few_runs(case: Case, lots_clash: bool) -> list[Note]:
    """The reason that max_runs is too low.

    The list must last as long as any item's smallest lot, and leave time for the setups. Other
    items' maximums then force several runs of them in that time.
    """
    most, plant = Constraint(case, "max_runs"), case.model.plant
    runs, why = float(plant.item_count), f"each of the {plant.item_count} items needs a run"
    fields = [most.field]
    if most.value < inf and not lots_clash:
        length, needed = runs_needed(case.model)
        if needed > runs:
            time = duration(length, case.system.units.period, 6)
            why = f"the shortest list allowed, of {time}, needs {needed:,.0f} to keep its maximums"
            runs, fields = needed, fields + fields_in_force(case, most_items=5)
    if runs <= most.value:
        return []
    statement = f"{most.subject()} is too few: {why}"
    return [reason("limits_clash", statement, fields, change_of(most, runs))]
