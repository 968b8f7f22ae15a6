"""Finding the rows of sums among a table's items, by their formulas and their arithmetic.

A label alone never removes a complete row. Where the arithmetic leaves a doubt, this asks.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from itertools import islice, pairwise
from typing import Literal, NamedTuple

from lotcycle.planning.wording import note
from lotcycle.progress import checkpoint
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.sheets.columns import REQUIRED, TARGETS
from lotcycle.reading.sheets.grid import has_numbers, is_filled, is_number, number_in, text_in
from lotcycle.reading.sheets.tables.layout import SheetLayout
from lotcycle.reading.sheets.vocabulary.words import is_total, key_of, meanings, words_of
from lotcycle.reading.values import shown
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_ERRORS

#: A group's heading in a grouped list, such as "Pressed (2)".
COUNTED = re.compile(r"(.*\S)\s*\(([1-9][0-9]{0,5})\)")
_DIGITS = re.compile(r"[0-9]+")


class Label(IntEnum):
    """How much a row's label says that it is a sum."""

    #: It is named or described as the rows beside it are.
    PRODUCT = 0
    NONE = 1
    #: It is blank, heads an outline, counts rows, or has a word such as "total" among others.
    HINT = 2
    #: It is only such a word.
    TOTAL = 3


class Labels:
    """The labels of a table's rows. `fixed` are those that cannot be sums."""

    def __init__(self, layout: SheetLayout, rows: list[int], fixed: set[int]) -> None:
        self._grid, self._name = layout.grid, layout.place_of("name")
        numeric = set(layout.number_places())
        self._text_places = [
            each.place for each in layout.columns[:50] if each.place not in numeric
        ]
        self._grouping = {layout.place_of(name) for name in ("name", "machine", "family")}
        self.names = {row: text_in(self._grid.cell(row, self._name)) for row in rows}
        self._mostly_named = 2 * sum(map(bool, self.names.values())) >= len(rows)
        #: The rows whose name, or any text where they have none, is only a word such as Total.
        self.totals = {
            row
            for row, name in self.names.items()
            if row not in fixed and any(map(is_total, [name] if name else self._texts(row)))
        }
        # A product may be called Max, but not where Min or a total stands next to it.
        extremes = {
            row for row in rows[-8:] if meanings("rows").get(key_of(self.names[row])) == "extreme"
        }
        for pair in map(set, pairwise(rows[-8:])):
            if pair <= extremes | self.totals:
                self.totals |= pair - fixed

    def is_suspect(self, row: int) -> bool:
        """Whether it lacks the name that the others have, or its name ends in Total."""
        name = self.names[row]
        return _is_total_word(words_of(name)[-1:]) if name else self._mostly_named

    def count(self, row: int) -> int:
        """The 2 of "Pressed (2)", or 0."""
        counted = (COUNTED.fullmatch(text[:200]) for text in islice(self._texts(row), 2))
        return next((int(match[2]) for match in counted if match), 0)

    def of(self, row: int, neighbour: int) -> Label:
        """The label of a row that would be the sum of its neighbour and perhaps more."""
        if row in self.totals:
            return Label.TOTAL
        name, levels = self.names[row], self._grid.marks.outline_levels
        has_word = _has_total_word(name) and not _has_total_word(self.names[neighbour])
        if (
            self.is_suspect(row)
            or has_word
            or levels.get(row, 0) < levels.get(neighbour, 0)
            or self.count(row) > 0 == self.count(neighbour)
        ):
            return Label.HINT
        other = self.names[neighbour]
        patterns = {_DIGITS.sub("0", text) if text[1:] else "" for text in (name, other)}
        alike = bool(name) and len(patterns) == 1 and name != other
        return Label.PRODUCT if alike or self._is_described(row, neighbour) else Label.NONE

    def _is_described(self, row: int, neighbour: int) -> bool:
        """Whether it has a text of its own beside its name, as a sum has not."""
        for place in set(self._text_places) - self._grouping:
            text, other = (text_in(self._grid.cell(each, place)) for each in (row, neighbour))
            if text and text != other and not is_number(text):
                return True
        return False

    def _texts(self, row: int) -> Iterator[str]:
        return filter(None, (text_in(self._grid.cell(row, place)) for place in self._text_places))


def _is_total_word(words: tuple[str, ...]) -> bool:
    return any(meanings("rows").get(word) == "total" for word in words)


def _has_total_word(text: str) -> bool:
    """German and Chinese join such a word to the group's name."""
    return _is_total_word(words_of(text)) or key_of(text).endswith(_joinable_words())


@cache
def _joinable_words() -> tuple[str, ...]:
    totals = (word for word, kind in meanings("rows").items() if kind == "total")
    return tuple(word for word in totals if len(word) > 4 or not word.isascii())


