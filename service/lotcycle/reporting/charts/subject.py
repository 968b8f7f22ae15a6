"""The system that charts are drawn of, with the plan and schedule that they share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lotcycle.planning.optimize import optimize
from lotcycle.planning.schedule import schedule
from lotcycle.reading.requests import ReadOptions, RequestT, read
from lotcycle.reporting.tables import TimeScale
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Cost, Plan, Policy
from lotcycle.schemas.schedule import Schedule, ScheduleRequest
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Parameter

_NO_PLAN = "This chart needs a plan."


@dataclass
class Subject:
    """A system, with the viewer's choices of item and of heat-map parameters."""

    system: System
    limits: Limits
    item: str | None = None
    across: Parameter | None = None
    up: Parameter | None = None

    def request(self, model: type[RequestT], **extra: Any) -> RequestT:
        """The system with a route's extra key."""
        return read(model, dict(self.system) | extra, ReadOptions(self.limits))

    @cached_property
    def plan(self) -> Plan:
        """The optimal plan."""
        return optimize(self.system, self.limits)

    @cached_property
    def schedule(self) -> Schedule:
        """Two cycles of it, or one if there are many products."""
        cycles = 2 if len(self.system.products) <= 1000 else 1
        return schedule(self.request(ScheduleRequest, schedule={"cycles": cycles}), self.limits)

    @property
    def policy(self) -> Policy:
        """The optimal policy, for charts that need one."""
        if self.plan.policy is None:
            raise InputError(_NO_PLAN)
        return self.plan.policy

    @property
    def cost(self) -> Cost:
        """Its cost."""
        if self.plan.cost is None:
            raise InputError(_NO_PLAN)
        return self.plan.cost

    @property
    def scale(self) -> TimeScale:
        """The unit of every time axis."""
        return TimeScale.suiting(self.policy.cycle_time, self.system.units.period)
