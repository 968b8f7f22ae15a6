"""Replies as text for a terminal."""

import textwrap
import unicodedata
from collections.abc import Iterator
from functools import singledispatch
from typing import Any

from lotcycle.planning.wording import amount, figure, money, percent
from lotcycle.reporting.summary import Table, cost_table, summarize
from lotcycle.schemas.batch import Batch
from lotcycle.schemas.curve import CostCurves
from lotcycle.schemas.fields import Reply
from lotcycle.schemas.plan import Evaluation, Note, Plan
from lotcycle.schemas.postponement import Postponement
from lotcycle.schemas.schedule import Schedule
from lotcycle.schemas.variation import Sensitivity, Sweep, Variant


def printable(text: str) -> str:
    """Text whose control characters cannot move a terminal's cursor or start a line."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def as_text(reply: Reply) -> str:
    """The readable form of any reply."""
    return "\n\n".join(filter(None, _blocks(reply))) + "\n"


@singledispatch
def _blocks(reply: Reply) -> Iterator[str]:
    raise TypeError(type(reply).__name__)


@_blocks.register
def _plan(plan: Plan) -> Iterator[str]:
    summary = summarize(plan)
    lines = [summary.headline, *summary.details]
    if isinstance(plan, Evaluation):
        lines[0] = f"Your policy: {lines[0]}" if plan.cost else lines[0]
        if plan.optimum and plan.excess_cost is not None:
            side = "more" if plan.excess_cost >= 0 else "less"
            lines.append(
                f"That is {money(abs(plan.excess_cost), plan.units)} {side} than the optimum, "
                f"whose cycle_time is {figure(plan.optimum.policy.cycle_time)}."
            )
    yield "\n".join(map(printable, lines))
    yield _bullets("Why it is infeasible", summary.reasons)
    yield _bullets("Warnings", summary.warnings)
    yield _bullets("Limits that changed the answer", summary.binding_limits)
    if plan.cost:
        yield _table(summary.lots)
        yield _table(cost_table(plan.cost, plan.units.period))


@_blocks.register
def _curves(reply: CostCurves) -> Iterator[str]:
    yield from _notes(reply.reasons, reply.warnings)
    if reply.curves:
        yield f"Cost per {reply.units.period}, by cycle time and shipments; * breaks a limit."
        headings = [f"n = {curve.shipments or 'best each'}" for curve in reply.curves]
        rows = [
            [
                figure(time),
                *(amount(c.total[at]) + " *"[not c.feasible[at]] for c in reply.curves),
            ]
            for at, time in enumerate(reply.curves[0].cycle_time)
        ]
        yield _table(Table(columns=[f"Cycle ({reply.units.period}s)", *headings], rows=rows))


@_blocks.register
def _schedule(reply: Schedule) -> Iterator[str]:
    def when(time: float, date: Any) -> str:
        return f"{date:%Y-%m-%d %H:%M}" if date else f"{time:.5f}"

    yield from _notes(reply.reasons, reply.warnings)
    if not reply.operations:
        return
    unit = "" if reply.operations[0].start_date else f" ({reply.units.period}s)"
    rows = [
        [
            op.item,
            op.kind,
            when(op.start, op.start_date),
            when(op.end, op.end_date),
            figure(op.quantity, 3),
        ]
        for op in reply.operations
    ]
    yield _table(Table(columns=["Item", "Work", f"Start{unit}", f"End{unit}", "Units"], rows=rows))
    rows = [
        [
            each.item,
            when(each.time, each.date),
            figure(each.quantity, 3),
            str(each.cycle or "before"),
        ]
        for each in sorted(reply.opening_shipments + reply.shipments, key=lambda each: each.time)
    ]
    yield _table(Table(columns=["Shipment", f"When{unit}", "Units", "From cycle"], rows=rows))


@_blocks.register
def _sensitivity(reply: Sensitivity) -> Iterator[str]:
    def total(variant: Variant) -> str:
        return variant.status if variant.total is None else amount(variant.total)

    yield from _notes(reply.reasons, reply.warnings)
    if reply.optimum:
        yield printable(f"Unchanged, the plan costs {money(reply.optimum.total, reply.units)}.")
    step = percent(reply.change)
    rows = [[e.parameter, total(e.low), total(e.high), amount(e.swing)] for e in reply.parameters]
    yield _table(Table(columns=["Parameter", f"-{step}", f"+{step}", "Swing"], rows=rows))


@_blocks.register
def _sweep(reply: Sweep) -> Iterator[str]:
    labels = [
        [f"{'x' * bool(axis.factors)}{number:g}" for number in axis.factors or axis.values or ()]
        for axis in reply.axes
    ]
    yield from _notes([], reply.warnings)
    yield f"Cost per {reply.units.period}, by {' and '.join(a.parameter for a in reply.axes)}."
    rows = []
    for label, totals, statuses in zip(labels[0], reply.total, reply.status, strict=True):
        cells: Any = (
            zip(totals, statuses, strict=True) if isinstance(totals, list) else [(totals, statuses)]
        )
        rows.append(
            [label, *(status if total is None else amount(total) for total, status in cells)]
        )
    headings = labels[1] if len(labels) > 1 else ["Cost"]
    yield _table(Table(columns=[reply.axes[0].parameter, *headings], rows=rows))


@_blocks.register
def _postponement(reply: Postponement) -> Iterator[str]:
    summary = summarize(reply.single_stage)
    yield printable(" ".join(["With no common part:", summary.headline, summary.details[0]]))
    yield from _notes(reply.single_stage.reasons, reply.warnings)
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
    yield _table(Table(columns=columns, rows=rows))
    yield _bullets("Designs with no plan", failures)


@_blocks.register
def _batch(reply: Batch) -> Iterator[str]:
    lines = []
    for place, result in enumerate(reply.results):
        if result.plan:
            summary = summarize(result.plan)
            words = [
                summary.headline,
                *(summary.reasons[:1] or summary.details[:1]),
                *summary.warnings,
            ]
        else:
            words = ["Error:", result.error.detail if result.error else ""]
        lines.append(printable(" ".join([f"{result.id or f'systems/{place}'}:", *words])))
    yield "\n".join(lines)


def _notes(reasons: list[Note], warnings: list[Note]) -> Iterator[str]:
    yield _bullets("Why it is infeasible", [note.message for note in reasons])
    yield _bullets("Warnings", [note.message for note in warnings])


def _bullets(heading: str, messages: list[str]) -> str:
    wrapper = textwrap.TextWrapper(100, "- ", "  ", break_on_hyphens=False)
    lines = [wrapper.fill(printable(message)) for message in messages]
    return "\n".join([f"{heading}:", *lines]) if lines else ""


def _table(table: Table) -> str:
    rows = [[printable(cell) for cell in row] for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
    return "\n".join(lines) if table.rows else ""
