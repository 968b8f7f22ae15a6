"""What every search returns."""

from enum import IntEnum
from typing import NamedTuple

from lotcycle.model.policy import AnyPolicy


class Outcome(IntEnum):
    """How a solve ended."""

    SOLVED = 0
    INFEASIBLE = 1  #: it is proven that no policy keeps the constraints
    # These three have no finite optimum.
    FREE_SHIPMENTS = 2
    NO_FIXED_COST = 3
    NO_HOLDING_COST = 4
    NOT_FOUND = 5  #: the search found no policy, but one may exist


NO_FINITE_OPTIMUM = (Outcome.FREE_SHIPMENTS, Outcome.NO_FIXED_COST, Outcome.NO_HOLDING_COST)


class Found(NamedTuple):
    """A search's best policy. `solve` prices and checks it before anyone relies on it."""

    outcome: Outcome
    policy: AnyPolicy | None = None
    #: How much cheaper per period the optimum may be: 0 with a proof, infinite if unknown.
    gap: float = float("inf")
