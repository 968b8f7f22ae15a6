"""The way into the wheel's searches, and how they share the work."""

from math import inf

import numpy as np

from lotcycle.model.arrays import Indices
from lotcycle.model.model import Model
from lotcycle.model.plant import Effort, Plant
from lotcycle.model.policy import Wheel
from lotcycle.progress import stage
from lotcycle.solver.found import Found, Outcome
from lotcycle.solver.lower_bound import relaxation
from lotcycle.solver.sequencing.tours import lightest_tour
from lotcycle.solver.sequencing.ways_in import ways_in
from lotcycle.solver.sequencing.work import Work
from lotcycle.solver.wheel.costs import WheelCosts
from lotcycle.solver.wheel.proof import Proof
from lotcycle.solver.wheel.prospects import Estimates, wheel_lengths
from lotcycle.solver.wheel.race import Race
from lotcycle.solver.wheel.relaxed import Relaxed
from lotcycle.solver.wheel.timing import best_counts, retimed, timed

__all__ = ["best_counts", "best_wheel", "retimed"]

_EFFORT: dict[Effort, float] = {"quick": 0.2, "normal": 1.0, "thorough": 5.0}
#: The work of the search for ten products in the best order, at normal effort.
_WORK_FOR_TEN = 6e8
#: Enough to try every wheel of three products and a common part, in up to 24 cycles.
_WORK_FOR_THREE = 3e10
#: The work, for each item, of finding a first order where no common cycle supplies one.
_TOUR_WORK = 50_000


def best_wheel(model: Model, starts: list[Wheel]) -> Found:
    """A wheel that improves on the starts, which come from simpler kinds of plan."""
    plant, costs, bound = model.plant, WheelCosts.of(model), relaxation(model)
    if bound.cost == inf or not wheel_lengths(plant) or not (relaxed := Relaxed.of(costs)):
        return Found(Outcome.INFEASIBLE)
    known = [timed(costs, wheel) for wheel in starts]
    proof, work = Proof(relaxed, bound.cost), search_work(plant)
    before, after = proof_work(plant)
    with stage(0.0, 0.1):
        proof.run(known, before)
    best = proof.best
    if not proof.complete:
        order = _first_order(model, starts, bound.time_price)
        race = Race(Estimates(relaxed, bound, order), [*known, best])
        with stage(0.1, 0.8 if after else 1.0):
            race.run(work, proof.bound * (1.0 + 1e-10))
        with stage(0.8, 1.0):
            proof.run([race.best], after)
        race.known.append(proof.best)
        best = proof.best if proof.complete else race.simplest()
    if best.wheel is None:
        return Found(Outcome.INFEASIBLE if proof.complete else Outcome.NOT_FOUND)
    return best._replace(gap=0.0 if proof.complete else best.cost - proof.bound).found()


def _first_order(model: Model, starts: list[Wheel], time_price: float) -> Indices:
    """The given order, or one with cheap changeovers: the common cycle's, if there is one."""
    given = np.arange(model.plant.item_count)
    if not (model.plant.changeovers and model.plant.optimal_sequence):
        return given
    if starts and starts[0].cycles == 1:
        return starts[0].sequence
    work = Work(_TOUR_WORK * min(len(given), 200))
    with stage(0.1, 0.1):
        return lightest_tour(
            model, ways_in(model).without_repeats(), time_price, [given], work
        ).order


def search_work(plant: Plant) -> float:
    """The work of one seeded search. It grows ever more slowly with the products."""
    tens = (plant.item_count - plant.first_product) / 10.0
    for_size = min(tens**1.5, tens**0.72, 3.5 * tens**0.4)
    for_order = 1.0 if plant.optimal_sequence else 0.6
    return float(_WORK_FOR_TEN * _EFFORT[plant.effort] * for_order * for_size)


def proof_work(plant: Plant) -> tuple[float, float]:
    """The work of the proof before the search, and after it: most where it is likely to succeed."""
    products, work = plant.item_count - plant.first_product, _WORK_FOR_TEN * _EFFORT[plant.effort]
    if products <= 3 and plant.max_wheel_cycles <= 24 and plant.effort != "quick":
        return _WORK_FOR_THREE, 0.0
    if products <= 4:
        return 0.5 * work, 2.0 * work
    if products <= 6:
        return 0.15 * work, work
    return 0.0, 0.25 * work if products <= 12 else 0.0
