"""What rules out every wheel or list of runs, where each item has an interval of its own."""

from dataclasses import replace
from math import fsum, inf, lcm

import numpy as np

from lotcycle.model.arrays import Floats, step_up
from lotcycle.model.violations import exceeds
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.clashes import clashes
from lotcycle.planning.diagnostics.constraints import MAX_UTILIZATION, Constraint, fields_in_force
from lotcycle.planning.diagnostics.cycle_constraints import (
    CycleConstraint,
    of_items,
    tightest_first,
)
from lotcycle.planning.diagnostics.remedies import MAX_REASONS, change_of, reason
from lotcycle.planning.wording import duration, listing, percent
from lotcycle.schemas.advice import Note
from lotcycle.solver.own_intervals import OwnCosts


def interval_clashes(case: Case) -> list[Note]:
    """Each is a proof. Having none does not prove that a plan exists."""
    if case.model.plant.frequency == "varying":
        return (own := _of_one_item(case)) + _too_few_runs(case, bool(own))
    found = _of_one_item(case) or _of_the_wheels_cycle(case)
    return found + _too_many_cycles(case) + _runs_longer_than_a_cycle(case)


def least_setup_load(case: Case) -> float:
    """The share of the machine's time that setups take with every item at its longest interval."""
    own = OwnCosts.of(case.model)
    counted = np.isfinite(own.setup_time) & (own.longest > 0.0)
    return fsum(own.setup_time[counted] / own.longest[counted])


def _longest_intervals(case: Case) -> dict[str, Floats]:
    """By field, the longest interval that it allows each item, in periods."""
    plant, allowed, made = case.model.plant, case.model.constraints, case.model.flows.made
    by_trucks = replace(allowed, max_lot=np.full(len(made), inf)).largest_lot(plant.max_shipments)
    return {
        "max_run_interval": np.fmin(plant.items.max_run_interval, inf),
        "max_lot_size": allowed.max_lot / made,
        "max_shipment_size": by_trucks / made,
    }


def _of_one_item(case: Case) -> list[Note]:
    """An item's min_lot_size against its own maximums, whatever the others do."""
    plant, longest = case.model.plant, _longest_intervals(case)
    shortest = case.model.constraints.min_lot / case.model.flows.made
    longest = {"max_cycle_time": np.full(len(shortest), plant.max_cycle_time)} | longest
    if plant.two_stage and plant.frequency == "per_product":
        # The common part may skip turns, so its lot can outlast its interval.
        longest["max_cycle_time"][0] = longest["max_run_interval"][0] = inf
    least, found = np.min([*longest.values()], 0), []
    for item in (
        (exceeds(shortest, least) | (least == 0.0)).nonzero()[0][: MAX_REASONS + 1].tolist()
    ):
        low = CycleConstraint(case, "min_lot_size", item, float(shortest[item]))
        highs = (
            CycleConstraint(
                case, name, None if name == "max_cycle_time" else item, float(time[item])
            )
            for name, time in longest.items()
        )
        found += clashes(tightest_first(low), tightest_first(*highs), 0.0, "an interval")
    return found


def _of_the_wheels_cycle(case: Case) -> list[Note]:
    """A lot lasts k·T, where k is the item's run_every, or else from 1 to max_wheel_cycles."""
    plant = case.model.plant
    fewest = np.fmax(plant.items.run_every, 1.0)
    is_fixed = ~np.isnan(plant.items.run_every)
    is_fixed[: plant.first_product] = False  # its lot may also last for the turns that it skips
    most = np.where(is_fixed, fewest, plant.max_wheel_cycles)

    def run_every(item: int | None) -> Constraint | None:
        return Constraint(case, "run_every", item) if fewest[item] > 1 else None

    shortest = case.model.constraints.min_lot / case.model.flows.made / most
    lows = [CycleConstraint(case, "min_cycle_time", None, plant.min_cycle_time)]
    for each in of_items(case, "min_lot_size", shortest, MAX_REASONS + 1):
        every = ("run_every", each.item) if is_fixed[each.item] else ("max_wheel_cycles", None)
        lows.append(replace(each, every=Constraint(case, *every)))
    rarest = int(fewest.argmax())
    longest = float(plant.max_cycle_time / fewest[rarest])
    highs = [CycleConstraint(case, "max_cycle_time", None, longest, run_every(rarest))]
    for name, intervals in _longest_intervals(case).items():
        tightest = of_items(case, name, intervals / fewest, MAX_REASONS + 1)
        highs += [replace(each, every=run_every(each.item)) for each in tightest]
    return clashes(tightest_first(*lows), tightest_first(*highs), plant.cycle_time_step)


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
    shares, found = plant.items.run_every * loads, []
    for item in exceeds(shares, plant.max_utilization).nonzero()[0][: MAX_REASONS + 1].tolist():
        every = Constraint(case, "run_every", item)
        statement = (
            f"With {every.subject()}, one run takes {percent(shares[item])} of its cycle, but "
            f"{percent(plant.max_utilization)} is available"
        )
        changes = change_of(every, np.ceil(plant.max_utilization / loads[item]).item() - 1)
        found.append(reason("limits_clash", statement, [every.field, MAX_UTILIZATION], changes))
    return found


def _too_few_runs(case: Case, lots_clash: bool) -> list[Note]:
    """The list is at least as long as any item's smallest lot lasts, and no lot lasts for ever."""
    most, plant = Constraint(case, "max_runs"), case.model.plant
    runs, why = float(plant.item_count), f"each of the {plant.item_count} items needs a run"
    fields = [most.field]
    if most.value < inf and not lots_clash:
        own = OwnCosts.of(case.model)
        length = float(
            step_up(max(plant.min_cycle_time, own.shortest.max()), plant.cycle_time_step)
        )
        needed = float(step_up(length / own.longest * (1 - 1e-9), 1.0).sum())
        if needed > runs:
            time = duration(length, case.system.units.period, 6)
            why = f"the shortest list allowed, of {time}, needs {needed:,.0f} to keep its maximums"
            runs, fields = needed, fields + fields_in_force(case, most_items=5)
    if runs <= most.value:
        return []
    statement = f"{most.subject()} is too few: {why}"
    return [reason("limits_clash", statement, fields, change_of(most, runs))]