#: A printed sum may differ by this share, at most, from the sum of the printed figures.
_ROUNDING = 0.005
#: The same for a mean, which is often cut to two digits.
_ROUNDING_OF_MEANS = 0.025

#: What a row is whose figures are the sums or the means of other rows:
#: - "sum": it is skipped.
#: - "likely": it is skipped if every product belongs to some sum. Otherwise the planner is asked.
#: - "repeat": it equals its one neighbour. It is skipped if every product belongs to some sum.
#: - "unclear": its label says sum, but only some figures add up. The planner is asked.
#: - "product": its figures add up, but it is named like a product. It is planned, with a warning.
RowVerdict = Literal["sum", "likely", "repeat", "unclear", "product"]


class Match(NamedTuple):
    """A row that adds up others."""

    row: int
    #: The first and the last of those rows.
    span: tuple[int, int]
    verdict: RowVerdict
    #: Whether it has no telling label, and the match is so weak that a product could show it too.
    may_be_chance: bool


class Arithmetic:
    """Finds the rows that equal a sum or mean of others. The rows in `fixed` are never sums."""

    def __init__(
        self, layout: SheetLayout, labels: Labels, fixed: set[int], decimal: DecimalMark | None
    ) -> None:
        self._grid, self._labels, self._fixed, self._decimal = layout.grid, labels, fixed, decimal
        self._places = layout.number_places()
        shares = (name for name in TARGETS if TARGETS[name].kind in ("share", "holding rate"))
        self._shares = set(map(layout.place_of, shares))
        self.demands = {row: self._number(row, self._places[0]) for row in labels.names}
        self._last = 0
        #: The products passed so far, and running totals of each column that has been asked for.
        self._passed: list[int] = []
        self._totals: dict[int, list[float]] = {}

    def matches(self, rows: list[int], *, repeats: bool) -> Iterator[Match]:
        """Each row that is the sum of some rows just before it, in the order given.

        With `repeats`, a row with no telling label may be the sum of a group of one.
        """
        self._passed, self._totals, group_start = [], {self._places[0]: [0.0]}, 0
        self._last, earlier_start = rows[-1] if rows else 0, 0
        demands = self._totals[self._places[0]]
        for row in rows:
            checkpoint()
            # A group's sum may be followed by its mean.
            first = group_start if group_start < len(self._passed) else earlier_start
            starts = () if row in self._fixed else self._starts(row, first)
            verdicts = ((start, self._judge(row, start, group_start, repeats)) for start in starts)
            start, verdict = next((each for each in verdicts if each[1]), (0, None))
            if verdict:
                top, bottom = sorted((self._passed[start], self._passed[-1]))
                by_chance = verdict == "likely" and self._may_be_chance(row, start)
                yield Match(row, (top, bottom), verdict, by_chance)
            if verdict in ("sum", "likely", "repeat") or row in self._labels.totals:
                earlier_start, group_start = first, len(self._passed)
            else:
                self._passed.append(row)
                demands.append(demands[-1] + (self.demands[row] or 0.0))

    def _number(self, row: int, place: int) -> float | None:
        return number_in(self._grid.cell(row, place), self._decimal)

    def _total(self, place: int, start: int) -> float:
        """The sum of a column over the products passed, from the one at `start`."""
        totals = self._totals.setdefault(place, [0.0])
        for row in self._passed[len(totals) - 1 :]:
            totals.append(totals[-1] + (self._number(row, place) or 0.0))
        return totals[-1] - totals[start]

    def _starts(self, row: int, group_start: int) -> list[int]:
        """Where the rows that this one adds up could start, going by demand alone."""
        demand, size = self.demands[row], len(self._passed)
        totals, starts = self._totals[self._places[0]], [group_start, 0]
        if demand:
            wanted, slack = totals[-1] - demand, min(_ROUNDING * abs(demand), 2)
            starts += [
                bisect_left(totals, wanted - slack),
                bisect_right(totals, wanted + slack) - 1,
            ]
        elif not has_numbers((self._grid.cell(row, place) for place in self._places), 1):
            return []
        else:
            starts.append(size - self._labels.count(row))
        starts = [start for start in dict.fromkeys(starts) if 0 <= start < size]
        if demand is None or row in self._labels.totals:
            return starts
        return [
            start
            for start in starts
            if _is_sum(demand, total := totals[-1] - totals[start], size - start)
            or _is_mean(demand, total, size - start)
        ]

    def _judge(self, row: int, start: int, group_start: int, repeats: bool) -> RowVerdict | None:
        """None if the row is no sum of the products passed from `start` on."""
        size = len(self._passed) - start
        # A total for the whole table may stand before the first group, and pass for a product.
        is_group = start in (0, group_start) or (repeats and (start, group_start) == (1, 0))
        if size == 1 and not is_group and self._labels.count(row) != 1:
            return None
        label = self._labels.of(row, self._passed[-1])
        if size == 1 and label < Label.HINT and not repeats:
            return None
        summed, averaged, shared, other = self._compare(row, start)
        if label == Label.TOTAL and not (size == 1 and other):
            return "sum" if summed or ((averaged or shared) and not other) else None
        if averaged and not (summed or other):
            return self._judge_mean(row, start, label, averaged)
        ends_table = start == 0 and row == self._last and size > 2
        if label < Label.HINT and shared:  # a figure that all rows share is no sign of a sum
            if ends_table and summed == 1 and not other:
                return "product"
            other += shared
        if not summed or (size == 1 and (other or label == Label.PRODUCT)):
            return None
        if label == Label.HINT:
            is_suspect = self._labels.is_suspect(row)
            if other:  # one sum among typed figures is chance, unless the label says otherwise
                return "unclear" if is_suspect or summed > 1 or other == 1 else None
            if size > 1 or is_suspect:
                return "sum"
        elif label == Label.PRODUCT or not (is_group or start == 1):
            return None if other else "product"
        elif other:
            # Small round numbers add up by chance, but hardly over a whole table.
            return "unclear" if ends_table and summed > 1 else None
        return "likely" if size > 1 or self._labels.count(row) else "repeat"

    def _judge_mean(self, row: int, start: int, label: Label, averaged: int) -> RowVerdict | None:
        """A mean needs more evidence than a sum: size M may well be the mean of sizes S and L."""
        if label == Label.HINT and self._labels.is_suspect(row):
            return "sum" if averaged > 1 else "unclear"
        if label == Label.PRODUCT or (averaged == 1 and (start, row) != (0, self._last)):
            return None
        return "product" if averaged < 3 or self._may_be_chance(row, start) else "likely"

    def _may_be_chance(self, row: int, start: int) -> bool:
        """Whether a row could be a set of two products, or the next in a range of sizes."""
        figures = [self._number(row, place) for place in self._places[:4]]
        if None in figures:
            return False
        first, last = self._passed[start], self._passed[-1]
        pairs = ((self._number(first, at), self._number(last, at)) for at in self._places)
        ratios = {round(one / other, 3) for one, other in pairs if one and other}
        return len(self._passed) - start < 3 or len(ratios) < 2

    def _compare(self, row: int, start: int) -> tuple[int, int, int, int]:
        """How many of a row's figures are sums, means, shared by the rows, or none of these."""
        size, summed, averaged, shared, other = len(self._passed) - start, 0, 0, 0, 0
        for place in self._places:
            if (value := self._number(row, place)) is None:
                continue
            total = self._total(place, start)
            if _is_sum(value, total, size):
                summed += value != 0
            elif place in self._shares and size > 1:
                continue  # a list may total its shares in any way
            elif not _is_mean(value, total, size):
                other += 1
            elif value == self._number(self._passed[-1], place):
                shared += 1
            else:
                averaged += 1
        return summed, averaged, shared, other


