"""Making one table of items from several: joining by item or by machine, and matrices of rates."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lotcycle.planning.wording import note
from lotcycle.progress import checkpoint
from lotcycle.reading.requests import ReadOptions, check_products
from lotcycle.reading.sheets.columns import TARGETS, field_given_by
from lotcycle.reading.sheets.grid import (
    Grid,
    Marks,
    check_cells,
    is_empty,
    is_number,
    text_in,
)
from lotcycle.reading.sheets.tables.layout import SheetLayout
from lotcycle.reading.sheets.tables.machines import machine_in
from lotcycle.reading.sheets.tables.records import CodedCells, Records, is_no_item
from lotcycle.reading.sheets.tables.table import SheetTable, TableFinder, own_text
from lotcycle.reading.sheets.vocabulary.dates import SwappableDateError, spans_in
from lotcycle.reading.sheets.vocabulary.headings import IGNORE, meaning_of
from lotcycle.reading.sheets.vocabulary.words import ItemNames, is_total, name_key
from lotcycle.reading.values import shown, shown_list
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import FieldError
from lotcycle.schemas.limits import Limits

_RATES = ("production_rate", "run_time")
#: What a line is called for short, as in L1 or WC-20.
_SHORT_NAME = re.compile(r"(?:L|M|WC)[-_ ]?[0-9]{1,4}", re.IGNORECASE)
#: What a matrix has where a machine cannot make a product.
_CANNOT = ("", "0", "-", "\u2013", "x", "n/a")
_UNIT = re.compile(r"(.*?) *([(\[].*)?", re.DOTALL)


class _Addition(NamedTuple):
    """The cells that one row gains, and where they stand in their own sheet."""

    row: int
    places: Sequence[int]
    cells: list[Any]


class JoinedGrid(Grid):
    """A sheet with further columns from another. Messages name a cell where it really is."""

    def __init__(self, left: Grid, right: Grid, width: int, *, names_machines: bool) -> None:
        super().__init__(left.name, file=left.file)
        self.left, self.right, self._width = left, right, width
        #: Whether the other sheet is a routing, which says what is made where.
        self.names_machines = names_machines
        #: For each row here, its number in the left sheet and what was added to it.
        self.origins: dict[int, tuple[int, _Addition | None]] = {}
        self.header: _Addition | None = None

    def column_name(self, column: int) -> str:
        """A column as its own sheet shows it."""
        if column < self._width or self.header is None:
            return self.left.column_name(column)
        own = self.right.column_name(self.header.places[column - self._width])
        return own if self.right is self.left else f"{own} of {self.right.label}"

    def row_names(self, rows: Sequence[int], labels: Sequence[str] = ()) -> str:
        """The rows as the left sheet numbers them."""
        return self.left.row_names([self.origins.get(row, (row,))[0] for row in rows], labels)

    def error(self, row: int, column: int | None, message: str, pointer: str = "") -> FieldError:
        """An error at the cell in its own sheet."""
        own, added = self.origins.get(row, (row, None))
        if column is None or column < self._width:
            return self.left.error(own, column, message, pointer)
        if added is None:
            return self.left.error(
                own, None, f"{message} {self.right.label} has no row for it.", pointer
            )
        return self.right.error(added.row, added.places[column - self._width], message, pointer)

    def source_of(self, column: int) -> str | None:
        """The file that a column comes from."""
        return self.left.source_of(column) if column < self._width else self.right.file

    def unmatched(self, rows: list[int]) -> Iterator[tuple["JoinedGrid", list[int]]]:
        """Each join that added nothing to some of these rows, with those rows."""
        if isinstance(self.left, JoinedGrid):
            for join, own in self.left.unmatched([self.origins[row][0] for row in rows]):
                lacking = set(own)
                yield join, [row for row in rows if self.origins[row][0] in lacking]
        if found := [row for row in rows if self.origins[row][1] is None]:
            yield self, found


class Joiner:
    """Widens a table of items, and notes the rows of other tables that match nothing."""

    def __init__(self, table: SheetTable, finder: TableFinder, limits: Limits) -> None:
        self.table, self._finder, self._limits = table, finder, limits
        self.notes: list[Note] = []

    def names(self) -> ItemNames:
        """All that the rows may be called, before it is settled which column has the names."""
        places = self._key_places(self.table)
        return ItemNames(text for place in places for text in _texts(self.table, place))

    def targets(self, table: SheetTable) -> dict[int, str]:
        """The columns whose headings are known, each with its likeliest meaning."""
        found = enumerate(map(self._finder.targets_of, table.headings))
        return {
            at: each[0]
            for at, each in found
            if each and each[0] in TARGETS and at not in table.taken
        }

    def lacking(self, other: SheetTable) -> dict[int, str]:
        """The columns of another table that give what the items have no column for."""
        own = set(map(field_given_by, self.targets(self.table).values())) | {"name", "machine"}
        return {
            at: name for at, name in self.targets(other).items() if field_given_by(name) not in own
        }

    def machine_place(self, table: SheetTable) -> int | None:
        """Where a table names machines."""
        found = enumerate(map(self._finder.targets_of, table.headings))
        return next((at for at, targets in found if targets == ("machine",)), None)

    def is_of_machines(self, table: SheetTable) -> bool:
        """Whether a table has figures for machines, such as their hours, and names no item."""
        has_figures = any(TARGETS[name].kind != "text" for name in self.targets(table).values())
        return has_figures and self.machine_place(table) is not None and not self.keys(table)

    def machine_keys(self, table: SheetTable) -> set[str]:
        """The machines that such a table names."""
        return set(map(name_key, _texts(table, self.machine_place(table) or 0)))

    def keys(self, other: SheetTable) -> tuple[int, int] | None:
        """The items' column and the other table's that have the most names in common."""
        best, found = (False, False, 0), None
        for left, right in product(self._key_places(self.table), self._key_places(other)):
            checkpoint()
            names, texts = ItemNames(_texts(self.table, left)), _texts(other, right)
            count = len(set(map(names.find, texts)) - {None})
            are_names = (
                self.targets(self.table).get(left) == self.targets(other).get(right) == "name"
            )
            numbers_rows = texts[:3] == ["1", "2", "3"][: len(texts)]
            if count and (merit := (are_names, not numbers_rows, count)) > best:
                best, found = merit, (left, right)
        return found

    def join(self, other: SheetTable, keys: tuple[int, int], *, only_lacking: bool) -> None:
        """Add a table's columns. An item gets a row for each of its machines there."""
        table, pairs = self.table, [keys]
        left, right = self.machine_place(table), self.machine_place(other)
        if left is not None and right is not None and keys != (left, right):
            pairs.append((left, right))
        names = [ItemNames(_texts(table, place)) for place, _ in pairs]
        unwanted = {place for _, place in pairs} | other.taken
        if only_lacking:  # the items' own columns win over those of a sheet that nobody asked for
            lacking = self.lacking(other)
            known = self.targets(other).items()
            unwanted |= {at for at, name in known if TARGETS[name].range and at not in lacking}
        places = [place for place in range(len(other.headings)) if place not in unwanted]
        adds_machines = right is not None and left is None
        found, strangers = dict[tuple[Any, ...], dict[str, _Addition]](), dict[str, None]()
        for row in other.body:
            checkpoint()
            texts = [text_in(other.grid.cell(row, place)) for _, place in pairs]
            key = tuple(each.find(text) for each, text in zip(names, texts, strict=True))
            cells = [other.grid.cell(row, place) for place in places]
            if None in key:
                is_item = texts[0] and not is_no_item(texts[0], other.heading(keys[1]))
                if is_item and not all(map(is_empty, cells)):
                    strangers[" on ".join(texts)] = None
                continue
            _check_width(other, row)
            machine = name_key(text_in(other.grid.cell(row, right))) if adds_machines else ""
            first = found.setdefault(key, {}).setdefault(machine, _Addition(row, places, cells))
            self._check_same(other, first, _Addition(row, places, cells), texts[0])
        additions = {}
        for row in table.body:
            own = (
                each.find(text_in(table.grid.cell(row, at)))
                for each, (at, _) in zip(names, pairs, strict=True)
            )
            additions[row] = list(found.get(tuple(own), {}).values())
        header = _Addition(other.header_rows[0], places, [other.heading(at) for at in places])
        units = [other.unit(place) for place in places]
        self.table = _widened(
            table, other.grid, header, units, additions, self._limits, adds_machines
        )
        if strangers:
            message = f"These are not among the items, and were left out: {shown_list(strangers)}."
            self.notes.append(note("unmatched", f"{other.grid.label}: {message}", []))

    def by_machine(
        self, table: SheetTable, machines: Collection[str], *, is_given: bool = False
    ) -> SheetTable:
        """A matrix of products by machines as a row for each pair. Any other table as it is.

        `machines` are the keys of those that another table names. If the caller gave the table to
        be joined, and it has no known figure, all its columns of numbers are machines.
        """
        known, said = self.targets(table), _rate_heading(table)
        if said and list(known) == [0] and TARGETS[known[0]].range:  # a corner, above the names
            table, known = table._replace(headings=["Item", *table.headings[1:]]), {0: "name"}
        has_rate = not set(_RATES).isdisjoint([*known.values(), *self.targets(self.table).values()])
        if has_rate or self.machine_place(table) is not None:
            return table
        is_all = bool(said or is_given) and not any(TARGETS[name].range for name in known.values())
        rate = said or "Production rate"
        # For each machine, the place of each of its figures.
        columns: dict[str, dict[str, int]] = {}
        for place, heading in enumerate(table.headings):
            is_free = place not in table.taken and not self._finder.mapping(heading)
            parts = _machine_and_figure(heading, machines, is_any=is_all and place > 0)
            if parts and is_free and known.get(place) in (None, "machine", *_RATES):
                machine, figure = parts
                if figure.startswith(("(", "[")):  # only a unit
                    figure = f"{rate.partition('(')[0]} {figure}"
                columns.setdefault(machine, {})[figure or rate] = place
        return self._row_for_each(table, columns) if len(columns) > 1 else table

    def _row_for_each(self, table: SheetTable, columns: dict[str, dict[str, int]]) -> SheetTable:
        figures = list(dict.fromkeys(figure for own in columns.values() for figure in own))
        additions: dict[int, list[_Addition]] = {row: [] for row in table.body}
        for row, (machine, own) in product(table.body, columns.items()):
            first = next(iter(own.values()))
            cells = [table.grid.cell(row, own.get(figure)) for figure in figures]
            is_sum = any(is_total(text_in(cell)) for cell in table.grid.rows[row][:2])
            if not is_sum and text_in(table.grid.cell(row, first)).lower() not in _CANNOT:
                places = [first, *(own.get(figure, first) for figure in figures)]
                additions[row].append(_Addition(row, places, [machine, *cells]))
        taken = {place for own in columns.values() for place in own.values()}
        firsts = [
            next(own[figure] for own in columns.values() if figure in own) for figure in figures
        ]
        header = _Addition(table.header_rows[0], [max(taken), *firsts], ["Machine", *figures])
        units = ["", *map(table.unit, firsts)]
        narrowed = table._replace(taken=table.taken | taken)
        return _widened(narrowed, table.grid, header, units, additions, self._limits, False)

    def _key_places(self, table: SheetTable) -> list[int]:
        found = {
            at: name for at, name in self.targets(table).items() if name in ("name", "description")
        }
        unknown = (
            at
            for at, text in enumerate(table.headings[:5])
            if not self._finder.targets_of(text) and at not in table.taken
        )
        return sorted(found, key=lambda at: found[at] != "name")[:5] or list(unknown)

    def _check_same(self, other: SheetTable, first: _Addition, again: _Addition, name: str) -> None:
        """A row may be repeated, but not with other figures."""
        for place, one, two in zip(first.places, first.cells, again.cells, strict=True):
            is_read = (*self._finder.targets_of(other.heading(place)), "")[0] in TARGETS
            if (
                one != two
                and (is_read or self._finder.mapping(other.heading(place)))
                and (is_number(one) or is_number(two))
            ):
                message = (
                    f"{shown(name)} has another figure in {other.grid.row_names([first.row])}. "
                    "Keep one row for each item and machine."
                )
                raise other.grid.refusal(again.row, place, message)


