"""Settling which column gives which field, and asking about the unclear and the missing ones."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from lotcycle.planning.wording import listing
from lotcycle.reading.sheets.columns import (
    COLUMNS,
    QUALIFIERS,
    REQUIRED,
    TARGETS,
    choice_in,
    field_given_by,
)
from lotcycle.reading.sheets.grid import is_empty, is_number, number_in
from lotcycle.reading.sheets.tables.evidence import ColumnEvidence
from lotcycle.reading.sheets.tables.layout import MOST_REPORTED, SheetColumn, SheetLayout
from lotcycle.reading.sheets.tables.table import SheetTable
from lotcycle.reading.sheets.vocabulary.headings import (
    IGNORE,
    Meaning,
    field_named,
    is_result,
    meaning_of,
)
from lotcycle.reading.sheets.vocabulary.words import (
    Unit,
    key_of,
    meanings,
    shortened,
    unit_in,
    words_of,
)
from lotcycle.reading.values import shown
from lotcycle.schemas.fields import MAX_ERRORS

_DEFAULT_NAME = re.compile(r"P[0-9]+")


def assign(
    table: SheetTable,
    candidates: list[ColumnEvidence],
    sheet_values: Collection[str],
    *,
    has_changeovers: bool,
    has_dated_demand: bool,
) -> SheetLayout:
    """The layout of a table. Its `errors` has whatever must be answered first."""
    layout = SheetLayout(table, [each.column for each in candidates])
    assignment = _ColumnMatch(layout, candidates, set(sheet_values))
    assignment.take_known(has_changeovers)
    assignment.drop_unneeded()
    ask_what_is_open(
        layout, candidates, [*sheet_values, *["demand"] * has_dated_demand], has_changeovers
    )
    _point_out_figures(layout, candidates)
    return layout


class _ColumnMatch:
    def __init__(
        self, layout: SheetLayout, candidates: list[ColumnEvidence], sheet_values: set[str]
    ) -> None:
        self._layout, self._candidates, self._sheet_values = layout, candidates, sheet_values
        self._taken: dict[str, ColumnEvidence] = {}

    def take_known(self, has_changeovers: bool) -> None:
        """Give each target the best of the columns that are known to be it."""
        rivals = defaultdict[str, list[ColumnEvidence]](list)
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
        self._take_description()
        self._take_unit_columns()

    def drop_unneeded(self) -> None:
        """Ignore a column if the field has its own, or if the column it qualifies is missing."""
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

    def _take(self, candidate: ColumnEvidence, target: str) -> None:
        column = candidate.column
        column.target, self._taken[target], self._layout.read[target] = target, candidate, column
        if candidate.meaning:
            column.unit = candidate.meaning.unit

    def _drop(self, target: str) -> None:
        self._taken.pop(target).column.target = None
        del self._layout.read[target]

    def _suits(self, candidate: ColumnEvidence, target: str) -> bool:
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
        if target == "capable":
            return all(
                key_of(text) in meanings("changeovers") for text in set(candidate.texts()) - {""}
            )
        if target == "pack_size":  # cases on a pallet suit a demand in cases, and no other
            demands = (each.meaning for each in self._candidates if each.known == "demand")
            in_cases = any(meaning and meaning.unit.count == "case" for meaning in demands)
            if in_cases != (
                candidate.meaning is not None and candidate.meaning.unit.count == "case"
            ):
                return False
        if target == "role":
            return any(key_of(text) in meanings("role") for text in set(candidate.texts()))
        is_text = TARGETS[target].range is None
        return is_text or any(map(is_number, candidate.cells)) or candidate.has_numbers()

    def _best_of(self, group: list[ColumnEvidence], target: str) -> ColumnEvidence:
        """Of several columns for one target, the one to read. If none stands out, this asks."""
        first, layout = group[0], self._layout
        sources = {
            layout.grid.column_name(each.column.place).partition(" of ")[2] for each in group
        }
        if first.column.mapped or (first.named and len(sources) == 1):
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
        elif target == "pack_size":
            return min(group, key=lambda each: sum(number_in(c, None) or 0 for c in each.cells))
        elif target == "family":
            return max(group, key=lambda each: each.known is not None)
        rivals = [each for each in group if each is not first]
        for other in rivals[:MAX_ERRORS]:
            if (other.cells, other.meaning) != (first.cells, first.meaning):
                question = f"{layout.name_of(first.column)} and this column could both be {target}."
                layout.ask(other.column, question, [target, IGNORE])
        return first

    def _take_names(self) -> None:
        """Choose the names: their own column, else a description, else unique texts on the left."""
        taken = self._taken
        name, description = taken.get("name"), taken.get("description")
        if name and not (name.named or name.column.mapped or "machine" in taken):
            texts = [text for text in name.texts() if text]
            # A "Material" may be steel or brass. Any other name that repeats is still a name.
            are_words = not any(map(str.isdigit, "".join(texts)))
            has_rival = description is not None and _merit_as_names(description)[0]
            may_be_other = are_words and (has_rival or key_of(name.column.heading) == "material")
            if may_be_other and 0 < 2 * len(set(texts)) <= len(texts):
                self._drop("name")
                name = None
        if description:
            self._drop("description")
            merit = _merit_as_names(description)
            chosen = name and (name.named or name.column.mapped or _merit_as_names(name) >= merit)
            # A description that repeats is still the name where nothing else is.
            others = (each for each in self._candidates if not each.meaning)
            has_other = "machine" not in taken and any(_merit_as_names(e)[0] for e in others)
            is_all = not name and not has_other and any(description.texts())
            will_do = merit[0] or description.column.mapped or is_all
            if will_do and not chosen and not self._names_by_machine():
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

    def _names_by_machine(self) -> bool:
        """Whether the names repeat, but only since an item has a row for each of its machines."""
        name, machine = self._taken.get("name"), self._taken.get("machine")
        pairs = list(zip(name.texts(), machine.texts(), strict=False)) if name and machine else []
        return len(set(pairs)) == len(pairs) > len({text for text, _ in pairs})

    def _take_description(self) -> None:
        """Of the columns that lost to the names, one that has words and tells the items apart."""
        if "name" not in self._taken:
            return
        count, found = len(set(self._taken["name"].texts())), []
        for each in self._candidates:
            if each.column.target or each.known not in ("name", "description"):
                continue
            heading, texts = each.column.heading, set(each.texts()) - {""}
            is_code = any(word in meanings("codes") for word in words_of(heading)[-1:])
            has_words = any(letter.isalpha() for text in texts for letter in text)
            is_said = each.column.mapped or field_named(heading) == "description"
            if is_said or (has_words and not is_code and 2 * len(texts) > count):
                found.append(each)
        if found:
            best = max(found, key=lambda each: (each.column.mapped, each.known == "description"))
            self._take(best, "description")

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


def _merit_as_names(candidate: ColumnEvidence) -> tuple[bool, bool]:
    """Rank a column as names: unique and mostly filled first, then more than row numbers."""
    texts = [text for text in candidate.texts() if text]
    distinct = len(set(texts)) == len(texts) >= len(candidate.cells) / 2
    return distinct and bool(texts), not candidate.counts_rows()


def _may_number_rows(heading: str) -> bool:
    return meanings("rows").get(key_of(heading)) == "line"


#: These do not change a plan's lots, so an unclear column that may be one is just ignored.
_HARMLESS = {"name", "description", "family", "unit_cost", "unit_value", "price_unit", "delivery"}
#: A plan can be made without these, so an unclear column that may be one only gets a warning.
_OPTIONAL = {
    *("stock", "safety_stock", "service_level", "demand_std", "lead_time", "min_remaining_life"),
    *("production_rate_cv", "setup_time_cv", "pack_size", "efficiency"),
}
#: Headings for these are often something else: "Batch size" may be today's lot, "Min Qty" a stock.
_LIMITS = {
    *("min_lot_size", "max_lot_size", "fixed_lot_size", "lot_multiple"),
    *("max_run_interval", "shelf_life"),
}
#: What these could be as well, in a table that has a defect rate.
_BESIDE_DEFECTS = {
    "scrap_share": (
        "may be a share of the lot or of the defects",
        "scrap_fraction",
        "scrap_markup",
    ),
    "yield": ("may count the good units before rework or after it",),
}
_OTHER_WAYS = {
    "holding_cost": " A unit cost and --holding-rate also give the holding cost.",
    "setup_cost": " A setup time and --setup-cost-per-hour also give the setup cost.",
    "unit_cost": " The holding cost is a percentage, which is taken of the unit cost.",
    "setup_time": " The setup cost is given per hour.",
}


def ask_what_is_open(
    layout: SheetLayout,
    candidates: list[ColumnEvidence],
    sheet_values: Collection[str],
    has_changeovers: bool,
) -> None:
    """Add to a layout's errors. Only a column that could give what is lacking is asked about."""
    known = {*layout.read, *sheet_values}
    given = known | set(map(field_given_by, known))
    idle = {name for name, owner in QUALIFIERS.items() if owner not in known}
    idle |= set() if "run_time" in known or layout.has_rate_in_shots else {"cavities"}
    in_own_names = {each.known for each in candidates if each.named} >= set(REQUIRED)
    for each in candidates:
        if each.meaning is None or each.known or each.column.target or each.column.question:
            continue
        options = [name for name in each.meaning.targets if name != IGNORE]
        lacking = [name for name in options if not {name, field_given_by(name)} & (given | idle)]
        matters = set(lacking) - _HARMLESS - _OPTIONAL and _could_be(each, each.meaning, lacking[0])
        if matters and in_own_names and _is_only_a_hint(each, lacking):
            _point_out(layout, each, lacking)
        elif (matters or each.column.mapped) and len(layout.errors) < MAX_ERRORS:
            _ask(layout, each, each.meaning, lacking or options)
    if known & {"defect_rate", "defect_rate_max"}:
        _ask_beside_defects(layout)
    missing = [name for name in REQUIRED if name not in given]
    if "holding_rate" in known and not known & {"holding_cost", "unit_cost", "unit_value"}:
        missing.append("unit_cost")
    if "setup_cost_per_hour" in known and not known & {"setup_cost", "setup_time"}:
        missing.append("setup_time")
    if has_changeovers and "setup_time" in missing:
        layout.needs_all_changes, missing = True, [name for name in missing if name != "setup_time"]
    elif has_changeovers and "setup_cost" in missing and "holding_cost" not in missing:
        layout.needs_all_changes, missing = True, [name for name in missing if name != "setup_cost"]
    unread = (each.cells for each in candidates if not each.column.target and not each.meaning)
    only_times = missing == ["setup_cost", "holding_cost"] and "setup_time" in known
    if only_times and not any(any(map(is_number, cells)) for cells in unread):
        layout.has_no_costs = True
        layout.assume(
            "costs_assumed", "There is no setup or holding cost, so both were taken as 0."
        )
    elif missing == ["unit_cost"] and (prices := _may_be(candidates, "unit_cost")):
        question = f"The holding percentage needs a unit's cost. Is it {shown(prices[0].heading)}?"
        layout.ask(prices[0], question, ["unit_cost", IGNORE])
    elif missing and not layout.errors:
        _name_missing(layout, missing)


