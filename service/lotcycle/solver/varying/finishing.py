"""From the search's estimates to a policy that the model has priced and checked."""

from collections.abc import Iterable
from math import inf

import numpy as np

from lotcycle.model.pricing import PricedPolicy
from lotcycle.solver.varying.improving import GAIN_FOR_LONGER, Candidate
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.shipments import best_shipments, other_shipments
from lotcycle.solver.varying.sized import (
    LEAST_GAIN,
    Sized,
    exactly_sized,
    roughly_sized,
    with_best_shipments,
)
from lotcycle.solver.varying.work import Work

#: A list is much longer than another if it has more than this many times the runs.
_MUCH_LONGER = 1.25
#: So many of the best lists may fail to keep the constraints before the search gives up.
_MAX_FAILURES = 8
#: In a list of up to so many runs, any lot may turn out early. That doubles the variables.
_ALL_MAY_BE_EARLY = 150
#: The work that trying other shipment counts may take.
_SHIPMENTS_WORK = 60_000.0


def chosen(
    problem: ListProblem, candidates: Iterable[Candidate], to_beat: float, work: Work
) -> PricedPolicy | None:
    """The cheapest list; or without max_runs, a much shorter one that costs almost the same.

    The shorter one must still cost less than `to_beat`.
    """
    ranked = sorted(candidates, key=lambda each: (float(f"{each.cost:.7g}"), len(each.order.item)))

    def first_finished(tried: list[Candidate]) -> PricedPolicy | None:
        sized = (roughly_sized(problem, each.order, each.shipments, work) for each in tried)
        return next(filter(None, (finished(problem, each, work) for each in sized)), None)

    best = first_finished(ranked[:_MAX_FAILURES])
    if best is None or problem.model.plant.max_runs < inf:
        return best
    enough = min(best.cost_by_policy * (1.0 + GAIN_FOR_LONGER), to_beat)
    near = [each for each in ranked if each.cost < enough]
    most_runs = _MUCH_LONGER * min((len(each.order.item) for each in near), default=inf)
    if len(best.runs.item) <= most_runs:
        return best
    short = first_finished(
        [each for each in near if len(each.order.item) <= most_runs][:_MAX_FAILURES]
    )
    return short if short and short.cost_by_policy <= enough * (1.0 + 10.0 * LEAST_GAIN) else best


def finished(problem: ListProblem, sized: Sized, work: Work) -> PricedPolicy | None:
    """The best policy for an order; None if it breaks a constraint."""
    first = sized = with_best_shipments(problem, sized, work)
    stop = work.done + _SHIPMENTS_WORK
    while work.done < stop and (better := _with_other_shipments(problem, sized, work, stop)):
        sized = better
    may_be_early = problem.may_be_early | (len(sized.order.item) <= _ALL_MAY_BE_EARLY)
    priced = exactly_sized(problem, sized, may_be_early, work)
    if priced is None:
        shipments = best_shipments(problem, first.order.item, first.cover, overfill=0.0)
        if (shipments != sized.shipments).any():
            roomy = roughly_sized(problem, first.order, shipments, work)
            return exactly_sized(problem, roomy, may_be_early, work)
    return priced


def _with_other_shipments(
    problem: ListProblem, sized: Sized, work: Work, stop: float
) -> Sized | None:
    """One pass over the counts that might change; None if none pays."""
    better = None
    for change in other_shipments(problem):
        shipments, needed = sized.shipments + change, sized.cost * (1.0 - LEAST_GAIN)
        own = problem.own
        if work.done < stop and np.all(
            (own.fewest_shipments <= shipments) & (shipments <= own.most_shipments)
        ):
            other = roughly_sized(problem, sized.order, shipments, work, needed)
            if other.cost < needed:
                sized = better = with_best_shipments(problem, other, work)
    return better
