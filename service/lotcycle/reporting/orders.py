"""A schedule for people: its production orders, shortages, stocks and shipments."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from lotcycle.planning.dates import ShiftDates
from lotcycle.planning.wording import figure
from lotcycle.reporting.tables import Series, Table, TimeScale, as_released
from lotcycle.schemas.labels import in_plain_words
from lotcycle.schemas.schedule import Operation, Schedule, ScheduleRequest
from lotcycle.schemas.system import System

_CAUSES = {
    "stock_below_target": "stock below target",
    "stock_above_target": "stock above target",
    "forecast": "forecast",
    "products_orders": "the products' orders",
    "timing": "time to next run",
    "building_ahead": "building ahead",
    "machine_full": "machine full",
    "lot_limit": "largest lot or shelf life",
    "rounding": "rounding",
}
#: The warning that a schedule was cut to the orders of its first days.
FIRST_DAYS = "first_days"
#: Beside the largest, a cause is put into words if it moves the lot by this share.
_NOTABLE = 0.02


class Order(NamedTuple):
    """The operations of one run. One that only leads round a forbidden change has just a setup."""

    setup: Operation | None
    production: Operation | None
    rework: Operation | None

    @property
    def first(self) -> Operation:
        """The operation with which it begins."""
        return next(filter(None, self))

    @property
    def last(self) -> Operation:
        """The operation after which its lot is ready."""
        return next(filter(None, reversed(self)))

    @property
    def main(self) -> Operation:
        """Its production, if it has any."""
        return self.production or self.first

    @property
    def quantity(self) -> float:
        """The units to release."""
        return as_released(self.main.order_quantity or 0.0)

    def why(self) -> str | None:
        """How it comes to differ from the plan's lot; None if it does not, or has no stock."""
        if self.production is None:
            return "setup only, to avoid a forbidden change"
        steps, planned = self.production.why or [], self.production.planned_quantity or 0.0
        words = [
            f"{_CAUSES[step.cause]} {'+' * (step.quantity > 0)}{figure(step.quantity, 3)}"
            for place, step in enumerate(steps)
            if abs(step.quantity) >= (_NOTABLE if place else 1e-3) * planned
        ]
        return ", ".join(["extra run"] * bool(self.production.extra) + words) or None


def orders_of(schedule: Schedule) -> list[Order]:
    """The runs in order, but for those that earlier orders already cover."""
    steps, orders = [None, *schedule.operations, None], []
    for before, step, after in zip(steps, steps[1:], steps[2:], strict=False):
        if step and step.order_quantity:
            orders.append(
                Order(_if_own(before, "setup", step), step, _if_own(after, "rework", step))
            )
        elif step and step.kind == "setup" and not _if_own(after, "production", step):
            orders.append(Order(step, None, None))
    return orders


def time_taken(operation: Operation | None) -> float | None:
    """The machine time of an operation, in periods."""
    if operation is None:
        return None
    return operation.end - operation.start if operation.work_time is None else operation.work_time


def basis(schedule: Schedule) -> list[str]:
    """The sentence that says what the orders start from."""
    if schedule.shortages is None:
        return [
            "Today's stock was not counted: this is the plan's steady state. Orders to release "
            "come from a schedule with each item's stock."
        ] * bool(schedule.operations)
    short = len({each.item for each in schedule.shortages})
    outcome = f"{short:,} items run" if short > 1 else "1 item runs" if short else "nothing runs"
    when = f" before {_day(schedule.next_start)}" if schedule.next_start else " in these cycles"
    nothing = "" if schedule.operations else " There is nothing to make."
    return [f"From today's stock, {outcome} short{when}.{nothing}"]


def afterwords(schedule: Schedule) -> list[str]:
    """The sentences, if they are due, about runs that need no order and about the next call."""
    count = sum(each.order_quantity == 0 for each in schedule.operations)
    runs = "1 run needs" if count == 1 else f"{count:,} runs need"
    words = [f"{runs} no order, as earlier orders were rounded up far enough."] * bool(count)
    policy = schedule.policy
    if schedule.next_cycle and policy:
        if max(*policy.product_run_every or [1], policy.common_run_every or 1) > 1:
            words.append(
                f"This begins with cycle {schedule.first_cycle} of the wheel. After the last cycle "
                f"here, go on with first_cycle {schedule.next_cycle}."
            )
        words.append(f"The machine is left set up for {schedule.last_item}.")
    return words


def about_orders(schedule: Schedule) -> list[str]:
    """All that there is to say beside the table of orders."""
    return basis(schedule) + afterwords(schedule)


