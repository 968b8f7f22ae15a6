"""The exact optimum under any mix of limits and options, for many cells at once.

For a given cycle time the best counts and the best sequence are known, so the search is over T
alone: branch and bound, which drops every span of T whose floor cannot beat the best policy seen.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Floats, Indices, step_down, step_up
from lotcycle.progress import checkpoint
from lotcycle.solver.common_cycle.cells import Cells
from lotcycle.solver.common_cycle.form import best_cycle, best_shipments
from lotcycle.solver.common_cycle.span_bound import Floor, Spans, floor_of, steady_cost

#: Array elements handled in one go. It bounds memory and keeps the arrays in the cache.
CHUNK = 32_768

_Table = TypeVar("_Table", Spans, Floor)


class Found(NamedTuple):
    """Per cell."""

    cycle_time: Floats
    shipments: Floats  #: per group
    gap: Floats  #: how much cheaper the optimum may be; 0 unless the search stopped early


def search(cells: Cells, max_spans: int) -> Found:
    """Solve cells that all have an optimum, looking at no more than `max_spans` spans in each."""
    best = _Best(cells)
    spans = _first_spans(cells, best)
    used, gap = np.zeros(cells.size), np.zeros(cells.size)
    while len(spans.cell):
        parts = (_take(spans, part) for part in chunks(len(spans.cell), cells.width))
        floor = _join([floor_of(cells.rows(part.cell), part) for part in parts])
        used += np.bincount(spans.cell, minlength=cells.size)
        keep = best.may_improve(spans.cell, floor)
        spans, floor = _take(spans, keep), _take(floor, keep)
        if not len(spans.cell):
            break

        step = np.broadcast_to(cells.bounds.step, cells.size)[spans.cell]
        middle = _split_point(spans, floor, step)
        waiting = best.try_cycles(spans.cell, middle)
        keep = best.may_improve(spans.cell, floor)
        spent = keep & (used[spans.cell] >= max_spans)
        np.maximum.at(gap, spans.cell[spent], (best.cost[spans.cell] - floor.cost)[spent])
        halves = [
            spans._replace(high=middle, waiting_high=waiting),
            spans._replace(low=middle, waiting_low=waiting),
        ]
        spans = _join([_take(half, keep & ~spent & _has_inside(half, step)) for half in halves])
    cycle_time, shipments = _polish(cells, best.cycle_time)
    return Found(cycle_time, shipments, np.where(gap > SLACK * best.cost, gap, 0.0))


def chunks(count: int, width: int) -> Iterator[slice]:
    """Cut `count` rows of `width` elements into slices of about CHUNK elements."""
    rows = max(1, CHUNK // width)
    for start in range(0, count, rows):
        checkpoint()
        yield slice(start, min(start + rows, count))


class _Best:
    """Each cell's best cycle time so far: the cheapest, and of tied ones the fewest shipments."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.least, self.cost, self.shipments, self.cycle_time = np.full((4, cells.size), np.inf)

    def try_cycles(self, cell: Indices, cycle_time: Floats) -> Floats:
        """Cost these cycle times, keep what is better, and return their waiting costs."""
        cost, shipments = np.zeros((2, len(cell)))
        waiting = _waiting_costs(self.cells, cell, cycle_time)
        for part in chunks(len(cell), self.cells.width):
            (form, bounds, pull), time = self.cells.rows(cell[part]), cycle_time[part]
            counts = best_shipments(pull, bounds, time)
            fixed, slope = form.coefficients(counts)
            cost[part], shipments[part] = fixed / time + slope * time, counts.sum(-1)
        cost += waiting

        np.minimum.at(self.least, cell, cost)
        tied = self.least * (1.0 + SLACK)
        fewest = np.where(self.cost <= tied, self.shipments, np.inf)
        rival = cost <= tied[cell]
        np.minimum.at(fewest, cell[rival], shipments[rival])
        rival &= shipments == fewest[cell]
        self.cost = np.where((self.cost <= tied) & (self.shipments == fewest), self.cost, np.inf)
        np.minimum.at(self.cost, cell[rival], cost[rival])
        rival &= cost == self.cost[cell]
        self.shipments, self.cycle_time[cell[rival]] = fewest, cycle_time[rival]
        return waiting

    def may_improve(self, cell: Indices, floor: Floor) -> Flags:
        """Whether a span may hold a cheaper policy, or a tied one with fewer shipments."""
        least = self.least[cell]
        earlier = floor.relaxed | (floor.cycle_time < self.cycle_time[cell] * (1.0 - 1e-5))
        fewer = earlier & (floor.shipments < self.shipments[cell])
        return np.asarray(floor.cost < least * np.where(fewer, 1.0 + 0.5 * SLACK, 1.0 - SLACK))


