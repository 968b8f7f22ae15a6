"""What the searches know that rules plans out, for the reasons that a reply gives."""

from dataclasses import replace
from math import fsum, inf

import numpy as np

from lotcycle.model.arrays import Indices
from lotcycle.model.model import Model
from lotcycle.solver.dead_ends import dead_ends
from lotcycle.solver.own_intervals import OwnCosts, fewest_runs
from lotcycle.solver.sequencing.exact import states_of
from lotcycle.solver.sequencing.order_cost import forbidden_changes
from lotcycle.solver.sequencing.search import usual_work
from lotcycle.solver.sequencing.tours import TourSearch
from lotcycle.solver.sequencing.ways_in import ways_in
from lotcycle.solver.varying.problem import MAX_LISTED_RUNS, count_range, next_lengths
from lotcycle.solver.work import Work

#: The ranges of lot sizes that are tried in place of fixed batches, as shares of the largest lot.
_RANGES = (0.01, 0.02, 0.05, 0.1, 0.2)


def quickest_order(model: Model) -> Indices | None:
    """The allowed order with the least setup time that a short search finds, or None."""
    order = np.arange(model.plant.item_count)
    if states := states_of(model):
        order = states.quickest_order()
    elif not dead_ends(model):
        work = Work(usual_work(model, "quick"))
        order = TourSearch(model, ways_in(model).without_repeats(), inf).run([order], work).order
    return None if forbidden_changes(model, order) else order


def least_setup_load(model: Model) -> float:
    """The share of the machine's time that setups take with every item at its longest interval."""
    own = OwnCosts.of(model)
    counted = np.isfinite(own.setup_time) & (own.longest > 0.0)
    return fsum(own.setup_time[counted] / own.longest[counted])


def runs_needed(model: Model) -> tuple[float, float]:
    """A length that no list of runs is below, and the fewest runs that it takes to fill it."""
    return fewest_runs(model, OwnCosts.of(model))


def uneven_batches(model: Model) -> tuple[list[int], float, int]:
    """The items whose lots are so nearly fixed that they come out even only in too long a list.

    With them come the range of lot sizes that would end that, and the most runs of a list.
    """
    own, most = OwnCosts.of(model), int(min(model.plant.max_runs, MAX_LISTED_RUNS))
    for share in (0.0, *_RANGES):
        wider = replace(own, shortest=np.minimum(own.shortest, own.longest * (1.0 - share)))
        (length,) = next_lengths(model, wider, np.zeros(1))
        if length < inf and count_range(wider, length)[0].sum() <= most:
            return (wider.shortest < own.shortest).nonzero()[0].tolist(), share, most
    return [], 0.0, most
