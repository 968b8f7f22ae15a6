"""A cost that no wheel and no list of runs can go below."""

from lotcycle.model.model import Model


def lower_bound(model: Model) -> float:
    """A bound under `cost_by_policy`; infinite if it proves that no policy is allowed."""
    return 0.0
