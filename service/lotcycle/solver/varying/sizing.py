"""The best lots and times for an order of runs, as a quadratic programme.

This is a faster form of the model's cost and constraints. Whatever it finds, the model prices.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices, step_down
from lotcycle.model.model import Model
from lotcycle.model.policy import VaryingLots
from lotcycle.model.pricing import PricedPolicy, price
from lotcycle.solver.varying.problem import (
    MARGIN,
    ROOM,
    ListProblem,
    Row,
    RunOrder,
    TimedOrder,
    next_of_same_item,
    spend_on_equations,
)
from lotcycle.solver.varying.quadratic import Point, Programme, feasible_minimum, minimum
from lotcycle.solver.varying.shipments import best_shipments
from lotcycle.solver.work import Work


@dataclass(slots=True)
class LinearRuns:
    """The times and lots of an order of runs, as linear functions of a few variables.

    A product's run has one variable, the time at which its lot is first needed, so the lot covers
    the time from there to the product's next run. A run of the common part has the start of its
    production, and makes what is drawn before its next run. That has every lot just in time. A run
    that may be early has a second variable: the periods by which it is, or for the common part the
    periods of its demand that are still in stock. The last variable is the length of the list.

    Each matrix has a row a run, and gives periods when it is multiplied by the variables.
    """

    item: Indices
    may_be_early: Flags  #: per run
    following: Indices  #: per run, the place of its item's next run
    common: Indices  #: the places of the common part's runs
    supplier: Indices  #: per run, the common part's last run up to it; empty with one stage
    early: Floats
    cover: Floats
    production_start: Floats
    end: Floats

    @classmethod
    def of(cls, model: Model, item: Indices, may_be_early: Flags) -> "LinearRuns":
        """`may_be_early` is per item."""
        flows, count, may_be_early = model.flows, len(item), may_be_early[item]
        size, following = count + int(may_be_early.sum()) + 1, next_of_same_item(item)
        time, early = np.eye(count, size), np.zeros((count, size))
        early[may_be_early, np.arange(count, size - 1)] = 1.0
        cover = until(following, time)
        start = time - early - flows.lead_share[item, None] * cover
        common = supplier = item[:0]
        if model.plant.two_stage:
            (common,) = (item == 0).nonzero()
            supplier = common[(item == 0).cumsum() - 1]
            draws = (supplier == common[:, None]) * (flows.drawn[item] / flows.demand[0])
            cover[common] = draws @ cover + early[following[common]] - early[common]
            start[common] = time[common]
        end = start + flows.load[item, None] * cover
        return cls(item, may_be_early, following, common, supplier, early, cover, start, end)


def until(following: Indices, time: Floats) -> Floats:
    """The time from each run to a following one, which may lie in the list's next repeat."""
    between = time[following] - time
    between[:, -1] += following <= np.arange(len(following))
    return between


#: Without a min_lot_size, no lot is smaller than this share of its item's mean lot.
SMALLEST_LOT = 0.02
#: The whole list's cost presses on its length, so that constraint needs more weight than a run's.
_LENGTH_WEIGHT = 30.0


class Precision(NamedTuple):
    """How closely a programme keeps to the model."""

    stiffness: float  #: over the problem's firmness
    softness: float  #: over its curvature
    #: The common part's orders leave room for each product's order to be rounded up by this share
    #: of its multiple.
    rounding: float


@dataclass(slots=True)
class Sizing:
    """The programme for an order of runs and its shipment counts."""

    runs: LinearRuns
    shipments: Floats
    setup_time: Floats  #: per run
    programme: Programme
    has_row: Flags  #: by Row and run; the programme's rows are in this order
    convex_hessian: Floats  #: without the stock of early lots and of waiting common parts
    shortest_list: float  #: that the setups fit in, and the smallest lots
    longest_list: float  #: that the largest lots cover
    fixed_length: float | None

    @property
    def fits(self) -> bool:
        """Whether the largest lots last as long as the list must."""
        return (self.fixed_length or self.shortest_list) <= self.longest_list * (1.0 + ROOM)


