"""Changeover rules from sheets: lists of rules, or matrices with "from" down the side."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, islice, product
from typing import Any, NamedTuple

from lotcycle.planning.wording import note
from lotcycle.progress import checkpoint
from lotcycle.reading.number_text import DecimalMark, dash_in
from lotcycle.reading.requests import ReadOptions, check_changeovers
from lotcycle.reading.sheets.columns import TARGETS
from lotcycle.reading.sheets.figures.conversion import (
    Converter,
    UnclearTimeError,
    rounded,
)
from lotcycle.reading.sheets.grid import (
    Grid,
    decimal_mark_of,
    is_empty,
    is_filled,
    is_number,
    text_in,
)
from lotcycle.reading.sheets.vocabulary.headings import ColumnMapping, meaning_of
from lotcycle.reading.sheets.vocabulary.words import (
    LONGEST_HEADING,
    Unit,
    data,
    key_of,
    keys_of,
    meanings,
    unit_in,
    unit_of,
    words_of,
)
from lotcycle.reading.values import UnreadableError, shown, shown_list
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.fields import Range
from lotcycle.schemas.shapes import squashed

_HEADER_DEPTH = 20
_BRACKETS = re.compile(r"[(\[]([^)\]]+)")
#: Whether a text is a name or a family of the items, or * for any.
IsLabel = Callable[[str], bool]
Mappings = dict[str, ColumnMapping]


class Entry(NamedTuple):
    """One filled cell: what it says about the change from one label to another."""

    source: str
    target: str
    #: "time", "cost" or "forbidden"; "" in a matrix that does not say what it holds.
    kind: str
    unit: Unit
    row: int
    column: int
    #: The machine that it is for, if a list says so.
    machine: str = ""


def is_named_for_changeovers(name: str) -> bool:
    """Whether a sheet's name says that it holds changeovers."""
    words = data("words")["changeovers"]["sheet"]
    return any(key in key_of(name) for word in words for key in keys_of(word))


def entries_in(
    grid: Grid, is_label: IsLabel, ignore: Callable[[str], None], mappings: Mappings
) -> Iterator[Entry] | None:
    """The cells of a list or of matrices, or None if the sheet has neither.

    `ignore` is told of each column not read.
    """
    if header := _list_header(grid, mappings):
        return _list_entries(grid, *header, ignore)
    headers = [n for n in islice(grid.rows, _HEADER_DEPTH) if _labels_across(grid, n, is_label)]
    return _matrix_entries(grid, is_label, ignore) if headers else None


def is_headed_for_changeovers(grid: Grid, mappings: Mappings) -> bool:
    """Whether a sheet has the header of a list of rules, or a corner such as "From / To"."""
    corners = (cell for cells in islice(grid.rows.values(), _HEADER_DEPTH) for cell in cells[:2])
    short = (text for text in map(text_in, corners) if not any(map(str.isdigit, text)))
    return any(map(_is_corner, short)) or _list_header(grid, mappings) is not None


def _list_header(
    grid: Grid, mappings: Mappings
) -> tuple[int, list[tuple[str, Unit | None]]] | None:
    """The row of a list's headings, and what each of them is."""
    for number, cells in islice(grid.rows.items(), _HEADER_DEPTH):
        texts = ["" if is_number(cell) else text_in(cell) for cell in cells[:50]]
        kinds = [_as_mapped(text, mappings) or _kind_and_unit(text) for text in texts]
        named = {kind for kind, _ in kinds}
        is_list = {"from", "to"} <= named and named & {"time", "cost", "forbidden"}
        if is_list and not _is_corner(texts[0]):
            is_ledger = any(key_of(text) in ("qty", "date", "qtydone") for text in texts)
            return None if is_ledger else (number, kinds)
    return None


def _as_mapped(text: str, mappings: Mappings) -> tuple[str, Unit | None] | None:
    if not (mapping := mappings.get(squashed(text))):
        return None
    kind, unit = mapping.meaning.targets[0].removeprefix("setup_"), mapping.meaning.unit
    if kind in ("from", "to", "time", "cost", "forbidden", "machine"):
        return kind, unit if unit.parts else _unit_within(text) or Unit()
    return ("", Unit()) if kind == "ignore" else None


