"""A plan's lots as rows, and as CSV."""

import csv
import io
from typing import Any

from lotcycle.reading.number_text import DecimalMark
from lotcycle.schemas.plan import Plan, ProductLot

LOT_COLUMNS = ["name", "role", *list(ProductLot.model_fields)[1:], "sequence", "cycle_time"]
_FORMULA_STARTS = ("=", "+", "-", "@")


def lot_rows(plan: Plan) -> list[list[Any]]:
    """One row an item, under LOT_COLUMNS. `sequence` counts the products from 1."""
    if plan.policy is None:
        return []
    places = {name: place for place, name in enumerate(plan.policy.sequence, 1)}
    rows = []
    for lot in (*filter(None, [plan.common_part]), *plan.products):
        role = "product" if isinstance(lot, ProductLot) else "common"
        extra = {
            "role": role,
            "sequence": places.get(lot.name, 0),
            "cycle_time": plan.policy.cycle_time,
        }
        values = dict(lot) | extra
        rows.append([values.get(column) for column in LOT_COLUMNS])
    return rows


def lots_csv(plan: Plan, decimal: DecimalMark | None = None) -> bytes:
    """UTF-8 with the mark that Excel needs. With no plan it holds the reasons instead."""
    rows = [LOT_COLUMNS, *lot_rows(plan)]
    if plan.policy is None:
        rows = [["status", "reason"], *([plan.status, note.message] for note in plan.reasons)]

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
        return str(value).replace(".", ",") if decimal == "comma" and value is not None else value

    text = io.StringIO()
    # Quoting all text keeps a name whole in a spreadsheet that expects another separator.
    plain = all(_is_plain(row[0]) for row in rows)
    writer = csv.writer(
        text,
        delimiter=";" if decimal == "comma" else ",",
        quoting=csv.QUOTE_MINIMAL if plain else csv.QUOTE_NONNUMERIC,
    )
    writer.writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _is_plain(name: str) -> bool:
    return not any(mark in name for mark in ",;\t")
