"""The settings sheet: units, limits, options, and values that hold for every item."""

from typing import Any

from lotcycle.reading.overrides import SETTINGS, slot_at
from lotcycle.reading.sheets.cells import figure_in, is_number, text_in
from lotcycle.reading.sheets.columns import choice_in
from lotcycle.reading.sheets.grid import BadCell, Formatted, Grid, is_empty
from lotcycle.reading.sheets.tables.evidence import NEAR_MISS
from lotcycle.reading.sheets.tables.rows import sheet_value_named
from lotcycle.reading.values import shown
from lotcycle.schemas.errors import FieldError
from lotcycle.schemas.fields import MAX_ERRORS
from lotcycle.schemas.labels import SETTING_LABELS
from lotcycle.schemas.shapes import Shape, Slot, squashed

_SETTINGS = Shape({name: slot_at(path) for name, path in SETTINGS.items()})
_BY_LABEL = {squashed(label): name for name, label in SETTING_LABELS.items()}


class Settings:
    """The settings as a sheet holds them, and the cell that each came from."""

    def __init__(self, grid: Grid | None) -> None:
        self.document: dict[str, Any] = {}
        self.errors: list[FieldError] = []
        #: The row of each of SHEET_VALUES that is given, with the column of its label.
        self.sheet_values: dict[int, int] = {}
        self.cells: list[Any] = []
        self.grid = grid or Grid(None)
        self._places: dict[str, tuple[int, int]] = {}
        for number, cells in self.grid.rows.items():
            self._add_row(number, cells)

    def located(self, error: FieldError) -> FieldError | None:
        """The same error with its cell, if it is about a setting of this sheet."""
        place = self._places.get(error.field)
        return self.grid.error(*place, error.message, error.field) if place else None

    def _add_row(self, number: int, cells: list[Any]) -> None:
        """Take each cell that names a setting, and the value to its right."""
        found = False
        for column, name in enumerate(map(_setting_of, cells)):
            value = self.grid.cell(number, column + 1)
            # Past the first setting come remarks, unless a second list stands beside the first.
            if name and (not found or _could_be_value(value, name)):
                found = True
                self._add_setting(number, column + 1, name)
            elif (
                column < 20
                and (not found or is_number(value))
                and sheet_value_named(cells[column], value)
            ):
                found = True
                self.sheet_values |= {} if is_empty(value) else {number: column}
        if not found:
            self._check_stray_row(number, cells)

    def _add_setting(self, number: int, column: int, name: str) -> None:
        path, grid = SETTINGS[name], self.grid
        pointer = "/" + "/".join(path)
        value, further = grid.cell(number, column), grid.cell(number, column + 1)
        if pointer in self._places:
            self._fail(grid.error(number, column - 1, f"{name} is set twice. Keep one row."))
        elif is_empty(value) and _could_be_value(further, name):
            self._fail(grid.error(number, column + 1, f"Put the value next to {name}."))
        elif isinstance(value, BadCell):
            self._fail(grid.error(number, column, value.complaint, pointer))
        self._places[pointer] = (number, column)
        self.cells.append(value)
        section = self.document.setdefault(path[0], {}) if len(path) > 1 else self.document
        section[name] = _value(value, name, _SETTINGS.slots[name])

    def _check_stray_row(self, number: int, cells: list[Any]) -> None:
        """Titles and the heading row may stay; what looks like a setting must be a known one."""
        filled = [
            (at, c) for at, c in enumerate(cells) if not is_empty(c) and not isinstance(c, BadCell)
        ]
        if not filled or len(self.errors) >= MAX_ERRORS:
            return
        (column, first), words = filled[0], {squashed(text_in(cell)) for _, cell in filled}
        if "value" in words or (len(filled) == 1 and isinstance(first, str)):
            return
        nearest = _SETTINGS.nearest(text_in(first), NEAR_MISS - 0.2)
        advice = f'Did you mean "{nearest}"?' if nearest else f"Use one of: {', '.join(SETTINGS)}."
        message = f"{shown(text_in(first))} is not a known setting. {advice}"
        self._fail(self.grid.error(number, column, message))

    def _fail(self, error: FieldError) -> None:
        if len(self.errors) < MAX_ERRORS:
            self.errors.append(error)


def _value(cell: Any, name: str, slot: Slot) -> Any:
    """A percentage that is no share becomes text, which is refused."""
    if isinstance(cell, str | BadCell) or (isinstance(cell, Formatted) and slot.range is None):
        return choice_in(text_in(cell), name, slot) or text_in(cell)
    value, unit = figure_in(cell)
    if unit and unit.share and isinstance(value, int | float):
        return f"{100 * unit.share * value:.14g}%"
    return cell.value if isinstance(cell, Formatted) else cell


def _setting_of(cell: Any) -> str | None:
    """The setting that a cell names: by its label, or as units.period or period."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = cell.strip().rstrip(":")
    return _SETTINGS.name_of(text.replace("/", ".").rpartition(".")[2]) or _BY_LABEL.get(
        squashed(text)
    )


def _could_be_value(cell: Any, setting: str) -> bool:
    """Whether a cell is a number or one of the setting's choices, rather than a remark."""
    slot = _SETTINGS.slots[setting]
    return not isinstance(cell, str) or bool(choice_in(cell, setting, slot)) or is_number(cell)