def sizing_of(
    problem: ListProblem,
    runs: LinearRuns,
    shipments: Floats,
    precision: Precision,
    length: float | None,
) -> Sizing:
    """Set the programme up, for a list of the given `length` or of any."""
    model, item, counts = problem.model, runs.item, np.bincount(runs.item)
    before = item[np.arange(-1, len(item) - 1)]
    setup_time, setup_cost = problem.setup_time[before, item], problem.setup_cost[before, item]
    largest = largest_covers(problem, item, shipments, precision.rounding)
    shortest, longest = problem.length_range(
        counts, setup_time.sum(), np.bincount(item, largest).min()
    )

    constraints = _of_the_runs(problem, runs, setup_time, largest)
    whole = _LENGTH_WEIGHT * np.eye(1, runs.cover.shape[1], runs.cover.shape[1] - 1)
    least, most = _LENGTH_WEIGHT * np.array(
        [[length or shortest], [length or max(shortest, longest)]]
    )
    constraints[Row.SHORTEST_LIST] = _Inequalities(slice(1), whole, least)
    if most < inf:
        constraints[Row.LONGEST_LIST] = _Inequalities(slice(1), -whole, -most)
    has_row = np.zeros((len(Row), len(item)), bool)
    for kind, each in constraints.items():
        has_row[kind, each.runs] = True
    kinds = has_row.nonzero()[0]

    convex = runs.cover.T @ (2.0 * problem.lot_slope(shipments)[item, None] * runs.cover)
    convex[-1, -1] += 2.0 * (model.terms.in_reserve / counts).sum()
    convex[0, 0] += problem.curvature  # Shifting all times changes nothing, so hold the first.
    is_convex = not model.plant.two_stage and not runs.may_be_early.any()
    programme = Programme(
        fixed=float(setup_cost.sum() + (shipments * model.terms.shipment) @ counts),
        hessian=convex if is_convex else convex + _waiting(problem, runs),
        is_convex=is_convex,
        rows=np.concatenate([each.matrix for each in constraints.values()]),
        least=np.concatenate([each.least for each in constraints.values()]),
        stiffness=precision.stiffness * problem.firmness,
        softness=_IS_SOFT[kinds] * (precision.softness * problem.curvature),
        curvature=problem.curvature,
    )
    return Sizing(
        runs, shipments, setup_time, programme, has_row, convex, shortest, longest, length
    )


class _Inequalities(NamedTuple):
    """The constraints of one kind: matrix·x >= least."""

    runs: slice | Flags
    matrix: Floats
    least: Floats


_IS_SOFT = np.array([kind in (Row.IDLE, Row.EARLY) for kind in Row])


def _of_the_runs(
    problem: ListProblem, runs: LinearRuns, setup_time: Floats, largest: Floats
) -> dict[Row, _Inequalities]:
    """The constraints on each run, in the order of `Row`."""
    allowed, item, count = problem.model.constraints, runs.item, len(runs.item)
    next_run = np.arange(1, count + 1) % count
    idle = runs.production_start[next_run] - runs.end
    idle[-1, -1] += 1.0
    smallest, least_cover = runs.cover.copy(), problem.model.flows.cover(allowed.min_lot)[item]
    smallest[:, -1] -= (least_cover == 0.0) * SMALLEST_LOT / np.bincount(item)[item]
    is_capped, early = largest < inf, runs.early[runs.may_be_early]
    constraints = {
        Row.IDLE: _Inequalities(slice(None), idle, setup_time[next_run]),
        Row.SMALLEST_LOT: _Inequalities(slice(None), smallest, least_cover),
        Row.LARGEST_LOT: _Inequalities(is_capped, -runs.cover[is_capped], -largest[is_capped]),
        Row.EARLY: _Inequalities(runs.may_be_early, early, np.zeros(len(early))),
    }
    if len(runs.common) and allowed.max_interval[0] < inf:
        between = until(runs.following, runs.production_start)[runs.common]
        most = allowed.max_interval[0] + (setup_time[runs.following] - setup_time)[runs.common]
        constraints[Row.COMMON_INTERVAL] = _Inequalities(item == 0, -between, -most)
    return constraints