def _kind_and_unit(text: str) -> tuple[str, Unit | None]:
    """What a heading or a title says that figures are, with None for a unit that is not known."""
    known = meanings("changeovers")
    if known.get(key_of(text)) in ("from", "to", "forbidden"):
        return known[key_of(text)], Unit()
    ends = [known.get(word) for word in words_of(text) if word not in meanings("beside_ends")]
    if ends in (["from"], ["to"]):  # such as from_sku or "Next product"
        return ends[0] or "", Unit()
    meaning = meaning_of(text)
    if meaning and meaning.known == "machine":
        return "machine", Unit()
    kinds, unit = set(map(known.get, words_of(text))) & {"time", "cost"}, _unit_within(text)
    if unit and unit.telling:
        kinds.add("cost" if "money" in unit.parts else "time")
    return next(iter(kinds)) or "" if len(kinds) == 1 else "", unit


def _unit_within(text: str) -> Unit | None:
    """A unit in brackets or among other words. None if the brackets hold an unknown one."""
    if brackets := _BRACKETS.search(text[:LONGEST_HEADING]):
        unit, inside = unit_in(brackets[1]), words_of(brackets[1])
        if unit or not set(map(meanings("changeovers").get, inside)) & {"from", "time", "cost"}:
            return unit
    words = words_of(text)
    for start in range(len(words)):
        for end in range(min(len(words), start + 4), start, -1):
            # One letter in a longer text, as in "Line S times", is no unit.
            is_letter = len("".join(words[start:end])) == 1 and words[start].isalpha()
            unit = None if is_letter and start < len(words) - 1 else unit_of(words[start:end])
            if unit and unit.telling:
                return replace(unit, parts=unit.parts - {"event"})  # as in changeover_min
    return Unit()


def _list_entries(
    grid: Grid, header: int, kinds: list[tuple[str, Unit | None]], ignore: Callable[[str], None]
) -> Iterator[Entry]:
    places: dict[str, int] = {}
    for place, (kind, unit) in enumerate(kinds):
        if kind in places:
            raise grid.refusal(header, place, f'There are two columns for "{kind}". Keep one.')
        if kind:
            places[kind] = place
            _check_unit(grid, header, place, unit)
        elif is_filled(grid.cell(header, place)):
            ignore(text_in(grid.cell(header, place)))
    width = len(grid.rows[header])
    for number, cells in grid.rows.items():
        checkpoint()
        if number <= header or cells == grid.rows[header]:
            continue
        if grid.separator and not all(map(is_empty, cells[width:])):
            raise grid.refusal(
                number, width, "The row is longer than the header. Check its quotes."
            )
        ends = [_label(grid.cell(number, places[end])) for end in ("from", "to")]
        machine = text_in(grid.cell(number, places.get("machine")))
        filled = [
            k
            for k in ("time", "cost", "forbidden")
            if not is_empty(grid.cell(number, places.get(k)))
        ]
        if filled and not all(end.strip() for end in ends):
            blank = places["to" if ends[0].strip() else "from"]
            raise grid.refusal(number, blank, "Fill in a name, a family, or * for any.")
        for kind in filled:
            unit = kinds[places[kind]][1] or Unit()
            yield Entry(ends[0], ends[1], kind, unit, number, places[kind], machine)


def _is_corner(text: str) -> bool:
    return {"from", "to"} <= set(map(meanings("changeovers").get, words_of(text)))


def _labels_across(grid: Grid, number: int, is_label: IsLabel) -> dict[int, str]:
    """The labels of a matrix's columns, if a row is its header."""
    cells = {at: _label(cell) for at, cell in enumerate(grid.rows[number]) if is_filled(cell)}
    first = min(cells, default=0)
    corner = cells.get(first, "").strip()
    if cells and not is_label(corner):
        del cells[first]
    elif first == 0:  # a label on the side, so a row of figures
        return {}
    unknown = [text for text in cells.values() if not is_label(text)]
    if any(map(is_number, unknown)) and 2 * len(unknown) > len(cells):
        return {}
    known = len(cells) - len(unknown)
    return cells if known > 1 or known >= len(unknown) or _is_corner(corner) else {}