def _is_mean(value: float, total: float, count: int) -> bool:
    return count > 1 and _is_sum(value, total / count, 1, _ROUNDING_OF_MEANS)


def _is_sum(value: float, total: float, count: int, rounding: float = _ROUNDING) -> bool:
    """Whether a figure is a total of so many, give or take the rounding of its last digit."""
    if abs(value - total) > rounding * abs(value):
        return abs(value - total) < 1e-9
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return abs(value - total) <= (count + 1) / 2 * 10.0**-decimals + 1e-9 * abs(value)


_ROLE = "give it the role product in a column headed role"
_WARNINGS = {
    "sum_skipped": f"Skipped as sums or means of other rows: {{}}. If one is a product, {_ROLE}.",
    "sum_planned": "Planned, though a sum or mean of other rows: {}. Delete any that is one.",
}
_TAKEN_OUT = ("sum", "likely", "repeat")


def find_sums(
    layout: SheetLayout, rows: list[int], decimal: DecimalMark | None
) -> tuple[set[int], list[Note]]:
    """The sums among these rows, with warnings. A row with a role is never one."""
    search, grid, notes = _SumSearch(layout, rows, decimal), layout.grid, []
    sums, unclear, lookalikes = search.run()
    if unclear:
        message = f"This looks like a row of totals, but may be a product. Delete it, or {_ROLE}."
        place = layout.place_of("name")
        raise InputError.of([grid.error(n, place, message) for n in sorted(unclear)[:MAX_ERRORS]])
    for code, found in (("sum_skipped", sorted(sums)), ("sum_planned", sorted(lookalikes))):
        if found:
            labels = [
                name and shown(name) for name in map(search.labels.names.__getitem__, found[:10])
            ]
            notes.append(note(code, _WARNINGS[code].format(grid.row_names(found, labels)), []))
    return sums, notes


