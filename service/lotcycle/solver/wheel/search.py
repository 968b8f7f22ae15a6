"""The way into the wheel's searches, and how they share the work."""

from math import inf

import numpy as np

from lotcycle.model.model import Model
from lotcycle.model.plant import Effort, Plant
from lotcycle.model.policy import Wheel
from lotcycle.solver.found import Found, Outcome
from lotcycle.solver.lower_bound import relaxation
from lotcycle.solver.wheel.costs import WheelCosts
from lotcycle.solver.wheel.proof import Proof
from lotcycle.solver.wheel.race import raced
from lotcycle.solver.wheel.relaxed import Relaxed
from lotcycle.solver.wheel.starts import Starts, wheel_lengths
from lotcycle.solver.wheel.timing import Timed, best_counts, retimed, timed

__all__ = ["best_counts", "best_wheel", "retimed"]

_EFFORT: dict[Effort, float] = {"quick": 0.2, "normal": 1.0, "thorough": 5.0}


def best_wheel(model: Model, starts: list[Wheel]) -> Found:
    """A wheel that improves on the starts, which come from simpler kinds of plan."""
    plant, costs, bound = model.plant, WheelCosts.of(model), relaxation(model)
    relaxed = Relaxed.of(costs)
    if relaxed is None or bound.cost == inf or not wheel_lengths(plant):
        return Found(Outcome.INFEASIBLE)
    known = [timed(costs, wheel) for wheel in starts]
    proof = Proof(relaxed, min(known, key=lambda each: each.cost, default=Timed(Outcome.NOT_FOUND)))
    products, work = plant.item_count - plant.first_product, search_work(plant)
    if products <= 5:
        proof.run(2e10 if products <= 3 else 0.3 * work)
    if not proof.complete:
        order = None if plant.optimal_sequence else np.arange(plant.item_count)
        if plant.changeovers and starts:
            order = starts[0].sequence
        proof.best = raced(
            Starts(relaxed, bound), [*known, proof.best], work, bound.cost * (1 + 1e-9), order
        )
        if products <= 12:
            proof.run(0.2 * work)
    if proof.best.wheel is None:
        return Found(Outcome.INFEASIBLE if proof.complete else Outcome.NOT_FOUND)
    return proof.best._replace(gap=0.0 if proof.complete else proof.best.cost - proof.bound).found()


def search_work(plant: Plant) -> float:
    """The work that one search may do."""
    products = plant.item_count - plant.first_product
    return (
        _EFFORT[plant.effort]
        * (1.0 if plant.optimal_sequence else 0.5)
        * 1e8
        * min(products, 10 * (products / 10) ** 0.7)
    )
