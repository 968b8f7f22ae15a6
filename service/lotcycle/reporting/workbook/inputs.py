"""A system as the sheets that the reader takes, and the template made of them."""

from collections.abc import Sequence
from typing import Any

from lotcycle.reading.examples import example
from lotcycle.reading.overrides import SETTINGS, slot_at
from lotcycle.reading.sheets.columns import COLUMNS, PRODUCTS_ONLY, REQUIRED
from lotcycle.reporting.workbook.writer import Book
from lotcycle.schemas.shapes import Slot
from lotcycle.schemas.system import DefectRange, Item, Product, System


def template() -> bytes:
    """A filled-in workbook to type over."""
    book = Book()
    add_inputs(book, System.model_validate(example("valve-plant")))
    return book.close()


def add_inputs(book: Book, system: System, column_map: Sequence[str] = ()) -> None:
    """The items, the settings and a guide to the columns."""
    items = [*filter(None, [system.common_part]), *system.products]
    rows = (_item_row(item, name) for item, name in zip(items, system.item_names(), strict=True))
    styles = ["general" if slot.range else "text" for slot in COLUMNS.slots.values()]
    hints = [_hint(slot) for slot in COLUMNS.slots.values()]
    book.table("items", list(COLUMNS.slots), rows, styles, hints)

    settings = []
    for name, path in SETTINGS.items():
        value: Any = system
        for step in path:
            value = getattr(value, step)
        settings.append([name, value, unit_of(slot_at(path)), slot_at(path).description])
    explained = ["text", "general", "prose", "prose"]
    book.table("settings", ["setting", "value", "unit or choices", "meaning"], settings, explained)

    guide = (
        [name, _need(name), unit_of(slot), slot.description] for name, slot in COLUMNS.slots.items()
    )
    book.table("guide", ["column", "needed", "unit or choices", "meaning"], guide, explained)


def unit_of(slot: Slot) -> str:
    """A field's unit, or its choices."""
    if slot.range and slot.range.fraction:
        return "fraction: 0.05 or 5%"
    return slot.unit or ", ".join(slot.choices)


def _hint(slot: Slot) -> str:
    where = " See the settings sheet." if "period" in slot.unit else ""
    return slot.description + (f" Unit: {unit_of(slot)}.{where}" if slot.unit else "")


def _need(name: str) -> str:
    whom = ", products only" if name in PRODUCTS_ONLY else ""
    return ("required" if name in REQUIRED else "optional") + whom


def _item_row(item: Item, name: str) -> list[Any]:
    values = {field: value for field, value in item if field in item.model_fields_set}
    values |= {"name": name, "role": "product" if isinstance(item, Product) else "common"}
    if isinstance(rate := item.defect_rate, DefectRange):
        values |= {"defect_rate": None, "defect_rate_min": rate.min, "defect_rate_max": rate.max}
    return [values.get(column) for column in COLUMNS.slots]