def _waiting_costs(cells: Cells, cell: Indices, cycle_time: Floats) -> Floats:
    """Each takes a sort, so cells that differ only in their bounds share those at equal times."""
    if cells.form.waiting is None:
        return np.zeros(len(cell))
    repeats: Indices | slice = slice(None)
    if max(map(len, cells.form.waiting)) == 1:
        cycle_time, repeats = np.unique(cycle_time, return_inverse=True)
    costs = np.zeros(len(cycle_time))
    for part in chunks(len(cycle_time), cells.width):
        if waiting := cells.rows(cell[part]).form.waiting:
            costs[part] = waiting.least(cycle_time[part])
    return costs[repeats]


def _first_spans(cells: Cells, best: _Best) -> Spans:
    """Cost a good guess; outside the span returned, even a floor under the cost is dearer."""
    form, bounds, pull = cells
    cell = np.arange(cells.size)
    low, high = (np.broadcast_to(end, cells.size) for end in bounds.window())
    low = np.minimum(low, high)
    least_fixed, slope = form.coefficients(bounds.fewest[:, None])
    guess = best_cycle(least_fixed, slope, low, high, bounds.step)
    fixed, slope = form.coefficients(best_shipments(pull, bounds, guess))
    guess = best_cycle(fixed, slope, low, high, bounds.step)
    best.try_cycles(cell, guess)

    cost = best.least * (1.0 + 1e-9)
    least_slope = form.slope + np.minimum(form.at_plant, form.at_customer).sum(-1)
    floors = [(least_fixed, least_slope, cost)]
    # A second floor, far tighter as a rule: groups that gain from shipping get real counts.
    gains = pull > 0.0
    fixed = form.setup + np.where(gains, 0.0, form.shipment * bounds.fewest[:, None]).sum(-1)
    floors.append((fixed, least_slope, cost - np.where(gains, steady_cost(cells), 0.0).sum(-1)))
    for fixed, slope, room in floors:
        root = room + np.sqrt(np.maximum(room * room - 4.0 * fixed * slope, 0.0))
        with np.errstate(divide="ignore", invalid="ignore"):
            # Widened to a coarse grid, so that similar cells look at the same cycle times.
            shortest = np.exp2(np.floor(16.0 * np.log2(2.0 * fixed / root)) / 16.0)
            longest = np.exp2(np.ceil(16.0 * np.log2(root / (2.0 * slope))) / 16.0)
        low = np.fmax(low, step_down(shortest, bounds.step))
        high = np.fmin(high, step_up(longest, bounds.step))
    free = cost == 0.0  # nothing costs anything, so the guess stands
    low = np.where(free | (low == 0.0), guess, low)
    high = np.where(free, guess, high)
    ends = best.try_cycles(np.concatenate([cell, cell]), np.concatenate([low, high]))
    spans = Spans(cell, low, high, ends[: len(cell)], ends[len(cell) :])
    return _take(spans, _has_inside(spans, bounds.step))


def _split_point(spans: Spans, floor: Floor, step: Floats) -> Floats:
    """Where the floor is lowest; nearer the middle while the span must shrink to tighten it."""
    quarter = (spans.high / spans.low) ** 0.25
    central = np.minimum(np.maximum(floor.cycle_time, spans.low * quarter), spans.high / quarter)
    inside = (floor.cycle_time > spans.low) & (floor.cycle_time < spans.high)
    point = np.where(inside & ~floor.relaxed, floor.cycle_time, central)
    return step_up(np.minimum(np.maximum(point, spans.low + step), spans.high - step), step)


def _has_inside(spans: Spans, step: Floats) -> Flags:
    return spans.high - spans.low > np.maximum(1.5 * step, 8.0 * SLACK * spans.high)


def _polish(cells: Cells, cycle_time: Floats) -> tuple[Floats, Floats]:
    """The counts at these cycle times, and the exact best cycle time for those counts."""
    form, bounds, pull = cells
    shipments = best_shipments(pull, bounds, cycle_time)
    fixed, slope = form.coefficients(shipments)
    if form.waiting:
        slope = slope + form.waiting.line(form.waiting.best_order(cycle_time, keep_ties=False))[1]
    low, high = bounds.window()
    loaded = step_down((shipments * bounds.cover).min(-1), bounds.step)
    high = np.minimum(high, np.maximum(loaded, cycle_time))
    return best_cycle(fixed, slope, low, high, bounds.step), shipments


def _take(table: _Table, rows: slice | Flags) -> _Table:
    columns: list[Any] = [column[rows] for column in table]
    return type(table)(*columns)


def _join(tables: list[_Table]) -> _Table:
    columns: list[Any] = [np.concatenate(column) for column in zip(*tables, strict=True)]
    return type(tables[0])(*columns)
