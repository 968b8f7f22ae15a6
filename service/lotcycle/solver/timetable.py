"""One cycle in time: when each item runs, and the stock levels that follow (Figures 1-5)."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.common_cycle.problem import CycleProblem as Model

Corners = list[tuple[float, float]]
Kind = Literal["good", "defective", "scrap", "common", "customer", "safety"]


class Run(NamedTuple):
    """One item's turn on the machine in the first cycle, and its quantities."""

    item: int
    setup_start: float
    start: float
    rework_start: float
    end: float
    lot: float
    defective: float
    reworked: float
    scrapped: float
    good: float
    shipments: int  #: 0 for the common part

    def shipment_times(self, cycle_time: float) -> list[float]:
        """Evenly spaced from the end of rework; the later ones may fall in the next cycle."""
        idle = max(cycle_time - (self.end - self.start), 0.0)
        return [self.end + idle * each / self.shipments for each in range(self.shipments)]


def runs_of(model: Model, cycle_time: float, shipments: Floats, order: Indices | None) -> list[Run]:
    """The runs back to back from time 0, in production order."""
    flows, first = model.flows, model.plant.first_product
    products = np.arange(len(flows.made) - first) if order is None else order
    items = np.concatenate([np.arange(first), products + first])
    counts = np.zeros(len(items), dtype=int)
    counts[first:] = shipments
    durations = (
        flows.setup_time,
        flows.production_share * cycle_time,
        flows.rework_share * cycle_time,
    )
    ends = np.minimum(np.column_stack(durations)[items].cumsum(), cycle_time)
    amounts = (flows.made, flows.defective, flows.reworked, flows.scrapped, flows.demand)
    columns = (
        items,
        np.concatenate([[0.0], ends[2:-1:3]]),
        *ends.reshape(-1, 3).T,
        *(amount[items] * cycle_time for amount in amounts),
        counts[items],
    )
    return [Run(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def stocks_of(
    model: Model, runs: list[Run], cycle_time: float
) -> Iterator[tuple[int, Kind, Corners]]:
    """Each stock over one cycle of the steady state, from time 0 to the cycle time."""
    safety_costs = model.plant.items.safety_stock_holding_cost
    for run in runs:
        good = [(run.start, 0.0), (run.rework_start, run.lot - run.defective), (run.end, run.good)]
        shapes: dict[Kind, Corners] = {"good": good + _withdrawals(run, runs, cycle_time)}
        if run.defective:
            sorting = [(run.rework_start, run.defective), (run.rework_start, run.reworked)]
            shapes["defective"] = [(run.start, 0.0), *sorting, (run.end, 0.0)]
        if run.scrapped:
            sorted_out = [(run.rework_start, 0.0), (run.rework_start, run.defective - run.reworked)]
            shapes["scrap"] = [*sorted_out, (run.end, run.scrapped), (run.end, 0.0)]
        if run.shipments and model.plant.two_stage:
            shapes["common"] = [(run.start, 0.0), (run.start, run.lot), (run.rework_start, 0.0)]
        if run.shipments:
            shapes["customer"] = _at_customer(run, cycle_time)
        if run.defective and safety_costs[run.item]:
            shapes["safety"] = [(0.0, run.defective)]
        for kind, corners in shapes.items():
            yield run.item, kind, _from_time_zero(corners, cycle_time)


def _withdrawals(run: Run, runs: list[Run], cycle_time: float) -> Corners:
    """A finished lot leaves in shipments; common parts leave as each product's run starts."""
    if run.shipments:
        times = run.shipment_times(cycle_time)
        left = [run.good * (1 - each / run.shipments) for each in range(run.shipments + 1)]
    else:
        times = [product.start for product in runs[1:]]
        later = np.cumsum([0.0] + [product.lot for product in runs[:1:-1]])
        left = [run.good, *later[::-1].tolist()]
    return [(time, left[each + gone]) for each, time in enumerate(times) for gone in (0, 1)]


def _at_customer(run: Run, cycle_time: float) -> Corners:
    """Each shipment leaves a little over, which together bridges the next run (Eq. 22-24)."""
    size = run.good / run.shipments
    over = size * (run.end - run.start) / cycle_time
    times = enumerate(run.shipment_times(cycle_time))
    return [(time, each * over + added) for each, time in times for added in (0.0, size)]


def _from_time_zero(corners: Corners, cycle_time: float) -> Corners:
    """Cut a shape that repeats every cycle at the cycle's end, and put the overhang in front."""
    (start, opening), cut = corners[0], bisect_left([time for time, _ in corners], cycle_time)
    if corners[-1][0] <= cycle_time:
        cut = len(corners)
    closed = [*corners, (start + cycle_time, opening)]
    (before, low), (after, high) = closed[max(cut - 1, 0)], closed[cut]
    share = (cycle_time - before) / (after - before) if after > before else 0.0
    level = max(low + (high - low) * min(share, 1.0), 0.0)
    overhang = [(min(time - cycle_time, start), amount) for time, amount in corners[cut:]]
    return [(0.0, level), *overhang, *corners[:cut], (cycle_time, level)]
