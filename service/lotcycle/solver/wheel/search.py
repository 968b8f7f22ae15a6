"""The way into the wheel's searches."""

from lotcycle.model.model import Model
from lotcycle.model.policy import Wheel
from lotcycle.solver.found import Found, Outcome
from lotcycle.solver.wheel.timing import best_counts, retimed

__all__ = ["best_counts", "best_wheel", "retimed"]


def best_wheel(model: Model, starts: list[Wheel]) -> Found:
    """A wheel that improves on the starts, which come from simpler kinds of plan."""
    return Found(Outcome.NOT_FOUND)
