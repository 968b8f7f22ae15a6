"""Settling which column gives which field. Where a heading could mean two things, this asks."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from lotcycle.planning.wording import listing
from lotcycle.reading.sheets.cells import is_number
from lotcycle.reading.sheets.columns import COLUMNS, REQUIRED, TARGETS, choice_in, field_given_by
from lotcycle.reading.sheets.evidence import Candidate
from lotcycle.reading.sheets.grid import is_empty
from lotcycle.reading.sheets.headings import IGNORE, Meaning
from lotcycle.reading.sheets.layout import Layout
from lotcycle.reading.sheets.table import Table
from lotcycle.reading.sheets.units import Unit, unit_in
from lotcycle.reading.sheets.words import key_of, meanings
from lotcycle.reading.values import shown
from lotcycle.schemas.fields import MAX_ERRORS

#: Columns that only qualify another, and count for nothing without it.
_QUALIFIERS = {
    "run_time_unit": "run_time",
    "setup_time_unit": "setup_time",
    "base_quantity": "run_time",
    "price_unit": "unit_cost",
}
#: Leaving these out does not change a plan's lots, so a doubt about them is no reason to stop.
_HARMLESS = {"name", "description", "family", "unit_cost", "unit_value", "price_unit", "delivery"}
_DEFAULT_NAME = re.compile(r"P[0-9]+")


def assign(
    table: Table, candidates: list[Candidate], sheet_values: Collection[str], has_changeovers: bool
) -> Layout:
    """The layout of a table. Its `errors` has whatever must be answered first."""
    layout = Layout(table, [each.column for each in candidates])
    assignment = _Assignment(layout, candidates, set(sheet_values))
    assignment.take_known(has_changeovers)
    assignment.drop_unneeded()
    assignment.ask_about_the_rest()
    if not layout.errors:
        assignment.check_required()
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
            group = [each for each in group if each.column.mapped] or [
                each for each in group if each.named
            ] or group  # fmt: skip
            self._take(self._best_of(group, target), target)
        self._take_names()
        self._take_unit_columns()

    def drop_unneeded(self) -> None:
        """Ignore the columns that a field's own column, or the lack of another, makes idle."""
        taken = self._taken
        for target, each in list(taken.items()):
            own = taken.get(TARGETS[target].gives or "") if target in TARGETS else None
            if own and not any(
                is_empty(mine) and not is_empty(other)
                for mine, other in zip(own.cells, each.cells, strict=False)
            ):
                self._drop(target)
        rate = taken.get("production_rate")
        in_shots = rate is not None and rate.column.unit.count == "shot"
        for target, owner in (*_QUALIFIERS.items(), ("cavities", "run_time")):
            if target in taken and owner not in taken and not (target == "cavities" and in_shots):
                self._drop(target)
        for target, reason in (
            ("common_parts_per_unit", "role" in taken),
            ("unit_value", "holding_rate" in {*taken, *self._sheet_values}),
        ):
            if target in taken and not (reason or taken[target].named):
                self._drop(target)

    def ask_about_the_rest(self) -> None:
        """Ask about each unclear column that could give something which is still lacking."""
        given = {field_given_by(name) for name in (*self._taken, *self._sheet_values)}
        for each in self._candidates:
            if each.meaning is None or each.known or each.column.target or each.column.question:
                continue
            options = [name for name in each.meaning.targets if name != IGNORE]
            lacking = [name for name in options if self._lacks(name, given)]
            matters = set(lacking) - _HARMLESS and self._could_be(each, lacking[0])
            if (matters or each.column.mapped) and len(self._layout.errors) < MAX_ERRORS:
                self._ask(each, each.meaning, lacking or options)
        scrap = self._taken.get("scrap_share")
        if scrap and "defect_rate" in self._taken and not scrap.column.mapped:
            unit = ":%" * (scrap.column.unit.share == 0.01)
            question = f"{shown(scrap.column.heading)} may be a share of the lot or of the defects."
            names = ("scrap_share", "scrap_fraction", "scrap_markup")
            self._layout.ask(scrap.column, question, [*(name + unit for name in names), IGNORE])

    def check_required(self) -> None:
        """Name what is missing beside what was found."""
        layout, known = self._layout, {*self._taken, *self._sheet_values}
        given = {field_given_by(name) for name in known}
        missing = [name for name in REQUIRED if name not in given]
        unread = [each for each in self._candidates if not each.column.target and not each.meaning]
        has_unread_figures = any(any(map(is_number, each.cells)) for each in unread)
        only_times = missing == ["setup_cost", "holding_cost"] and "setup_time" in known
        if only_times and not has_unread_figures:
            message = "There is no setup cost and no holding cost, so both were taken as 0."
            layout.assume("costs_assumed", message)
            layout.has_no_costs = True
            return
        if "holding_rate" in known and not known & {"holding_cost", "unit_cost", "unit_value"}:
            missing.append("unit_cost")
        if "setup_cost_per_hour" in known and not known & {"setup_cost", "setup_time"}:
            missing.append("setup_time")
        if not missing:
            return
        headings = [shown(each.heading) for each in layout.columns if each.heading]
        other_ways = {
            "holding_cost": " A unit cost and --holding-rate also give the holding cost.",
            "setup_cost": " A setup time and --setup-cost-per-hour also give the setup cost.",
        }
        message = (
            f"Add a column for {listing(missing, len(missing), 6)}, which every product needs. "
            f"The headings found are {listing(headings, len(headings), 30)}. If one of them is "
            f"it, say so with --column 'HEADING={missing[0]}' (?column=)."
        )
        layout.fail(None, message + "".join(other_ways.get(name, "") for name in missing))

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
        if description:
            self._drop("description")
            merit = _merit_as_names(description)
            chosen = name and (name.named or name.column.mapped or _merit_as_names(name) >= merit)
            if not chosen and (merit[0] or description.column.mapped):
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

    def _lacks(self, target: str, given: set[str]) -> bool:
        idle = target in _QUALIFIERS and _QUALIFIERS[target] not in self._taken
        return not idle and target not in self._taken and field_given_by(target) not in given

    def _could_be(self, candidate: Candidate, target: str) -> bool:
        if target == "machine":
            texts = set(candidate.texts()) - {""}
            return 1 < len(texts) < len(candidate.cells) and not any(map(is_number, texts))
        return TARGETS[target].range is not None and candidate.has_numbers()

    def _ask(self, candidate: Candidate, meaning: Meaning, targets: list[str]) -> None:
        heading, answers = shown(candidate.column.heading), targets
        names = " or ".join(f'"{name}"' for name in targets)
        if not meaning.doubtful:
            labels = " or ".join(TARGETS[name].label.lower() for name in targets)
            question = f"{heading} could be the {labels}, or something else."
        elif "%" in candidate.column.heading:  # no answer may turn a percentage into an amount
            in_percent = Meaning(tuple(targets), meaning.unit).in_unit(Unit({"share"}, share=0.01))
            answers = [f"{name}:%" for name in in_percent.targets] if in_percent else []
            question = f"{heading} is not a known column. Is it {names}?"
            if not answers:
                question = f"{heading} is a percentage, but {names} is none. Write the amounts."
        else:
            question = f"{heading} is not a known column, or its unit is not. Is it {names}?"
            # Where the unit is in doubt, an answer without one could be read wrongly.
            answers = [
                f"{name}:{unit}" if unit else name
                for name in targets
                for unit in TARGETS[name].units[:3] or ("",)
            ]
        self._layout.ask(candidate.column, question, [*answers, IGNORE])


def _merit_as_names(candidate: Candidate) -> tuple[bool, bool]:
    """Whether the cells differ and are mostly filled, and whether they do more than count rows."""
    texts = [text for text in candidate.texts() if text]
    distinct = len(set(texts)) == len(texts) >= len(candidate.cells) / 2
    return distinct and bool(texts), not candidate.counts_rows()


def _may_number_rows(heading: str) -> bool:
    return meanings("rows").get(key_of(heading)) == "line"
