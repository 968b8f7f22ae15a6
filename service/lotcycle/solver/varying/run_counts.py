"""How many runs each item should have in a list."""

from collections import defaultdict
from itertools import zip_longest
from math import inf, log, sqrt

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.own_intervals import OwnCosts
from lotcycle.solver.varying.problem import ListProblem, rounded
from lotcycle.solver.varying.shipments import even_shipments
from lotcycle.solver.varying.work import Work

#: Runs interleave most evenly if each count divides the next. The first ladder allows any count.
_LADDERS = (
    np.arange(1, 1000),
    2 ** np.arange(10),
    np.array([1, *(3 * 2 ** np.arange(9))]),
    np.array([1, 2, *(6 * 2 ** np.arange(8))]),
    np.array([1, 2, 3, 4, 6, *(12 * 2 ** np.arange(7))]),
)
_LENGTHS = 40
#: Lists whose numbers of runs are within this factor are about as long.
_BAND = 1.3


def promising_counts(problem: ListProblem, most_runs: int, work: Work) -> list[Indices]:
    """Each item's best frequency, rounded to whole runs for lists of many lengths.

    The best of each length come first, from short to long, then the second best, and so on.
    """
    own, found = problem.own, {}
    for interval in _intervals(problem):
        longest = 1.5 * most_runs / (1.0 / interval).sum()
        scales = np.geomspace(interval.min(), longest, _LENGTHS)[:, None]
        lengths = np.maximum(scales, problem.shortest_list)
        for ladder in _LADDERS:
            nearest = np.sqrt(ladder[:-1] * ladder[1:]).searchsorted(scales / interval)
            fewest = ladder[:-1].searchsorted(lengths / own.longest * (1.0 - 1e-9))
            most = ladder.searchsorted(lengths / own.shortest * (1.0 + 1e-9), side="right") - 1
            for counts in ladder[np.maximum(np.minimum(nearest, most), fewest)]:
                if counts.sum() <= most_runs:
                    found[counts.tobytes()] = counts

    def rounded_cost(counts: Indices) -> float:
        shipments = problem.relaxed.shipments
        return rounded(likely_cost(problem, problem.typical, counts, shipments, work))

    bands = defaultdict(list)
    for counts in sorted(found.values(), key=rounded_cost):
        bands[int(log(counts.sum(), _BAND))].append(counts)
    in_turn = zip_longest(*(bands[band] for band in sorted(bands)))
    return [counts for turn in in_turn for counts in turn if counts is not None]


def likely_cost(
    problem: ListProblem, own: OwnCosts, counts: Indices, shipments: Floats, work: Work
) -> float:
    """What a good list with these counts may cost; infinite if no length suits all limits.

    Lots are equal, except where one must last through another item's long run.
    """
    load = problem.model.flows.load
    work.count(25.0 + len(counts) ** 2 / 200.0)
    shares, lot_slope = 1.0 / counts, problem.lot_slope(shipments)
    outlasts = np.maximum(load * shares / (1.0 - load[:, None]) - shares[:, None], 0.0)
    outlasts.flat[:: len(counts) + 1] = 0.0
    squares = shares + outlasts**2 @ counts
    slope = float(lot_slope @ squares + problem.model.terms.in_reserve @ shares)
    fixed = float((own.setup_cost + shipments * own.shipment_cost) @ counts)
    fits_from = float(own.setup_time @ counts) / problem.spare
    shortest = max(fits_from, problem.shortest_list, float((own.shortest * counts).max()))
    longest = float((np.minimum(own.longest, shipments * own.cover_per_shipment) * counts).min())
    best = sqrt(fixed / slope) if slope and fixed else float(np.mean(problem.interval * counts))
    length = max(min(best, longest), shortest)
    return fixed / length + slope * length if shortest <= longest * (1.0 + 1e-9) else inf


def likely_shipments(problem: ListProblem, counts: Indices, length: float, work: Work) -> Floats:
    """The shipment counts for a list with these run counts and about this length."""
    tried = [even_shipments(problem, counts, length * factor) for factor in (1.0, 0.85, 0.7, 1.2)]
    different = {each.tobytes(): each for each in tried}.values()
    work.count(120.0)
    return min(
        different, key=lambda each: likely_cost(problem, problem.typical, counts, each, work)
    )


def _intervals(problem: ListProblem) -> list[Floats]:
    """The best intervals, then with the runs cut down that keep frequent items waiting."""
    interval, load = problem.interval, problem.model.flows.load
    found, longest_run = [interval], (load * interval).max()
    while len(found) < 4 and longest_run > 0.7 * interval.min():
        longest_run *= 0.6
        found.append(np.minimum(interval, longest_run / load))
    if problem.has_neighbours:
        middle = np.exp(np.average(np.log(interval), weights=problem.stock * interval + 1e-300))
        found.append(np.sqrt(interval * middle))
    if problem.model.plant.two_stage:
        draws = problem.model.flows.drawn
        paces = (1.0 / np.average(1.0 / interval, weights=draws), interval[draws > 0.0].min())
        found = [
            np.append(pace, each[1:]) for each in (found[0], found[-1]) for pace in paces
        ] + found
    return found