def _texts(table: SheetTable, place: int) -> list[str]:
    return [text for row in table.body if (text := text_in(table.grid.cell(row, place)))]


def _check_width(table: SheetTable, row: int) -> None:
    cells, width = table.grid.rows[row], len(table.headings)
    if table.grid.separator and not table.grid.transposed and not all(map(is_empty, cells[width:])):
        raise table.grid.too_wide(row, len(cells), width)


def _widened(
    table: SheetTable,
    right: Grid,
    header: _Addition,
    units: list[str],
    additions: dict[int, list[_Addition]],
    limits: Limits,
    names_machines: bool,
) -> SheetTable:
    """The table with cells added to its rows. A row with several additions is repeated for each."""
    left = table.grid
    width = max(len(table.headings), *map(len, left.rows.values()))
    check_cells(sum(map(len, additions.values())) * (width + len(header.cells)), limits)
    grid = JoinedGrid(left, right, width, names_machines=names_machines)
    grid.header, shift, numbers = header, 0, dict[int, list[int]]()
    for row, cells in left.rows.items():
        checkpoint()
        own: Sequence[_Addition | None] = additions.get(row) or (None,)
        numbers[row] = list(range(row + shift, row + shift + len(own)))
        shift += len(own) - 1
        for number, added in zip(numbers[row], own, strict=True):
            if added:
                _check_width(table, row)
            grid.rows[number] = (
                [*cells, *[""] * (width - len(cells)), *added.cells] if added else cells
            )
            grid.origins[number] = (row, header if row in table.header_rows else added)
    marks = left.marks
    grid.marks = Marks(
        {number for row in marks.hidden_rows for number in numbers.get(row, ())},
        {
            number: level
            for row, level in marks.outline_levels.items()
            for number in numbers.get(row, ())
        },
        {number for row in marks.totals_rows for number in numbers.get(row, ())},
        {(number, at) for row, at in marks.sums_of_column for number in numbers.get(row, ())},
    )
    return table._replace(
        grid=grid,
        headings=[*map(table.heading, range(width)), *header.cells],
        units=[*map(table.unit, range(width)), *units],
        body=[number for row in table.body for number in numbers[row]],
    )


