"""What a plan would save with some of its constraints lifted."""

from dataclasses import dataclass, field

from lotcycle.planning.diagnostics.constraints import Constraint

MAX_LISTED = 20
ALL = "all"


@dataclass(slots=True)
class Savings:
    """In currency per period; infinite if no finite optimum would remain."""

    alone: list[tuple[Constraint, float]] = field(default_factory=list)
    #: Constraints that allow just the same policies, and that save something only together.
    tied: list[list[Constraint]] = field(default_factory=list)
    #: By the name of an item field, for lifting it on all items; and by ALL.
    together: dict[str, float] = field(default_factory=dict)
    is_exact: bool = True  #: false if a search for one of them stopped early
