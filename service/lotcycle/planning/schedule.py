"""The machine's work, the shipments and the stock levels over whole cycles."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache
from math import ceil
from operator import itemgetter

from lotcycle.model.pricing import PricedPolicy, price
from lotcycle.model.releases import Releases, releases_of
from lotcycle.model.replenishing.orders import Release
from lotcycle.model.timetable import Corners, StockKind, TimedRun, stocks_of, timed_runs
from lotcycle.model.violations import exceeds
from lotcycle.planning.case import Case
from lotcycle.planning.dates import Dates, Task, dates_of
from lotcycle.planning.optimize import protected_plan
from lotcycle.planning.plans import Parts, finished, given_answer_parts
from lotcycle.planning.policies import policy_of, reply_policy
from lotcycle.planning.projection import Projection, check_points, descriptions
from lotcycle.planning.safety import Protected, protected
from lotcycle.planning.trials import simulation_warnings
from lotcycle.planning.wording import figure, note
from lotcycle.progress import checkpoint
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.items import Item
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Answer, Lot, Plan
from lotcycle.schemas.schedule import Schedule, ScheduleOptions, ScheduleRequest
from lotcycle.schemas.system import System
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import Solution

_StockLine = tuple[int, StockKind, Corners]
_LISTS = ("operations", "shipments", "opening_shipments", "stocks")
#: Warnings about rounding the plan's own lots. Orders from stock have allowed for all that.
_OF_PLANNED_LOTS = {"rounding_adds", "rounding_overloads", "surplus_may_expire"}
#: A list of runs with one of these faults has no steady state to lay out.
_CANNOT_REPEAT = {"overlap", "overrun", "shortfall", "surplus"}


def schedule(request: ScheduleRequest, limits: Limits) -> Schedule:
    """Lay out the optimum or the request's own policy, from today's stock if it has any."""
    case, options = _case_of(request, limits), request.schedule
    lay_out = _projected if request.counts_stock() else _steady
    if options.policy is None:
        plan = protected(case)
        return _schedule(plan, _answer_of(protected_plan(case, plan)), options, lay_out)
    plan = protected(case, policy_of(case, options.policy, "/schedule/policy"))
    assert plan.priced is not None
    answer = given_answer_parts(plan.case, plan.priced, "/schedule/policy")
    if plan.reasons:
        answer |= {"status": "infeasible", "reasons": answer["reasons"] + plan.reasons}
    if plan.sizing:
        stocks = plan.safety_stock.tolist()
        answer["warnings"] += simulation_warnings(plan.case, plan.sizing.experiment, stocks)
    if request.previous_plan:
        message = "previous_plan does not apply: the schedule follows its own policy."
        answer["warnings"].append(note("option_unused", message, ["/previous_plan"]))
    return _schedule(plan, answer, options, lay_out)


def schedule_of(
    system: System,
    plan: Plan,
    limits: Limits,
    options: ScheduleOptions | None = None,
    *,
    from_stock: bool = False,
) -> Schedule:
    """A plan's steady state, with its status and warnings. Nothing is solved or simulated again.

    With `from_stock` it starts from today's stock, if any item has one.
    """
    stocks = (item.stock for item in (system.common_part, *system.products) if item)
    lay_out = _projected if from_stock and set(stocks) != {None} else _steady
    case = _case_of(with_safety_stocks(system, plan), limits)
    priced = price(case.model, policy_of(case, plan.policy, "/policy")) if plan.policy else None
    given = Protected(case, Solution(Outcome.SOLVED, priced))
    return _schedule(given, _answer_of(plan), options or ScheduleOptions(), lay_out)


def with_safety_stocks(system: System, plan: Plan) -> System:
    """The system with the amounts that the plan has for it."""

    def fixed(item: Item | None, lot: Lot | None) -> Item | None:
        if item is None or lot is None or lot.safety_stock is None:
            return item
        return item.model_copy(update={"safety_stock": lot.safety_stock})

    if len(plan.products) != len(system.products):
        return system
    products = [*map(fixed, system.products, plan.products)]
    common_part = fixed(system.common_part, plan.common_part)
    return system.model_copy(update={"products": products, "common_part": common_part})


def _case_of(system: System, limits: Limits) -> Case:
    if system.options.convention == "published":
        message = "published makes more common parts than are used, so stocks would not balance. "
        raise InputError.at("/options/convention", message + "Send balanced.")
    return Case.of(system, limits)


def _answer_of(plan: Plan) -> Parts:
    return {name: getattr(plan, name) for name in Answer.model_fields}


def _schedule(
    plan: Protected,
    answer: Parts,
    options: ScheduleOptions,
    lay_out: Callable[[Protected, PricedPolicy, ScheduleOptions], Parts],
) -> Schedule:
    parts: Parts = answer | {name: [] for name in _LISTS}
    parts["policy"] = reply_policy(plan.case, plan.priced.policy) if plan.priced else None
    if plan.priced and _can_repeat(plan.priced):
        parts |= (laid_out := lay_out(plan, plan.priced, options))
        dropped = _OF_PLANNED_LOTS if lay_out is _projected else ()
        warnings = [each for each in answer["warnings"] if each.code not in dropped]
        warnings += laid_out["warnings"]
        parts["warnings"] = sorted(warnings, key=lambda each: each.code != "shortages")
    return finished(Schedule, plan.case, parts)


def _can_repeat(priced: PricedPolicy) -> bool:
    faults = {violation.kind for violation in priced.violations}
    return not (exceeds(priced.cycle_loads.max(), 1.0) or faults & _CANNOT_REPEAT)


class _Layout:
    """A list of runs, repeated so many times. Orders from stock are one list, made once."""

    def __init__(self, case: Case, runs: list[TimedRun], cycles: int, length: float, repeats: int):
        self._case, self._names, self._runs = case, case.names, runs
        self._cycles_in_list, self._length, self._repeats = cycles, length, repeats
        self._descriptions = descriptions(case)

    def check_size(self, stocks: Sequence[_StockLine] | None = None) -> None:
        """Refuse too many points. Without the stocks, that is enough to refuse the huge early."""
        shipments, unit = sum(run.shipments for run in self._runs), "schedule points"
        if stocks is None:  # a shipment is a point itself and a jump in two stocks
            points, unit = 3 * (shipments + len(self._runs)), f"{unit} or more"
        else:
            steps = sum(len(list(_steps(run))) for run in self._runs)
            points = steps + shipments + sum(len(corners) for *_, corners in stocks)
        check_points(self._case, points * self._repeats, unit)

    def operations(self, orders: Sequence[float], releases: Sequence[Release] = ()) -> list[Parts]:
        """The machine's work in time order, without dates. There is an order for each run made."""
        operations, scrap = [], self._case.model.flows.setup_scrap.tolist()
        for at, order in enumerate(orders):
            checkpoint()
            repeat, run = at // len(self._runs), self._runs[at % len(self._runs)]
            of_run = self._of_run(run, repeat)
            of_run["description"] = self._descriptions[of_run["item"]]
            for kind, start, end, quantity in _steps(run):
                operation = of_run | {
                    "kind": kind,
                    "start": self._at(start, repeat),
                    "end": self._at(end, repeat),
                    "quantity": quantity,
                    "order_quantity": order if kind == "production" else None,
                    "setup_scrap": (kind == "setup" and run.lot and scrap[run.item]) or None,
                }
                operations.append(
                    operation | _from_stock(releases[at], kind) if releases else operation
                )
        return operations

    def dated(self, operations: list[Parts], stocks: Sequence[_StockLine], dates: Dates) -> Parts:
        """The operations, the shipments and the stocks, with their dates."""
        for each in operations:
            checkpoint()
            start, end = dates.start_of(each["start"]), dates.end_of(each["end"])
            each["start_date"], each["end_date"] = start, start and end and max(start, end)
        moment = cache(dates.moment)
        return {
            "operations": operations,
            "shipments": self.shipments(range(self._repeats), dates),
            "stocks": [self._stock(*each, moment) for each in stocks],
        }

    def shipments(self, repeats: range, dates: Dates) -> list[Parts]:
        """Those of these repeats' lots that leave after the start, in time order."""
        shipments = []
        for repeat in repeats:
            for run in self._runs:
                checkpoint()
                for time in (self._at(each, repeat) for each in run.shipment_times()):
                    if time > 0.0 or repeat >= 0:
                        when = {"time": time, "date": dates.end_of(time)}
                        size = {"quantity": run.good / run.shipments}
                        shipments.append(self._of_run(run, repeat) | when | size)
        return sorted(shipments, key=itemgetter("time"))

    def _stock(
        self, item: int, kind: str, corners: Corners, moment: Callable[[float], datetime | None]
    ) -> Parts:
        """One stock's corners through all repeats."""
        times, levels, dated = [0.0], [corners[0][1]], [moment(0.0)]
        for repeat in range(self._repeats):
            checkpoint()
            for time, level in corners[1:]:
                times.append(self._at(time, repeat))
                levels.append(level)
                dated.append(moment(times[-1]))
        series = {"time": times, "level": levels, "date": dated if dated[0] else None}
        return {"item": self._names[item], "kind": kind} | series

    def _of_run(self, run: TimedRun, repeat: int) -> Parts:
        cycle = repeat * self._cycles_in_list + run.cycle + 1
        return {"item": self._names[run.item], "cycle": cycle}

    def _at(self, time: float, repeat: int) -> float:
        """Rounding must not push a time in the list past the start of its next repeat."""
        shifted = time + repeat * self._length
        return min(shifted, (repeat + 1) * self._length) if time <= self._length else shifted


