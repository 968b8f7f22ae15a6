"""The search's budget. It counts steps, weighted by size, so it ends alike on any machine."""

from dataclasses import dataclass
from math import inf

from lotcycle.progress import checkpoint


@dataclass(slots=True)
class Work:
    """One unit is about the time of one call to numpy on a short array."""

    budget: float = inf
    done: float = 0.0

    @property
    def share(self) -> float:
        """The part of the budget that is spent."""
        return self.done / self.budget

    def end(self) -> None:
        """Give up what is left of the budget."""
        self.done = max(self.done, self.budget)

    def count(self, units: float) -> None:
        """Add work, and let the caller's watcher see it."""
        self.done += units
        checkpoint(None if self.budget == inf else min(self.share, 1.0))

    def count_solve(self, size: int) -> None:
        """Add the work of setting up and solving so many linear equations."""
        self.count(60.0 + size**2 / 70.0 + size**3 / 40_000.0)
