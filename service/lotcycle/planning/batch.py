"""Many systems in one call, each of which succeeds or fails alone."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from lotcycle.planning.optimize import optimize
from lotcycle.progress import checkpoint
from lotcycle.schemas.batch import BatchResult
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.system import System

#: Reading, solving and writing this many at a time keeps each step's code in the cache.
_BLOCK = 32


class Unread(NamedTuple):
    """A system that could not be read."""

    id: str | None
    error: InputError


def results_of(
    count: int, system_at: Callable[[int], System | Unread], limits: Limits
) -> Iterator[BatchResult]:
    """Read and solve each system in turn. They share the search work that one request may do."""
    share = limits.shared_among(count)
    for start in range(0, count, _BLOCK):
        systems = [system_at(place) for place in range(start, min(start + _BLOCK, count))]
        yield from [_result(system, share) for system in systems]


def as_json(results: Iterable[BatchResult]) -> bytes:
    """A Batch's JSON, written as the results come, so that few plans are in memory at once."""
    return b'{"results":[%b]}' % b",".join(result.as_json() for result in results)


def _result(system: System | Unread, limits: Limits) -> BatchResult:
    checkpoint()
    if isinstance(system, Unread):
        return BatchResult(id=system.id, plan=None, error=system.error.problem())
    try:
        return BatchResult(id=system.id, plan=optimize(system, limits), error=None)
    except InputError as error:
        return BatchResult(id=system.id, plan=None, error=error.problem())