def _steady(plan: Protected, priced: PricedPolicy, options: ScheduleOptions) -> Parts:
    """The plan's own lots, in whole turns."""
    case, model, runs = plan.case, plan.case.model, priced.runs
    timed = timed_runs(model, runs, priced.policy.shipments)
    repeats = ceil(options.cycles / runs.cycles)
    layout = _Layout(case, timed, runs.cycles, runs.length, repeats)
    layout.check_size()
    stocks = list(stocks_of(model, timed, runs.length))
    layout.check_size(stocks)

    releases = releases_of(model, runs, repeats)
    operations = layout.operations(releases.quantities.tolist())
    work = [Task(each["item"], each["cycle"], each["start"], each["end"]) for each in operations]
    dates = dates_of(options, case.system.units, runs.cycle_time, work)
    return layout.dated(operations, stocks, dates) | {
        "warnings": [*_opening_stock(case, releases), *dates.warnings, *_needing_stock(options)],
        "opening_shipments": layout.shipments(range(-1, 0), dates),
    }


def _projected(plan: Protected, priced: PricedPolicy, options: ScheduleOptions) -> Parts:
    """The orders that today's stock and the forecast call for."""
    case = plan.case
    dates = dates_of(options, case.system.units, priced.runs.cycle_time)
    projection = Projection(case, priced, plan.safety_stock, options, dates)
    releases = projection.releases
    layout = _Layout(case, [each.run for each in releases], options.cycles, projection.length, 1)
    layout.check_size()
    stocks, parts = projection.outcome()
    layout.check_size(stocks)
    operations = layout.operations([each.run.lot for each in releases], releases)
    return layout.dated(operations, stocks, dates) | parts


