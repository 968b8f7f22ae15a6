"""The computing operations, which the routes, the commands and the library all offer."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Any

from lotcycle.planning.curve import cost_curve
from lotcycle.planning.evaluate import evaluate
from lotcycle.planning.optimize import optimize
from lotcycle.planning.postponement import postponement
from lotcycle.planning.schedule import schedule
from lotcycle.planning.sensitivity import sensitivity
from lotcycle.planning.sweep import sweep
from lotcycle.schemas.curve import CostCurves, CurveRequest
from lotcycle.schemas.fields import Reply
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Evaluation, Plan
from lotcycle.schemas.policy import EvaluateRequest
from lotcycle.schemas.postponement import Postponement, PostponementRequest
from lotcycle.schemas.schedule import Schedule, ScheduleRequest
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Sensitivity, SensitivityRequest, Sweep, SweepRequest


@dataclass(frozen=True)
class Operation:
    """One question about one system. Its name is both its route and its command."""

    name: str
    summary: str
    request: type[System]
    reply: type[Reply]
    run: Callable[[Any, Limits], Reply]


def effort(request: System) -> int:
    """Roughly the microseconds that answering will take, to tell small requests from large."""
    products, options = len(request.products), request.options
    searches = options.shipments != "common" or options.sequence != "given"
    searches = searches or bool(request.constraints.cycle_time_step)
    one_plan = 4000 + 40 * products if searches else 200 + 10 * products
    if isinstance(request, SweepRequest):
        cells = prod(len(axis.factors or axis.values or ()) for axis in request.axes)
        return one_plan + cells * (4 + products) * (2 if searches else 1)
    if isinstance(request, PostponementRequest):
        wanted = request.postponement
        return (one_plan + 600) * (1 + len(wanted.completion_rates) * len(wanted.cost_exponents))
    if isinstance(request, CurveRequest):
        points = (request.curve.points or 300) * len(request.curve.shipments or range(6))
        return one_plan + points * (5 + products // 10)
    if isinstance(request, ScheduleRequest):
        return 5000 + one_plan + 200 * products * request.schedule.cycles
    return one_plan + (5000 + 40 * products if isinstance(request, SensitivityRequest) else 0)


OPERATIONS = {
    operation.name: operation
    for operation in (
        Operation("optimize", "Find the cheapest plan", System, Plan, optimize),
        Operation("evaluate", "Cost a given policy", EvaluateRequest, Evaluation, evaluate),
        Operation(
            "cost-curve", "Draw cost against cycle time", CurveRequest, CostCurves, cost_curve
        ),
        Operation(
            "schedule", "Lay out runs, shipments and stock", ScheduleRequest, Schedule, schedule
        ),
        Operation(
            "sensitivity", "Rank the inputs by effect", SensitivityRequest, Sensitivity, sensitivity
        ),
        Operation("sweep", "Vary one or two parameters", SweepRequest, Sweep, sweep),
        Operation(
            "postponement",
            "See what a common part would save",
            PostponementRequest,
            Postponement,
            postponement,
        ),
    )
}
