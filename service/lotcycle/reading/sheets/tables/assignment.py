"""Settling which column gives which field."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from lotcycle.reading.sheets.cells import is_number
from lotcycle.reading.sheets.columns import (
    COLUMNS,
    QUALIFIERS,
    TARGETS,
    choice_in,
    field_given_by,
)
from lotcycle.reading.sheets.grid import is_empty
from lotcycle.reading.sheets.tables.evidence import Candidate
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.tables.questions import ask_what_is_open, repeats_defects
from lotcycle.reading.sheets.tables.table import Table
from lotcycle.reading.sheets.vocabulary.headings import IGNORE
from lotcycle.reading.sheets.vocabulary.units import unit_in
from lotcycle.reading.sheets.vocabulary.words import key_of, meanings
from lotcycle.schemas.fields import MAX_ERRORS

_DEFAULT_NAME = re.compile(r"P[0-9]+")


def assign(
    table: Table, candidates: list[Candidate], sheet_values: Collection[str], has_changeovers: bool
) -> Layout:
    """The layout of a table. Its `errors` has whatever must be answered first."""
    layout = Layout(table, [each.column for each in candidates])
    assignment = _Assignment(layout, candidates, set(sheet_values))
    assignment.take_known(has_changeovers)
    assignment.drop_unneeded()
    ask_what_is_open(layout, candidates, sheet_values)
    return layout


class _Assignment:
    def __init__(self, layout: Layout, candidates: list[Candidate], sheet_values: set[str]) -> None:
        self._layout, self._candidates, self._sheet_values = layout, candidates, sheet_values
        self._taken: dict[str, Candidate] = {}

    def take_known(self, has_changeovers: bool) -> None:
        """Give each target the best of the columns that are known to be it."""
        rivals = defaultdict[str, list[Candidate]](list)
        for each in self._candidates:
            target = each.known
            if has_changeovers and each.meaning and each.meaning.targets == ("family", IGNORE):
                target = "family"
            if target and target != IGNORE and self._suits(each, target):
                rivals[target].append(each)
        for target, group in rivals.items():
            rank = max(
                (each.column.mapped, each.named and not each.column.mapped) for each in group
            )
            best = [each for each in group if (each.column.mapped, each.named) >= rank]
            self._take(self._best_of(best, target), target)
        self._take_names()
        self._take_unit_columns()

    def drop_unneeded(self) -> None:
        """Ignore the columns that a field's own column, or the lack of another, makes idle."""
        taken = self._taken
        for target, each in list(taken.items()):
            own = taken.get(field_given_by(target)) if field_given_by(target) != target else None
            if own and each.column.mapped and not own.column.mapped:
                self._drop(field_given_by(target))
            elif own and not any(
                is_empty(mine) and not is_empty(other)
                for mine, other in zip(own.cells, each.cells, strict=False)
            ):
                self._drop(target)
        yields, defects = taken.get("yield"), taken.get("defect_rate")
        if yields and defects and not yields.column.mapped and repeats_defects(yields, defects):
            self._drop("yield")
        in_shots = self._layout.has_rate_in_shots
        for target, owner in (*QUALIFIERS.items(), ("cavities", "run_time")):
            if target in taken and owner not in taken and not (target == "cavities" and in_shots):
                self._drop(target)
        for target, reason in (
            ("common_parts_per_unit", "role" in taken),
            ("unit_value", "holding_rate" in {*taken, *self._sheet_values}),
        ):
            if target in taken and not (reason or taken[target].named):
                self._drop(target)

    def _take(self, candidate: Candidate, target: str) -> None:
        column = candidate.column
        column.target, self._taken[target], self._layout.read[target] = target, candidate, column
        if candidate.meaning:
            column.unit = candidate.meaning.unit

    def _drop(self, target: str) -> None:
        self._taken.pop(target).column.target = None
        del self._layout.read[target]

    def _suits(self, candidate: Candidate, target: str) -> bool:
        """Whether the cells bear a heading out. A "Usage" of indoor or outdoor is no demand."""
        if candidate.column.mapped or all(map(is_empty, candidate.cells)):
            return True
        if target == "delivery":
            return any(
                choice_in(text, target, COLUMNS.slots[target]) for text in set(candidate.texts())
            )
        if candidate.named:
            return True
        if target == "machine":
            return not (_may_number_rows(candidate.column.heading) and candidate.counts_rows())
        if target == "role":
            return any(key_of(text) in meanings("role") for text in set(candidate.texts()))
        is_text = TARGETS[target].range is None
        return is_text or any(map(is_number, candidate.cells)) or candidate.has_numbers()

    def _best_of(self, group: list[Candidate], target: str) -> Candidate:
        """Of several columns for one target, the one to read. If none stands out, this asks."""
        first, layout = group[0], self._layout
        if first.column.mapped or first.named:
            for other in group[1:MAX_ERRORS]:
                where = layout.grid.column_name(first.column.place)
                layout.fail(other.column, f"{target} is also in {where}. Keep one.")
            return first
        if target in ("name", "description"):
            return max(group, key=_merit_as_names)
        if target == "machine":  # a work centre's number and its name, or a line and its machines
            first = max(group, key=lambda each: len(set(each.texts())))
            together = set(zip(*(each.texts() for each in group), strict=False))
            if len(together) <= len(set(first.texts())):
                return first
        elif target == "family":
            return max(group, key=lambda each: each.known is not None)
        rivals = [each for each in group if each is not first]
        for other in rivals[:MAX_ERRORS]:
            if (other.cells, other.meaning) != (first.cells, first.meaning):
                question = f"{layout.name_of(first.column)} and this column could both be {target}."
                layout.ask(other.column, question, [target, IGNORE])
        return first

    def _take_names(self) -> None:
        """Without a column of names, a description will do, or else distinct texts on the left."""
        taken = self._taken
        name, description = taken.get("name"), taken.get("description")
        if name and not (name.named or name.column.mapped or "machine" in taken):
            texts = [text for text in name.texts() if text]
            if 0 < 2 * len(set(texts)) <= len(texts):  # such as a "Material" of steel or brass
                self._drop("name")
                name = None
        if description:
            self._drop("description")
            merit = _merit_as_names(description)
            chosen = name and (name.named or name.column.mapped or _merit_as_names(name) >= merit)
            # One item may stand once for each machine.
            will_do = merit[0] or description.column.mapped or ("machine" in taken and not name)
            if will_do and not chosen:
                if name:
                    self._drop("name")
                self._take(description, "name")
        if "name" in taken:
            return
        first_number = min(self._layout.number_places(), default=0)
        for each in self._candidates:
            texts = each.texts()
            on_the_left = each.column.place < first_number and not any(map(is_number, each.cells))
            like_defaults = texts and all(map(_DEFAULT_NAME.fullmatch, texts))
            if not each.meaning and (on_the_left or like_defaults) and _merit_as_names(each)[0]:
                self._take(each, "name")
                message = f"The names were taken from {self._layout.name_of(each.column)}."
                self._layout.assume("names_assumed", message)
                return

    def _take_unit_columns(self) -> None:
        """A column of units belongs to the one that it names, or to the one on its left."""
        for left, each in pairwise(self._candidates):
            owner, column = left.column.target or "", each.column
            if owner in TARGETS and not column.target and not column.mapped:
                texts = set(each.texts()) - {""}
                units = map(unit_in, texts)
                if texts and all(u and u.time and TARGETS[owner].takes(u) for u in units):
                    self._take(each, f"{owner}_unit")
        for target, each in self._taken.items():
            owner = target.removesuffix("_unit")
            if owner != target and owner in self._taken:
                self._taken[owner].column.unit_place = each.column.place


def _merit_as_names(candidate: Candidate) -> tuple[bool, bool]:
    """Whether the cells differ and are mostly filled, and whether they do more than count rows."""
    texts = [text for text in candidate.texts() if text]
    distinct = len(set(texts)) == len(texts) >= len(candidate.cells) / 2
    return distinct and bool(texts), not candidate.counts_rows()


def _may_number_rows(heading: str) -> bool:
    return meanings("rows").get(key_of(heading)) == "line"
