"""Reading the sheets of a file as one system for each machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from lotcycle.planning.wording import note
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.requests import ReadOptions, validated
from lotcycle.reading.sheets.cells import text_in
from lotcycle.reading.sheets.document import SheetDocument
from lotcycle.reading.sheets.figures.changeovers import is_named_for_changeovers
from lotcycle.reading.sheets.figures.column_units import ColumnUnits
from lotcycle.reading.sheets.figures.conversion import Converter, decimal_mark_of
from lotcycle.reading.sheets.figures.derived import Derivation
from lotcycle.reading.sheets.figures.items import ItemReader
from lotcycle.reading.sheets.figures.rules import MachineRules, Rules, labels_of
from lotcycle.reading.sheets.figures.settings_sheet import Settings
from lotcycle.reading.sheets.figures.sheet_values import SheetValues
from lotcycle.reading.sheets.grid import Grid
from lotcycle.reading.sheets.sources import changeover_files, no_changeovers, open_sources
from lotcycle.reading.sheets.tables.assignment import assign
from lotcycle.reading.sheets.tables.evidence import candidates_in
from lotcycle.reading.sheets.tables.machines import Machines, chosen_machine, machines_in
from lotcycle.reading.sheets.tables.rows import check_widths, sheet_values_in, sort_rows
from lotcycle.reading.sheets.tables.sums import find_sums
from lotcycle.reading.tolerant import clean
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.system import System, Units


class SheetFile:
    """A workbook or CSV file whose table, columns and machines have been found."""

    def __init__(self, data: bytes, options: ReadOptions) -> None:
        self._options, self._sources = options, open_sources(data, options)
        self._settings = Settings(self._sources.settings)
        table = self._sources.finder.table(self._sources.items, options.limits)
        value_rows = sheet_values_in(table.grid)
        self._values = SheetValues(
            options, [(self._settings.grid, self._settings.sheet_values), (table.grid, value_rows)]
        )
        has_rules = options.changeovers or any(map(is_named_for_changeovers, self._sources.others))
        candidates = candidates_in(table, self._sources.mappings, options.limits)
        self.layout = assign(table, candidates, self._values.names(), bool(has_rules))
        self.machines = Machines()
        self.decimal: DecimalMark | None = options.decimal
        self._notes: list[Note] = []
        with self.explained():
            self._raise_questions()
            self._find_items(value_rows)

    @property
    def column_map(self) -> list[str]:
        """What the caller and the workbook say that columns are."""
        return [mapping.text for mapping in self._sources.mappings.values()]

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Give any refusal the columns and machines, so that a caller can answer it."""
        try:
            yield
        except InputError as error:
            error.columns, error.machines = self.layout.report(), list(filter(None, self.machines))
            raise

    def choose(self) -> str:
        """The one machine to plan."""
        return chosen_machine(self.layout, self.machines, self._options.machine)

    def documents(self, machines: list[str]) -> dict[str, SheetDocument]:
        """The systems of some of the machines."""
        layout, options = self.layout, self._options
        rows = sorted(chain.from_iterable(self.machines[machine] for machine in machines))
        self._assume_period()
        converter = Converter(self._units, self.decimal)
        units = ColumnUnits(layout, converter, rows)
        self._raise_questions()
        reader = ItemReader(layout, converter, units)
        values = self._values.read(converter)
        derivation = Derivation(layout, converter, values)
        self._raise_questions()
        documents = {machine: SheetDocument(layout, self._settings) for machine in machines}
        for machine, document in documents.items():
            document.add_items(self.machines[machine], reader, derivation)
            if self._sources.is_own:
                document.restore_spaces()
            if layout.table.heading(0).endswith(":"):
                document.unquote_names()
            if len(self.machines) > 1 or options.machine:
                document.name_after(machine)
        units.note_assumed_units()
        self._values.note_use(layout, derivation.used)
        hourly = values["setup_cost_per_hour"] if "setup_cost_per_hour" in derivation.used else None
        self._add_changeovers(documents, converter, hourly)
        if hidden := [row for row in rows if row in layout.grid.marks.hidden_rows]:
            message = (
                f"A filter or the like hides {layout.grid.row_names(hidden)}. Hidden rows are "
                "planned like any other: delete those that should not be."
            )
            layout.assume("hidden_rows", message)
        return documents

    def warnings(self) -> list[Note]:
        """Whatever was skipped, ignored or assumed so far."""
        return [*self._sources.warnings, *self._notes, *self.layout.warnings()]

    def _raise_questions(self) -> None:
        if self.layout.errors:
            raise InputError.of(self.layout.errors)

    def _find_items(self, value_rows: dict[int, int]) -> None:
        layout, grid = self.layout, self.layout.grid
        rows = sort_rows(layout, self._sources.finder, value_rows)
        if not rows.items:
            first = layout.table.header_rows[-1] + 1
            raise grid.refusal(first, None, "There is no product. Add a row for each.")
        places = layout.number_places()
        cells = (grid.cell(row, place) for row in rows.items for place in places)
        self.decimal = self.decimal or decimal_mark_of(chain(cells, self._settings.cells))
        sums, sum_notes = find_sums(layout, rows.items, self.decimal)
        items = [row for row in rows.items if row not in sums]
        self._notes = [*check_widths(layout, items), *rows.warnings, *sum_notes]
        if not items:
            raise grid.refusal(rows.items[0], None, "There is no product, only sums.")
        headings = {row: next(filter(None, map(text_in, grid.rows[row]))) for row in sums}
        self.machines = machines_in(layout, items, rows.texts, headings)

    def _assume_period(self) -> None:
        """A sheet that is by the day throughout is planned by the day, unless told otherwise."""
        units = self._settings.document.get("units", {}) | self._options.overrides.get("units", {})
        demand, holding = (self.layout.read.get(name) for name in ("demand", "holding_cost"))
        daily = demand and holding and demand.unit.time == holding.unit.time == "day"
        if daily and not units.get("period") and not units.get("machine_time_per_period"):
            self._settings.document.setdefault("units", {})["period"] = "day"
            self.layout.assume("unit_assumed", "The sheet counts by the day, so the plan does too.")

    def _units(self) -> Units:
        given, overrides = self._settings.document.get("units", {}), self._options.overrides
        try:
            return validated(Units, clean(given, Units, self.decimal, overrides.get("units", {})))
        except InputError as error:
            errors = [
                each.model_copy(update={"field": f"/units{each.field}"}) for each in error.errors
            ]
            raise InputError.of([self._settings.located(each) or each for each in errors]) from None

    def _add_changeovers(
        self, documents: dict[str, SheetDocument], converter: Converter, hourly: float | None
    ) -> None:
        if not (self._sources.others or self._options.changeovers):
            return
        own = {
            machine: labels_of(each.items(), "common_part" in each.document)
            for machine, each in documents.items()
        }
        grid, places = self.layout.grid, [self.layout.place_of(name) for name in ("name", "family")]
        rows = chain.from_iterable(self.machines.values())
        labels = {text_in(grid.cell(row, place)) for row in rows for place in places} - {""}
        rules = Rules(labels.union(*own.values()), converter, self._options)
        self._sources.add_changeovers(rules, self.decimal)
        self._notes += _add_files(rules, self._options)
        if hourly is not None:
            rules.price_times(hourly)
        for machine, found in rules.by_machine(own).items():
            documents[machine].add_rules(found)


def changeovers_for(system: System, options: ReadOptions) -> tuple[MachineRules, list[Note]]:
    """The rules in the files of changeovers, for a system that came as JSON."""
    names, families = system.labels()
    labels = {*names, *filter(None, families)}
    rules = Rules(labels, Converter(lambda: system.units, options.decimal), options)
    warnings = _add_files(rules, options)
    return rules.by_machine({"": labels})[""], warnings


def _add_files(rules: Rules, options: ReadOptions) -> list[Note]:
    """Read the files of changeovers, and return the warnings about all rules."""
    warnings: list[Note] = []
    for grids in changeover_files(options, warnings):
        unread = [
            grid for grid in grids if not rules.add(grid, expected=len(grids) == 1, decimal=None)
        ]
        if len(unread) == len(grids):
            raise no_changeovers(grids[0] if grids else Grid("changeovers"))
        if names := ", ".join(f'"{grid.name}"' for grid in unread if grid.rows):
            warnings.append(note("unknown_sheet", f"No changeovers were found on {names}.", []))
    if options.changeovers and not len(rules):
        warnings.append(note("rule_assumed", "The file of changeovers holds no rule.", []))
    return warnings + rules.warnings()
