"""Reading one row of a table as an item's figures, in the system's units."""

from dataclasses import dataclass, field, replace
from typing import Any

from lotcycle.planning.wording import listing
from lotcycle.reading.number_text import dash_in
from lotcycle.reading.sheets.cells import figure_in, number_in, text_in
from lotcycle.reading.sheets.columns import REQUIRED, TARGETS, Target
from lotcycle.reading.sheets.conversion import Converter, unit_in_cell
from lotcycle.reading.sheets.grid import BadCell, Formatted, Merged, is_empty
from lotcycle.reading.sheets.layout import Layout, SheetColumn
from lotcycle.reading.sheets.times import KindOfDayError, WorkingTimeError
from lotcycle.reading.sheets.units import SECONDS, Unit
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
    """Reads rows. What cannot be converted in a whole column is asked about at the start."""

    def __init__(self, layout: Layout, converter: Converter, rows: list[int]) -> None:
        self._layout, self._converter = layout, converter
        self._columns = [
            (name, TARGETS[name], column) for name, column in layout.read.items() if name in TARGETS
        ]
        #: The unit of time of each column that has one.
        self._times: dict[str, str] = {}
        for name, target, column in self._columns:
            if target.range:
                cells = [layout.grid.cell(row, column.place) for row in rows]
                self._settle_unit(name, column, cells)
                self._check(column, target, column.unit)
        self._check_currencies()
        self._raise_questions()
        self._as_typed = {
            name
            for name, target, column in self._columns
            if target.range and column.unit_place is None and not column.conversion
        }

    def read(self, row: int) -> RowValues:
        """The filled cells of a row."""
        found, cells = RowValues(), self._layout.grid.rows[row]
        for name, target, column in self._columns:
            cell = cells[column.place] if column.place < len(cells) else ""
            if column.unit.count:
                found.counts[name] = column.unit.count
            if name in self._as_typed and (type(cell) is float or _is_plain_text(cell)):
                found.values[name] = cell
            elif not is_empty(cell):
                try:
                    value = (
                        self._number(row, cell, column, found)
                        if target.range
                        else _text(cell, name)
                    )
                    found.values |= {} if value is None else {name: value}
                except UnreadableError as error:
                    found.faults[name], found.values[name] = str(error), text_in(cell)
        if found.counts:
            _check_counts(found)
        return found

    def note_assumed_units(self) -> None:
        """Where some columns name their time, the others may well have meant the same."""
        if not self._times:
            return
        times, stated = self._converter.times, self._times.items()
        differs = any(time != times.period and time not in SECONDS for _, time in stated)
        doubtful = {"demand", "holding cost", "interval"} if differs else set()
        doubtful |= (
            {"rate", "setup time"} if differs or times.machine_time != times.period else set()
        )
        bare = [
            f"{shown(column.heading)} {self._converter.unit_words(target)}"
            for name, target, column in self._columns
            if target.kind in doubtful and not (name in self._times or column.unit.time)
        ]
        if bare:
            message = (
                f"No unit of time is given, so these were read as follows: "
                f"{listing(bare, len(bare), 10)}. If that is wrong, put the unit in the heading, "
                "or give --column 'HEADING=FIELD:UNIT' (?column=)."
            )
            self._layout.assume("unit_assumed", message)

    def _number(self, row: int, cell: Any, column: SheetColumn, found: RowValues) -> Any:
        name = column.target or ""
        target, unit = TARGETS[name], column.unit
        if isinstance(cell, str) and dash_in(cell) == "bare":
            return self._dash(name, column)
        if column.unit_place is not None:
            unit = unit_in_cell(self._layout.grid.cell(row, column.unit_place), target, unit)
        try:
            value, unit = self._converter.read(cell, target, unit)
        except (WorkingTimeError, KindOfDayError) as error:
            self._ask_about_time(column, error)
            raise InputError.of(self._layout.errors) from None
        if name == "run_time" and unit.time is None:
            raise UnreadableError("It has no unit. Put one in the heading, such as (s) or (min).")
        if unit is not column.unit and unit.time and name not in self._times:
            self._times[name] = unit.time
            words = self._converter.unit_words(target)
            column.conversion = f"from the unit that each row shows, to figures {words}"
        found.counts |= {name: unit.count} if unit.count else {}
        return value

    def _dash(self, name: str, column: SheetColumn) -> float | None:
        if name in _BLANK_IS_NOT_ZERO:
            raise UnreadableError("A dash could mean 0 or not given. Write 0, or leave it empty.")
        if name not in REQUIRED:
            return None
        self._layout.assume("dash_is_zero", f"A dash in {shown(column.heading)} was read as 0.")
        return 0.0

    def _settle_unit(self, name: str, column: SheetColumn, cells: list[Any]) -> None:
        """A yield or a holding rate shows by its size whether it is in per cent."""
        plain = (cell for cell in cells if not is_empty(cell) and figure_in(cell).unit is None)
        heading, unit = shown(column.heading), column.unit
        if name == "run_time" and unit.time is None and column.unit_place is None:
            if next(plain, None) is not None:
                answers = [f"run_time:{each}" for each in TARGETS[name].units]
                self._layout.ask(column, f"{heading} has no unit.", [*answers, "ignore"])
        elif name in ("yield", "first_pass_yield", "holding_rate"):
            numbers = filter(None, (number_in(cell, self._converter.decimal) for cell in plain))
            large = {number > 1 or (number == 1 and name == "holding_rate") for number in numbers}
            yearly = unit.time in (None, "year")
            if unit.share is None and large == {True}:
                column.unit = replace(unit, parts=unit.parts | {"share"}, share=0.01)
                self._layout.assume("unit_assumed", f"{heading} was read in per cent.")
            elif (unit.share is None and True in large) or (
                unit.share == 0.01 and large == {False} and yearly and not column.mapped
            ):
                question = f"{heading} has figures below 1, which may be fractions or per cent."
                self._layout.ask(column, question, [f"{name}:fraction", f"{name}:%"])

    def _check(self, column: SheetColumn, target: Target, unit: Unit) -> None:
        """Say how a column is converted, or ask for what that takes."""
        try:
            factor = self._converter.factor(target, unit)
        except (WorkingTimeError, KindOfDayError) as error:
            self._ask_about_time(column, error)
            return
        words = (
            self._converter.unit_words(target) if unit.time or target.kind == "hourly cost" else ""
        )
        if unit.time and unit.time not in ("period", "machine time") and words:
            self._times[column.target or ""] = unit.time
        if factor != 1:
            step = f"× {factor:.6g}" if factor > 1 else f"÷ {1 / factor:.6g}"
            to = "a fraction" if unit.share else f"figures {words}" if words else "plain figures"
            column.conversion = f"{step}, to {to}"

    def _ask_about_time(self, column: SheetColumn, error: Exception) -> None:
        layout, name, unit = self._layout, column.target, column.unit
        heading, period = shown(column.heading), self._converter.times.period
        if isinstance(error, KindOfDayError) and unit.time:
            question = (
                f"{heading} is per {unit.time} and the plan is by the {period}, so it matters "
                f"whether working time or calendar time is meant. --period {unit.time} avoids that."
            )
            if unit.time in ("day", "hour", "minute", "second", "shift"):
                answers = [f"{name}:per {kind} {unit.time}" for kind in ("calendar", "working")]
            else:
                days = {"year": 250, "quarter": 63, "month": 21, "week": 5}[unit.time]
                answers = [f"{name}:per calendar {unit.time}", f"{name}:per {days} days"]
            layout.ask(column, question, answers)
        elif isinstance(error, WorkingTimeError | KindOfDayError):
            message = f"{heading} is in the machine's own time. "
            message += self._converter.time_question(error)
            rate = layout.read.get("production_rate")
            if rate and rate.unit.time is None and rate.unit_place is None:
                message += (
                    f" {shown(rate.heading)} then counts per unit of that time; if it is per "
                    f"{period}, add {rate.flag(f'production_rate:per {period}')}."
                )
            layout.fail(column, message, "machine_time_per_period")

    def _check_currencies(self) -> None:
        priced = [column for _, _, column in self._columns if column.unit.currency]
        for column in priced:
            try:
                self._converter.numbers.check_currency(column.heading, column.unit.currency or "")
            except UnreadableError as error:
                self._layout.fail(column, str(error))

    def _raise_questions(self) -> None:
        if self._layout.errors:
            raise InputError.of(self._layout.errors)


def _is_plain_text(cell: Any) -> bool:
    """Whether text can only be a plain number or nothing readable, with no unit to look for."""
    return type(cell) is str and cell[-1:].isdigit() and ":" not in cell


def _text(cell: Any, name: str) -> Any:
    if isinstance(cell, BadCell) and not (
        isinstance(cell, Merged) and name in ("family", "machine")
    ):
        raise UnreadableError(cell.complaint)
    value = cell.value if isinstance(cell, Formatted | Merged) else cell
    return (
        text_in(cell)
        if isinstance(value, str | float | int) and value is not True and value is not False
        else value
    )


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