class _SumSearch:
    def __init__(self, layout: SheetLayout, rows: list[int], decimal: DecimalMark | None) -> None:
        self._layout, self._grid, self._rows = layout, layout.grid, rows
        role = layout.place_of("role")
        self._fixed = {row for row in rows if is_filled(self._grid.cell(row, role))}
        self.labels = Labels(layout, rows, self._fixed)
        self._arithmetic = Arithmetic(layout, self.labels, self._fixed, decimal)

    def run(self) -> tuple[set[int], set[int], set[int]]:
        """The sums, the rows that may be sums, and the products that equal a sum."""
        sums = {row for row in self._rows if row not in self._fixed and self._is_marked(row)}
        found = self._matches(sums, repeats=False)
        has_groups = any(match.span[0] != match.span[1] for match in found)
        if has_groups and not self._covers(found, sums):
            # The sum of a group with one product repeats that product, so allow repeats.
            again = self._matches(sums, repeats=True)
            found = again if self._covers(again, sums) else found
        is_alone = sum(match.verdict in _TAKEN_OUT for match in found) == 1
        in_doubt = is_alone and any(match.may_be_chance for match in found)
        accepted = _TAKEN_OUT if self._covers(found, sums) and not in_doubt else ("sum",)
        sums |= {match.row for match in found if match.verdict in accepted}
        unclear = {match.row for match in found if match.verdict in ("likely", "unclear")}
        required = [self._layout.place_of(name) for name in REQUIRED if name in self._layout.read]
        required = required or [*self._layout.number_places()]
        for row in self.labels.totals - sums:
            lacks_figures = not all(is_filled(self._grid.cell(row, place)) for place in required)
            (sums if lacks_figures else unclear).add(row)
        unclear.update(self._out_of_date(sums))
        lookalikes = {match.row for match in found if match.verdict in ("product", "repeat")}
        return sums, unclear - sums, lookalikes - sums

    def _is_marked(self, row: int) -> bool:
        """Whether the workbook marks a row as a sum, by its formulas or as a table's totals row."""
        marks = self._grid.marks
        if row in marks.totals_rows or not marks.sums_of_column:
            return row in marks.totals_rows
        places = self._layout.number_places()
        filled = [place for place in places if is_filled(self._grid.cell(row, place))]
        formulas = [(row, place) in marks.sums_of_column for place in filled]
        labelled = row in self.labels.totals or self.labels.is_suspect(row)
        return any(formulas) and (all(formulas) or labelled)

    def _matches(self, sums: set[int], *, repeats: bool) -> list[Match]:
        """Look for sums below their rows, then above them, then for a grand total of the rest."""
        found: list[Match] = []
        rows = [row for row in self._rows if row not in sums]
        # Under headings such as "Pressed (2)" the sums stand above their rows, so look there first.
        from_top = any(map(self.labels.count, rows[:2]))
        for turn, backwards in enumerate((from_top, not from_top, from_top)):
            if turn < 2 or found:
                found += self._arithmetic.matches(
                    rows[::-1] if backwards else rows, repeats=repeats
                )
                taken = {match.row for match in found if match.verdict in _TAKEN_OUT}
                rows = [row for row in rows if row not in taken]
        return found

    def _covers(self, found: list[Match], marked: set[int]) -> bool:
        """Whether every product is in some sum."""
        found = [match for match in found if match.verdict in _TAKEN_OUT]
        others = marked | self._fixed | self.labels.totals | {match.row for match in found}
        spans, reach = sorted((match.span for match in found), reverse=True), 0
        for row in self._rows:
            while spans and spans[-1][0] <= row:
                reach = max(reach, spans.pop()[1])
            if row > reach and row not in others:
                return False
        return True

    def _out_of_date(self, sums: set[int]) -> Iterator[int]:
        """Rows labelled as totals that no longer add up, as when rows were deleted afterwards."""
        largest, count = 0.0, 0
        for row in self._rows:
            demand = self._arithmetic.demands[row] or 0.0
            if count > 1 and demand > largest and row not in self._fixed:
                ends_list = row == self._rows[-1] or self.labels.names[row]
                if ends_list and self.labels.is_suspect(row):
                    yield row
            largest, count = (0.0, 0) if row in sums else (max(largest, demand), count + 1)