def _steps(run: TimedRun) -> Iterator[tuple[str, float, float, float]]:
    if run.start > run.setup_start or not run.lot:
        yield "setup", run.setup_start, run.start, 0.0
    if run.lot:
        yield "production", run.start, run.rework_start, run.lot
    if run.reworked:
        yield "rework", run.rework_start, run.end, run.reworked


def _from_stock(release: Release, kind: str) -> Parts:
    """What only an operation from stock has."""
    work_time = release.work[("setup", "production", "rework").index(kind)]
    parts: Parts = {"work_time": work_time, "extra": release.is_extra}
    if kind == "production":
        steps = sorted(release.why.items(), key=lambda step: -abs(step[1]))
        parts["why"] = [{"cause": cause, "quantity": quantity} for cause, quantity in steps]
        parts["planned_quantity"] = release.planned
    return parts


def _needing_stock(options: ScheduleOptions) -> Iterator[Note]:
    for field in ("first_cycle", "last_item"):
        if getattr(options, field):
            message = f"{field} does not apply: no item has a stock, so this is the steady state."
            yield note("option_unused", message, [f"/schedule/{field}"])


def _opening_stock(case: Case, releases: Releases) -> Iterator[Note]:
    if releases.extra_opening_parts > 0.0:
        cause = "use more than their lots" if case.model.plant.setups_draw else "are rounded up"
        message = (
            f"Some products run before {case.names[0]} does, and their orders {cause}. "
            f"Have {figure(releases.extra_opening_parts, 3)} more of it at the start than its "
            "stock shows."
        )
        yield note("rounding_needs_opening_stock", message, ["/common_part"])