def _may_be(candidates: list[ColumnEvidence], target: str) -> list[SheetColumn]:
    fitting = (each for each in candidates if each.meaning and target in each.meaning.targets)
    return [each.column for each in fitting if not (each.column.target or each.column.question)]


def repeats_defects(yields: ColumnEvidence, defects: ColumnEvidence) -> bool:
    """Whether a yield is only the rest of the defect rate, as fractions or in per cent."""
    pairs = zip(yields.cells, defects.cells, strict=True)
    numbers = ((number_in(good, None) or 0, number_in(bad, None) or 0) for good, bad in pairs)
    return all(
        any(abs(good / (100 if good > 1 else 1) + bad * share - 1) < 1e-6 for share in (1, 0.01))
        for good, bad in numbers
    )


def _could_be(candidate: ColumnEvidence, meaning: Meaning, target: str) -> bool:
    if target != "machine":
        return TARGETS[target].range is not None and candidate.has_numbers()
    texts = set(candidate.texts()) - {""}
    # "Assigned line" may hold the numbers of lines, but "Line speed setting" holds none.
    is_head = meaning_of(" ".join(words_of(candidate.column.heading)[-1:]))
    are_codes = is_head and is_head.known == "machine" and len(texts) < len(candidate.cells)
    named = bool(are_codes) or not any(map(is_number, texts))
    return len(texts) > 1 and (named or not meaning.doubtful)