def largest_covers(
    problem: ListProblem, item: Indices, shipments: Floats, rounding: float
) -> Floats:
    """Per run, the most periods that its lot may cover. `rounding` is that of `Precision`."""
    model, allowed = problem.model, problem.model.constraints
    by_lot = model.flows.cover(allowed.largest_lot(shipments))
    largest = np.minimum(by_lot, allowed.max_interval)[item]
    if model.plant.two_stage:
        rounded_up = (model.plant.items.common_parts_per_unit * allowed.multiple)[item]
        parts = per_common_run(item, rounding * rounded_up + model.plant.setup_draw[item])
        largest[item == 0] = by_lot[0] - parts / model.flows.demand[0]
    return largest


def per_common_run(item: Indices, amounts: Floats) -> Floats:
    """Sum the runs' amounts from each run of the common part up to its next."""
    turn = (item == 0).cumsum()
    return np.asarray(np.bincount((turn - 1) % turn[-1], amounts), float)


def _waiting(problem: ListProblem, runs: LinearRuns) -> Floats:
    """The Hessian of what early lots and finished common parts cost while they wait."""
    model, item = problem.model, runs.item
    half = runs.early.T @ (model.terms.early[item, None] * runs.cover)
    if len(runs.common):
        waited = runs.production_start - runs.end[runs.supplier]
        waited[: runs.common[0], -1] += 1.0
        drawn = model.flows.drawn[item, None] * runs.cover
        left_over = model.flows.demand[0] * runs.early[runs.following[runs.common]]
        kept = until(runs.following, runs.end)[runs.common]
        half += model.plant.items.holding_cost[0] * (drawn.T @ waited + left_over.T @ kept)
    return half + half.T


#: A gain below this share of the cost is none. It is far above rounding error, so that no choice
#: hangs on a cost's last digits.
LEAST_GAIN = 2e-6
_ROUGH = Precision(stiffness=2e3, softness=1e-3, rounding=0.5)
#: The room for rounded orders grows until the common part's max_lot_size holds.
_FINE = [Precision(3e4, 1e-7, rounding) for rounding in (0.0, 0.25, 0.5, 0.75, 1.0)]


@dataclass(slots=True)
class Sized:
    """An order with the solution of its programme."""

    order: RunOrder  #: with the constraints that do bind
    sizing: Sizing
    solution: Point
    cost: float  #: an estimate of `cost_by_policy`; high if the list breaks a constraint

    @classmethod
    def of(cls, sizing: Sizing, solution: Point) -> "Sized":
        """Note what binds, for the orders that are made from this one."""
        order = RunOrder.of(sizing.runs.item)
        order.binding[sizing.has_row] = solution.room < 0.0
        of_the_list = order.binding[Row.SHORTEST_LIST :]
        of_the_list[:] = of_the_list[:, :1] & (sizing.fixed_length is None)
        # The penalty for a narrow miss is small, so a list that cannot fit counts as twice as dear.
        return cls(
            order, sizing, solution, solution.cost(sizing.programme) * (1.0 if sizing.fits else 2.0)
        )

    @property
    def shipments(self) -> Floats:
        """Per item; 1 for an item that ships nothing."""
        return self.sizing.shipments

    @property
    def length(self) -> float:
        """Of the list, in periods."""
        return float(self.solution.x[-1])

    @property
    def cover(self) -> Floats:
        """Per run."""
        return self.sizing.runs.cover @ self.solution.x

    @property
    def timed(self) -> TimedOrder:
        """The order with the times of this solution."""
        runs, x = self.sizing.runs, self.solution.x
        return TimedOrder(self.order, 0.5 * (runs.production_start @ x + runs.end @ x), self.length)


def roughly_sized(
    problem: ListProblem,
    order: RunOrder,
    shipments: Floats,
    work: Work,
    cutoff: float = inf,
    length: float | None = None,
) -> Sized:
    """The cost is good to 0.1% or better, unless it is above `cutoff`."""
    runs = LinearRuns.of(problem.model, order.item, problem.early_items(len(order.item)))

    def solved(length: float | None, binding: Flags) -> Sized:
        sizing = sizing_of(problem, runs, shipments, _ROUGH, length)
        spend_on_equations(work, runs.cover.shape[1])
        binding = binding[sizing.has_row]
        binding[-2:] |= length is not None  # The last two rows fix the length.
        return Sized.of(sizing, minimum(sizing.programme, binding, work, cutoff))

    sized = solved(length, order.binding)
    return sized if length or sized.cost > cutoff else _on_the_step(problem, sized, solved)


