"""The random changes that take the search from one local minimum towards another."""

from random import Random

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.varying.order import Order
from lotcycle.solver.varying.placing import respaced, with_run_added, with_run_dropped
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.run_counts import likely_cost
from lotcycle.solver.varying.shipments import even_shipments
from lotcycle.solver.varying.sized import Sized
from lotcycle.solver.varying.work import Work

#: The share of changes that add or drop one run and leave the others where they are.
_ONE_RUN = 0.35


def changed(
    problem: ListProblem, sized: Sized, random: Random, work: Work
) -> tuple[Order, Floats] | None:
    """Another order with its shipment counts; None if its run counts are unlikely to pay."""
    work.count(40.0)
    before = np.bincount(sized.order.item)
    counts, is_one_run = before.copy(), random.random() < _ONE_RUN
    if is_one_run:
        items = [random.randrange(len(counts))]
        counts[items] += random.choice((-1, 1))
    else:
        items = _some_items(problem, sized.order.item, random)
        counts[items] = [_other_count(problem, sized, before, item, random) for item in items]
    if counts.min() < 1:
        return None

    # Lots are seldom equal, so the trucks may need room for more than the mean.
    shipments = even_shipments(problem, counts, sized.length * random.choice((0.95, 1.0, 1.15)))
    if problem.model.plant.shipments_per_product:
        shipments = np.where(np.isin(np.arange(len(counts)), items), shipments, sized.shipments)
    likely = likely_cost(problem, before, sized.shipments, work)
    if likely_cost(problem, counts, shipments, work) > max(sized.cost, likely * (1.0 + 1e-7)):
        return None
    work.count(60.0 * len(items))
    if not is_one_run:
        return respaced(problem, sized, {item: counts[item] for item in items}, random), shipments
    change = with_run_added if counts.sum() > before.sum() else with_run_dropped
    return change(problem, sized, items[0], random), shipments


def _some_items(problem: ListProblem, item: Indices, random: Random) -> list[int]:
    """Up to three, at random."""
    items = len(problem.interval)
    return random.sample(range(items), min(random.randint(1, 3), items))


def _other_count(
    problem: ListProblem, sized: Sized, counts: Indices, item: int, random: Random
) -> int:
    """The same count, one more or less, one near the item's best, or another item's."""
    now = int(counts[item])
    wanted = round(float(sized.length / problem.interval[item]) * random.uniform(0.7, 1.4))
    other = int(counts[random.randrange(len(counts))])
    return max(random.choice((now, now, now - 1, now + 1, wanted, other)), 1)
