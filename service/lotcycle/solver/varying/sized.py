"""An order of runs with its best lots: quickly for the search, or exactly as a policy."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.model.arrays import Flags, Floats, step_down, step_up
from lotcycle.model.policy import VaryingLots
from lotcycle.model.pricing import PricedPolicy, price
from lotcycle.solver.varying.linear_runs import LinearRuns
from lotcycle.solver.varying.listing import listed
from lotcycle.solver.varying.order import Order, Row
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.quadratic import Point, feasible_minimum, minimum
from lotcycle.solver.varying.shipments import best_shipments
from lotcycle.solver.varying.sizing import Precision, Sizing, sizing_of
from lotcycle.solver.varying.work import Work

#: A gain below this share of the cost is none. It is far above rounding error, so that no choice
#: hangs on a cost's last digits.
LEAST_GAIN = 2e-6
_ROUGH = Precision(stiffness=2e3, softness=1e-3, rounding=0.5)
#: The room for rounded orders grows until the common part's max_lot_size holds.
_FINE = [Precision(3e4, 1e-7, rounding) for rounding in (0.0, 0.25, 0.5, 0.75, 1.0)]


@dataclass(slots=True)
class Sized:
    """An order with the solution of its programme."""

    order: Order  #: with the constraints that do bind
    sizing: Sizing
    solution: Point
    cost: float  #: an estimate of `cost_by_policy`; high if the list breaks a constraint

    @classmethod
    def of(cls, sizing: Sizing, solution: Point) -> "Sized":
        """Note what binds, for the orders that are made from this one."""
        order = Order.of(sizing.runs.item)
        order.binding[sizing.has_row] = solution.room < 0.0
        of_the_list = order.binding[Row.SHORTEST_LIST :]
        of_the_list[:] = of_the_list[:, :1] & (sizing.fixed_length is None)
        # A penalty hardly notices a near miss, so one that is certain is marked up.
        is_short = (sizing.fixed_length or sizing.shortest_list) > sizing.longest_list * (1 + 1e-10)
        return cls(order, sizing, solution, solution.cost(sizing.programme) * (1.0 + is_short))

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
    def middle(self) -> Floats:
        """Per run, the time halfway through its production and rework."""
        runs, x = self.sizing.runs, self.solution.x
        return 0.5 * (runs.production_start @ x + runs.end @ x)


def roughly_sized(
    problem: ListProblem,
    order: Order,
    shipments: Floats,
    work: Work,
    cutoff: float = inf,
    length: float | None = None,
) -> Sized:
    """The cost is good to 0.1% or better, unless it is above `cutoff`."""
    runs = LinearRuns.of(problem.model, order.item, problem.may_be_early)

    def solved(length: float | None, binding: Flags) -> Sized:
        sizing = sizing_of(problem, runs, shipments, _ROUGH, length)
        work.count_solve(runs.cover.shape[1])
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
    """The cost falls and then rises with the length, so the best multiple is next to the best."""
    if not (step := problem.model.plant.cycle_time_step):
        return free
    shortest = float(step_up(free.sizing.shortest_list, step))
    below, longest = step_down(np.array([free.length, free.sizing.longest_list]), step).tolist()
    lengths = sorted({max(min(length, longest), shortest) for length in (below, below + step)})
    return min((solved(each, free.order.binding) for each in lengths), key=lambda each: each.cost)


def policy_of(problem: ListProblem, sized: Sized) -> VaryingLots:
    """The list opens at time 0 with the first item: the common part, when none are in stock."""
    sizing, item = sized.sizing, sized.order.item
    length = sizing.fixed_length or max(sized.length, sizing.shortest_list)
    early = (sizing.runs.early @ sized.solution.x / length).round(9)
    runs = np.roll(np.arange(len(item)), -int(np.where(item == 0, early, inf).argmin()))
    pauses = sized.solution.room[runs]  # The first rows are those of Row.IDLE.
    return listed(problem.model, item[runs], sized.cover[runs], pauses, length, sized.shipments)
