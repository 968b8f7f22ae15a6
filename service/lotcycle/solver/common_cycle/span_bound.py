"""A bound under the cost over a span of cycle times, and the cycle time where it is lowest.

A group whose count steps up at most once in the span is costed exactly: the steps are sorted, and
between two of them the cost is fixed/T + slope*T. A group that steps more often gets the cost of
its best real count. The waiting cost is concave, so its chord lies under it.
"""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Floats, Indices, step_down, step_up
from lotcycle.model.terms import lot_slope
from lotcycle.solver.common_cycle.cost_function import best_cycle, best_shipments
from lotcycle.solver.common_cycle.problem_set import ProblemSet


class Spans(NamedTuple):
    """Spans of cycle times still to be searched, with the waiting cost at both ends."""

    problem: Indices
    low: Floats
    high: Floats
    waiting_low: Floats
    waiting_high: Floats


class SpanBound(NamedTuple):
    """Per span."""

    cost: Floats
    cycle_time: Floats
    relaxed: Flags  #: whether any group was given a real count
    shipments: Floats  #: the fewest shipments, over all groups, of any policy in the span


def bound_spans(problems: ProblemSet, spans: Spans) -> SpanBound:
    """Bound each span from below. `problems` has one row a span."""
    cost_function, bounds, saving_ratio = problems
    first = best_shipments(saving_ratio, bounds, spans.low)
    steps = best_shipments(saving_ratio, bounds, spans.high) - first
    chord = (spans.waiting_high - spans.waiting_low) / (spans.high - spans.low)
    offset = spans.waiting_low - chord * spans.low
    fixed = cost_function.shipment * first
    slope = lot_slope(cost_function.at_plant, cost_function.at_customer, first)

    relaxed = steps > 1.0
    if relaxed.any():
        offset = offset + np.where(relaxed, steady_cost(problems), 0.0).sum(-1)
        fixed, slope = (
            np.where(relaxed, 0.0, fixed),
            np.where(relaxed, cost_function.at_plant, slope),
        )

    times, more_fixed, less_slope = _steps_in_order(problems, spans, first, steps == 1.0)
    fixed = (cost_function.setup + fixed.sum(-1))[:, None] + more_fixed
    slope = (cost_function.slope + slope.sum(-1) + chord)[:, None] - less_slope
    step = bounds.step[:, None]
    starts = step_up(np.column_stack([spans.low, times]), step)
    ends = step_down(np.column_stack([times, spans.high]), step)
    cycle_time = best_cycle(fixed, slope, starts, np.maximum(starts, ends), step)
    cost = np.where(starts <= ends, fixed / cycle_time + slope * cycle_time, np.inf)
    cost += offset[:, None]

    least = cost[np.arange(len(cost)), cost.argmin(-1)]
    earliest = (cost <= (least + np.abs(least) * (0.25 * SLACK))[:, None]).argmax(-1)
    at = cycle_time[np.arange(len(least)), earliest]
    return SpanBound(least, at, np.asarray(relaxed.any(-1)), first.sum(-1))


def steady_cost(problems: ProblemSet) -> Floats:
    """Per group, the least of K1/d + b*d over the periods d of demand that a shipment may carry.

    It is the cost, beyond holding the lot at the plant, of the best real count at any cycle time.
    It means nothing for a group that has neither a gain from shipping nor a shipment size.
    """
    cost_function = problems.cost
    with np.errstate(divide="ignore", invalid="ignore"):
        interval = np.minimum(1.0 / np.sqrt(problems.saving_ratio), problems.bounds.truckload)
        cost = (
            cost_function.shipment / interval
            + (cost_function.at_customer - cost_function.at_plant) * interval
        )
    return np.where(interval > 0.0, cost, 0.0)


def _steps_in_order(
    problems: ProblemSet, spans: Spans, first: Floats, stepping: Flags
) -> tuple[Floats, Floats, Floats]:
    """When each single step comes, and what the steps so far add to `fixed` and take off `slope`.

    Rows with fewer steps are padded with steps that change nothing, at the end of their span.
    """
    span, group = stepping.nonzero()
    per_span = np.bincount(span, minlength=len(first))
    place = np.arange(len(span)) - (per_span.cumsum() - per_span)[span]

    def of_steps(array: Floats) -> Floats:
        return array[span, group] if len(array) > 1 else array[0].take(group)

    cost_function, count = problems.cost, first[span, group]
    pairs = count * (count + 1.0)
    with np.errstate(divide="ignore"):
        time = np.minimum(
            np.sqrt(pairs / of_steps(problems.saving_ratio)),
            count * of_steps(problems.bounds.truckload),
        )

    times = np.repeat(spans.high[:, None], per_span.max(), axis=1)
    times[span, place] = np.minimum(np.maximum(time, spans.low[span]), spans.high[span])
    changes = np.zeros((2, len(first), times.shape[1] + 1))
    changes[0, span, place + 1] = of_steps(cost_function.shipment)
    changes[1, span, place + 1] = (
        of_steps(cost_function.at_customer) - of_steps(cost_function.at_plant)
    ) / pairs
    if times.shape[1] > 1:
        rows, order = np.arange(len(first))[:, None], times.argsort(-1)
        times = times[rows, order]
        changes[:, :, 1:] = changes[:, rows, order + 1].cumsum(-1)
    return times, changes[0], changes[1]
