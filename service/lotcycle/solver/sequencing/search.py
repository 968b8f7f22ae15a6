"""The way into the searches for the best order."""

from lotcycle.model.model import Model
from lotcycle.solver.found import Found, Outcome


def best_sequence(model: Model, max_search_work: int) -> Found:
    """The common cycle's order, chosen together with its cycle time and shipment counts."""
    return Found(Outcome.NOT_FOUND)
