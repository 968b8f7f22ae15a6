"""Finding the rows of sums among a table's items, by their formulas and their arithmetic.

A label alone never removes a complete row. Where the arithmetic alone leaves a doubt, this asks.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from lotcycle.planning.wording import note
from lotcycle.progress import checkpoint
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.sheets.cells import number_in, text_in
from lotcycle.reading.sheets.columns import REQUIRED
from lotcycle.reading.sheets.grid import is_filled
from lotcycle.reading.sheets.layout import Layout
from lotcycle.reading.sheets.sum_labels import Label, Labels
from lotcycle.reading.values import shown
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_ERRORS
from lotcycle.schemas.plan import Note

#: A printed sum may differ by this share, at most, from the sum of the printed figures.
_ROUNDING = 0.005
_ROLE = "give it the role product in a column headed role"
_WARNINGS = {
    "sum_skipped": f"Skipped as sums of other rows: {{}}. If one is a product, {_ROLE}.",
    "sum_planned": "Planned, though equal to the sum of other rows: {}. Delete any that is a sum.",
}


class _Outcome(NamedTuple):
    """Row numbers, by what the search made of them."""

    sums: set[int]
    #: They may be sums or products.
    unclear: set[int]
    #: They equal a sum in every column, but are labelled as the products are.
    lookalikes: set[int]


class _Found(NamedTuple):
    row: int
    #: The first and the last of the rows that it adds up.
    span: tuple[int, int]
    #: Whether it is a sum whatever the other rows are.
    sure: bool


class _Block:
    """The products passed so far, with running totals of each column that has been asked for."""

    def __init__(self, search: "_Search") -> None:
        self.rows: list[int] = []
        self._search = search
        self._totals: dict[int, list[float]] = {}

    def totals(self, place: int) -> list[float]:
        """Entry k is the sum of a column over the first k rows."""
        totals = self._totals.setdefault(place, [0.0])
        for row in self.rows[len(totals) - 1 :]:
            totals.append(totals[-1] + (self._search.number(row, place) or 0.0))
        return totals


def find_sums(
    layout: Layout, rows: list[int], decimal: DecimalMark | None
) -> tuple[set[int], list[Note]]:
    """The sums among these rows, with warnings. A row with a role is never one."""
    grid, name, notes = layout.grid, layout.place_of("name"), []
    sums, unclear, lookalikes = _Search(layout, rows, decimal).run()
    if unclear:
        message = f"This looks like a row of totals, but may be a product. Delete it, or {_ROLE}."
        errors = [grid.error(row, name, message) for row in sorted(unclear)[:MAX_ERRORS]]
        raise InputError.of(errors)
    for code, found in (("sum_skipped", sorted(sums)), ("sum_planned", sorted(lookalikes))):
        texts = [text_in(grid.cell(row, name)) for row in found[:10]]
        if found:
            names = grid.row_names(found, [text and shown(text) for text in texts])
            notes.append(note(code, _WARNINGS[code].format(names), []))
    return sums, notes


class _Search:
    def __init__(self, layout: Layout, rows: list[int], decimal: DecimalMark | None) -> None:
        self._grid, self._places, self._decimal = layout.grid, layout.number_places(), decimal
        self._required = [layout.read[name].place for name in REQUIRED if name in layout.read]
        role = layout.place_of("role")
        self._rows = rows
        self._free = {row for row in rows if not is_filled(self._grid.cell(row, role))}
        self._labels = Labels(layout, rows)
        self._totals = {row for row in self._free if self._labels.is_total(row)}
        self._demands = {row: self.number(row, self._places[0], fresh=True) for row in rows}
        self._unclear: set[int] = set()
        self._lookalikes: set[int] = set()

    def number(self, row: int, place: int, *, fresh: bool = False) -> float | None:
        """A cell's number."""
        if place == self._places[0] and not fresh:
            return self._demands[row]
        return number_in(self._grid.cell(row, place), self._decimal)

    def run(self) -> _Outcome:
        """Look for sums below their rows, then above them, then for a total below those."""
        sums = set(filter(self._is_marked, self._free))
        found = self._search(sums, singles=False)
        if any(each.span[0] != each.span[1] for each in found) and not self._covers(found, sums):
            # With a sum for every group, a group of one has a row that merely repeats it.
            again = self._search(sums, singles=True)
            found = again if self._covers(again, sums) else found
        complete = self._covers(found, sums)
        sums |= {each.row for each in found if each.sure or complete}
        self._unclear |= {each.row for each in found if each.span[0] != each.span[1]}
        for row in self._totals - sums:
            lacks_figures = any(not is_filled(self._grid.cell(row, at)) for at in self._required)
            (sums if lacks_figures else self._unclear).add(row)
        return _Outcome(
            sums, (self._unclear | set(self._stale(sums))) - sums, self._lookalikes - sums
        )

    def _is_marked(self, row: int) -> bool:
        """Whether the workbook itself says so. One formula among typed figures does not."""
        marks = self._grid.marks
        if row in marks.totals_rows or not marks.sums_of_column:
            return row in marks.totals_rows
        filled = [place for place in self._places if is_filled(self._grid.cell(row, place))]
        formulas = [(row, place) in marks.sums_of_column for place in filled]
        labelled = row in self._totals or self._labels.is_suspect(row)
        return any(formulas) and (all(formulas) or labelled)

    def _search(self, sums: set[int], *, singles: bool) -> list[_Found]:
        found: list[_Found] = []
        rows = [row for row in self._rows if row not in sums]
        # Headings with a count come first, as what follows them could pass for a sum otherwise.
        from_top = bool(rows) and self._labels.count(rows[0]) > 0
        for backwards in (from_top, not from_top, from_top):
            more = list(self._pass(rows[::-1] if backwards else rows, singles))
            taken = {each.row for each in more}
            found, rows = found + more, [row for row in rows if row not in taken]
            if not found and backwards != from_top:
                break
        return found

    def _pass(self, rows: list[int], singles: bool) -> Iterator[_Found]:
        """Each row that is the sum of some rows just before it in this order."""
        block, boundary = _Block(self), 0
        for row in rows:
            checkpoint()
            starts = self._starts(row, block, boundary) if row in self._free else ()
            for start in starts:
                verdict = self._judge(row, block, start, start == boundary, singles)
                if verdict is not None:
                    ends = sorted((block.rows[start], block.rows[-1]))
                    yield _Found(row, (ends[0], ends[1]), verdict)
                    boundary = len(block.rows)
                    break
            else:
                if row in self._totals:
                    boundary = len(block.rows)
                else:
                    block.rows.append(row)

    def _starts(self, row: int, block: _Block, boundary: int) -> list[int]:
        """Where the rows that this one adds up could start, going by demand alone."""
        demand, totals = self._demands[row], block.totals(self._places[0])
        starts, size = [boundary, 0], len(block.rows)
        if demand:
            wanted, slack = totals[-1] - demand, min(_ROUNDING * abs(demand), 2)
            starts += [
                bisect_left(totals, wanted - slack),
                bisect_right(totals, wanted + slack) - 1,
            ]
        starts = [start for start in dict.fromkeys(starts) if 0 <= start < size]
        if demand is None or row in self._totals:
            return starts
        return [s for s in starts if _is_sum(demand, totals[-1] - totals[s], size - s)]

    def _judge(
        self, row: int, block: _Block, start: int, whole: bool, singles: bool
    ) -> bool | None:
        """None if the row is no sum of the block from `start`; else whether that is sure."""
        size, neighbour = len(block.rows) - start, block.rows[-1]
        if size == 1 and not whole:
            return None
        summed, averaged, other = 0, 0, 0
        for place in self._places:
            value = self.number(row, place)
            if value is None:
                continue
            totals = block.totals(place)
            total = totals[-1] - totals[start]
            if _is_sum(value, total, size):
                summed += value != 0
            elif _is_sum(value, total / size, 1):
                averaged += 1
                other += value == self.number(neighbour, place) and self._no_hint(row, neighbour)
            else:
                other += 1
        if size == 1 and other:
            return None
        label = self._labels.of(row, neighbour)
        if label == Label.TOTAL:
            return True if summed or (averaged and not other) else None
        if not summed or (size == 1 and label < Label.HINT and not singles):
            return None
        if other or label == Label.PRODUCT:
            if label == Label.HINT:
                self._unclear.add(row)
            elif not other and size > 1:
                self._lookalikes.add(row)
            return None
        return label == Label.HINT and (size > 1 or self._labels.is_suspect(row))

    def _no_hint(self, row: int, neighbour: int) -> bool:
        """A figure that all rows share is their mean too, but says that this is one of them."""
        return self._labels.of(row, neighbour) < Label.HINT

    def _covers(self, found: list[_Found], marked: set[int]) -> bool:
        """Whether every product is in some sum."""
        others = marked | self._totals | {each.row for each in found}
        spans, reach = sorted((each.span for each in found), reverse=True), 0
        for row in self._rows:
            while spans and spans[-1][0] <= row:
                reach = max(reach, spans.pop()[1])
            if row > reach and row not in others and row in self._free:
                return False
        return True

    def _stale(self, sums: set[int]) -> Iterator[int]:
        """Rows labelled as sums that exceed all before them, as when the list was cut since."""
        largest, count = 0.0, 0
        for row in self._rows:
            demand = self._demands[row] or 0.0
            if row in sums:
                largest, count = 0.0, 0
                continue
            if count > 1 and demand > largest and row in self._free:
                ends_list = row == self._rows[-1] or self._labels.names[row]
                if ends_list and self._labels.is_suspect(row):
                    yield row
            largest, count = max(largest, demand), count + 1


def _is_sum(value: float, total: float, count: int) -> bool:
    """Whether a figure is a total of so many, give or take the rounding of its last digit."""
    if abs(value - total) > _ROUNDING * abs(value):
        return abs(value - total) < 1e-9
    decimals = len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return abs(value - total) <= (count + 1) / 2 * 10.0**-decimals + 1e-9 * abs(value)
