"""Reading one row of a table as an item's figures, in the system's units."""

from dataclasses import dataclass, field
from typing import Any

from lotcycle.reading.number_text import dash_in
from lotcycle.reading.sheets.cells import text_in
from lotcycle.reading.sheets.columns import REQUIRED, TARGETS
from lotcycle.reading.sheets.figures.column_units import ColumnUnits
from lotcycle.reading.sheets.figures.conversion import Converter, unit_in_cell
from lotcycle.reading.sheets.figures.times import UnclearTimeError
from lotcycle.reading.sheets.grid import BadCell, Formatted, Merged, is_empty
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.values import UnreadableError, shown
from lotcycle.schemas.errors import InputError

#: These count something else than the item, so their unit need not be the item's.
_OTHER_COUNTS = ("common_parts_per_unit", "cavities")
#: A blank here does not mean 0, so a dash could mean either.
_BLANK_IS_NOT_ZERO = ("customer_holding_cost", "rework_holding_cost", "common_parts_per_unit")


@dataclass(slots=True)
class RowValues:
    """One row's cells by target, and what is wrong with those that cannot be read."""

    values: dict[str, Any] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    #: What is counted in the columns that say so, such as kg or shot.
    counts: dict[str, str] = field(default_factory=dict)


class ItemReader:
    """Reads rows, once the columns' units are settled."""

    def __init__(self, layout: Layout, converter: Converter, units: ColumnUnits) -> None:
        self._layout, self._converter, self._units = layout, converter, units
        self._columns = {name: each for name, each in layout.read.items() if name in TARGETS}
        self._as_typed = {
            name
            for name, column in self._columns.items()
            if TARGETS[name].range
            and column.unit_place is None
            and not column.conversion
            and "clock" not in column.unit.parts
        }

    def read(self, row: int) -> RowValues:
        """The filled cells of a row."""
        found, cells = RowValues(), self._layout.grid.rows[row]
        for name, column in self._columns.items():
            cell = cells[column.place] if column.place < len(cells) else ""
            if column.unit.count:
                found.counts[name] = column.unit.count
            try:
                if name in self._as_typed and (type(cell) is float or _is_plain_text(cell)):
                    found.values[name] = cell
                elif is_empty(cell):
                    continue
                elif TARGETS[name].range:
                    self._add_number(found, name, row)
                else:
                    found.values[name] = _text(cell, name)
            except UnreadableError as error:
                found.faults[name], found.values[name] = str(error), text_in(cell)
        if found.counts:
            _check_counts(found)
        return found

    def _add_number(self, found: RowValues, name: str, row: int) -> None:
        grid, column, target = self._layout.grid, self._columns[name], TARGETS[name]
        cell, unit = grid.cell(row, column.place), column.unit
        if isinstance(cell, str) and dash_in(cell) == "bare":
            self._add_dash(found, name)
            return
        if column.unit_place is not None:
            unit = unit_in_cell(grid.cell(row, column.unit_place), target, unit)
        try:
            found.values[name], unit = self._converter.read(cell, target, unit)
        except UnclearTimeError as error:
            self._units.ask_about_time(name, error)
            raise InputError.of(self._layout.errors) from None
        if name == "run_time" and unit.time is None:
            raise UnreadableError("It has no unit. Put one in the heading, such as (s) or (min).")
        if unit.time and unit is not column.unit:
            self._units.note_own_time(name, unit.time)
        if unit.count:
            found.counts[name] = unit.count

    def _add_dash(self, found: RowValues, name: str) -> None:
        if name in _BLANK_IS_NOT_ZERO:
            raise UnreadableError("A dash could mean 0 or not given. Write 0, or leave it empty.")
        if name in REQUIRED:
            found.values[name], heading = 0.0, shown(self._columns[name].heading)
            self._layout.assume("dash_is_zero", f"A dash in {heading} was read as 0.")


def _is_plain_text(cell: Any) -> bool:
    """Whether text can only be a plain number or nothing readable, with no unit to look for."""
    return type(cell) is str and cell[-1:].isdigit() and ":" not in cell and "h" not in cell


def _text(cell: Any, name: str) -> Any:
    """A date or a truth value is passed on as it is, and then refused."""
    spans_rows = isinstance(cell, Merged) and name in ("family", "machine")
    if isinstance(cell, BadCell) and not spans_rows:
        raise UnreadableError(cell.complaint)
    value = cell.value if isinstance(cell, Formatted | Merged) else cell
    return text_in(cell) if type(value) in (str, float, int) or name == "machine" else value


def _check_counts(found: RowValues) -> None:
    """Demand in tonnes and a rate in kg would be planned as if they were the same."""
    counts = {
        name: count
        for name, count in found.counts.items()
        if count not in ("unit", "shot") and name not in _OTHER_COUNTS and name in found.values
    }
    if len(set(counts.values())) > 1:
        first, *others = counts
        other = next(name for name in others if counts[name] != counts[first])
        found.faults[other] = (
            f"It counts in {counts[other]}, but {first} in {counts[first]}. Use one measure."
        )
