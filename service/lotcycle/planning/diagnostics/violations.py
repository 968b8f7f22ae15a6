"""The limits that a given policy breaks."""

from math import ceil

import numpy as np

from lotcycle.model.plant import Flags, Floats
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.cycle_limits import (
    MAX_SHIPMENTS,
    MAX_UTILIZATION,
    MIN_SHIPMENTS,
    STEP,
    ceilings,
    floors,
)
from lotcycle.planning.diagnostics.reasons import MAX_REASONS, capped, overload, reason
from lotcycle.planning.wording import duration, figure
from lotcycle.schemas.plan import Note
from lotcycle.solver.common_cycle.bounds import covers, step_down, step_up

#: A typed policy may miss a limit by this share. It is well above the solver's own slack.
TOLERANCE = 1e-9


def breaches(case: Case, cycle_time: float, shipments: Floats) -> list[Note]:
    """One reason for each limit that the policy breaks."""
    period = case.system.units.period
    has = f"the policy's is {duration(cycle_time, period, 6)}"
    broken = [low for low in floors(case, MAX_REASONS + 1) if _over(low.cycle_time, cycle_time)]
    highs = ceilings(case, MAX_REASONS + 1, trucks=False)
    broken += [high for high in highs if _over(cycle_time, high.cycle_time)]
    reasons = overload(case) + [
        reason(
            "limit_broken",
            f"{limit.statement()}; {has}",
            [limit.field],
            limit.changes_to_allow(cycle_time),
        )
        for limit in broken
    ]
    step = case.model.plant.cycle_time_step
    if _off_step(np.asarray(cycle_time), step):
        nearest = [float(near(cycle_time, step)) for near in (step_down, step_up)]
        choices = " or ".join(f"{time:.12g}" for time in nearest if time)
        statement = f"The cycle must be a multiple of cycle_time_step ({step:.12g}); {has}. "
        reasons.append(reason("limit_broken", f"{statement}Use {choices}", [STEP], []))
    reasons += _shipment_breaches(case, cycle_time, shipments)
    return capped(reasons, "The policy breaks more limits. Mend those above and evaluate again.")


def broken_at(case: Case, cycle_times: Floats, shipments: Floats) -> list[list[str]]:
    """For each of many policies, the tightest limit of each kind that it breaks."""
    plant = case.model.plant
    checks: list[tuple[str, Flags]] = [
        *((low.field, _over(low.cycle_time, cycle_times)) for low in floors(case, 1)),
        *((hi.field, _over(cycle_times, hi.cycle_time)) for hi in ceilings(case, 1, trucks=False)),
        *((MAX_UTILIZATION, np.array(True)) for _ in overload(case)),
        (STEP, _off_step(cycle_times, plant.cycle_time_step)),
        (MIN_SHIPMENTS, shipments.min(-1) < plant.min_shipments),
        (MAX_SHIPMENTS, shipments.max(-1) > plant.max_shipments),
    ]
    # Products' own counts overfill a truck only when capped, so the smallest truck goes first.
    cover = covers(plant, case.model.flows)
    product = int(cover.argmin())
    carried = cover[product] * shipments[:, product if shipments.shape[-1] > 1 else 0]
    truck = case.pointer(product + plant.first_product, "max_shipment_size")
    checks.append((truck, _over(cycle_times, carried)))

    broken: list[list[str]] = [[] for _ in cycle_times]
    for field, flags in checks:
        for point in np.broadcast_to(flags, cycle_times.shape).nonzero()[0].tolist():
            broken[point].append(field)
    return broken


def _shipment_breaches(case: Case, cycle_time: float, shipments: Floats) -> list[Note]:
    plant, reasons = case.model.plant, []
    for field, limit, count, is_broken in (
        (MIN_SHIPMENTS, plant.min_shipments, shipments.min(), np.less),
        (MAX_SHIPMENTS, plant.max_shipments, shipments.max(), np.greater),
    ):
        if is_broken(count, limit):
            name = field.rpartition("/")[2]
            statement = f"{name} is {limit:.0f}, but the policy has a count of {count:.0f}"
            reasons.append(reason("limit_broken", statement, [field], []))

    loads = cycle_time / covers(plant, case.model.flows)
    counts = np.broadcast_to(shipments, loads.shape)
    for product in _over(loads, counts).nonzero()[0][: MAX_REASONS + 1].tolist():
        item = product + plant.first_product
        size = case.model.flows.demand[item] * cycle_time / counts[product]
        statement = (
            f"A shipment of {case.names[item]} would carry {figure(size, 6)} units, over its "
            f"max_shipment_size ({figure(plant.items.max_shipment_size[item], 6)}). "
            f"Ship at least {ceil(loads[product] / (1 + TOLERANCE)):,} times, or shorten the cycle"
        )
        field = case.pointer(item, "max_shipment_size")
        reasons.append(reason("limit_broken", statement, [field], []))
    return reasons


def _over(amount: Floats | float, limit: Floats | float) -> Flags:
    return np.greater(amount, limit * (1 + TOLERANCE))


def _off_step(cycle_time: Floats, step: float) -> Flags:
    return _over(step_up(cycle_time / (1 + TOLERANCE), step), cycle_time)
