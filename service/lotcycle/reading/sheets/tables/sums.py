"""Finding the rows of sums among a table's items, by their formulas and their arithmetic.

A label alone never removes a complete row. Where the arithmetic leaves a doubt, this asks.
"""

from collections.abc import Iterator

from lotcycle.planning.wording import note
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.sheets.columns import REQUIRED
from lotcycle.reading.sheets.grid import is_filled
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.tables.sum_arithmetic import Arithmetic, Match
from lotcycle.reading.sheets.tables.sum_labels import Labels
from lotcycle.reading.values import shown
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_ERRORS

_ROLE = "give it the role product in a column headed role"
_WARNINGS = {
    "sum_skipped": f"Skipped as sums or means of other rows: {{}}. If one is a product, {_ROLE}.",
    "sum_planned": "Planned, though a sum or mean of other rows: {}. Delete any that is one.",
}
_TAKEN_OUT = ("sum", "likely", "repeat")


def find_sums(
    layout: Layout, rows: list[int], decimal: DecimalMark | None
) -> tuple[set[int], list[Note]]:
    """The sums among these rows, with warnings. A row with a role is never one."""
    search, grid, notes = _Search(layout, rows, decimal), layout.grid, []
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


class _Search:
    def __init__(self, layout: Layout, rows: list[int], decimal: DecimalMark | None) -> None:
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
            # With a sum for every group, a group of one has a row that merely repeats it.
            again = self._matches(sums, repeats=True)
            found = again if self._covers(again, sums) else found
        is_alone = sum(match.verdict in _TAKEN_OUT for match in found) == 1
        in_doubt = is_alone and any(match.may_be_chance for match in found)
        accepted = _TAKEN_OUT if self._covers(found, sums) and not in_doubt else ("sum",)
        sums |= {match.row for match in found if match.verdict in accepted}
        unclear = {match.row for match in found if match.verdict in ("likely", "unclear")}
        required = [self._layout.place_of(name) for name in REQUIRED if name in self._layout.read]
        for row in self.labels.totals - sums:
            lacks_figures = not all(is_filled(self._grid.cell(row, place)) for place in required)
            (sums if lacks_figures else unclear).add(row)
        unclear.update(self._out_of_date(sums))
        lookalikes = {match.row for match in found if match.verdict in ("product", "repeat")}
        return sums, unclear - sums, lookalikes - sums

    def _is_marked(self, row: int) -> bool:
        """Whether the workbook itself says so. One formula among typed figures does not."""
        marks = self._grid.marks
        if row in marks.totals_rows or not marks.sums_of_column:
            return row in marks.totals_rows
        places = self._layout.number_places()
        filled = [place for place in places if is_filled(self._grid.cell(row, place))]
        formulas = [(row, place) in marks.sums_of_column for place in filled]
        labelled = row in self.labels.totals or self.labels.is_suspect(row)
        return any(formulas) and (all(formulas) or labelled)

    def _matches(self, sums: set[int], *, repeats: bool) -> list[Match]:
        """Sums below their rows, then above them, then a total below those."""
        found: list[Match] = []
        rows = [row for row in self._rows if row not in sums]
        # Headings with a count come first, as what follows them could pass for a sum otherwise.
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
        """Rows labelled as sums that exceed all before them, as when the list was cut since."""
        largest, count = 0.0, 0
        for row in self._rows:
            demand = self._arithmetic.demands[row] or 0.0
            if count > 1 and demand > largest and row not in self._fixed:
                ends_list = row == self._rows[-1] or self.labels.names[row]
                if ends_list and self.labels.is_suspect(row):
                    yield row
            largest, count = (0.0, 0) if row in sums else (max(largest, demand), count + 1)