def _rate_heading(table: SheetTable) -> str | None:
    """What the corner, a title or the name of a matrix says of its rates, such as "pcs/h"."""
    grid = table.grid
    titles = [
        " ".join(map(own_text, cells[:10]))
        for row, cells in grid.rows.items()
        if row < table.header_rows[0]
    ]
    file = grid.file_name.partition(".")[0]
    found = None
    for text in (table.heading(0), *titles[::-1], grid.name or "", file):
        for part in (text, *re.split(r"[,:;\\()\[\]]| - ", text)):
            part = re.sub(r"(?i)\b(rate|speed|time)s\b", r"\1", part)
            meaning = meaning_of(part)
            if meaning and not meaning.doubtful and not set(_RATES).isdisjoint(meaning.targets):
                if meaning.targets[0] == "demand":  # "Units per year" could be either elsewhere
                    return f"Production rate ({part})"
                if meaning.unit.time or meaning.targets[0] == "run_time":
                    return part.strip() if meaning.known else "Run time"
                found = "Production rate"
    return found


def _machine_and_figure(
    heading: str, machines: Collection[str], *, is_any: bool
) -> tuple[str, str] | None:
    """Split a heading such as "Line 1", "L1 (pcs/h)" or "Setup time Press 2"."""
    text, unit = _UNIT.fullmatch(heading).groups("")  # type: ignore[union-attr]
    words = text.replace("_", " ").split()[:8]

    def is_machine(name: str) -> bool:
        return bool(
            name_key(name) in machines or _SHORT_NAME.fullmatch(name) or machine_in(name) == name
        )

    for cut in range(1, len(words)):
        first, last = " ".join(words[:cut]), " ".join(words[cut:])
        for name, figure in ((first, last), (last, first)):
            meaning = meaning_of(f"{figure} {unit}")
            if (
                meaning
                and not meaning.doubtful
                and meaning.targets[0] in TARGETS
                and TARGETS[meaning.targets[0]].range
                and is_machine(name)
            ):
                if meaning.targets[0] == "production_rate" and not meaning.known:
                    figure = "Production rate"  # beside a machine's name, "Rate" can be no other
                return name, f"{figure} {unit}".strip()
    is_named = is_machine(text) or is_machine(" ".join(words))
    if text and (is_named or (is_any and not meaning_of(heading) and not is_total(text))):
        return text, unit
    return None


