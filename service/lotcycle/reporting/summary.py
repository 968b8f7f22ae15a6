"""A plan in plain words and rounded figures, for the terminal, the page and the report."""

from collections.abc import Iterator
from math import isclose

from pydantic import BaseModel

from lotcycle.planning.wording import money, percent
from lotcycle.reporting import sentences
from lotcycle.reporting.plan_tables import (
    changeover_columns,
    lot_columns,
    run_columns,
    wheel_columns,
    wheel_cycles,
)
from lotcycle.reporting.tables import Table
from lotcycle.schemas.advice import Note
from lotcycle.schemas.plain_words import in_plain_words
from lotcycle.schemas.plan import Answer, Plan
from lotcycle.schemas.system import System, Units

_REASONS, _WARNINGS = "Why it is infeasible", "Warnings"


class Summary(BaseModel):
    """What a planner reads first. A table that does not apply has no rows."""

    feasible: bool
    headline: str
    details: list[str]
    assumptions: list[str]
    reasons: list[str]
    warnings: list[str]
    binding_limits: list[str]
    wheel: Table
    runs: Table
    lots: Table
    changeovers: Table

    def notes(self) -> dict[str, list[str]]:
        """The lists of sentences by their headings, in reading order."""
        return {
            _REASONS: self.reasons,
            _WARNINGS: self.warnings,
            "Assumed": self.assumptions,
            "Limits that changed the answer": self.binding_limits,
        }

    def in_plain_words(self, system: System) -> "Summary":
        """The same for readers who never see a field's name."""
        names, lists = (
            system.item_names(),
            ("details", "assumptions", "reasons", "warnings", "binding_limits"),
        )
        plain = {
            each: [in_plain_words(text, names) for text in getattr(self, each)] for each in lists
        }
        return self.model_copy(update=plain)

    def tables(self) -> list[Table]:
        """The tables that apply, in reading order."""
        return [each for each in (self.wheel, self.runs, self.lots, self.changeovers) if each.rows]


def summarize(plan: Plan, system: System | None = None) -> Summary:
    """Put a plan into words. Only with its system can it say what was assumed."""
    groups = [group.message for group in plan.binding_groups]
    warnings = [note.message for note in plan.warnings if note.code != sentences.GAP_WARNING]
    return Summary(
        feasible=plan.status != "infeasible",
        headline=sentences.headline(plan),
        details=sentences.details(plan),
        assumptions=_assumptions(system) if system and plan.cost else [],
        reasons=reasons_of(plan),
        warnings=[*_surplus(plan, system), *warnings],
        binding_limits=[*groups, *(limit.message for limit in plan.binding_limits)],
        wheel=Table.of("What runs in which cycle", wheel_columns(plan, wheel_cycles(plan, system))),
        runs=Table.of("Runs in order", run_columns(plan)),
        lots=Table.of("Lots", lot_columns(plan)),
        changeovers=Table.of("Changeovers", changeover_columns(plan)),
    )


def notes_of(answer: Answer) -> dict[str, list[str]]:
    """Any reply's reasons and warnings, by their headings."""
    return {_REASONS: reasons_of(answer), _WARNINGS: [note.message for note in answer.warnings]}


def reasons_of(answer: Answer) -> list[str]:
    """Why there is no plan, with what a plan would cost after each remedy."""
    return [" ".join([each.message, *_remedies(each, answer.units)]) for each in answer.reasons]


def _remedies(reason: Note, units: Units) -> Iterator[str]:
    if reason.remedies and all(remedy.total is None for remedy in reason.remedies):
        yield "That alone does not give a plan yet."
        return
    for remedy in reason.remedies:
        change = f"With {remedy.field.rpartition('/')[2]} at {remedy.value:,.12g}"
        if remedy.total is None:
            yield f"{change}, there is still no plan."
        else:
            yield f"{change}, the plan costs {money(remedy.total, units)}."


def _assumptions(system: System) -> list[str]:
    limits, options = system.constraints, system.options
    for_products = (
        each.delivery
        or each.shipment_cost
        or each.max_shipment_size
        or each.customer_holding_cost is not None
        for each in system.products
    )
    for_all = limits.min_shipments or limits.max_shipments or "delivery" in options.model_fields_set
    if for_all or any(for_products):
        return []
    return [
        "There is no shipment data, so shipping after the run was assumed. If demand is met from "
        "stock all the time, as in the textbook EPQ, set options.delivery to continuous."
    ]


def _surplus(plan: Plan, system: System | None) -> list[str]:
    """The published convention is one click away on the page, and its lots must not be ordered."""
    common, used = plan.common_part, sum(lot.lot_size for lot in plan.products)
    if not (common and common.runs) or (system and system.options.convention == "balanced"):
        return []
    good = common.lot_size - common.scrap_quantity
    extra = good / used - 1
    # Its mark, where the system is not at hand, is a surplus that equals the allowance for scrap.
    published = extra > 1e-6 and isclose(extra, common.scrap_quantity / good, rel_tol=1e-6)
    message = (
        f"The published convention makes {percent(extra)} more common parts than the products "
        "use. It is for checking the paper; release orders from balanced."
    )
    return [message] if published else []
