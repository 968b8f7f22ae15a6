"""Joining the cells of changeover sheets into one machine's rules."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import Any

from lotcycle.planning.wording import listing, note
from lotcycle.progress import checkpoint
from lotcycle.reading.number_text import DecimalMark, dash_in
from lotcycle.reading.requests import ReadOptions, check_changeovers
from lotcycle.reading.sheets.cells import text_in
from lotcycle.reading.sheets.columns import TARGETS
from lotcycle.reading.sheets.figures.changeovers import Entry, entries_in, is_named_for_changeovers
from lotcycle.reading.sheets.figures.conversion import Converter, decimal_mark_of, rounded
from lotcycle.reading.sheets.figures.times import UnclearTimeError
from lotcycle.reading.sheets.grid import Grid
from lotcycle.reading.sheets.vocabulary.words import key_of, meanings
from lotcycle.reading.values import UnreadableError, shown
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.fields import Range

_TARGETS = {"time": TARGETS["setup_time"], "cost": TARGETS["setup_cost"]}
_NO_KIND = (
    "The matrix does not say what it holds. Write time with its unit in the corner, as in "
    "from \\ to: time (min), or write cost there."
)


class Rules:
    """The rules of all changeover sheets. `labels` are the names and families of all items."""

    def __init__(self, labels: Collection[str], converter: Converter, options: ReadOptions) -> None:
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
        entries = entries_in(grid, self._is_label, ignored.append)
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
            names = listing(map(shown, ignored), len(ignored), 10)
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

    def located(self, error: FieldError) -> FieldError:
        """The same error with its cell, if it is about one of these rules."""
        steps = error.field.split("/")
        if error.row or steps[1:2] != ["changeovers"] or len(steps) < 3 or not self.rules:
            return error
        grid, entry = self._sources[int(steps[2])]
        return grid.error(entry.row, entry.column, error.message, error.field)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip().casefold())


def labels_of(items: Iterable[dict[str, Any]], has_common: bool) -> set[str]:
    """What rules can call some items, of which the common part is the first."""
    labels = set()
    for place, item in enumerate(items, not has_common):
        labels.add(str(item.get("name") or (f"P{place}" if place else "common")))
        labels.update([str(item["family"])] if item.get("family") else [])
    return labels
