"""The way into the search for varying lots."""

from lotcycle.model.model import Model
from lotcycle.model.policy import VaryingLots
from lotcycle.solver.found import Found, Outcome


def best_varying_lots(model: Model, starts: list[VaryingLots]) -> Found:
    """A list of runs that improves on the starts, which come from simpler kinds of plan."""
    return Found(Outcome.NOT_FOUND)


def resized(model: Model, policy: VaryingLots) -> Found:
    """The best starts, lots and shipment counts for the same order of runs."""
    return Found(Outcome.NOT_FOUND)
