"""The machine's work, the shipments and the stock levels over whole cycles."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from itertools import groupby
from operator import itemgetter

from lotcycle.model.policy import CommonCycle
from lotcycle.model.pricing import PricedPolicy, price
from lotcycle.model.violations import exceeds
from lotcycle.planning.answers import answer_parts, given_answer_parts
from lotcycle.planning.case import Case
from lotcycle.planning.given_policy import policy_of
from lotcycle.planning.plans import Parts
from lotcycle.planning.policies import reply_policy
from lotcycle.planning.solving import solve_case
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.schedule import Schedule, ScheduleRequest
from lotcycle.solver.timetable import Run, runs_of, stocks_of

#: The calendar days in one period.
PERIOD_DAYS = {"year": 365.0, "month": 365 / 12, "week": 7.0, "day": 1.0, "hour": 1 / 24}
_LISTS = ("operations", "shipments", "opening_shipments", "stocks")


def schedule(request: ScheduleRequest, limits: Limits) -> Schedule:
    """Lay out the optimum, or the request's own policy."""
    if request.options.convention == "published":
        message = "published makes more common parts than are used, so stocks would not balance. "
        raise InputError.at("/options/convention", message + "Send balanced.")
    case = Case.of(request, limits)
    decision, parts = _decide(case, request)
    parts |= {name: [] for name in _LISTS}
    parts["policy"] = reply_policy(case, decision.policy) if decision else None
    if decision and not exceeds(decision.cycle_loads.max(), 1.0):
        parts |= _lay_out(case, request, decision)
    return Schedule.model_validate(parts)


def _decide(case: Case, request: ScheduleRequest) -> tuple[PricedPolicy | None, Parts]:
    if request.schedule.policy is None:
        solution = solve_case(case)
        return solution.priced, answer_parts(case, solution)
    priced = price(case.model, policy_of(case, request.schedule.policy, "/schedule/policy"))
    return priced, given_answer_parts(case, priced, "/schedule/policy")


def _lay_out(case: Case, request: ScheduleRequest, decision: PricedPolicy) -> Parts:
    cycle_time, cycles = decision.runs.cycle_time, request.schedule.cycles
    policy, first = decision.policy, case.model.plant.first_product
    assert isinstance(policy, CommonCycle)
    runs = runs_of(
        case.cycle, cycle_time, policy.shipments[first:], policy.sequence[first:] - first
    )

    def check_size(points: int, unit: str) -> None:
        remedy = "Ask for fewer cycles, products or shipments"
        case.limits.check("max_points", points * cycles, "/schedule/cycles", unit, remedy)

    # A shipment is a point itself and a jump in two stocks: enough to refuse the huge ones early.
    shipments = sum(run.shipments for run in runs)
    check_size(3 * shipments, "schedule points or more")
    stocks = [
        (item, kind, [corner for corner, _ in groupby(corners)])
        for item, kind, corners in stocks_of(case.cycle, runs, cycle_time)
    ]
    steps = [step for run in runs for step in _steps(run)]
    check_size(len(steps) + shipments + sum(len(stock[2]) for stock in stocks), "schedule points")

    date_of = _calendar(request, cycle_time * (cycles + 1))

    def at(time: float, cycle: int) -> float:
        """Rounding must not push a time in the cycle past the start of the next."""
        shifted = time + cycle * cycle_time
        return min(shifted, (cycle + 1) * cycle_time) if time <= cycle_time else shifted

    def operation(
        cycle: int, item: int, kind: str, start: float, end: float, amount: float
    ) -> Parts:
        start, end = at(start, cycle), at(end, cycle)
        times = {"start": start, "end": end, "start_date": date_of(start), "end_date": date_of(end)}
        return {
            "item": case.names[item],
            "kind": kind,
            "cycle": cycle + 1,
            "quantity": amount,
        } | times

    def shipment(cycle: int, run: Run, time: float) -> Parts:
        time, size = at(time, cycle), run.good / run.shipments
        lot = {"item": case.names[run.item], "cycle": cycle + 1}
        return lot | {"time": time, "quantity": size, "date": date_of(time)}

    def stock(item: int, kind: str, corners: list[tuple[float, float]]) -> Parts:
        repeated = (
            (at(time, k), level) for k in range(cycles) for time, level in corners[bool(k) :]
        )
        times, levels = zip(*repeated, strict=True)
        dates = list(map(date_of, times)) if request.schedule.start else None
        return {
            "item": case.names[item],
            "kind": kind,
            "time": times,
            "level": levels,
            "date": dates,
        }

    departures = [(run, time) for run in runs for time in run.shipment_times(cycle_time)]
    shipped = [shipment(cycle, *each) for cycle in range(cycles) for each in departures]
    opening = [shipment(-1, run, time) for run, time in departures if time > cycle_time]
    return {
        "operations": [operation(cycle, *step) for cycle in range(cycles) for step in steps],
        "shipments": sorted(shipped, key=itemgetter("time")),
        "opening_shipments": sorted(opening, key=itemgetter("time")),
        "stocks": [stock(*each) for each in stocks],
    }


def _steps(run: Run) -> Iterator[tuple[int, str, float, float, float]]:
    if run.start > run.setup_start:
        yield run.item, "setup", run.setup_start, run.start, 0.0
    yield run.item, "production", run.start, run.rework_start, run.lot
    if run.reworked:
        yield run.item, "rework", run.rework_start, run.end, run.reworked


def _calendar(request: ScheduleRequest, horizon: float) -> Callable[[float], datetime | None]:
    """From periods to dates, to the second."""
    start, seconds = request.schedule.start, PERIOD_DAYS[request.units.period] * 86400
    if start is None:
        return lambda _: None
    if horizon * seconds + 1 > (datetime.max - start.replace(tzinfo=None)).total_seconds():
        message = "The dates would pass the year 9999. Leave start out, or ask for fewer cycles."
        raise InputError.at("/schedule/start", message)
    return lambda time: start + timedelta(seconds=round(time * seconds))
