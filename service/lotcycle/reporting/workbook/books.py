"""Workbooks for people: a plan with the inputs that give it, and a schedule's orders."""

from typing import Any

from lotcycle.planning.schedule import schedule_of
from lotcycle.reading.requests import ReadOptions
from lotcycle.reporting.orders import (
    about_dated_orders,
    about_orders,
    order_columns,
    position_columns,
    shipment_columns,
    shortage_columns,
)
from lotcycle.reporting.plan_tables import (
    changeover_columns,
    cost_columns,
    estimate_columns,
    lot_columns,
    lots_in_order,
    run_columns,
    wheel_cycles,
)
from lotcycle.reporting.summary import notes_of, summarize
from lotcycle.reporting.tables import Series, note_columns
from lotcycle.reporting.workbook.inputs import add_inputs
from lotcycle.reporting.workbook.writer import Book
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.labels import in_plain_words, label_of
from lotcycle.schemas.plan import Evaluation, Plan
from lotcycle.schemas.schedule import Schedule
from lotcycle.schemas.system import System

#: A wheel of more cycles would not fit across a page. Its schedule lists them all.
_WIDEST_WHEEL = 52


def plan_workbook(
    system: System, plan: Plan, options: ReadOptions, dated: tuple[System, Schedule] | None = None
) -> bytes:
    """The answer, its tables, the schedule until the plan repeats, and the inputs.

    `dated` is a request and its schedule, which then takes the place of that one.
    """
    book, summary = Book(plan.id or ""), summarize(plan, system).in_plain_words(system)
    try:
        schedule = dated[1] if dated else schedule_of(system, plan, options.limits)
        about_schedule = about_dated_orders(schedule, system)
    except InputError as error:
        schedule, about_schedule = (
            None,
            [f"It is left out. {in_plain_words(error.errors[0].message)}"],
        )
    topic = "Your plan" if isinstance(plan, Evaluation) else "Answer"
    answer = {topic: [summary.headline, *summary.details]}
    notes = answer | summary.notes() | {"Schedule": about_schedule}
    book.columns("summary", note_columns(notes | _figures(plan)))
    book.columns("lots", lot_columns(plan, in_full=True))
    book.columns("wheel", _wheel(system, plan))
    book.columns("sequence", run_columns(plan) or changeover_columns(plan))
    book.columns("estimates", estimate_columns(plan.estimates, plan.units))
    book.columns("costs", cost_columns(plan))
    book.columns("capacity", _capacity(plan))
    if schedule:
        book.columns("schedule", order_columns(schedule, dated[0] if dated else None))
        book.columns("shipments", shipment_columns(schedule))
    add_inputs(book, system, options.columns)
    return book.close()


def _figures(plan: Plan) -> dict[str, list[Any]]:
    """The main figures as numbers, for formulas to refer to."""
    units, capacity = plan.units, plan.capacity
    per_period = f"{units.currency or ''} per {units.period}".lstrip()
    # That of an evaluation holds for the system's options, which the policy need not follow.
    bound = None if isinstance(plan, Evaluation) else plan.lower_bound
    figures = {
        label_of("id"): plan.id,
        "Status": plan.status,
        f"{label_of('cycle_time')} ({units.period}s)": plan.policy and plan.policy.cycle_time,
        f"{label_of('total')} ({per_period})": plan.cost and plan.cost.total,
        f"{label_of('cost_by_policy')} ({per_period})": plan.cost_by_policy,
        f"{label_of('lower_bound')} ({per_period})": bound,
        f"Shortest cycle for the setups ({units.period}s)": capacity.min_cycle_time,
        f"{label_of('max_demand_factor')} (factor)": capacity.max_demand_factor,
    }
    return {label: [value] for label, value in figures.items() if value}


def _wheel(system: System, plan: Plan) -> list[Series]:
    """Items down the side and cycles across the top, with each run's place in its cycle."""
    cycles, names = wheel_cycles(plan, system), [lot.name for lot in lots_in_order(plan)]
    if not 1 < len(cycles) <= _WIDEST_WHEEL:
        return []
    columns = [Series("Place in cycle", "text", ["Load of the cycle", *names])]
    for number, (running, load) in enumerate(zip(cycles, plan.capacity.cycle_loads, strict=True)):
        places = {name: place for place, name in enumerate(running, 1)}
        cells = [f"{load:.0%}", *map(places.get, names)]
        columns.append(Series(str(number + 1), "general", cells))
    return columns


def _capacity(plan: Plan) -> list[Series]:
    """The machine's load, then each item's."""
    capacity = plan.capacity
    totals = ("utilization_with_setups", "utilization", "worst_case_utilization")
    loads = [(label_of(name), getattr(capacity, name)) for name in totals]
    loads += [(item.name, item.utilization) for item in capacity.items]
    names, shares = zip(*loads, strict=True)
    return [Series("Item", "text", names), Series("Share of the machine's time", "share", shares)]


def schedule_workbook(request: System, schedule: Schedule) -> bytes:
    """The orders come first, unless they must not be released or something runs short."""
    names = request.item_names()
    notes = notes_of(schedule) | {"Orders": about_orders(schedule)}
    plain = {topic: [in_plain_words(text, names) for text in notes[topic]] for topic in notes}
    sheets = [
        ("shortages", shortage_columns(schedule)),
        ("schedule", order_columns(schedule, request)),
        ("stock", position_columns(schedule)),
        ("shipments", shipment_columns(schedule)),
    ]
    sheets.insert(0 if schedule.status == "infeasible" else 2, ("warnings", note_columns(plain)))
    title = [schedule.id, "Today's stock was not counted" * (schedule.shortages is None)]
    book = Book(". ".join(filter(None, title)))
    for name, columns in sheets:
        book.columns(name, columns)
    return book.close()
