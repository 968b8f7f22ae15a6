"""Replies as text for a terminal."""

from collections import Counter
from collections.abc import Iterator
from functools import singledispatch
from itertools import chain
from typing import Any

from lotcycle.planning.wording import amount, figure, money, percent
from lotcycle.reporting.lines import (
    assignment_notes,
    load_columns,
    move_columns,
    product_columns,
    verdict_of,
)
from lotcycle.reporting.orders import (
    afterwords,
    basis,
    order_columns,
    position_columns,
    shipment_columns,
    shortage_columns,
)
from lotcycle.reporting.plan_tables import cost_table, estimate_table
from lotcycle.reporting.simulation import simulation_columns, simulation_sentences
from lotcycle.reporting.summary import notes_of, summarize
from lotcycle.reporting.tables import Series, Table
from lotcycle.reporting.terminal import bullets, lists, paragraphs, printable, table
from lotcycle.schemas.batch import Batch
from lotcycle.schemas.curve import CostCurves
from lotcycle.schemas.fields import Reply
from lotcycle.schemas.lines import Assignment
from lotcycle.schemas.plan import Answer, Evaluation, Plan
from lotcycle.schemas.postponement import Postponement
from lotcycle.schemas.schedule import Schedule
from lotcycle.schemas.simulation import Simulation
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Sensitivity, Sweep, Variant


def as_text(reply: Reply, system: System | None = None) -> str:
    """The readable form of any reply. With its system, a plan also says what was assumed."""
    if isinstance(reply, Schedule):
        blocks = _schedule(reply, system)
    else:
        blocks = _plan(reply, system) if isinstance(reply, Plan) else _blocks(reply)
    basis = reply.single_stage if isinstance(reply, Postponement) else reply
    if isinstance(basis, Answer | Sweep) and not isinstance(reply, Plan) and basis.estimates:
        blocks = chain(blocks, [table(estimate_table(basis.estimates, basis.units), titled=True)])
    return "\n\n".join(filter(None, blocks)) + "\n"


def _plan(plan: Plan, system: System | None) -> Iterator[str]:
    summary = summarize(plan, system)
    whose = "Your policy: " if isinstance(plan, Evaluation) and plan.cost else ""
    yield paragraphs([whose + summary.headline, *summary.details])
    yield from lists(summary.notes())
    tables = summary.tables()
    for each in tables:
        yield table(each, titled=len(tables) > 1)
    yield table(cost_table(plan))


@singledispatch
def _blocks(reply: Reply) -> Iterator[str]:
    raise TypeError(type(reply).__name__)


@_blocks.register
def _curves(reply: CostCurves) -> Iterator[str]:
    yield from lists(notes_of(reply))
    if reply.curves:
        yield f"Cost per {reply.units.period}, by cycle time and shipments; * breaks a limit."
        special = {None: "n = best each", 0: "Cost"}
        headings = [special.get(each.shipments, f"n = {each.shipments}") for each in reply.curves]
        rows = [
            [
                figure(time),
                *(amount(c.total[at]) + " *"[not c.feasible[at]] for c in reply.curves),
            ]
            for at, time in enumerate(reply.curves[0].cycle_time)
        ]
        yield table(Table(columns=[f"Cycle ({reply.units.period}s)", *headings], rows=rows))


def _schedule(reply: Schedule, request: System | None) -> Iterator[str]:
    yield paragraphs(basis(reply))
    yield table(Table.of("Shortages", shortage_columns(reply)), titled=True)
    yield from lists(notes_of(reply))
    *columns, why = order_columns(reply, request)
    yield table(Table.of("Production orders", columns), titled=True)
    yield paragraphs(afterwords(reply))
    labels = [column for column in columns if column.heading in ("Item", "Cycle")]
    reasons = Table.of("Why orders differ from the plan's lots", [*labels, why])
    reasons.rows = [row for row, words in zip(reasons.rows, why.cells, strict=True) if words]
    yield table(reasons, titled=True)
    yield table(Table.of("Stock", position_columns(reply)), titled=True)
    yield table(Table.of("Shipments", shipment_columns(reply)), titled=True)


@_blocks.register
def _simulation(reply: Simulation) -> Iterator[str]:
    yield paragraphs(simulation_sentences(reply))
    yield from lists(notes_of(reply))
    yield table(Table.of("Service", simulation_columns(reply)))