def _is_only_a_hint(candidate: ColumnEvidence, targets: list[str]) -> bool:
    """Whether a column's heading is a known but vague word for a limit, such as "Batch size"."""
    is_vague = candidate.meaning is not None and not candidate.meaning.doubtful
    return is_vague and not candidate.column.mapped and _LIMITS.issuperset(targets)


def _point_out(layout: SheetLayout, candidate: ColumnEvidence, targets: list[str]) -> None:
    column, others = candidate.column, "".join(f", or ={name}" for name in targets[1:])
    message = (
        f"{shown(column.heading)} was not taken as a limit, so the plan may not keep to it. If it "
        f"is one, give {column.flag(targets[0])}{others} (?column=)."
    )
    layout.assume("limit_ignored", message.replace("=shelf_life'", "=shelf_life:days'"))


def _point_out_figures(layout: SheetLayout, candidates: list[ColumnEvidence]) -> None:
    """An ignored column that may change the plan gets a warning apart from the harmless ones."""
    told = " ".join(each.message for each in layout.notes if each.code == "limit_ignored")
    for each in candidates[:MOST_REPORTED]:
        column, words = each.column, [shortened(word) for word in words_of(each.column.heading)]
        if column.target or column.question or column.mapped or shown(column.heading) in told:
            continue
        # German joins such words to others, as in Ausschussmenge.
        keys = meanings("telling")
        tells = any(w == key or (len(key) > 5 and w.startswith(key)) for w in words for key in keys)
        targets = (
            [name for name in each.meaning.targets if name in _OPTIONAL] if each.meaning else []
        )
        if (tells or targets) and not is_result(tuple(words)) and each.has_numbers():
            unit = ":days" * any(TARGETS[name].kind == "interval" for name in targets)
            flag = column.flag(f"{targets[0]}{unit}" if targets else "FIELD")
            message = (
                f"The figures under {shown(column.heading)} were not read, so the plan does not "
                f"allow for them. If it should, give {flag} (?column=)."
            )
            layout.assume("figures_ignored", message)


