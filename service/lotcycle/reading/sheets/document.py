"""From grids to a system document, remembering the cell that each value came from."""

from typing import Any

from lotcycle.reading.number_text import read_number
from lotcycle.reading.overrides import SETTINGS, slot_at
from lotcycle.reading.requests import check_products
from lotcycle.reading.sheets.columns import COLUMNS, NEAR_MISS, ROLE, Header
from lotcycle.reading.sheets.grid import BadCell, Formatted, Grid, is_empty
from lotcycle.reading.values import UnreadableError, read_scalar, shown
from lotcycle.schemas.errors import FieldError
from lotcycle.schemas.fields import MAX_ERRORS
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.shapes import Shape, Slot, squashed

_SETTINGS = Shape({name: slot_at(path) for name, path in SETTINGS.items()})
_TOTALS = {
    "total",
    "totals",
    "grandtotal",
    "subtotal",
    "sum",
    "summe",
    "gesamt",
    "somme",
    "average",
}
_DEFECT_ENDS = {"defect_rate_min": "min", "defect_rate_max": "max"}


class SheetDocument:
    """A system as the sheets hold it, before any number is read."""

    def __init__(self, items: Grid, header: Header, limits: Limits) -> None:
        self.document: dict[str, Any] = {"products": []}
        self.errors: list[FieldError] = []
        #: Whether reading the document again would find every fault, so it can be mended there.
        self.faults_show_in_document = True
        self._items, self._header = items, header
        self._rows: dict[str, int] = {}
        self._settings: dict[str, tuple[Grid, int, int]] = {}
        body = {number: cells for number, cells in items.rows.items() if number > header.row}
        for number, cells in body.items():
            self._add_item(number, cells)
            if len(self.document["products"]) > limits.max_products:
                check_products(len(body) - ("common_part" in self.document), limits)

    def add_settings(self, grid: Grid) -> None:
        """Take each cell that names a setting, and the value to its right."""
        for number, cells in grid.rows.items():
            value_column = None
            for column, name in enumerate(map(_setting_of, cells)):
                # Past the first setting come remarks, unless a second list stands beside the first.
                if name and (
                    value_column is None
                    or _could_be_value([*cells[column + 1 : column + 2], ""][0], name)
                ):
                    value_column = column + 1
                    self._add_setting(grid, number, value_column, name)
            if value_column is None:
                self._check_stray_row(grid, number, cells)

    def located(self, error: FieldError) -> FieldError:
        """The same error, with the sheet, row and column that its pointer came from."""
        if error.row:
            return error
        if error.field in self._settings:
            grid, row, column = self._settings[error.field]
            return grid.error(row, column, error.message, error.field)
        steps = error.field.split("/")
        depth = 3 if steps[1:2] == ["products"] else 2
        item_row = self._rows.get("/".join(steps[:depth]))
        if item_row is None:
            return error
        name = "_".join(steps[depth:])
        message = f"{name}: {error.message}" if name else error.message
        return self._items.error(item_row, self._header.places.get(name), message, error.field)

    def _add_setting(self, grid: Grid, number: int, column: int, name: str) -> None:
        path = SETTINGS[name]
        pointer = "/" + "/".join(path)
        value, further = [*grid.rows[number][column : column + 2], "", ""][:2]
        if pointer in self._settings:
            self._fail(grid.error(number, column - 1, f"{name} is set twice. Keep one row."))
        elif is_empty(value) and _could_be_value(further, name):
            self._fail(grid.error(number, column + 1, f"Put the value next to {name}."))
        self._settings[pointer] = (grid, number, column)
        section = self.document.setdefault(path[0], {}) if len(path) > 1 else self.document
        section[name] = self._value(value, pointer, _SETTINGS.slots[name])

    def _add_item(self, number: int, cells: list[Any]) -> None:
        places = self._header.places
        given = {name: cells[at] for name, at in places.items() if at < len(cells)}
        given = {name: cell for name, cell in given.items() if not is_empty(cell)}
        if not given:
            return
        role, item = given.pop("role", None), dict[str, Any]()
        if self._is_common(number, role):
            pointer, self.document["common_part"] = "/common_part", item
        else:
            pointer = f"/products/{len(self.document['products'])}"
            self.document["products"].append(item)
        self._rows[pointer] = number

        ends = {}
        for name, cell in given.items():
            if name in _DEFECT_ENDS:
                end = _DEFECT_ENDS[name]
                ends[end] = self._value(cell, f"{pointer}/defect_rate/{end}", COLUMNS.slots[name])
            else:
                item[name] = self._value(cell, f"{pointer}/{name}", COLUMNS.slots[name])
        if ends and "defect_rate" in item:
            message = "Fill in defect_rate, or defect_rate_min and defect_rate_max, but not both."
            self._fail(FieldError(field=f"{pointer}/defect_rate", message=message))
        elif ends:
            item["defect_rate"] = ends
        if role is None and squashed(str(item.get("name"))).rstrip(":") in _TOTALS:
            message = "This looks like a row of totals. Delete it, or set its role to product."
            self._fail(FieldError(field=f"{pointer}/name", message=message))

    def _is_common(self, number: int, role: Any) -> bool:
        if role is None or squashed(str(role)) == "endproduct":
            return False
        try:
            if isinstance(role, BadCell):
                raise UnreadableError(role.complaint)
            common = squashed(str(role)) == "commonpart" or read_scalar(role, ROLE) == "common"
            if common and "common_part" in self.document:
                first = self._rows["/common_part"]
                raise UnreadableError(f"Row {first} is the common part already. Keep only one.")
        except UnreadableError as error:
            self._fail(self._items.error(number, self._header.places["role"], f"role: {error}"))
            return False
        return common

    def _value(self, cell: Any, pointer: str, slot: Slot) -> Any:
        if isinstance(cell, Formatted):
            return _as_shown(cell, slot)
        if isinstance(cell, BadCell):
            self._fail(FieldError(field=pointer, message=cell.complaint), shows=True)
            return cell.text
        return cell.strip() if isinstance(cell, str) else cell

    def _check_stray_row(self, grid: Grid, number: int, cells: list[Any]) -> None:
        """Titles and the heading row may stay; what looks like a setting must be a known one."""
        filled = [
            (at, c) for at, c in enumerate(cells) if not is_empty(c) and not isinstance(c, BadCell)
        ]
        if not filled or len(self.errors) >= MAX_ERRORS:
            return
        (column, first), words = filled[0], {squashed(str(cell)) for _, cell in filled}
        if "value" in words or (len(filled) == 1 and isinstance(first, str)):
            return
        nearest = _SETTINGS.nearest(str(first), NEAR_MISS - 0.2)
        advice = f'Did you mean "{nearest}"?' if nearest else f"Use one of: {', '.join(SETTINGS)}."
        self._fail(grid.error(number, column, f"{shown(first)} is not a known setting. {advice}"))

    def _fail(self, error: FieldError, *, shows: bool = False) -> None:
        self.faults_show_in_document &= shows
        if len(self.errors) < MAX_ERRORS:
            self.errors.append(error)


def _as_shown(cell: Formatted, slot: Slot) -> Any:
    """A name keeps its zeros. A percentage that is no share becomes text, which is refused."""
    if cell.format != "%":
        pads = slot.scalar is str and float(cell.value).is_integer()
        return f"{cell.value:0{len(cell.format)}.0f}" if pads else cell.value
    return cell.value if slot.range and slot.range.fraction else f"{100 * cell.value:.0f}%"


def _setting_of(cell: Any) -> str | None:
    """The setting that a cell names, with or without its section: units.period or period."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    return _SETTINGS.name_of(cell.strip().rstrip(":").replace("/", ".").rpartition(".")[2])


def _could_be_value(cell: Any, setting: str) -> bool:
    """Whether a cell is a number or one of the setting's choices, rather than a remark."""
    choices = _SETTINGS.slots[setting].choices
    return not isinstance(cell, str) or cell.strip().lower() in choices or bool(read_number(cell))
