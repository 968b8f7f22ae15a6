"""A search's work and its random numbers. Neither depends on a clock, so every replica agrees."""

from dataclasses import dataclass, field

from numpy.random import Generator, default_rng

from lotcycle.progress import checkpoint


@dataclass(slots=True)
class Work:
    """An allowance. A unit is about one step of a Python loop, or 40 numbers handled by numpy."""

    allowed: float
    random: Generator = field(default_factory=lambda: default_rng(0))
    whole: "Work | None" = None  #: the allowance that this is a part of
    done: float = 0.0
    done_at_last_gain: float = 0.0

    @property
    def left(self) -> float:
        """What may still be done; 0 once it is used up."""
        return max(self.allowed - self.done, 0.0)

    @property
    def promising(self) -> bool:
        """Whether work is left, and less than a third of it all went by since the last gain."""
        return self.left > 0.0 and self.done - self.done_at_last_gain < self.allowed / 3.0

    def note_gain(self) -> None:
        """Record that the search has just found something better."""
        self.done_at_last_gain = self.done

    def part(self, allowed: float) -> "Work":
        """An allowance for one step, whose work counts here too."""
        return Work(min(allowed, self.left), self.random, self)

    def count(self, units: float) -> None:
        """Record work that was done, and report the progress."""
        self.done += units
        if self.whole is not None:
            self.whole.count(units)
        else:
            checkpoint(min(self.done / self.allowed, 1.0))

    def count_arrays(self, calls: int, size: int) -> None:
        """Record so many numpy calls on arrays of this size."""
        self.count(calls * (8.0 + size / 40.0))
