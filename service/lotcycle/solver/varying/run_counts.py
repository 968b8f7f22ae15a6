"""How many runs each item should have in a list."""

from collections import defaultdict
from itertools import zip_longest
from math import inf, log, sqrt

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.solver.varying.problem import ListProblem
from lotcycle.solver.varying.work import Work

#: Runs interleave most evenly if each count divides the next. The first ladder allows any count.
_LADDERS = (
    np.arange(1, 1000),
    2 ** np.arange(10),
    np.array([1, *(3 * 2 ** np.arange(9))]),
    np.array([1, 2, *(6 * 2 ** np.arange(8))]),
    np.array([1, 2, 3, 4, 6, *(12 * 2 ** np.arange(7))]),
)
_LENGTHS = 60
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
        return float(f"{likely_cost(problem, counts, problem.relaxed.shipments, work):.7g}")

    bands = defaultdict(list)
    for counts in sorted(found.values(), key=rounded_cost):
        bands[int(log(counts.sum(), _BAND))].append(counts)
    in_turn = zip_longest(*(bands[band] for band in sorted(bands)))
    return [counts for turn in in_turn for counts in turn if counts is not None]


def likely_cost(problem: ListProblem, counts: Indices, shipments: Floats, work: Work) -> float:
    """What a good list with these counts may cost; infinite if no length suits all limits.

    Lots are equal, except where one must last through another item's long run.
    """
    own, load = problem.own, problem.model.flows.load
    work.count(25.0 + len(counts) ** 2 / 200.0)
    shares, lot_slope = 1.0 / counts, problem.lot_slope(shipments)
    outlasts = np.maximum(load * shares / (1.0 - load[:, None]) - shares[:, None], 0.0)
    outlasts.flat[:: len(counts) + 1] = 0.0
    squares = shares + outlasts**2 @ counts
    slope = float(lot_slope @ squares + problem.model.terms.in_reserve @ shares)
    fixed = float((own.setup_cost + shipments * own.shipment_cost) @ counts)
    fits_from = float(own.setup_time @ counts) / problem.spare
    shortest = max(fits_from, problem.shortest_list, float((own.shortest * counts).max()))
    longest = float((own.longest * counts).min())
    best = sqrt(fixed / slope) if slope and fixed else float(np.mean(problem.interval * counts))
    length = max(min(best, longest), shortest)
    return fixed / length + slope * length if shortest <= longest * (1.0 + 1e-9) else inf


def _intervals(problem: ListProblem) -> list[Floats]:
    """The best intervals, then with the runs cut down that keep frequent items waiting."""
    interval, load = problem.interval, problem.model.flows.load
    found, longest_run = [interval], (load * interval).max()
    while len(found) < 4 and longest_run > 0.7 * interval.min():
        longest_run *= 0.6
        found.append(np.minimum(interval, longest_run / load))
    return found