def _matrix_entries(
    grid: Grid, is_label: IsLabel, ignore: Callable[[str], None]
) -> Iterator[Entry]:
    """A sheet may hold several matrices, each under its own title and after an empty row."""
    across: dict[int, str] = {}
    remarks = set[int]()
    titles, kind, unit, turned = list[str](), "", Unit(), False
    for number, cells in grid.rows.items():
        checkpoint()
        fresh = not across or titles or number - 1 not in grid.rows
        if fresh and (header := _labels_across(grid, number, is_label)):
            side, remarks = min(header) - 1, _remarks_in(grid, number, header, is_label)
            for column in remarks & header.keys():
                ignore(header[column])
            across = header
            corner = " ".join(text_in(cell) for cell in cells[: side + 1])
            kind, unit = _what_it_holds(
                grid, number, side, [corner, *titles[::-1], grid.name or ""]
            )
            titles, turned = [], _has_from_on_top(grid, number, across)
        elif not across or not any(is_filled(cell) for cell in cells[min(across) :]):
            texts = " ".join(text_in(cell) for cell in cells[:20] if is_filled(cell))
            titles += [] if is_label(texts) else [texts]
        else:
            titles, source = [], _label(grid.cell(number, side))
            for column, cell in enumerate(cells):
                if column <= side or column in remarks or is_empty(cell):
                    continue
                if column not in across or not source.strip():
                    raise grid.refusal(number, column, "The cell has no label above or beside it.")
                start, end = (across[column], source) if turned else (source, across[column])
                yield Entry(start, end, kind, unit, number, column)


def _remarks_in(grid: Grid, header: int, across: dict[int, str], is_label: IsLabel) -> set[int]:
    """The columns of a matrix that are headed by no item, and hold words or are called notes."""
    rows = [grid.rows.get(header + step, []) for step in range(1, min(len(across), 200) + 1)]
    found = set()
    for column in range(min(across), max(map(len, [grid.rows[header], *rows]))):
        heading = across.get(column, "")
        if heading and is_label(heading):
            continue
        texts = [
            text_in(row[column]) for row in rows if column < len(row) and is_filled(row[column])
        ]
        words = [
            text
            for text in texts
            if not is_number(text) and len(text) > 3 and key_of(text) not in meanings("changeovers")
        ]
        meaning = meaning_of(heading)
        if (words and not any(map(is_number, texts))) or (meaning and meaning.known == "ignore"):
            found.add(column)
    return found


def _has_from_on_top(grid: Grid, header: int, across: dict[int, str]) -> bool:
    """Whether "From" stands above the labels of the columns, or "To" beside those of the rows."""
    side, rows = min(across) - 1, range(header + 1, header + 1 + len(across))
    above = [grid.cell(header - 1, column) for column in across]
    beside = [grid.cell(row, side - 1) for row in rows] if side > 0 else []
    top, left = (
        {meanings("changeovers").get(key_of(text_in(cell))) for cell in cells if is_filled(cell)}
        for cells in (above, beside)
    )
    return top == {"from"} or left == {"to"}


def _what_it_holds(grid: Grid, row: int, side: int, texts: list[str]) -> tuple[str, Unit]:
    """From the corner, the titles and the sheet's name, the nearest first."""
    ends = [meanings("changeovers").get(word) for word in words_of(texts[0])]
    if [end for end in ends if end in ("from", "to")][:2] == ["to", "from"]:
        message = (
            'It is unclear which way this runs. Put "from" down the side and write from \\ to.'
        )
        raise grid.refusal(row, side, message)
    said = [_kind_and_unit(text) for text in texts[:5] + texts[-1:]]
    _check_unit(grid, row, side, said[0][1])
    kind = next((kind for kind, _ in said if kind in ("time", "cost")), "")
    return kind, next((u for k, u in said if k == kind and u and u.telling), Unit())


def _check_unit(grid: Grid, row: int, column: int, unit: Unit | None) -> None:
    if unit is None:
        raise grid.refusal(row, column, "The unit is not known. Write one such as (min) or (EUR).")


def _label(cell: Any) -> str:
    """Its spaces are kept, as they may tell two names apart."""
    return cell if isinstance(cell, str) else text_in(cell)


