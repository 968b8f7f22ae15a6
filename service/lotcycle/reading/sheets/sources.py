"""Finding what each sheet of the caller's files holds, and making one table of the items."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from lotcycle.planning.wording import listing, note
from lotcycle.reading.decoding import OLD_OFFICE_MARK, ZIP_MARK
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.requests import NamedFile, ReadOptions
from lotcycle.reading.sheets.columns import field_given_by
from lotcycle.reading.sheets.figures.changeovers import (
    Rules,
    is_headed_for_changeovers,
    is_named_for_changeovers,
)
from lotcycle.reading.sheets.formats.csv_in import read_csv
from lotcycle.reading.sheets.formats.xlsx_in import Workbook, not_xlsx
from lotcycle.reading.sheets.grid import Grid, text_in
from lotcycle.reading.sheets.tables.joins import Joiner, one_row_an_item
from lotcycle.reading.sheets.tables.records import Records, role_named
from lotcycle.reading.sheets.tables.roles import (
    DATED_ROLES,
    has_dates,
    has_short_headings,
    holds_dated_items,
    may_be_no_sales,
    merit_as_items,
    role_of,
)
from lotcycle.reading.sheets.tables.table import SheetTable, TableFinder, no_header
from lotcycle.reading.sheets.vocabulary.headings import MOST_MAPPINGS, mappings_of
from lotcycle.reading.sheets.vocabulary.words import ItemNames
from lotcycle.reading.values import shown
from lotcycle.schemas.advice import Note
from lotcycle.schemas.columns import TableRead
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.shapes import squashed

#: The header of the sheet on which a plan's workbook remembers its column map.
COLUMN_MAP_HEADER = ["Heading", "Read as"]
EXAMPLE_SHEET = "changeover example"
#: The sheets of the template and of a plan that hold no input.
_OWN_SHEETS = {EXAMPLE_SHEET, "guide", "summary", "lots", "schedule"}
#: A file may have this many rows beside its items or rules.
_SPARE_ROWS = 1000
_CORE = {"demand", "production_rate"}


class RecordTable(NamedTuple):
    """A table of demand by date or of stock."""

    records: Records
    role: str
    #: Whether the caller gave it this role.
    is_given: bool = False


class Sources:
    """The sheets of the items' file and of the further ones. Without `data`, the items are JSON."""

    def __init__(self, data: bytes | None, options: ReadOptions) -> None:
        self._options, self.warnings = options, list[Note]()
        self.finder = TableFinder(mappings_of(options.columns))
        self.settings: Grid | None = None
        #: Whether lotcycle wrote the workbook.
        self.is_own = False
        self.records: list[RecordTable] = []
        #: The sheets whose role is still open, and the names of those too large to look at.
        self._open: list[Grid] = []
        self._unread: list[str] = []
        self._roles: list[tuple[Grid, str, Records | None]] = []
        self._items = None if data is None else self._open_items(data)
        self._joins: list[Grid] = []
        for file in options.tables:
            self._add_file(file)
        self._rule_files = [self._grids(file, "changeovers") for file in options.changeovers]

    @property
    def has_changeovers(self) -> bool:
        """Whether some sheet seems to hold rules."""
        named = (is_named_for_changeovers(grid.name or "") and grid.rows for grid in self._open)
        return bool(self._rule_files) or any(named) or any(map(self._has_rules, self._open))

    @property
    def may_have_changeovers(self) -> bool:
        """Whether any sheet is left to look for rules in, or to warn about."""
        return bool(self._rule_files or self._open or self._unread)

    def table(self) -> SheetTable:
        """The items, with one row for each on each of its machines, and all joined columns."""
        if self._items is None:
            raise no_header()
        joiner = Joiner(self._table_of_items(self._items), self.finder, self._options.limits)
        given = [self._table_in(grid) for grid in self._joins]
        self.sort_sheets(joiner.names(), joiner)
        others = [(table, True) for table in given]
        others += [(table, False) for grid in self._open if (table := self._joinable(grid))]
        of_machines = [each for each in others if joiner.is_of_machines(each[0])]
        machines = {name for table, _ in of_machines for name in joiner.machine_keys(table)}
        joiner.table = joiner.by_machine(joiner.table, machines)
        for table, is_given in others:
            if not any(table is each for each, _ in of_machines):
                wide = joiner.by_machine(table, machines, is_given=is_given)
                self._join_by_item(joiner, wide, table.grid, is_given=is_given)
        for table, is_given in of_machines:
            left, right = joiner.machine_place(joiner.table), joiner.machine_place(table)
            if left is not None and right is not None:
                self._join(joiner, table, (left, right), table.grid, "machines", is_given=is_given)
            elif is_given:
                message = "This table is about machines, but the items name none. Add a column."
                raise table.grid.refusal(table.header_rows[0], right, message)
        self.warnings += joiner.notes
        return joiner.table

    def sort_sheets(self, names: ItemNames, joiner: Joiner | None = None) -> None:
        """Find the tables of demand and stock among the sheets that have no role yet."""
        given = {table.role for table in self.records if table.is_given}
        found = list[RecordTable]()
        for grid in self._open:
            is_for_rules = squashed(grid.name or "").startswith("changeover")
            if grid.rows and not is_for_rules and not self._has_rules(grid):
                records = Records(grid, self.finder)
                if (role := role_of(records, names)) and not self._has_rates(records, joiner):
                    found.append(RecordTable(records, role))
        # Beside a history, a table that is just called "Orders" holds the open ones.
        tables = [*self.records, *found]
        has_history = any(t.role == "history" and t.records.title != "orders" for t in tables)
        if any(t.role == "history" and not may_be_no_sales(t.records) for t in tables):
            found = [t for t in found if t.role != "history" or not may_be_no_sales(t.records)]
        for table in found:
            if has_history and (table.role, table.records.title) == ("history", "orders"):
                table = RecordTable(table.records, "customer_orders", is_given=True)
            if table.role not in given:  # a file that the caller names replaces a sheet
                self._open = [grid for grid in self._open if grid is not table.records.grid]
                self.records.append(table)

    def other_headings(self) -> set[str]:
        """What --column may name outside the table of items."""
        grids = [*self._open, *(grid for grids in self._rule_files for grid in grids)]
        tops = (cells[:50] for grid in grids for cells in islice(grid.rows.values(), 20))
        found = {squashed(text_in(cell)) for cells in tops for cell in cells}
        for records, _, _ in self.records:
            found.update(map(squashed, records.headings))
            if records.places("movement_type"):  # a type of movement may be named too
                mapped = self.finder.mappings.items()
                found.update(
                    key
                    for key, each in mapped
                    if each.meaning.known in ("issue", "return", "ignore")
                )
        return found

    def add_changeovers(self, rules: Rules, decimal: DecimalMark | None) -> None:
        """Read the sheets and files that hold changeovers, and warn of the sheets that are left."""
        unread = [grid for grid in self._open if not self._holds_rules(grid, rules, decimal)]
        self._roles += [(grid, "unread", None) for grid in unread]
        if names := [*self._unread, *(grid.name or grid.file or "" for grid in unread)]:
            message = (
                f"Sheets not read: {_quoted(names)}. Units and limits go on a sheet called "
                "settings, and changeovers on one called changeovers."
            )
            self.warnings.append(note("unknown_sheet", message, []))
        for grids in self._rule_files:
            unread = []
            for grid in grids:
                is_read = rules.add(grid, expected=len(grids) == 1, decimal=None)
                self._roles.append((grid, "changeovers" if is_read else "unread", None))
                unread += [] if is_read else [grid]
            if len(unread) == len(grids):
                raise _no_changeovers(grids[0] if grids else Grid("changeovers"))
            if left := ", ".join(f'"{grid.name}"' for grid in unread if grid.rows):
                self.warnings.append(
                    note("unknown_sheet", f"No changeovers were found on {left}.", [])
                )
        if self._rule_files and not len(rules):
            self.warnings.append(note("rule_assumed", "The file of changeovers holds no rule.", []))
        self.warnings += rules.warnings()

    def note_role(self, records: Records, role: str) -> None:
        """Note what a table of records turned out to hold."""
        self._roles.append((records.grid, role, records))

    def report(self) -> list[TableRead] | None:
        """What each sheet was taken for, if there was more than the items."""
        roles = [(self._items, "items", None), *self._roles] if self._items else self._roles
        found = [
            TableRead(
                file=grid.file,
                sheet=grid.name,
                role=role,
                columns=records.report() if records else None,
            )
            for grid, role, records in roles
            if grid.rows
        ]
        is_plain = all(each.role in ("items", "changeovers", "unread") for each in found)
        return None if is_plain and not self._options.tables else found

    def merit_of(self, file: NamedFile) -> tuple[int, ...]:
        """How much a file's best sheet looks like the list of items."""
        grids = (grid for grid in self._grids(file, None) if not self._has_rules(grid))
        return max((merit_as_items(Records(grid, self.finder)) for grid in grids), default=())

    def _open_items(self, data: bytes) -> Grid:
        if data.startswith(OLD_OFFICE_MARK):
            raise not_xlsx()
        if not data.startswith(ZIP_MARK):
            finder, most = self.finder, self._options.limits.max_products + _SPARE_ROWS
            grid, self.warnings = read_csv(
                data,
                self._options,
                lambda grid: (finder.merit(grid), Records(grid, finder).merit),
                most + 1,
                is_long=lambda grid: has_dates(Records(grid, finder)),
            )
            return grid
        book = Workbook(data, self._options.limits)
        by_word, wanted = {squashed(name): name for name in book.names}, self._options.sheet
        settings = by_word.get("settings") or by_word.get("setting")
        if wanted and wanted not in book.names and squashed(wanted) not in by_word:
            message = f"There is no such sheet. Choose one of {_quoted(book.names)}."
            raise InputError.in_parameter("sheet", message)
        remembered = _remembered_columns(book)
        self.finder = TableFinder(mappings_of(self._options.columns, remembered or ()))
        chosen = wanted if wanted in book.names else by_word.get(squashed(wanted or "items"))
        names = [name for name in ([chosen] if chosen else book.names) if name != settings]
        items = _sheet_of_items(list(map(book.grid, names)), self.finder)
        self.settings = book.grid(settings) if settings else None
        self.is_own = {"items", "guide"} <= set(book.names)
        used = {items.name, settings, *_results(book.names), *_OWN_SHEETS}
        used |= {"costs", "capacity"} if self.is_own else set()
        used |= {"columns"} if remembered is not None else set()
        for name in (name for name in book.names if name not in used):
            try:
                self._open.append(book.grid(name))
                self._open[-1].is_own = self.is_own and self._open[-1].cell(1, 1) == "Period 1"
            except InputError:  # a sheet that is not needed may be too large to look at
                if is_named_for_changeovers(name) or role_named(name) not in (None, "other"):
                    raise
                self._unread.append(name)
        return items

    def _grids(self, file: NamedFile, role: str | None) -> list[Grid]:
        limits = self._options.limits
        if file.data.startswith(OLD_OFFICE_MARK):
            raise not_xlsx()
        if file.data.startswith(ZIP_MARK):
            book = Workbook(file.data, limits)
            return [replace(book.grid(name), file=file.name) for name in book.names]
        most = limits.max_batch_products if role == "join" else limits.max_products
        most = (limits.max_changeovers if role in ("changeovers", None) else most) + _SPARE_ROWS
        grid, doubts = read_csv(
            file.data,
            self._options,
            lambda grid: (
                role != "changeovers" and Records(grid, self.finder).merit,
                _width_of_rows(grid),
            ),
            most + 1,
            file.name,
            is_long=lambda _: role not in ("changeovers", "join"),
        )
        if role == "changeovers" and len(grid.rows) > most:
            what, remedy = f"The file has over {most:,} rows", "Write the rules for families"
            raise limits.exceeded("max_changeovers", "/changeovers", what, remedy)
        self.warnings += doubts
        return [grid]

    def _add_file(self, file: NamedFile) -> None:
        grids = [grid for grid in self._grids(file, file.role) if grid.rows]
        if file.role is None:
            self._open += grids
            return
        if not grids:
            raise InputError.in_parameter(
                file.role, f'The file "{file.name}" is empty. Send a table, or leave it out.'
            )
        tables = [Records(grid, self.finder) for grid in grids]
        # Of a workbook's sheets, those that are named for the role are meant, or else look like it.
        roles = [role_of(each) or "join" * (each.merit > 1) for each in tables]
        chosen = [each for each, role in zip(tables, roles, strict=True) if role == file.role]
        chosen = chosen or [
            max(
                tables, key=lambda each: (has_dates(each) == (file.role in DATED_ROLES), each.merit)
            )
        ]
        self._unread += [each.grid.name or "" for each in tables if each not in chosen]
        if file.role == "join":
            self._joins += [each.grid for each in chosen]
        else:
            self.records += [RecordTable(each, file.role, True) for each in chosen]

    def _table_of_items(self, grid: Grid) -> SheetTable:
        """The items' own sheet, which may have their demand by date as well."""
        limits, table = self._options.limits, None
        with suppress(InputError):
            table = None if grid.all_rows else self.finder.table(grid, limits)
        records = Records(table.grid if table else grid, self.finder)
        if not holds_dated_items(records):
            self._check_length(grid)
            return table or (
                self._table_in(grid) if self._joins else self.finder.table(grid, limits)
            )
        records.grid.holds_items = True
        self.records.append(RecordTable(records, "history"))
        if table is None or records.header not in table.header_rows:
            table = records.table()
        if records.periods:
            self._check_length(grid)
            return table._replace(taken=frozenset(records.periods))
        table, notes = one_row_an_item(records, table, self._options)
        self.warnings += notes
        return table

    def _check_length(self, grid: Grid) -> None:
        limits = self._options.limits
        most = (limits.max_batch_products if grid.file else limits.max_products) + _SPARE_ROWS
        if grid.all_rows or (grid.separator and len(grid.rows) > most):
            if not self.finder.merit(grid).is_header:
                raise no_header()
            what, remedy = f"The file has over {most:,} rows", "Plan one machine at a time"
            raise limits.exceeded(
                "max_batch_products" if grid.file else "max_products", "/products", what, remedy
            )

    def _table_in(self, grid: Grid) -> SheetTable:
        """A table that may have too few known headings to pass for items on its own."""
        self._check_length(grid)
        if self.finder.merit(grid).known >= 2:
            return self.finder.table(grid, self._options.limits)
        records = Records(grid, self.finder)
        if not records.header:
            raise grid.refusal(
                min(grid.rows, default=1),
                None,
                "No header row was found. Start the table with a row of column names.",
            )
        return records.table()

    def _joinable(self, grid: Grid) -> SheetTable | None:
        with suppress(InputError):
            return None if not grid.rows or self._has_rules(grid) else self._table_in(grid)
        return None

    def _has_rates(self, records: Records, joiner: Joiner | None) -> bool:
        """Whether headings such as M1 and M2 are machines, since the items lack their rates."""
        if not (joiner and records.periods and has_short_headings(records)) or records.title:
            return False
        table = self._joinable(records.grid)
        return table is not None and joiner.by_machine(table, ()) is not table

    def _join_by_item(
        self, joiner: Joiner, table: SheetTable, grid: Grid, *, is_given: bool
    ) -> None:
        """Join a file that the caller gave, or a sheet that adds something to the items."""
        keys = joiner.keys(table)
        if keys is None and is_given:
            message = (
                "No row of this table names one of the items. If another column has their names, "
                "say so with --column 'HEADING=name' (?column=)."
            )
            raise table.grid.refusal(table.header_rows[0], None, message)
        if keys is None:
            return
        fields = set(map(field_given_by, joiner.targets(table).values()))
        new = set(map(field_given_by, joiner.lacking(table).values()))
        is_routing = "machine" in fields and joiner.machine_place(joiner.table) is None
        # A sheet with the demand and the rate again is another version of the items.
        is_foreign = fields >= _CORE or role_named(grid.name or "") == "other"
        if is_given or new & _CORE:
            self._join(joiner, table, keys, grid, "join", is_given=is_given)
        elif (new or is_routing) and not is_foreign:
            with suppress(InputError):  # such as several rows an item: the sheet stays unread
                self._join(joiner, table, keys, grid, "join", is_given=False)

    def _join(
        self,
        joiner: Joiner,
        table: SheetTable,
        keys: tuple[int, int],
        grid: Grid,
        role: str,
        *,
        is_given: bool,
    ) -> None:
        joiner.join(table, keys, only_lacking=not is_given)
        self._open = [
            each for each in self._open if (each.name, each.file) != (grid.name, grid.file)
        ]
        self._roles.append((grid, role, None))
        if not is_given:
            message = f"{grid.label} was joined to the items by {shown(table.heading(keys[1]))}."
            self.warnings.append(note("table_joined", message, []))

    def _has_rules(self, grid: Grid) -> bool:
        return is_headed_for_changeovers(grid, self.finder.mappings)

    def _holds_rules(self, grid: Grid, rules: Rules, decimal: DecimalMark | None) -> bool:
        name = squashed(grid.name or "")
        expected = name in ("changeovers", "changeovertimes", "changeovercosts")
        own_mark = None if grid.file else decimal
        found = not grid.rows or (
            not grid.all_rows and rules.add(grid, expected=expected, decimal=own_mark)
        )
        if not found and name == "changeovers":
            raise _no_changeovers(grid)
        self._roles += [(grid, "changeovers", None)] * found
        return found


