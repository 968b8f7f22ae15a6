"""New orders of runs: spread evenly from nothing, or changed from a sized list."""

from random import Random

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.varying.order import Order, Row
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.sized import Sized

_PHASES = 8
_GRID = (np.arange(192) + 0.5) / 192


def spread(problem: ListProblem, counts: Indices, random: Random) -> Order:
    """Space each item's runs evenly, the longest runs first, where they level the load best."""
    load = problem.model.flows.load / counts
    backlog, phases = np.zeros(len(_GRID)), np.zeros(len(counts))
    for item in (-load).argsort(kind="stable").tolist():
        tried = (np.arange(_PHASES) + random.random()) / _PHASES
        # The work that has come up and is not yet done, if the machine works at an even pace.
        saws = load[item] * (0.5 - (_GRID * counts[item] - tried[:, None]) % 1.0)
        best = int(np.round((saws * backlog).sum(axis=1), 12).argmin())
        backlog, phases[item] = backlog + saws[best], tried[best]
    if problem.model.plant.changeovers:
        order, middle = Order.of(np.zeros(0, np.intp)), np.zeros(0)
        length = counts.sum() / (1.0 / problem.interval).sum()
        for each in sorted(
            range(len(counts)), key=lambda each: -counts[each] * random.uniform(1.0, 1.5)
        ):
            times = (np.arange(counts[each]) + phases[each]) * (length / counts[each])
            order, middle = _inserted(problem, order, middle, length, each, times)
        return allowed(problem, order)
    item = np.arange(len(counts)).repeat(counts)
    turn = np.arange(len(item)) - (counts.cumsum() - counts)[item]
    return allowed(
        problem, Order.of(item[((turn + phases[item]) / counts[item]).argsort(kind="stable")])
    )


def allowed(problem: ListProblem, order: Order) -> Order:
    """Replace each forbidden change by the fewest runs that lead round it."""
    if not problem.forbids(order.item):
        return order
    items: list[int] = []
    here = int(order.item[-1])
    for item in order.item.tolist():
        while problem.forbidden[here, item] and (step := problem.detour[here, item]) >= 0:
            items.append(here := int(step))
        items.append(here := item)
    return Order.of(np.array(items))


def respaced(problem: ListProblem, sized: Sized, counts: dict[int, int], random: Random) -> Order:
    """Give some items so many evenly spaced runs, from a random start."""
    kept = np.ones(len(problem.interval), bool)
    kept[[*counts]] = False
    (runs,) = kept[sized.order.item].nonzero()
    order, middle = sized.order.taken(runs), sized.middle[runs]
    for item, count in counts.items():
        times = (np.arange(count) + random.random()) * (sized.length / count)
        order, middle = _inserted(problem, order, middle, sized.length, item, times)
    return allowed(problem, order)


def with_run_added(problem: ListProblem, sized: Sized, item: int, random: Random) -> Order:
    """Split one of the item's lots, most likely a large one."""
    (runs,), cover, middle = (sized.order.item == item).nonzero(), sized.cover, sized.middle
    run = max(runs.tolist(), key=lambda run: cover[run] * random.uniform(1.0, 1.4))
    time = middle[run : run + 1] + cover[run] * random.uniform(0.35, 0.65)
    return allowed(problem, _inserted(problem, sized.order, middle, sized.length, item, time)[0])


def with_run_dropped(problem: ListProblem, sized: Sized, item: int, random: Random) -> Order:
    """Merge two of the item's lots, most likely small ones."""
    (runs,) = (sized.order.item == item).nonzero()
    cover = sized.cover[runs]
    merged = [
        (cover[each] + cover[each - 1]) * random.uniform(1.0, 1.4) for each in range(len(runs))
    ]
    kept = np.delete(np.arange(len(sized.order.item)), runs[np.argmin(merged)])
    return allowed(problem, sized.order.taken(kept))


def _inserted(
    problem: ListProblem, order: Order, middle: Floats, length: float, item: int, times: Floats
) -> tuple[Order, Floats]:
    """Add runs of an item near these times, weighing the changeovers against the distance."""
    if not len(order.item):
        return Order.of(np.full(len(times), item)), times
    times = (times - middle[0]) % length + middle[0]
    times.sort()
    following = np.append(middle[1:], middle[0] + length)
    nearest = np.minimum(np.maximum(times[:, None], middle), following)
    cost = 2.0 * problem.stock[item] * (nearest - times[:, None]) ** 2
    if problem.model.plant.changeovers:
        price, before, after = problem.setup_price, order.item, np.roll(order.item, -1)
        cost += price[before, item] + price[item, after] - price[before, after]
    places = cost.argmin(axis=1)
    added = Order.of(np.full(len(times), item))
    both = Order(np.append(order.item, added.item), np.hstack([order.binding, added.binding]))
    both.binding[Row.SHORTEST_LIST :] = order.binding[Row.SHORTEST_LIST :, :1]
    runs = np.append(np.arange(len(middle)), places).argsort(kind="stable")
    return both.taken(runs), np.append(middle, nearest[np.arange(len(times)), places])[runs]
