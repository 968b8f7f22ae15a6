"""Why a system has no plan, and the least change that gives it one."""

from math import ceil, floor, inf

import numpy as np

from lotcycle.model.arrays import SLACK, step_down, step_up
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.cycle_constraints import (
    MAX_SHIPMENTS,
    MAX_UTILIZATION,
    MIN_SHIPMENTS,
    STEP,
    Change,
    CycleConstraint,
    advice,
    change,
    maximums,
    minimums,
    sentence,
)
from lotcycle.planning.wording import (
    duration,
    figure,
    listing,
    note,
    percent,
    rounded_down,
    rounded_up,
)
from lotcycle.schemas.plan import Note
from lotcycle.solver.solve import Solution

MAX_REASONS = 20


def reasons_for(case: Case, solution: Solution) -> list[Note]:
    """Every clash among the limits, worst first."""
    reasons = overload(case) + _shipment_clash(case) + _cycle_clashes(case)
    return capped(reasons, "More limits clash in the same way. Mend those above and solve again.")


def capped(reasons: list[Note], more: str) -> list[Note]:
    """At most MAX_REASONS, then a last one with the message `more` if any were left out."""
    return reasons[:MAX_REASONS] + [note("more_clashes", more, [])] * (len(reasons) > MAX_REASONS)


def overload(case: Case) -> list[Note]:
    """The reason, if there is one, that no cycle is long enough for the work."""
    model = case.cycle
    if model.capacity.min_cycle_time < inf:
        return []
    load, cap = float(model.capacity.utilization), model.plant.max_utilization
    heaviest = np.argsort(-model.flows.load, kind="stable")[:3].tolist()
    loads = (f"{case.names[item]} ({percent(model.flows.load[item])})" for item in heaviest)
    excess = f"{percent(load / cap - 1)} more than" if load > cap * (1 + SLACK) else "all of"
    has_setups = bool(model.capacity.setup_time)
    message = (
        f"Runs and rework need {percent(load)} of the machine's time, {excess} the {percent(cap)} "
        f"available. Most of it goes to {listing(loads, len(heaviest))}. "
        f"{'Less than' if has_setups or cap == 1 else 'At most'} "
        f"{figure(rounded_down(100 * cap / load), 6)}% of the demand would fit"
        f"{', as setups need time too' if has_setups else ''}. "
        "Cut demand, speed up those items or add working time."
    )
    # With setups, the cap must leave them time in the longest cycle that is allowed.
    longest = min((limit.cycle_time for limit in maximums(case, 1)), default=inf)
    longest = float(step_down(longest, model.plant.cycle_time_step)) or inf
    needed = rounded_up(model.capacity.with_setups(longest))
    if has_setups and longest == inf:
        needed = (floor(needed * 100 + 1e-6) + 1) / 100
    fits = needed <= 1 and load < 1 - SLACK
    changes = change(MAX_UTILIZATION, "max_utilization", needed, "raise") if fits else []
    if changes:
        message += f" Or {changes[0].advice}."
    fields = [case.pointer(item, "production_rate") for item in heaviest]
    fields += [MAX_UTILIZATION] if cap < 1 else []
    return [note("overloaded", message, fields, [each.remedy for each in changes])]


def reason(code: str, statement: str, fields: list[str], changes: list[Change]) -> Note:
    """A clash in one sentence, then its remedies."""
    message = sentence(statement) + advice(changes)
    return note(code, message, dict.fromkeys(fields), [each.remedy for each in changes])


def _shipment_clash(case: Case) -> list[Note]:
    fewest, most = case.cycle.plant.min_shipments, case.cycle.plant.max_shipments
    if fewest <= most:
        return []
    changes = change(MIN_SHIPMENTS, "min_shipments", most, "lower")
    changes += change(MAX_SHIPMENTS, "max_shipments", fewest, "raise")
    statement = f"min_shipments ({fewest:.0f}) is above max_shipments ({most:.0f})"
    return [reason("limits_clash", statement, [MIN_SHIPMENTS, MAX_SHIPMENTS], changes)]


def _cycle_clashes(case: Case) -> list[Note]:
    """Pair each ceiling that is too low with the tightest floor, and the other way round."""
    lows, highs = minimums(case, MAX_REASONS + 1), maximums(case, MAX_REASONS + 1)
    if not highs:
        return []
    step = case.cycle.plant.cycle_time_step
    needed = float(step_up(lows[0].cycle_time if lows else 0.0, step))
    allowed = float(step_down(highs[0].cycle_time, step))
    if needed <= allowed * (1 + SLACK):
        return []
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
    return [_clash(case, low, high, needed, allowed) for low, high in pairs]


def _clash(
    case: Case, low: CycleConstraint | None, high: CycleConstraint, needed: float, allowed: float
) -> Note:
    step, period = case.cycle.plant.cycle_time_step, case.system.units.period
    changes = high.changes_to_allow(needed) + (low.changes_to_allow(allowed) if low else [])
    fields = [low.field, high.field] if low else [high.field]
    fields += [MAX_SHIPMENTS] if high.name == "max_shipment_size" else []
    if low and low.cycle_time > high.cycle_time * (1 + SLACK):
        statement = f"{low.statement()}, but {high.statement()}"
        return reason("limits_clash", statement, fields, changes)

    steps = f"cycle_time_step ({duration(step, period, 6)})"
    if low:
        statement = f"{low.statement()} and {high.statement()}; no multiple of {steps} lies between"
    else:
        statement = f"{high.statement()}, which is less than one {steps}"
    finer = rounded_down(high.cycle_time / ceil(high.cycle_time / step))
    if step_up(low.cycle_time if low else 0.0, finer) <= high.cycle_time * (1 + SLACK):
        changes += change(STEP, "cycle_time_step", finer, "lower")
    return reason("no_cycle_on_step", statement, [*fields, STEP], changes)