def _sheet_of_items(grids: list[Grid], finder: TableFinder) -> Grid:
    """The one of a workbook's sheets that the others are joined to."""
    merits = [(grid, finder.merit(grid)) for grid in grids]
    if len(grids) > 1:
        merits = [each for each in merits if merit_as_items(Records(each[0], finder))] or merits
    # A sheet of notes or results may name two fields too, but not the four that a product needs.
    tables = (
        [grid for grid, merit in merits if merit.own_names >= 4]
        or [grid for grid, merit in merits if merit.known >= 4]
        or [
            grid
            for grid, merit in merits
            if merit.known >= 2 and not is_named_for_changeovers(grid.name or "")
        ]
        or [grid for grid, merit in merits if merit.is_header][:1]
        or [grid for grid in grids if has_dates(Records(grid, finder))][:1]
    )
    if not tables:
        raise no_header()
    figures = [Records(grid, finder).figures for grid in tables] if tables[1:] else []
    # Sheets with different figures belong together. Those with the same are rivals.
    if len(set().union(*figures)) < sum(map(len, figures)) or (figures and not any(figures)):
        names = _quoted([grid.name or "" for grid in tables])
        message = f"{names} each hold items. Name one of them items, or add ?sheet= (--sheet)."
        raise InputError.in_parameter("sheet", message)
    return _list_before_routing(tables[0], [grid for grid, _ in merits], finder)