_TARGETS = {"time": TARGETS["setup_time"], "cost": TARGETS["setup_cost"]}
_NO_KIND = (
    "The matrix does not say what it holds. Write time with its unit in the corner, as in "
    "from \\ to: time (min), or write cost there."
)


class Rules:
    """The rules of all changeover sheets. `labels` are the names and families of all items."""

    def __init__(
        self,
        labels: Collection[str],
        converter: Converter,
        options: ReadOptions,
        mappings: Mappings,
    ) -> None:
        self._mappings = mappings
        self._labels, self._converter, self._limits = labels, converter, options.limits
        self._decimal = options.decimal
        counts = Counter(map(_folded, labels))
        self._by_folded = {_folded(each): each for each in labels if counts[_folded(each)] == 1}
        #: By machine, "from" and "to": the rule, and the sheet and cell that first gave it.
        self._rules: dict[tuple[str, str, str], tuple[dict[str, Any], Grid, Entry]] = {}
        self._notes: dict[str, str] = {}

    def add(self, grid: Grid, *, expected: bool, decimal: DecimalMark | None) -> bool:
        """Read a sheet, and say whether it held a list or a matrix.

        Where none is `expected`, a table that is not between items is some other table. `decimal`
        is the mark of the items, if they are in the same file.
        """
        ignored: list[str] = []
        entries = entries_in(grid, self._is_label, ignored.append, self._mappings)
        if entries is not None and not expected:
            entries = self._if_between_items(entries, is_named_for_changeovers(grid.name or ""))
        if entries is None:
            return False
        found = list(entries)
        own = decimal_mark_of(grid.cell(entry.row, entry.column) for entry in found)
        self._converter.numbers.decimal = self._decimal or own or decimal
        for entry in found:
            checkpoint()
            try:
                self._add_entry(grid, entry)
            except UnreadableError as error:
                raise grid.refusal(entry.row, entry.column, str(error)) from None
            except UnclearTimeError as error:
                located = grid.error(entry.row, entry.column, self._converter.time_question(error))
                update = {"parameter": "machine_time_per_period"}
                raise InputError.of([located.model_copy(update=update)]) from None
        if ignored:
            names = shown_list(ignored)
            self._notes[f"Ignored in the changeovers: {names}."] = "unknown_column"
        return True

    def price_times(self, rate: float) -> None:
        """Give each rule that has only a time the cost of that time."""
        for rule, _, _ in self._rules.values():
            if "time" in rule:
                rule.setdefault("cost", rounded(rule["time"] * rate))

    def __len__(self) -> int:
        return len(self._rules)

    def warnings(self) -> list[Note]:
        """What was ignored or assumed."""
        return [note(code, message, []) for message, code in self._notes.items()]

    def by_machine(self, labels: dict[str, set[str]]) -> dict[str, "MachineRules"]:
        """Each machine's rules: all but those that name another machine or only its items."""
        found = {machine: MachineRules() for machine in labels}
        owners: dict[str, set[str]] = {}
        for machine, own in labels.items():
            for label in own:
                owners.setdefault(label, set()).add(machine)
        keys, count = {key_of(machine): machine for machine in labels}, 0
        for (named, source, target), (rule, grid, entry) in self._rules.items():
            known = [owners.get(end, set()) for end in (source, target) if end in self._labels]
            machines = set.intersection(*known) if known else set(labels)
            if named and any(keys):
                machines = machines & {keys.get(named)}
            count += len(machines)
            check_changeovers(count, self._limits)
            for machine in machines:
                found[machine].add(rule, grid, entry)
        return found

    def _if_between_items(self, entries: Iterator[Entry], likely: bool) -> Iterator[Entry] | None:
        try:
            first = list(islice(entries, 10))
        except InputError:
            if likely:
                raise
            return None
        between = (self._is_label(each.source) and self._is_label(each.target) for each in first)
        return chain(first, entries) if any(between) or (likely and not first) else None

    def _is_label(self, text: str) -> bool:
        return self._label(text) in self._labels or text.strip() == "*"

    def _label(self, text: str) -> str:
        """The name or family that a text is, but for its case or the spaces around it."""
        if text in self._labels:
            return text
        return self._by_folded.get(_folded(text), text.strip())

    def _add_entry(self, grid: Grid, entry: Entry) -> None:
        source, target = self._label(entry.source), self._label(entry.target)
        cell = grid.cell(entry.row, entry.column)
        name, value = self._meaning(cell, entry, source == target)
        if name is None:
            return
        key = (key_of(entry.machine) if entry.machine else "", source, target)
        rule, _, _ = self._rules.setdefault(key, ({"from": source, "to": target}, grid, entry))
        if name in rule and not (name == "forbidden" and rule[name] == value):
            raise UnreadableError(
                f"The change from {shown(source)} to {shown(target)} is given twice. Keep one."
            )
        rule[name] = value
        if len(self._rules) > self._limits.max_changeovers:
            check_changeovers(len(self._rules), self._limits)

    def _meaning(self, cell: Any, entry: Entry, on_diagonal: bool) -> tuple[str | None, Any]:
        """The field that a cell sets and its value, or None where it stands for no rule."""
        is_figure = type(cell) is float or (type(cell) is str and cell[-1:].isdigit())
        text = "" if is_figure and entry.kind != "forbidden" else text_in(cell)
        word = meanings("changeovers").get(key_of(text)) if text else None
        if entry.kind == "forbidden":
            if word not in ("yes", "no", "forbidden"):
                raise UnreadableError(f"{shown(text)} is not known. Write yes, or leave it empty.")
            return "forbidden", word != "no"
        if on_diagonal and (text.lower() in ("x", "n/a") or dash_in(text) == "bare"):
            self._notes["An x or a dash on a matrix's diagonal was read as no rule."] = (
                "rule_assumed"
            )
            return None, None
        if word == "forbidden" or text.lower() in ("x", "no", "∞"):
            return "forbidden", True
        if text and dash_in(text) == "bare":
            raise UnreadableError(
                "A dash is unclear here. Write 0 for free, x for forbidden, or nothing."
            )
        if not entry.kind:
            raise UnreadableError(_NO_KIND)
        target = _TARGETS[entry.kind]
        if not target.takes(entry.unit):
            raise UnreadableError(f"{entry.unit} is no unit of a changeover's {entry.kind}.")
        value, unit = self._converter.read(cell, target, entry.unit)
        if entry.kind == "time" and unit.time is None:
            words = self._converter.unit_words(target)
            self._notes[f"The changeover times have no unit, so they were read {words}."] = (
                "unit_assumed"
            )
        return entry.kind, self._converter.numbers.read(value, target.range or Range())


