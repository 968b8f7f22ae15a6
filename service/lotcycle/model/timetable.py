"""A list of runs in time, with the shipments and stock levels that follow (Figures 1-5)."""

from collections.abc import Iterator
from itertools import groupby
from math import fsum
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.model import Model
from lotcycle.model.runs import Runs
from lotcycle.progress import checkpoint

StockKind = Literal["good", "defective", "scrap", "common", "customer", "safety"]
#: Times with the levels at them. Straight lines join them, and a repeated time is a jump.
Corners = list[tuple[float, float]]


class TimedRun(NamedTuple):
    """One run: its times in periods from the start of the list, and its quantities in units."""

    item: int
    cycle: int  #: from 0
    setup_start: float
    start: float
    rework_start: float
    end: float
    cover: float  #: G/λ, the periods of demand that its good units meet
    lot: float
    defective: float
    reworked: float
    scrapped: float
    good: float
    drawn: float  #: common parts
    shipments: int  #: 0 for the common part, and with continuous delivery

    def shipment_times(self) -> list[float]:
        """One each (G/λ - t1 - t2)/n from the end of rework. Some may be past the list's end."""
        spread = max(self.cover - (self.end - self.start), 0.0)
        return [self.end + spread * each / self.shipments for each in range(self.shipments)]


class _Move(NamedTuple):
    """Units that enter a stock, or leave it if negative, at an even rate or all at once."""

    start: float
    end: float
    units: float

    def done_by(self, time: float) -> float:
        span = self.end - self.start
        return self.units * ((time - self.start) / span) if span else 0.0


def timed_runs(model: Model, runs: Runs, shipments: Floats) -> list[TimedRun]:
    """The runs of a list that fits the machine. `shipments` has each item's count."""
    flows, item = model.flows, runs.item
    rework_start = runs.end - flows.rework_share[item] * runs.cover
    times = np.column_stack([runs.start, runs.production_start, rework_start, runs.end])
    # Rounding must not put a time before the one that it follows, or past the end of its cycle.
    times = np.minimum(times, (runs.cycle[:, None] + 1) * runs.cycle_time)
    times = np.maximum.accumulate(times.ravel()).reshape(times.shape)
    rates = (flows.defective, flows.reworked, flows.scrapped, flows.demand, flows.drawn)
    columns = (
        item,
        runs.cycle,
        *times.T,
        runs.cover,
        runs.lot,
        *(rate[item] * runs.cover for rate in rates),
        shipments[item].astype(int),
    )
    return [TimedRun(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def stocks_of(
    model: Model, runs: list[TimedRun], length: float
) -> Iterator[tuple[int, StockKind, Corners]]:
    """Each item's stocks in the steady state, from time 0 to the length of the list."""
    plant = model.plant
    by_item: dict[int, list[TimedRun]] = {}
    for run in runs:
        by_item.setdefault(run.item, []).append(run)
    for item, own in by_item.items():
        checkpoint()
        stocks: dict[StockKind, list[_Move]] = {}
        for run in own:
            for kind, moves in _moves_of(run, length, plant.two_stage):
                stocks.setdefault(kind, []).extend(moves)
        if item < plant.first_product:
            stocks["good"] += [_Move(run.start, run.start, -run.drawn) for run in runs if run.drawn]
        for kind, moves in stocks.items():
            yield item, kind, _lowest_levels(moves, length)
        if own[0].defective and plant.items.safety_stock_holding_cost[item]:
            reserve = fsum(run.defective for run in own) / len(own)
            yield item, "safety", [(0.0, reserve), (length, reserve)]


def _moves_of(
    run: TimedRun, length: float, two_stage: bool
) -> Iterator[tuple[StockKind, list[_Move]]]:
    """What one run does to its item's stocks. A shipment past the list's end comes round again."""
    making, reworking = (run.start, run.rework_start), (run.rework_start, run.end)
    sorting, sorted_out = (run.rework_start, run.rework_start), run.defective - run.reworked
    first_time_good = run.lot - run.defective
    times = [time - length if time > length else time for time in run.shipment_times()]
    leaving = [_Move(time, time, -run.good / run.shipments) for time in times]

    repaired = [_Move(*reworking, run.good - first_time_good)] if run.reworked else []
    yield "good", [_Move(*making, first_time_good), *repaired, *leaving]
    if run.defective:
        found = _Move(*making, run.defective)
        yield "defective", [found, _Move(*sorting, -sorted_out), _Move(*reworking, -run.reworked)]
    if run.scrapped:
        failed = _Move(*reworking, run.scrapped - sorted_out)
        yield "scrap", [_Move(*sorting, sorted_out), failed, _Move(run.end, run.end, -run.scrapped)]
    if run.drawn and two_stage:
        # Eq. 27 counts the parts of one product unit as one.
        yield "common", [_Move(run.start, run.start, run.lot), _Move(*making, -run.lot)]
    if run.shipments:
        yield "customer", [move._replace(units=-move.units) for move in leaving]


def _lowest_levels(moves: list[_Move], length: float) -> Corners:
    """The lowest stock that never runs short. Demand evenly takes what the moves leave."""
    demand = _Move(0.0, length, -fsum(move.units for move in moves))
    events = [(time, place) for place, move in enumerate(moves) for time in (move.start, move.end)]
    corners, finished = [(0.0, 0.0)], 0.0
    under_way: dict[int, _Move] = {}
    for time, place in sorted(events, key=itemgetter(0)):
        if place in under_way:
            finished += under_way.pop(place).units
        else:
            under_way[place] = moves[place]
        moved = sum(move.done_by(time) for move in under_way.values())
        corners.append((time, finished + moved + demand.done_by(time)))
    corners.append((length, 0.0))

    levels = [level for _, level in corners]
    lowest, noise = min(levels), 1e-12 * (max(levels) - min(levels))
    lifted: Corners = []
    for time, level in corners:
        level = level - lowest if level - lowest > noise else 0.0
        flat = lifted and abs(level - lifted[-1][1]) <= noise
        lifted.append((time, lifted[-1][1] if flat else level))
    return [corner for corner, _ in groupby(lifted)]
