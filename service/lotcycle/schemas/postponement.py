"""Two-stage designs derived from a single-stage system."""

from typing import Annotated, Self

from pydantic import model_validator

from lotcycle.schemas.advice import Note
from lotcycle.schemas.fields import Fraction, Range, Reply, Request, about, refusal
from lotcycle.schemas.items import Quality
from lotcycle.schemas.plan import STATUS_TEXT, Cost, Plan, Policy, Status
from lotcycle.schemas.system import System, Units


class PostponementOptions(Request):
    """The designs to try: every completion rate with every exponent."""

    completion_rates: list[Fraction] = about(
        "How much of a product's work the common part holds (α).",
        "fraction",
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9],
        min_length=1,
        fail_fast=True,
    )
    cost_exponents: list[Annotated[float, Range(zero="refused", ratio=True)]] = about(
        "The common part bears the completion rate to this power of the costs. 1 is linear.",
        "exponent",
        [1.0],
        min_length=1,
        fail_fast=True,
    )
    common_part: Quality = about("The common part's defects. Default: none.", default=Quality())
    include_systems: bool = about("Whether to return each two-stage system.", default=False)


class PostponementRequest(System):
    """A single-stage system and the designs to derive from it."""

    postponement: PostponementOptions = about("The designs.", default=PostponementOptions())

    @model_validator(mode="after")
    def _single_stage(self) -> Self:
        if self.common_part:
            message = (
                "Postponement derives the common part, so it starts from a single-stage system. "
                "Leave common_part out and give each product its whole costs and rates."
            )
            raise refusal([(("common_part",), message)])
        return self


class Design(Reply):
    """One two-stage design and its optimum."""

    completion_rate: float = about("The completion rate.", "fraction")
    cost_exponent: float = about("The cost exponent.", "exponent")
    status: Status = about(STATUS_TEXT)
    reasons: list[Note] = about("Why the design cannot exist or has no plan.")
    policy: Policy | None = about("The optimal policy; null if there is no plan.")
    cost: Cost | None = about("The cost per period; null if there is no plan.")
    saving: float | None = about("The share of the single-stage cost that is saved.", "fraction")
    cycle_time_reduction: float | None = about(
        "The share by which the cycle is shorter than the single-stage one.", "fraction"
    )
    system: System | None = about("With include_systems, the design as a system ready to POST.")


class Postponement(Reply):
    """Two-stage designs beside the single-stage plan."""

    id: str | None = about("The request's id.")
    units: Units = about("The units, as read.")
    single_stage: Plan = about("The plan for the system as it was sent.")
    points: list[Design] = about("All completion rates for the first exponent, then the next.")
    warnings: list[Note] = about("What to check before acting on the reply.")
