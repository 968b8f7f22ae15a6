"""Finding the rows that equal the sum or mean of the rows beside them, with running totals."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Literal, NamedTuple

from lotcycle.progress import checkpoint
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.sheets.cells import has_numbers, number_in
from lotcycle.reading.sheets.columns import TARGETS
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.tables.sum_labels import Label, Labels

#: A printed sum may differ by this share, at most, from the sum of the printed figures.
_ROUNDING = 0.005
#: The same for a mean, which is often cut to two digits.
_ROUNDING_OF_MEANS = 0.025

#: "sum": whatever the other rows are. "likely": if every product is in some sum, and else in doubt.
#: "repeat": if every product is in some sum, and else a product with the figures of its neighbour.
#: "unclear": labelled as a sum, but only partly one. "product": a sum, but labelled as a product.
#: A row of means counts as a sum.
Verdict = Literal["sum", "likely", "repeat", "unclear", "product"]


class Match(NamedTuple):
    """A row that adds up others."""

    row: int
    #: The first and the last of those rows.
    span: tuple[int, int]
    verdict: Verdict
    #: Whether only arithmetic speaks for it, and so little that a product might match as well.
    may_be_chance: bool


class Arithmetic:
    """Compares rows. `fixed` are those that cannot be sums."""

    def __init__(
        self, layout: Layout, labels: Labels, fixed: set[int], decimal: DecimalMark | None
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

    def _judge(self, row: int, start: int, group_start: int, repeats: bool) -> Verdict | None:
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

    def _judge_mean(self, row: int, start: int, label: Label, averaged: int) -> Verdict | None:
        """A middle size may be the mean of a small and a large one, so this takes more evidence."""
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
