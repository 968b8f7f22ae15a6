"""The way into the wheel's searches."""

from lotcycle.model.model import Model
from lotcycle.model.policy import Wheel
from lotcycle.solver.found import Found, Outcome


def best_wheel(model: Model, starts: list[Wheel]) -> Found:
    """A wheel that improves on the starts, which come from simpler kinds of plan."""
    return Found(Outcome.NOT_FOUND)


def retimed(model: Model, wheel: Wheel) -> Found:
    """The best cycle time and shipment counts for a wheel's pattern."""
    return Found(Outcome.NOT_FOUND)
