"""A system with the plan that the page already has for it. The service keeps neither."""

from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from lotcycle.planning.evaluate import plan_for
from lotcycle.planning.wording import note
from lotcycle.reading.requests import ReadOptions, parse_json, read
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.plan import Plan
from lotcycle.schemas.policy import EvaluateRequest
from lotcycle.schemas.system import System

#: What only the search knows. All other figures are worked out again from the policy.
_FROM_THE_SEARCH = ("status", "lower_bound", "comparisons", "binding_limits", "binding_groups")


class Solved(NamedTuple):
    """A system and its plan."""

    system: System
    plan: Plan


class _Body(BaseModel):
    system: dict[str, Any]
    plan: Plan
    notes: list[str] = []  #: the warnings from reading the planner's file


def read_solved(data: bytes, options: ReadOptions) -> Solved:
    """Read what the page sent back. The plan is priced again, so that it fits the system."""
    try:
        body = _Body.model_validate(parse_json(data, options).plain)
    except ValidationError:
        raise InputError.at("/plan", "This is not a plan from this service. Plan again.") from None
    system, sent = read(System, body.system, options), body.plan
    warnings = [*(note("from_file", message, []) for message in body.notes), *sent.warnings]
    if sent.policy is None:
        unpriced: dict[str, Any] = {
            "cost": None,
            "products": [],
            "common_part": None,
            "changeovers": [],
        }
        return Solved(system, sent.model_copy(update={**unpriced, "warnings": warnings}))
    policy = read(
        EvaluateRequest, {**dict(system), "policy": sent.policy.model_dump()}, options
    ).policy
    known = {name: getattr(sent, name) for name in _FROM_THE_SEARCH} | {"warnings": warnings}
    return Solved(system, plan_for(system, policy, options.limits).model_copy(update=known))
