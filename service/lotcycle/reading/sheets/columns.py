"""The columns of an item sheet, and finding them in a header row."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

from lotcycle.planning.wording import listing, note
from lotcycle.reading.sheets.grid import Grid, column_letter, is_empty
from lotcycle.reading.values import shown
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.plan import Note
from lotcycle.schemas.shapes import Shape, Slot, shape_of, squashed
from lotcycle.schemas.system import DefectRange, Item, Product

_FIELDS, _ENDS = shape_of(Product).slots, shape_of(DefectRange).slots
REQUIRED = ("demand", "production_rate", "setup_cost", "holding_cost")
PRODUCTS_ONLY = Product.model_fields.keys() - Item.model_fields
_QUALITY = ("scrap_fraction", "rework_failure_fraction")
ROLE = Slot(
    choices=("product", "common"),
    description="common marks the common part, of which there is at most one. Default: product.",
)

#: In the order in which sheets and the page show them.
COLUMNS = Shape(
    {
        "name": _FIELDS["name"],
        "role": ROLE,
        **{name: _FIELDS[name] for name in (*REQUIRED, "shipment_cost", "customer_holding_cost")},
        **{name: _FIELDS[name] for name in ("setup_time", "unit_cost", "defect_rate")},
        "defect_rate_min": _ENDS["min"],
        "defect_rate_max": _ENDS["max"],
        **{name: _FIELDS[name] for name in _QUALITY},
    }
    | _FIELDS
)
#: How alike an unknown heading must be to a known one to count as a slip.
NEAR_MISS = 0.8
#: Title rows may come first, but the header is among this many filled rows.
HEADER_DEPTH = 50
_MOST_COLUMNS = 16_384  # as in Excel
_PUNCTUATION = re.compile(r"[().:*/\[\]]")


@dataclass(frozen=True, slots=True)
class Header:
    """Where the header is, and the column of each field."""

    row: int
    places: dict[str, int]
    warnings: list[Note]


def field_of(cell: Any) -> str | None:
    """The field that a heading names."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    return COLUMNS.name_of(_PUNCTUATION.sub("", cell))


def best_header(rows: dict[int, list[Any]]) -> tuple[int, int]:
    """The most fields that any early row names, and the first row that names so many."""
    counts = [
        (len({field_of(cell) for cell in cells[:500]} - {None}), -number)
        for number, cells in islice(rows.items(), HEADER_DEPTH)
    ]
    count, number = max(counts, default=(0, 0))
    return count, -number


def no_header() -> InputError:
    """The error for a file in which no row names the columns."""
    message = (
        f"No header row was found. Start the table with a row of column names such as name, "
        f"{', '.join(REQUIRED)}, then one row an item. `lotcycle template` gives an example."
    )
    return InputError.at("", message, code="unreadable_sheet")


def read_header(grid: Grid) -> Header:
    """Find the fields. A heading that looks like a slip is an error; others are ignored."""
    count, row = best_header(grid.rows)
    if count < 2:
        raise no_header()
    headings, places, errors, ignored = grid.rows[row], dict[str, int](), [], list[str]()
    if max(map(len, grid.rows.values())) > _MOST_COLUMNS:
        raise grid.refusal(
            row, None, f"There are over {_MOST_COLUMNS:,} columns. Delete the unused ones."
        )
    named = set(map(field_of, headings))
    used = {i for n, cells in grid.rows.items() if n >= row for i, c in enumerate(cells) if c != ""}
    for column in sorted(used):
        heading = headings[column] if column < len(headings) else ""
        name = field_of(heading)
        if name in places:
            first = column_letter(places[name])
            errors.append(grid.error(row, column, f"{name} is also in column {first}. Keep one."))
        elif name:
            places[name] = column
        elif len(errors) + len(ignored) < 500 and (meant := _meant(heading, named)):
            message = (
                f'{shown(heading)} is not a known column. Did you mean "{meant}"? Use that name '
                "alone, as units go in the settings, or give the column a clearly different name."
            )
            errors.append(grid.error(row, column, message))
        elif not is_empty(heading):
            ignored.append(f"{shown(heading)} (column {column_letter(column)})")
        elif any(
            not is_empty(c)
            for n, cells in grid.rows.items()
            if n > row
            for c in cells[column : column + 1]
        ):
            ignored.append(f"column {column_letter(column)}, which has no heading")
    if missing := not errors and [name for name in REQUIRED if name not in places]:
        message = (
            f"Add a column for {listing(missing, len(missing), 4)}, which every product needs."
        )
        errors.append(grid.error(row, None, message))
    if errors:
        raise InputError.of(errors)
    message = f"Ignored: {listing(ignored, len(ignored), 30)}." if ignored else ""
    return Header(row, places, [note("unknown_column", message, [])] if ignored else [])


def _meant(heading: Any, named: set[str | None]) -> str | None:
    """The field that a heading misspells, or that it names with a unit or a word added."""
    if not isinstance(heading, str) or is_empty(heading):
        return None
    text = squashed(heading[:100])
    lacking = (name for name, slot in COLUMNS.slots.items() if slot.range and name not in named)
    within = max((name for name in lacking if squashed(name) in text), key=len, default=None)
    return within or COLUMNS.nearest(heading, NEAR_MISS)