def _ask(
    layout: SheetLayout, candidate: ColumnEvidence, meaning: Meaning, targets: list[str]
) -> None:
    column, answers = candidate.column, targets
    unit = layout.table.unit(column.place)
    text = f"{column.heading} ({unit})" if unit else column.heading
    heading, names = shown(text), " or ".join(f'"{name}"' for name in targets)
    if not meaning.doubtful:
        labels = " or ".join(TARGETS[name].label.lower() for name in targets)
        question = f"{heading} could be the {labels}, or something else."
        answers = [f"{name}:days" if name == "shelf_life" else name for name in targets]
    elif "%" in text:  # no answer may turn a percentage into an amount
        in_percent = Meaning(tuple(targets), meaning.unit).in_unit(Unit({"share"}, share=0.01))
        answers = [f"{name}:%" for name in in_percent.targets] if in_percent else []
        question = f"{heading} is not a known column. Is it {names}?"
        if not answers:
            question = f"{heading} is a percentage, but {names} is none. Write the amounts."
    else:
        question = f"{heading} is not a known column, or its unit is not. Is it {names}?"
        question += " Any other unit may follow the colon." * bool(TARGETS[targets[0]].units)
        # Where the unit is in doubt, an answer without one could be read wrongly.
        answers = [
            f"{name}:{each}" if each else name
            for name in targets
            for each in TARGETS[name].units[:3] or ("",)
        ]
    layout.ask(column, question, [*answers, IGNORE])


def _ask_beside_defects(layout: SheetLayout) -> None:
    for name, (doubt, *others) in _BESIDE_DEFECTS.items():
        if (column := layout.read.get(name)) and not column.mapped:
            unit = ":%" * (column.unit.share == 0.01)
            answers = [each + unit for each in (name, *others)]
            layout.ask(column, f"{shown(column.heading)} {doubt}.", [*answers, IGNORE])


def _name_missing(layout: SheetLayout, missing: list[str]) -> None:
    headings = [shown(each.heading) for each in layout.columns if each.heading]
    message = (
        f"Add a column for {listing(missing, len(missing), 6)}, which every product needs. The "
        f"headings found are {listing(headings or ['none'], len(headings), 30)}. If one of them is "
        f"it, say so with --column 'HEADING={missing[0]}' (?column=)."
    )
    layout.fail(None, message + "".join(_OTHER_WAYS.get(name, "") for name in missing))