def with_best_shipments(problem: ListProblem, sized: Sized, work: Work) -> Sized:
    """Choose the counts for the lots and the lots for the counts, in turn, while that pays."""
    while True:
        shipments = best_shipments(problem, sized.order.item, sized.cover)
        if (shipments == sized.shipments).all():
            return sized
        needed = sized.cost * (1.0 - LEAST_GAIN)
        other = roughly_sized(problem, sized.order, shipments, work, needed)
        if other.cost >= needed:
            return sized
        sized = other


def exactly_sized(
    problem: ListProblem, rough: Sized, may_be_early: Flags, work: Work
) -> PricedPolicy | None:
    """The policy near a rough solution, as the model prices it; None if it breaks a constraint."""
    runs = LinearRuns.of(problem.model, rough.order.item, may_be_early)
    # A hair below 0, a new variable for being early starts with its constraint binding.
    early = rough.sizing.runs.early @ rough.solution.x - 1e-9 * rough.length
    x = np.concatenate([rough.solution.x[: len(early)], early[runs.may_be_early], [rough.length]])
    for precision in _FINE:
        sizing = sizing_of(problem, runs, rough.shipments, precision, rough.sizing.fixed_length)
        sized = Sized.of(sizing, feasible_minimum(sizing.programme, x, work))
        if not (sized.cover > 0.0).all():
            break
        priced = price(problem.model, policy_of(problem, sized))
        if not priced.violations:
            return priced
        if any((each.kind, each.item) != ("max_lot_size", 0) for each in priced.violations):
            break
    return None


def _on_the_step(
    problem: ListProblem, free: Sized, solved: Callable[[float, Flags], Sized]
) -> Sized:
    """Try the multiples of cycle_time_step on both sides of the best free length."""
    if not (step := problem.model.plant.cycle_time_step):
        return free
    shortest, longest = free.sizing.shortest_list, free.sizing.longest_list
    below = float(step_down(free.length, step))
    lengths = sorted({max(min(length, longest), shortest) for length in (below, below + step)})
    return min((solved(each, free.order.binding) for each in lengths), key=lambda each: each.cost)


def policy_of(problem: ListProblem, sized: Sized) -> VaryingLots:
    """The list opens with the first item's least early run, so with no common parts in stock."""
    sizing, item = sized.sizing, sized.order.item
    length = sizing.fixed_length or max(sized.length, sizing.shortest_list)
    early = (sizing.runs.early @ sized.solution.x / length).round(9)
    runs = np.roll(np.arange(len(item)), -int(np.where(item == 0, early, inf).argmin()))
    pauses = sized.solution.room[runs]  # The first rows are those of Row.IDLE.
    return listed(problem.model, item[runs], sized.cover[runs], pauses, length, sized.shipments)


def listed(
    model: Model, item: Indices, lots: Floats, pauses: Floats, length: float, shipments: Floats
) -> VaryingLots:
    """Scale each item's lots to its demand, and the pauses after the runs to the idle time."""
    flows = model.flows
    lots = flows.lot(lots / np.bincount(item, lots)[item] * length, item)
    setup_time = model.setups_along(item).time
    run_time = flows.load[item] * flows.cover(lots, item)
    idle = max(length * (1.0 - MARGIN) - setup_time.sum() - run_time.sum(), 0.0)
    pauses = np.maximum(pauses, 0.0)
    pauses[-1] += MARGIN * length
    # Summed in the model's order, so that no start falls a last digit before an end.
    times = np.column_stack([setup_time, run_time, pauses * (idle / pauses.sum())]).cumsum()
    start = np.concatenate([[0.0], times[2:-1:3]])
    return VaryingLots(length, shipments * model.plant.items.ships, item, start, lots)
