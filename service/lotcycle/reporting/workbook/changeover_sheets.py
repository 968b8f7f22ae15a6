"""A system's changeovers as sheets that the reader takes: matrices where they fit, else a list."""

from typing import Any

from lotcycle.reading.sheets.sources import EXAMPLE_SHEET
from lotcycle.reporting.workbook.writer import Book
from lotcycle.schemas.changeovers import Changeover
from lotcycle.schemas.system import System

_SHEETS = {"time": "changeover times", "cost": "changeover costs"}
_CELLS = "Empty: the next item's own setup. 0: free. forbidden: never make this change."
_EXAMPLE = [
    ["white", 0, 10, 15, "White to grey takes 10 minutes, and staying with white is free."],
    ["grey", 45, 0, 10, "A label is an item's name, a family, or * for any."],
    ["black", "forbidden", 90, None, "Where a cell is empty, the next item's own setup holds."],
]


def add_blank_matrices(book: Book, labels: list[str]) -> None:
    """A matrix of times and one of costs with no rule in them, and an example that is not read."""
    for kind, corner in (("time", "time (machine time)"), ("cost", "cost")):
        _add_matrix(book, kind, corner, labels, {})
    labels = ["white", "grey", "black"]
    headings = ["From \\ to: time (minutes)", *labels, "This sheet is an example, and is not read."]
    book.table(EXAMPLE_SHEET, headings, _EXAMPLE, ["text", *["general"] * 3, "prose"])


def add_changeovers(book: Book, system: System) -> None:
    """Nothing, if the system has none."""
    rules = system.changeovers or []
    labels = list(dict.fromkeys(end for rule in rules for end in (rule.from_, rule.to)))
    unit = f"{system.units.machine_time or system.units.period}s"
    if not rules:
        return
    if 2 * len(rules) < len(labels) ** 2 or not all(map(_fits_a_matrix, rules)):
        rows = ([rule.from_, rule.to, rule.time, rule.cost, _forbidden(rule)] for rule in rules)
        headings = ["From", "To", f"Time ({unit})", "Cost", "Forbidden"]
        book.table("changeovers", headings, rows, ["text", "text", "general", "general", "text"])
        return
    for kind, corner in (("time", f"time ({unit})"), ("cost", "cost")):
        cells = {(rule.from_, rule.to): getattr(rule, kind) for rule in rules}
        if kind == "time":
            cells |= {(rule.from_, rule.to): "forbidden" for rule in rules if rule.forbidden}
        if any(cell is not None for cell in cells.values()):
            _add_matrix(book, kind, corner, labels, cells)


def _forbidden(rule: Changeover) -> str | None:
    """A row with nothing but its ends would be no rule at all."""
    is_needed = "forbidden" in rule.model_fields_set or (rule.time is None and rule.cost is None)
    return "yes" if rule.forbidden else "no" if is_needed else None


def _fits_a_matrix(rule: Changeover) -> bool:
    """A cell holds a time or "forbidden", and a rule that says nothing would leave no trace."""
    return rule.time is None if rule.forbidden else rule.time is not None or rule.cost is not None


def _add_matrix(
    book: Book, kind: str, corner: str, labels: list[str], cells: dict[tuple[str, str], Any]
) -> None:
    rows = ([source, *(cells.get((source, target)) for target in labels)] for source in labels)
    styles = ["text", *["general"] * len(labels)]
    book.table(_SHEETS[kind], [f"From \\ to: {corner}", *labels], rows, styles, [_CELLS])