def one_row_an_item(
    records: Records, table: SheetTable, options: ReadOptions
) -> tuple[SheetTable, list[Note]]:
    """Of a table with a row for each item and date, each item's latest row that has its figures."""
    name, headings = records.name_place() or 0, records.headings
    when, length = records.date_places() or (0, "")
    kept = {name, *records.places("", IGNORE, "name", "description", "machine", "stock")}
    kept -= set(np.atleast_1d(when).tolist())
    if name not in kept:
        raise records.lacks("the items' names", "name")
    cells = CodedCells(records, [when, *kept], options.limits)
    try:
        spans = spans_in(cells.distinct[when], options.date_order, length)
    except SwappableDateError:  # it is asked about when the demand is read
        spans = spans_in(cells.distinct[when], "dmy", length)
    days = np.array([span.first_day if span else 0 for span in spans])[cells.codes[when]]
    keys = cells.groups([name, *records.places("machine")[:1]])
    is_item = ~cells.each(name, lambda cell: is_empty(cell) or is_no_item(cell, headings[name]))
    is_item &= np.isin(keys, keys[days > 0])
    filled = {at: ~cells.each(at, is_empty) for at in kept if records.figure(at)}
    ranked = np.lexsort((days, sum(filled.values(), 0 * days), keys))
    latest = np.zeros(len(keys), int)
    latest[keys[ranked]] = ranked
    firsts = np.sort(is_item.nonzero()[0][np.unique(keys[is_item], return_index=True)[1]])
    check_products(len(firsts), options.limits)
    # An item keeps the place of its first row, since that is the order of production.
    grid = JoinedGrid(table.grid, table.grid, len(headings), names_machines=False)
    grid.rows = {n: row for n, row in table.grid.rows.items() if n <= table.header_rows[-1]}
    for first, index in zip(cells.rows[firsts].tolist(), latest[keys[firsts]], strict=True):
        grid.rows[first] = [
            cells.cell(index, at) if at in kept else "" for at in range(len(headings))
        ]
        grid.origins[first] = (int(cells.rows[index]), _Addition(0, [], []))
    varying = [
        shown(headings[at])
        for at, is_filled in sorted(filled.items())
        if (is_item & is_filled & (cells.codes[at] != cells.codes[at][latest[keys]])).any()
    ]
    message = f"An item's rows differ in {', '.join(varying[:10])}. Its latest row counts."
    taken, body = frozenset(range(len(headings))) - kept, cells.rows[firsts].tolist()
    notes = [note("value_assumed", message, [])] if varying else []
    return table._replace(grid=grid, body=body, taken=taken), notes


def without_unrouted(layout: SheetLayout, rows: list[int]) -> list[int]:
    """Warn of the items that a joined table has no row for. One with no routing is not made."""
    grid, name, left_out = layout.grid, layout.place_of("name"), set[int]()
    for join, lacking in grid.unmatched(rows) if isinstance(grid, JoinedGrid) else ():
        named = {
            row: text for row in lacking if not is_total(text := text_in(grid.cell(row, name)))
        }
        names = list(dict.fromkeys(filter(None, named.values())))
        if names and join.right is not join.left:
            left_out.update(named if join.names_machines else ())
            effect = ", so no machine makes them and they were left out" * join.names_machines
            each = shown_list(names)
            layout.assume("unmatched", f"{join.right.label} has no row for these{effect}: {each}.")
    return [row for row in rows if row not in left_out]
