"""The plan that charts are drawn of. Nothing here searches for it again."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lotcycle.planning.schedule import schedule_of
from lotcycle.reading.requests import ReadOptions, RequestT, read
from lotcycle.reporting.tables import TimeScale
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Cost, Plan, Policy
from lotcycle.schemas.schedule import Schedule, ScheduleOptions
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Parameter


class NoPlanError(Exception):
    """There is no plan that a chart could be drawn of."""


@dataclass
class Subject:
    """A system and its plan, with the viewer's choices of item and of heat-map parameters."""

    system: System
    plan: Plan
    limits: Limits
    item: str | None = None
    across: Parameter | None = None
    up: Parameter | None = None

    def request(self, model: type[RequestT], **extra: Any) -> RequestT:
        """The system with a route's extra key."""
        fields = {name: getattr(self.system, name) for name in System.model_fields}
        return read(model, fields | extra, ReadOptions(self.limits))

    @cached_property
    def schedule(self) -> Schedule:
        """The plan laid out: a whole wheel, or else two cycles unless there are many products."""
        if self.system.options.convention == "published":
            raise NoPlanError  # its stocks do not balance, so it cannot be laid out
        twice = len(self.system.products) <= 1000 and not self.policy.runs
        options = ScheduleOptions(cycles=2 if twice else 1)
        return schedule_of(self.system, self.plan, self.limits, options)

    @property
    def policy(self) -> Policy:
        """The plan's policy, for charts that need one."""
        if self.plan.policy is None:
            raise NoPlanError
        return self.plan.policy

    @property
    def cost(self) -> Cost:
        """Its cost."""
        if self.plan.cost is None:
            raise NoPlanError
        return self.plan.cost

    @property
    def changeable(self) -> float:
        """The part of its cost that planning can change."""
        if self.plan.cost_by_policy is None:
            raise NoPlanError
        return self.plan.cost_by_policy

    @property
    def cycles(self) -> int:
        """The cycles after which the plan repeats."""
        return len(self.plan.capacity.cycle_loads)

    @property
    def scale(self) -> TimeScale:
        """The unit of every time axis."""
        return TimeScale.suiting(self.policy.cycle_time, self.system.units.period)

    @property
    def what_changes(self) -> str:
        """What a what-if chart solves again, as a sentence."""
        if self.cycles > 1 or self.system.changeovers:
            return "The cycle and the shipments are chosen anew; the pattern of runs stays."
        return "The plan is made anew."