def about_dated_orders(schedule: Schedule, system: System) -> list[str]:
    """What a plan's workbook or report says of its orders, in a planner's words."""
    notes = [each.message for each in schedule.warnings if each.code in ("shortages", FIRST_DAYS)]
    return [in_plain_words(text, system.item_names()) for text in (*about_orders(schedule), *notes)]


def order_table(schedule: Schedule, request: System | None = None) -> Table:
    """The production orders, as text."""
    return Table.of("Production orders", order_columns(schedule, request))


def order_columns(schedule: Schedule, request: System | None = None) -> list[Series]:
    """The production orders. With the request, machine time is in the hours of its shifts."""
    orders = orders_of(schedule)
    runs = [order.main for order in orders]
    work = _work_scale(schedule, request, max((time_taken(run) or 0 for run in runs), default=1))
    lots = [run.quantity if run.why is None else run.planned_quantity for run in runs]
    is_as_planned = lots == [run.order_quantity for run in runs]
    return [
        Series("Item", "text", [run.item for run in runs]),
        Series("Description", "text", [run.description for run in runs]),
        *_cycles("Cycle", [run.cycle for run in runs]),
        Series("Order (units)", "order", [order.quantity for order in orders]),
        Series("Planned lot (units)", "figure", [] if is_as_planned else lots),
        Series("Setup scrap (units)", "figure", [order.first.setup_scrap for order in orders]),
        _when(schedule, "Starts", [(o.first.start, o.first.start_date) for o in orders]),
        _when(schedule, "Ready", [(o.last.end, o.last.end_date) for o in orders]),
        work.column("Setup", (time_taken(order.setup) for order in orders)),
        work.column("Run", (time_taken(order.production) for order in orders)),
        work.column("Rework", (time_taken(order.rework) for order in orders)),
        Series("Why", "prose", [order.why() for order in orders]),
    ]


def shortage_columns(schedule: Schedule) -> list[Series]:
    """What cannot be made in time."""
    shortages = schedule.shortages or []
    return [
        Series("Item", "text", [each.item for each in shortages]),
        Series("Description", "text", [each.description for each in shortages]),
        _when(schedule, "Runs out", [(each.start, each.start_date) for each in shortages]),
        _when(schedule, "Short until", [(each.end, each.end_date) for each in shortages]),
        Series("Most owed (units)", "figure", [each.quantity for each in shortages]),
    ]


def position_columns(schedule: Schedule) -> list[Series]:
    """Each item's stock at the start and at the end."""
    positions = schedule.positions or []
    return [
        Series("Item", "text", [each.item for each in positions]),
        Series("Description", "text", [each.description for each in positions]),
        Series("Stock (units)", "figure", [each.stock for each in positions]),
        Series("Lasts (days)", "figure", [each.days_of_cover for each in positions]),
        Series("Safety stock (units)", "figure", [each.safety_stock or None for each in positions]),
        Series("At the end (units)", "figure", [each.closing_stock for each in positions]),
    ]


def shipment_columns(schedule: Schedule) -> list[Series]:
    """All shipments from the start on, in time order."""
    shipments = sorted(schedule.opening_shipments + schedule.shipments, key=lambda each: each.time)
    cycles = [each.cycle if each.cycle > 0 else "before" for each in shipments]
    return [
        Series("Product", "text", [each.item for each in shipments]),
        _when(schedule, "Leaves", [(each.time, each.date) for each in shipments]),
        Series("Units", "figure", [each.quantity for each in shipments]),
        *_cycles("Made in cycle", cycles),
    ]


def _if_own(other: Operation | None, kind: str, step: Operation) -> Operation | None:
    return other if other and (other.kind, other.item) == (kind, step.item) else None


def _cycles(heading: str, cycles: Sequence[int | str]) -> list[Series]:
    return [Series(heading, "general", cycles)] if set(cycles) != {1} else []


def _day(moment: datetime) -> str:
    return f"{moment:%a} {moment.date()}"


def _when(schedule: Schedule, heading: str, times: list[tuple[float, datetime | None]]) -> Series:
    """Dates, or else the time since the start."""
    if times and times[0][1]:
        return Series(heading, "date", [date for _, date in times])
    cycle_time = schedule.policy.cycle_time if schedule.policy else 1.0
    return TimeScale.of_work(cycle_time, schedule.units).column(heading, (at for at, _ in times))


def _work_scale(schedule: Schedule, request: System | None, longest: float) -> TimeScale:
    """With shifts and no machine time, a period of work is the hours that the shifts give."""
    units, policy = schedule.units, schedule.policy
    options = request.schedule if isinstance(request, ScheduleRequest) else None
    if options and options.shifts and policy and not units.machine_time:
        dates = ShiftDates(options, units, policy.cycle_time, ())
        return TimeScale("working hour", dates.hours_per_period())
    return TimeScale.of_work(longest, units)
