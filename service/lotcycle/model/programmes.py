"""Running linear and integer programmes with HiGHS."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any

import numpy as np

from lotcycle.model.arrays import Floats, Indices
from lotcycle.progress import checkpoint, count_seconds

#: HiGHS's status of a solution that keeps all rows and bounds.
_FEASIBLE = 2
#: The seconds between two checkpoints while HiGHS runs.
_TICK = 0.02
#: For each of some rows, a column or else -1, and its coefficient.
Term = tuple[Indices, Floats | float]


def new_programme(**options: float) -> Any:
    """A silent solver with one thread."""
    import highspy  # noqa: PLC0415 - no other command should wait for it to load

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run_watched(highs: Any, is_due: Callable[[], bool]) -> None:
    """Run it in a thread of its own, since HiGHS would swallow Ctrl-C or a watcher's exception."""
    is_over = Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_over.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(highs.run)
            while wait([running], _TICK).not_done and not is_due():
                count_seconds(_TICK)
                checkpoint()
        finally:
            is_over.set()


class LinearProgramme:
    """A least cost to find. Columns and rows are added many at a time, and numbers broadcast."""

    def __init__(self, **options: float) -> None:
        self._highs = new_programme(**options)

    def columns(
        self, cost: Floats, low: Any = 0.0, high: Any = np.inf, whole: Any = 0, or_zero: Any = 0
    ) -> Indices:
        """Unknowns within bounds. Flags say which are whole numbers, and which may also be 0."""
        added = self._highs.getNumCol() + np.arange(len(cost))
        numbers = (_steadied(each, len(cost)) for each in (cost, low, high))
        self._highs.addCols(len(cost), *numbers, 0, [], [], [])
        if np.any(kinds := whole + 2 * or_zero):
            self._highs.changeColsIntegrality(len(added), added, kinds.astype(np.uint8))
        return np.asarray(added)

    def rows(self, low: Any, high: Any, *terms: Term) -> None:
        """Sums of terms within bounds."""
        columns, count = np.column_stack([column for column, _ in terms]), len(terms[0][0])
        values = np.column_stack([_steadied(value, count) for _, value in terms])
        is_entry = (columns >= 0) & (values != 0.0)
        lengths, bounds = is_entry.sum(1), (_steadied(each, count) for each in (low, high))
        entries = lengths.sum(), lengths.cumsum() - lengths, columns[is_entry], values[is_entry]
        self._highs.addRows(count, *bounds, *entries)

    def solved(self, is_due: Callable[[], bool]) -> Floats | None:
        """Each column's value in the best solution found, if there is one."""
        run_watched(self._highs, is_due)
        is_found = self._highs.getInfo().primal_solution_status == _FEASIBLE
        return np.array(self._highs.getSolution().col_value) if is_found else None


def _steadied(values: Any, count: int) -> Floats:
    """Without the last digits, whose rounding errors could tip a tie between solutions."""
    share, exponent = np.frexp(np.broadcast_to(values, count).astype(float))
    return np.asarray(np.ldexp(share.round(7), exponent).round(9))
