"""One machine's system as a document, remembering the cell that each value came from."""

from collections import Counter
from copy import deepcopy
from typing import Any

from lotcycle.progress import checkpoint
from lotcycle.reading.sheets.cells import number_in, text_in
from lotcycle.reading.sheets.columns import COLUMNS, ROLE, choice_in, field_given_by
from lotcycle.reading.sheets.figures.derived import Derivation, fields_of
from lotcycle.reading.sheets.figures.items import ItemReader, RowValues
from lotcycle.reading.sheets.figures.rules import MachineRules
from lotcycle.reading.sheets.figures.settings_sheet import Settings
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.vocabulary.words import key_of, meanings
from lotcycle.reading.values import shown
from lotcycle.schemas.errors import FieldError
from lotcycle.schemas.fields import MAX_ERRORS, MAX_TEXT_LENGTH

_DEFECT_ENDS = {"defect_rate_min": "min", "defect_rate_max": "max"}


class SheetDocument:
    """A system as the sheets hold it. Figures that need no conversion are still as typed."""

    def __init__(self, layout: Layout, settings: Settings) -> None:
        self.document: dict[str, Any] = deepcopy(settings.document) | {"products": []}
        self.errors = list(settings.errors)
        #: Whether reading the document again would find every fault, so it can be mended there.
        self.faults_show_in_document = all(error.field for error in settings.errors)
        self._layout, self._settings = layout, settings
        self._rows: dict[str, int] = {}
        self._rules = MachineRules()

    def add_items(self, numbers: list[int], reader: ItemReader, derivation: Derivation) -> None:
        """Read some rows as the items."""
        rows, common = dict[str, RowValues](), None
        for number in numbers:
            checkpoint()
            row = reader.read(number)
            if self._is_common(number, row):
                pointer, common = "/common_part", row
            else:
                pointer = f"/products/{len(rows) - (common is not None)}"
            rows[pointer], self._rows[pointer] = row, number
        if common:
            derivation.complete(common, None)
        for pointer, row in rows.items():
            checkpoint()
            if row is common:
                self.document["common_part"] = self._item(pointer, row)
            else:
                derivation.complete(row, common)
                self.document["products"].append(self._item(pointer, row))

    def add_rules(self, rules: MachineRules) -> None:
        """Take the changeovers, if there are any."""
        self._rules = rules
        self.document |= {"changeovers": rules.rules} if rules.rules else {}

    def name_after(self, machine: str) -> None:
        """Make the machine the system's id, after any id that the settings give."""
        plant = text_in(self.document.get("id", ""))
        self.document["id"] = (f"{plant}: {machine}" if plant else machine)[-MAX_TEXT_LENGTH:]

    def items(self) -> list[dict[str, Any]]:
        """The common part, if any, then the products."""
        common = [self.document["common_part"]] if "common_part" in self.document else []
        return [*common, *self.document["products"]]

    def restore_spaces(self) -> None:
        """Give names back the spaces that tell them apart, as in "A" and "A "."""
        grid, place = self._layout.grid, self._layout.place_of("name")
        counts = Counter(str(item.get("name")) for item in self.items())
        pointers = sorted(self._rows, key=lambda pointer: pointer != "/common_part")
        for pointer, item in zip(pointers, self.items(), strict=True):
            cell = grid.cell(self._rows[pointer], place)
            if counts[str(item.get("name"))] > 1 and isinstance(cell, str) and cell.strip():
                item["name"] = cell

    def unquote_names(self) -> None:
        """ERPNext's export puts a second pair of quotes around each ID."""
        names = [item.get("name") for item in self.items()]
        if all(isinstance(n, str) and len(n) > 2 and n[0] == n[-1] == '"' for n in names):
            for item in self.items():
                item["name"] = item["name"][1:-1]

    def located(self, error: FieldError) -> FieldError:
        """The same error, with the sheet, row and column that its pointer came from."""
        if error.row:
            return error
        steps = error.field.split("/")
        depth = 3 if steps[1:2] == ["products"] else 2
        row = self._rows.get("/".join(steps[:depth]))
        if row is None:
            return self._settings.located(error) or self._rules.located(error)
        return self._at(row, "_".join(steps[depth:]), error.message, error.field)

    def _at(self, row: int, name: str, message: str, pointer: str) -> FieldError:
        layout = self._layout
        stand_ins = (each for each in layout.read if each == name or field_given_by(each) == name)
        place = layout.place_of(name if name in layout.read else next(stand_ins, ""))
        return layout.grid.error(row, place, f"{name}: {message}" if name else message, pointer)

    def _item(self, pointer: str, row: RowValues) -> dict[str, Any]:
        item, number = fields_of(row), self._rows[pointer]
        for name, complaint in row.faults.items():
            field = field_given_by(name).replace("defect_rate_", "defect_rate/")
            # A text such as #N/A stays in the draft, where it is refused again. Others would pass.
            shows = (
                name in item and not self._layout.read[name].conversion and _is_refused(item[name])
            )
            self._fail(self._at(number, name, complaint, f"{pointer}/{field}"), shows=shows)
        ends = {end: item.pop(name) for name, end in _DEFECT_ENDS.items() if name in item}
        if ends and "defect_rate" in item:
            message = "Fill in defect_rate, or defect_rate_min and defect_rate_max, but not both."
            self._fail(self._at(number, "defect_rate", message, f"{pointer}/defect_rate"))
        elif ends:
            item["defect_rate"] = ends
        if isinstance(text := item.get("delivery"), str):
            item["delivery"] = choice_in(text, "delivery", COLUMNS.slots["delivery"]) or text
        if self._layout.has_no_costs:
            item |= {"setup_cost": 0.0, "holding_cost": 0.0}
        if number_in(item.get("demand"), None) == 0:
            self._complete_idle(item)
        return item

    def _complete_idle(self, item: dict[str, Any]) -> None:
        """Exports leave the figures of a product that is no longer made empty, or at 0."""
        lacking = {name: 0.0 for name in ("setup_cost", "holding_cost") if name not in item}
        if number_in(item.get("production_rate", 0.0), None) == 0:
            lacking["production_rate"] = 1.0
        if lacking:
            item |= lacking
            message = "Where a product has no demand, a missing cost is 0 and a missing rate 1."
            self._layout.assume("value_assumed", message)

    def _is_common(self, number: int, row: RowValues) -> bool:
        role = row.values.pop("role", None)
        if role is None or "role" in row.faults:
            return False
        meant = meanings("role").get(key_of(str(role)))
        if meant is None:
            row.faults["role"] = (
                f"{shown(role)} is not known. Send one of: {', '.join(ROLE.choices)}."
            )
        elif meant == "common" and "/common_part" in self._rows:
            first = self._layout.grid.row_names([self._rows["/common_part"]]).capitalize()
            row.faults["role"] = f"{first} is the common part already. Keep only one."
        return meant == "common" and "role" not in row.faults

    def _fail(self, error: FieldError, *, shows: bool = False) -> None:
        self.faults_show_in_document &= shows
        if len(self.errors) < MAX_ERRORS:
            self.errors.append(error)


def _is_refused(value: Any) -> bool:
    return isinstance(value, str) and value[:1] in "#=("