@_blocks.register
def _sensitivity(reply: Sensitivity) -> Iterator[str]:
    def total(variant: Variant) -> str | float:
        return variant.status if variant.total is None else variant.total

    yield from lists(notes_of(reply))
    if reply.optimum:
        yield printable(f"Unchanged, the plan costs {money(reply.optimum.total, reply.units)}.")
    step, effects = percent(reply.change), reply.parameters
    noise = 1e-12 * abs(reply.optimum.total) if reply.optimum else 0.0
    columns = [
        Series("Parameter", "text", [each.parameter for each in effects]),
        Series(f"-{step}", "amount", [total(each.low) for each in effects]),
        Series(f"+{step}", "amount", [total(each.high) for each in effects]),
        Series("Swing", "amount", [each.swing if each.swing > noise else 0 for each in effects]),
        Series("Moves along", "prose", [", ".join(each.moved_along) or None for each in effects]),
    ]
    yield table(Table.of("Sensitivity", columns))


@_blocks.register
def _sweep(reply: Sweep) -> Iterator[str]:
    labels = [
        [f"{'x' * bool(axis.factors)}{number:g}" for number in axis.factors or axis.values or ()]
        for axis in reply.axes
    ]
    yield bullets("Warnings", [note.message for note in reply.warnings])
    yield f"Cost per {reply.units.period}, by {' and '.join(a.parameter for a in reply.axes)}."
    for axis, fields in zip(reply.axes, reply.moved_along, strict=True):
        yield f"Moving along with {axis.parameter}: {', '.join(fields)}." if fields else ""
    rows = []
    for label, totals, statuses in zip(labels[0], reply.total, reply.status, strict=True):
        cells: Any = (
            zip(totals, statuses, strict=True) if isinstance(totals, list) else [(totals, statuses)]
        )
        rows.append(
            [label, *(status if total is None else amount(total) for total, status in cells)]
        )
    headings = labels[1] if len(labels) > 1 else ["Cost"]
    yield table(Table(columns=[reply.axes[0].parameter, *headings], rows=rows))


@_blocks.register
def _postponement(reply: Postponement) -> Iterator[str]:
    summary = summarize(reply.single_stage)
    yield paragraphs([f"With no common part: {summary.headline} {summary.details[0]}"])
    yield from lists(notes_of(reply.single_stage.model_copy(update={"warnings": reply.warnings})))
    rows, failures = [], []
    for point in reply.points:
        design = [figure(point.completion_rate), figure(point.cost_exponent)]
        if point.policy and point.cost:
            saving = "" if point.saving is None else f"{point.saving:.2%}"
            rows.append(
                [*design, figure(point.policy.cycle_time), amount(point.cost.total), saving]
            )
        else:
            failures.append(f"Rate {design[0]}, exponent {design[1]}: {point.reasons[0].message}")
    period = reply.units.period
    columns = ["Completion rate", "Exponent", f"Cycle ({period}s)", f"Cost per {period}", "Saving"]
    yield table(Table(columns=columns, rows=rows))
    yield bullets("Designs with no plan", failures)


@_blocks.register
def _assignment(reply: Assignment) -> Iterator[str]:
    yield paragraphs(verdict_of(reply))
    yield from lists(assignment_notes(reply))
    yield table(Table.of("Loads", load_columns(reply)))
    yield table(Table.of("Products", product_columns(reply)))
    yield table(Table.of("Moves", move_columns(reply)), titled=True)


@_blocks.register
def _batch(reply: Batch) -> Iterator[str]:
    """A line for each system. A warning that all plans share, as about their sheet, comes once."""
    lines, plans = [], [result.plan for result in reply.results if result.plan]
    counts = Counter(note.message for plan in plans for note in plan.warnings)
    shared = [message for message, count in counts.items() if count == len(plans) > 1]
    for place, result in enumerate(reply.results):
        if result.plan:
            summary = summarize(result.plan)
            words = [
                summary.headline,
                *(summary.reasons[:1] or summary.details[:1]),
                *(["It is not proven optimal."] if result.plan.status == "feasible" else []),
                *(warning for warning in summary.warnings if warning not in shared),
            ]
        else:
            words = ["Error:", result.error.detail if result.error else ""]
        lines.append(printable(" ".join([f"{result.id or f'systems/{place}'}:", *words])))
    yield "\n".join(lines)
    yield bullets("Warnings for every plan", shared)