class MachineRules:
    """One system's rules, and where each came from."""

    def __init__(self) -> None:
        self.rules: list[dict[str, Any]] = []
        self._sources: list[tuple[Grid, Entry]] = []

    def add(self, rule: dict[str, Any], grid: Grid, entry: Entry) -> None:
        """Take one more rule."""
        self.rules.append(rule)
        self._sources.append((grid, entry))

    def uncovered(self, items: list[dict[str, Any]], names: list[str]) -> tuple[str, str] | None:
        """A change between two items for which no rule gives a cost, if there is one."""
        priced = {(r["from"], r["to"]) for r in self.rules if "cost" in r or r.get("forbidden")}
        for rule in self.rules:
            if (rule["from"], rule["to"]) not in priced:
                return rule["from"], rule["to"]
        labels = [(name, item.get("family"), "*") for name, item in zip(names, items, strict=True)]
        sources = [own for own in labels if not any((end, "*") in priced for end in own)]
        targets = [own for own in labels if not any(("*", end) in priced for end in own)]
        for source, target in product(sources, targets):
            checkpoint()
            if (source is not target or not labels[1:]) and priced.isdisjoint(
                product(source, target)
            ):
                return source[0], target[0]
        return None

    def located(self, error: FieldError) -> FieldError:
        """The same error with its cell, if it is about one of these rules."""
        steps = error.field.split("/")
        if error.row or steps[1:2] != ["changeovers"] or len(steps) < 3 or not self.rules:
            return error
        grid, entry = self._sources[int(steps[2])]
        return grid.error(entry.row, entry.column, error.message, error.field)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text.casefold()).split())
