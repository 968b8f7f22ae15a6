"""Counting work, so that a search stops at the same point on every machine."""

from dataclasses import dataclass

from lotcycle.progress import checkpoint

#: The work of about fifty calls on short arrays.
CALLS = 100_000


class OutOfWorkError(Exception):
    """A proof has used up what it was allowed."""


@dataclass(slots=True)
class Work:
    """A unit is about one arithmetic step on one entry of an array."""

    allowed: float
    spent: float = 0.0

    def spend(self, units: float) -> None:
        """Count work that is about to be done, or refuse it."""
        if self.spent + units > self.allowed:
            raise OutOfWorkError
        self.spent += units
        checkpoint(self.spent / self.allowed)
