"""The best lots and times for an order of runs, as a quadratic programme.

This is a faster form of the model's cost and constraints. Whatever it finds, the model prices.
"""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.solver.varying.linear_runs import LinearRuns, until
from lotcycle.solver.varying.order import Row
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.quadratic import Programme

#: Without a min_lot_size, no lot is smaller than this share of its item's mean lot.
_SMALLEST_LOT = 0.02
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
    fits_from = max(setup_time.sum() / problem.spare, (counts * problem.own.shortest).max())
    shortest = max(problem.shortest_list, float(fits_from))
    largest = _largest_covers(problem, runs, shipments, precision.rounding)
    longest = float(np.bincount(item, largest).min())

    constraints = _of_the_runs(problem, runs, setup_time, largest)
    whole = _LENGTH_WEIGHT * np.eye(1, runs.cover.shape[1], runs.cover.shape[1] - 1)
    least, most = _LENGTH_WEIGHT * np.array(
        [[length or shortest], [length or max(shortest, longest)]]
    )
    constraints[Row.SHORTEST_LIST] = _Rows(slice(1), whole, least)
    if most < inf:
        constraints[Row.LONGEST_LIST] = _Rows(slice(1), -whole, -most)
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


class _Rows(NamedTuple):
    """The constraints of one kind: matrix·x >= least."""

    runs: slice | Flags
    matrix: Floats
    least: Floats


_IS_SOFT = np.array([kind in (Row.IDLE, Row.EARLY) for kind in Row])


def _of_the_runs(
    problem: ListProblem, runs: LinearRuns, setup_time: Floats, largest: Floats
) -> dict[Row, _Rows]:
    """The constraints on each run, in the order of `Row`."""
    allowed, item, count = problem.model.constraints, runs.item, len(runs.item)
    next_run = np.arange(1, count + 1) % count
    idle = runs.production_start[next_run] - runs.end
    idle[-1, -1] += 1.0
    smallest, least_cover = runs.cover.copy(), (allowed.min_lot / problem.model.flows.made)[item]
    smallest[:, -1] -= (least_cover == 0.0) * _SMALLEST_LOT / np.bincount(item)[item]
    is_capped, early = largest < inf, runs.early[runs.may_be_early]
    constraints = {
        Row.IDLE: _Rows(slice(None), idle, setup_time[next_run]),
        Row.SMALLEST_LOT: _Rows(slice(None), smallest, least_cover),
        Row.LARGEST_LOT: _Rows(is_capped, -runs.cover[is_capped], -largest[is_capped]),
        Row.EARLY: _Rows(runs.may_be_early, early, np.zeros(len(early))),
    }
    if len(runs.common) and allowed.max_interval[0] < inf:
        between = until(runs.following, runs.production_start)[runs.common]
        most = allowed.max_interval[0] + (setup_time[runs.following] - setup_time)[runs.common]
        constraints[Row.COMMON_INTERVAL] = _Rows(item == 0, -between, -most)
    return constraints


def _largest_covers(
    problem: ListProblem, runs: LinearRuns, shipments: Floats, rounding: float
) -> Floats:
    """Per run, the most periods that its lot may cover."""
    model, allowed = problem.model, problem.model.constraints
    by_lot = allowed.largest_lot(shipments) / model.flows.made
    largest = np.minimum(by_lot, allowed.max_interval)[runs.item]
    if len(runs.common):
        rounded_up = (model.plant.items.common_parts_per_unit * allowed.multiple)[runs.item]
        parts = rounding * np.bincount(runs.supplier, rounded_up)[runs.common]
        largest[runs.common] = by_lot[0] - parts / model.flows.demand[0]
    return largest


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
