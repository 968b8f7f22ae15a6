"""The random changes that take the search from one local minimum towards another."""

from random import Random

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.varying.order import Order
from lotcycle.solver.varying.placing import Layout, allowed, with_even_runs, with_runs
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.run_counts import likely_cost
from lotcycle.solver.varying.shipments import best_shipments, even_shipments
from lotcycle.solver.varying.sized import Sized
from lotcycle.solver.varying.work import Work

#: The share of changes that only try other shipment counts.
_SHIPMENTS = 0.1
#: Of the others, the share that add, drop or move one run and leave the others where they are.
_ONE_RUN = 0.45
#: Of the rest, the share that take neighbours in the list, where their places hang together.
_NEIGHBOURS = 0.4


def changed(
    problem: ListProblem, sized: Sized, most_runs: int, random: Random, work: Work
) -> tuple[Order, Floats] | None:
    """Another order with its shipment counts; None if its run counts are unlikely to pay."""
    work.count(40.0)
    if problem.model.plant.items.ships.any() and random.random() < _SHIPMENTS:
        return _with_other_shipments(problem, sized, random)
    before, item = np.bincount(sized.order.item), sized.order.item
    counts, is_one_run = before.copy(), random.random() < _ONE_RUN
    if is_one_run:
        items = [
            random.choice((random.randrange(len(counts)), int(item[random.randrange(len(item))])))
        ]
        counts[items] += random.choice((-1, -1, 0, 1, 1))
    elif problem.has_neighbours and random.random() < _NEIGHBOURS:
        first = random.randrange(len(item))
        items = [*dict.fromkeys(np.roll(item, -first)[: random.randint(2, 6)].tolist())]
        factor = random.choice((0.5, 0.7, 1.0, 1.0, 1.5, 2.0))
        counts[items] = np.maximum(np.rint(counts[items] * factor), 1)
    else:
        items = random.sample(range(len(counts)), min(random.randint(1, 3), len(counts)))
        counts[items] = [_other_count(problem, sized, before, each, random) for each in items]
    if counts.min() < 1 or counts.sum() > most_runs:
        return None

    # Lots are seldom equal, so the trucks may need room for more than the mean.
    shipments = even_shipments(problem, counts, sized.length * random.choice((0.95, 1.0, 1.15)))
    if problem.model.plant.shipments_per_product:
        chosen, shipments = shipments[items], sized.shipments.copy()
        shipments[items] = chosen
    likely = likely_cost(problem, problem.own, before, sized.shipments, work)
    if likely_cost(problem, problem.own, counts, shipments, work) > max(
        sized.cost, likely * (1.0 + 1e-7)
    ):
        return None
    work.count(70.0 * len(items))
    layout = Layout(sized.order, sized.middle, sized.length)
    if is_one_run:
        layout = _with_one_run(
            problem, layout, sized.cover, items[0], counts.sum() - before.sum(), random
        )
    else:
        layout = layout.taken(np.isin(item, items, invert=True).nonzero()[0])
        for each in sorted(items, key=lambda each: each >= problem.model.plant.first_product):
            layout = with_even_runs(problem, layout, each, counts[each], random)
    return allowed(problem, layout.order), shipments


def _with_other_shipments(
    problem: ListProblem, sized: Sized, random: Random
) -> tuple[Order, Floats] | None:
    """The counts that would suit a longer or a shorter list."""
    factor = random.uniform(0.8, 1.25) ** 2
    shipments = best_shipments(problem, sized.order.item, sized.cover * factor)
    return None if (shipments == sized.shipments).all() else (sized.order, shipments)


def _with_one_run(
    problem: ListProblem, layout: Layout, cover: Floats, item: int, more: int, random: Random
) -> Layout:
    """Drop a run of the item between small lots, or split a large lot, or with `more` 0 both."""
    (runs,) = (layout.order.item == item).nonzero()
    time, cover = layout.time[runs], cover[runs]
    if more <= 0:
        merged = (cover + np.roll(cover, 1)) * [random.uniform(1.0, 1.6) for _ in runs]
        dropped = int(merged.argmin())
        layout = layout.taken(np.delete(np.arange(len(layout.time)), runs[dropped]))
        if len(runs) > 1:
            cover[dropped - 1] += cover[dropped]
            cover[dropped] = 0.0
    if more >= 0:
        split = int((cover * [random.uniform(1.0, 1.6) for _ in runs]).argmax())
        wanted = np.array([[time[split] + cover[split] * random.uniform(0.25, 0.75)]])
        layout = with_runs(problem, layout, item, wanted, 0.5 * cover[split])
    return layout


def _other_count(
    problem: ListProblem, sized: Sized, counts: Indices, item: int, random: Random
) -> int:
    """The same count, one more or less, one near the item's best, or another item's."""
    now = int(counts[item])
    wanted = round(min(sized.length / problem.interval[item], 2.0 * now) * random.uniform(0.7, 1.4))
    other = int(counts[random.randrange(len(counts))])
    return max(random.choice((now, now, now - 1, now + 1, wanted, other)), 1)