def _list_before_routing(chosen: Grid, grids: list[Grid], finder: TableFinder) -> Grid:
    """A routing has more figures than the list of items, but the list has their names and order."""
    routing = Records(chosen, finder) if grids[1:] else None
    if (
        routing is None
        or routing.places("sold")
        or routing.periods
        or not routing.places("machine")
    ):
        return chosen
    lists = (Records(grid, finder) for grid in grids)
    apart = [each for each in lists if each.figures and each.figures.isdisjoint(routing.figures)]
    return max([routing, *apart], key=lambda each: merit_as_items(each)[:3]).grid


def _no_changeovers(grid: Grid) -> InputError:
    message = (
        "No changeovers were found. Give a list with the columns from, to, and time, cost or "
        "forbidden; or a matrix with the items' names or families down the side and across the top."
    )
    return grid.refusal(min(grid.rows, default=1), None, message)


def _width_of_rows(grid: Grid) -> int:
    """Score a separator by how many labels it splits a row into. A decimal comma splits none."""
    texts = (
        [cell for cell in cells if any(map(str.isalpha, text_in(cell)))]
        for cells in grid.rows.values()
    )
    widths = [len(cells) for cells in grid.rows.values()]
    return 1000 * max(map(len, texts), default=0) + min(widths, default=0)


def _results(names: list[str]) -> list[str]:
    """In a plan's workbook, the sheets from the summary up to the items."""
    if {"summary", "items", "guide"} <= set(names):
        return names[names.index("summary") : names.index("items")]
    return []


def _remembered_columns(book: Workbook) -> list[str] | None:
    rows = list(book.grid("columns").rows.values()) if "columns" in book.names else []
    if not rows or list(map(text_in, rows[0][:2])) != COLUMN_MAP_HEADER:
        return None
    pairs = (map(text_in, cells[:2]) for cells in rows[1 : MOST_MAPPINGS + 2])
    return ["=".join(pair) for pair in pairs]


def _quoted(names: list[str]) -> str:
    return listing((f'"{name}"' for name in names), len(names), 10)
