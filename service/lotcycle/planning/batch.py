"""Many systems in one call, each of which succeeds or fails alone."""

from collections.abc import Sequence
from typing import NamedTuple

from lotcycle.planning.optimize import optimize
from lotcycle.schemas.batch import Batch, BatchResult
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.system import System


class Unread(NamedTuple):
    """A system that could not be read."""

    id: str | None
    error: InputError


def optimize_batch(systems: Sequence[System | Unread], limits: Limits) -> Batch:
    """Solve each system in turn. They share the search work that one request may do."""
    work = max(1, limits.max_search_work // max(1, len(systems)))
    share = limits.model_copy(update={"max_search_work": work})
    return Batch(results=[_result(system, share) for system in systems])


def _result(system: System | Unread, limits: Limits) -> BatchResult:
    if isinstance(system, Unread):
        return BatchResult(id=system.id, plan=None, error=system.error.problem())
    try:
        return BatchResult(id=system.id, plan=optimize(system, limits), error=None)
    except InputError as error:
        return BatchResult(id=system.id, plan=None, error=error.problem())
