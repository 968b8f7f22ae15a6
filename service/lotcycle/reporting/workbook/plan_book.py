"""A plan as a workbook, with the inputs that give it."""

from operator import itemgetter
from typing import Any

from lotcycle.planning.schedule import schedule
from lotcycle.reporting.summary import COST_LABELS, summarize
from lotcycle.reporting.workbook.inputs import add_inputs
from lotcycle.reporting.workbook.lots import LOT_COLUMNS, lot_rows
from lotcycle.reporting.workbook.writer import Book
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Note, Plan
from lotcycle.schemas.schedule import ScheduleRequest
from lotcycle.schemas.system import System


def plan_workbook(system: System, plan: Plan, limits: Limits, notes: list[Note]) -> bytes:
    """Summary, lots, costs, capacity, schedule and inputs. `notes` are the reader's warnings."""
    book, period = Book(), plan.units.period
    book.table(
        "summary", ["topic", "plan", "unit"], _summary(plan, notes), ["text", "prose", "text"]
    )
    lots = sorted(lot_rows(plan), key=itemgetter(LOT_COLUMNS.index("sequence")))
    book.table("lots", LOT_COLUMNS, lots, [_lot_style(name) for name in LOT_COLUMNS])

    costs = dict(plan.cost or {})
    rows = [
        [name, costs[name], costs[name] / (costs["total"] or 1), label]
        for name, label in (COST_LABELS | {"total": "Total"}).items()
        if costs
    ]
    headings = ["component", f"cost per {period}", "share", "meaning"]
    book.table("costs", headings, rows, ["text", "amount", "share", "text"])

    loads = [[item.name, item.utilization] for item in plan.capacity.items]
    book.table("capacity", ["item", "share of machine time"], loads, ["text", "share"])
    headings = ["item", "kind", f"start ({period}s)", f"end ({period}s)", "quantity"]
    styles = ["text", "text", "figure", "figure", "figure"]
    book.table("schedule", headings, _schedule(system, limits), styles)
    add_inputs(book, system)
    return book.close()


def _lot_style(column: str) -> str:
    if column in ("name", "role", "shipments", "sequence"):
        return "general"
    return "figure"


def _summary(plan: Plan, notes: list[Note]) -> list[list[Any]]:
    summary, capacity, period = summarize(plan), plan.capacity, plan.units.period
    sentences = {
        "answer": [summary.headline, *summary.details],
        "reason": summary.reasons,
        "warning": [*(note.message for note in notes), *summary.warnings],
        "binding limit": summary.binding_limits,
    }
    rows: list[list[Any]] = [[topic, text] for topic, texts in sentences.items() for text in texts]
    figures: list[list[Any]] = [
        ["id", plan.id],
        ["status", plan.status],
        ["cycle_time", plan.policy and plan.policy.cycle_time, f"{period}s"],
        ["shipments", plan.policy and plan.policy.shipments, "per lot"],
        [
            "total cost",
            plan.cost and plan.cost.total,
            f"{plan.units.currency or 'money'} per {period}",
        ],
        ["utilization", capacity.utilization, "fraction"],
        ["utilization_with_setups", capacity.utilization_with_setups, "fraction"],
        ["worst_case_utilization", capacity.worst_case_utilization, "fraction"],
        ["min_cycle_time", capacity.min_cycle_time, f"{period}s"],
        ["max_demand_factor", capacity.max_demand_factor, "factor"],
    ]
    units = f"In the other sheets, times are in {period}s; demand and costs are per {period}."
    return [*rows, *(row for row in figures if row[1] is not None), ["units", units]]


def _schedule(system: System, limits: Limits) -> list[list[Any]]:
    try:
        cycle = schedule(ScheduleRequest(**dict(system)), limits)
    except InputError as error:
        return [[f"There is no schedule. {error.detail}"]]
    rows: list[list[Any]] = [[o.item, o.kind, o.start, o.end, o.quantity] for o in cycle.operations]
    return rows + [[s.item, "shipment", s.time, None, s.quantity] for s in cycle.shipments]
