"""A holding percentage or a cost per hour of setup that is given once for a whole sheet."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.sheets.cells import figure_in, number_in, text_in
from lotcycle.reading.sheets.columns import TARGETS, field_given_by
from lotcycle.reading.sheets.figures.conversion import Converter
from lotcycle.reading.sheets.figures.times import UnclearTimeError
from lotcycle.reading.sheets.grid import Grid
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.tables.rows import sheet_value_named
from lotcycle.reading.sheets.vocabulary.headings import meaning_of
from lotcycle.reading.sheets.vocabulary.units import Unit
from lotcycle.reading.values import UnreadableError
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import Range


class _Given(NamedTuple):
    cell: Any
    unit: Unit
    refusal: Callable[[str], InputError]


class SheetValues:
    """The caller's values win over the settings sheet's, and those over rows beside the table."""

    def __init__(self, options: ReadOptions, sheets: list[tuple[Grid, dict[int, int]]]) -> None:
        self._given = {
            name: _Given(value, Unit(), partial(InputError.in_parameter, name))
            for name, value in options.sheet_values.items()
            if value is not None
        }
        self._shown: dict[str, str] = {}
        for grid, rows in sheets:
            for row, column in sorted(rows.items()):
                label, *after = grid.rows[row][column:]
                place = next(at for at, cell in enumerate(after, column + 1) if text_in(cell))
                meaning, cell = meaning_of(text_in(label)), grid.cell(row, place)
                given = _Given(
                    cell, meaning.unit if meaning else Unit(), partial(grid.refusal, row, place)
                )
                self._given.setdefault(sheet_value_named(label, cell) or "", given)

    def names(self) -> list[str]:
        """Which are given."""
        return list(self._given)

    def read(self, converter: Converter) -> dict[str, float]:
        """Their values, as a column's would be converted."""
        values = {}
        for name, (cell, unit, refusal) in self._given.items():
            target, number = TARGETS[name], number_in(cell, converter.decimal) or 0
            if name == "holding_rate" and not (unit.share or figure_in(cell).unit) and number >= 1:
                unit = replace(unit, share=0.01)  # no stock costs its whole value to keep
            try:
                value = converter.read(cell, target, unit)[0]
                values[name] = converter.numbers.read(value, target.range or Range()) or 0.0
            except UnreadableError as error:
                raise refusal(str(error)) from None
            except UnclearTimeError as error:
                message = f"A cost per hour of setup is given. {converter.time_question(error)}"
                raise InputError.in_parameter("machine_time_per_period", message) from None
            percent = f"{100 * values[name]:.6g}% of the unit's value a year"
            self._shown[name] = (
                percent
                if name == "holding_rate"
                else f"{number:.6g} per {unit.time or 'hour'} of setup"
            )
        return values

    def note_use(self, layout: Layout, used: Collection[str]) -> None:
        """Say what each came to, or that no row needed it."""
        for name, words in self._shown.items():
            field = field_given_by(name)
            if name in used:
                layout.assume("value_assumed", f"Where it is not given, {field} is {words}.")
            else:
                layout.assume(
                    "value_unused", f"{name} was not used, as every row has its own {field}."
                )
