"""Many systems in one call, each of which succeeds or fails alone."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

from lotcycle.planning.optimize import optimize
from lotcycle.planning.workers import solved_in_order
from lotcycle.schemas.batch import MAX_BATCH_ERRORS, BatchResult
from lotcycle.schemas.errors import InputError, Problem
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.system import System


class UnreadSystem(NamedTuple):
    """A system that could not be read."""

    id: str | None
    error: InputError


def results_of(
    count: int,
    system_at: Callable[[int], System | UnreadSystem],
    limits: Limits,
    executor: Executor | None = None,
) -> Iterator[BatchResult]:
    """Read and solve each system, just as it would be alone."""
    errors_left = MAX_BATCH_ERRORS
    systems = map(system_at, range(count))
    for result in solved_in_order(result_of, systems, count, limits, executor):
        if result.error:
            errors_left -= len(result.error.errors)
            if errors_left < 0 and len(result.error.errors) > 1:
                result.error = _first_only(result.error)
        yield result


def as_json(results: Iterable[BatchResult]) -> bytes:
    """A Batch's JSON, written as the results come, so that few plans are in memory at once."""
    return b'{"results":[%b]}' % b",".join(result.as_json() for result in results)


def result_of(system: System | UnreadSystem, limits: Limits) -> BatchResult:
    """One system's plan, or its error."""
    if isinstance(system, UnreadSystem):
        return BatchResult(id=system.id, plan=None, error=system.error.problem())
    try:
        return BatchResult(id=system.id, plan=optimize(system, limits), error=None)
    except InputError as error:
        return BatchResult(id=system.id, plan=None, error=error.problem())


def _first_only(problem: Problem) -> Problem:
    detail = (
        f"This batch has over {MAX_BATCH_ERRORS:,} errors, so only this system's first is listed. "
        "Send the system alone to see the others."
    )
    return InputError(
        detail, problem.errors[:1], status=problem.status, code=problem.code
    ).problem()
