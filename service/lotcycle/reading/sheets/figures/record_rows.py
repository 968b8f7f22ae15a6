"""What reading demand by date and reading stock have in common: which rows count, and when."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lotcycle.planning.wording import note
from lotcycle.reading.number_text import DecimalMark
from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.sheets.grid import decimal_mark_of, is_empty, is_filled, text_in
from lotcycle.reading.sheets.tables.records import (
    Array,
    CodedCells,
    Places,
    Quantities,
    Records,
    RowItems,
    is_money,
)
from lotcycle.reading.sheets.vocabulary.dates import (
    Span,
    SwappableDateError,
    could_be_days,
    over_new_year,
    spans_in,
)
from lotcycle.reading.sheets.vocabulary.headings import IGNORE
from lotcycle.reading.sheets.vocabulary.words import ItemNames, is_total, key_of, meanings, words_of
from lotcycle.reading.values import Numbers, shown, shown_list
from lotcycle.schemas.advice import Note

#: A date this many days from all others is a slip, such as 2062 for 2026, or stands for "none".
_LONGEST_GAP = 2 * 366
_YEAR = re.compile("(?:FY ?)?20[0-9]{2}|FY ?[0-9]{2}")
NO_DATE = "is no date. Write one such as 2027-01-04, 2027-W01 or 2027-01."
#: The kinds of column that say whether and how a row counts.
_QUALIFIERS = (
    "status",
    "cancelled",
    "movement_type",
    "source",
    "destination",
    "measure",
    "version",
    "machine",
)


class RowReader:
    """Goes through all rows of one table for some items, and notes what it leaves out."""

    _cells: CodedCells
    _items: RowItems
    #: The rows that count so far.
    _counts: Array
    #: Whether a table that names none of the items must be a mistake. Open orders may name none.
    _needs_an_item = True

    def __init__(
        self, records: Records, names: ItemNames, options: ReadOptions, decimal: DecimalMark | None
    ) -> None:
        self._records, self._names, self._options = records, names, options
        self._decimal, self._grid = decimal, records.grid
        self.notes: list[Note] = []
        records.know_by_cells()
        for title in records.titles():
            if is_money(title) or any(word in meanings("scale") for word in words_of(title)):
                message = f"The figures count as plain units, in spite of {shown(title.strip())}."
                self._note("unit_assumed", message)

    def _load(self, name: int, columns: list[Any]) -> None:
        records = self._records
        labels = [place for place in records.label_places() if place != name]
        places = [name, *columns, *labels, *records.places(*_QUALIFIERS)]
        self._cells = cells = CodedCells(records, places, self._options.limits)
        is_sum, is_labelled = np.zeros((2, len(cells.rows)), bool)
        for place in labels:
            is_sum |= cells.each(place, self._names_a_sum)
            is_labelled |= ~cells.each(place, is_empty)
        # With periods across, a row that has no name and no other label is a row of sums.
        continues = (is_labelled | (not records.periods)) & ~is_sum
        self._items = items = RowItems(records, cells, name, self._names, continues)
        self._counts = ~items.is_other & ~(is_sum & items.is_blank)
        self._leave_out(is_sum & np.isin(items.item, items.item[~is_sum]), "sums")
        records.read[name] = "name"

    def _names_a_sum(self, cell: Any) -> bool:
        """In a list of movements, a word such as Average may be a rating, and Count a type."""
        text = text_in(cell)
        is_plain = bool(self._records.periods) or key_of(text) not in meanings("statistics")
        return is_plain and is_total(text)

    def _quantities(self, places: list[int]) -> Quantities:
        """A reader for some columns, with their own decimal mark or that of the table's money."""
        own = decimal_mark_of(cell for place in places for cell in self._cells.distinct[place])
        records = self._records
        amounts = (at for at, heading in enumerate(records.headings[:60]) if is_money(heading))
        own = own or decimal_mark_of(cell for at in amounts for cell in records.cells(at))
        numbers = Numbers(self._options.decimal or own or self._decimal)
        return Quantities(self._cells, records, numbers)

    def _name_place(self) -> int:
        place = self._records.name_place(self._names)
        if place is None:
            raise self._records.lacks("the items' names", "name")
        return place

    def _leave_out(self, among: Array, why: str) -> None:
        if (among := among & self._counts).any():
            self._counts &= ~among
            self._note("rows_left_out", f"Left out as {why}: {self._cells.row_names(among)}.")

    def _leave_out_strangers(self, name: int) -> None:
        items = self._items
        self._leave_out(items.is_blank, "naming no item")
        strangers = self._counts & (items.item < 0)
        self._counts &= ~strangers
        if strangers.any() and not self._counts.any() and self._needs_an_item:
            raise self._records.lacks(
                f"the items' names, such as {shown(next(iter(self._names)))}", "name"
            )
        if not self._grid.holds_items:
            self._note_strangers([text for text in self._cells.texts(name, strangers) if text])

    def _note_strangers(self, texts: list[str]) -> None:
        if texts:
            names = shown_list(texts)
            self._note("unmatched", f"These are not among the items, and were left out: {names}.")

    def _check_measures(self, *quantities: int) -> None:
        """Pieces and cases of one item must not be added up, and nor must two forecasts."""
        for place in self._records.places("measure")[:1]:
            self._refuse_mixed(place, text_in, "Use one unit.")
        for place in quantities:
            self._refuse_mixed(place, _word_after_figure, "Use one unit.")
        for place in self._records.places("version")[:1]:
            self._refuse_mixed(place, text_in, "Keep one version.")

    def _refuse_mixed(self, place: int, word: Callable[[Any], str], remedy: str) -> None:
        cells, item = self._cells, self._items.item
        keys = [text and _measure_key(text) for text in map(word, cells.distinct[place])]
        own = np.unique(["", *keys], return_inverse=True)[1][1:][cells.codes[place]]
        among, first = self._counts & (own > 0), np.zeros(len(self._items.names), int)
        first[item[among][::-1]] = own[among][::-1]
        cells.refuse(
            among & (own != first[item]),
            place,
            lambda cell: f"Earlier rows of this item are not in {shown(word(cell))}. {remedy}",
        )

    def _row_spans(self, when: Places, length: str, among: Array) -> tuple[list[Span], Array]:
        """The table's different periods, and each row's index among them. Sums stop counting."""
        cells, place = self._cells, when[-1] if isinstance(when, tuple) else when
        self._records.read |= dict.fromkeys(np.atleast_1d(when).tolist(), "date")
        heading = self._records.headings[place]
        among &= ~cells.each(
            when, lambda cell: _is_label(cell[-1] if type(cell) is tuple else cell, heading)
        )
        used, first = np.unique(cells.codes[when][among], return_index=True)
        rows = cells.rows[among][first].tolist()
        found = self._spans(
            [cells.distinct[when][code] for code in used], length, lambda at: (rows[at], place)
        )
        row_of: dict[Span, int] = {}
        for span, row in zip(found, rows, strict=True):
            if span:
                row_of.setdefault(span, row)
        index_of = {span: index for index, span in enumerate(row_of)}
        by_code = np.full(len(cells.distinct[when]), -1)
        by_code[used] = [index_of[span] if span else -1 for span in found]
        index = by_code[cells.codes[when]]
        cells.refuse(among & (index < 0), when, _date_complaint)
        spans = list(row_of)
        self._check_spans(spans, lambda at: (row_of[spans[at]], place))
        if spans and not spans[0].has_year:
            self._ask_about_years()
        return over_new_year(spans, repeats=False), index

    def _ask_about_years(self) -> None:
        """Januaries of two years must not be added up because the year's heading is unknown."""
        records = self._records
        for place in records.places("")[:60]:
            texts = records.texts(place)
            if len(texts) > 1 and all(map(_YEAR.fullmatch, texts)):
                heading = records.headings[place]
                message = (
                    f"The dates have no year. If {shown(heading)} has their calendar years, give "
                    f"--column '{heading}=year' (?column=). Else write the year into the dates."
                )
                raise records.question([place], message, ["year", IGNORE])

    def _spans(
        self, cells: list[Any], length: str, where: Callable[[int], tuple[int, int]]
    ) -> list[Span | None]:
        try:
            if not length and all(
                text_in(cell).isdigit() and len(text_in(cell)) < 6 for cell in cells
            ):
                length = "period"
            spans = spans_in(cells, self._options.date_order, length)
        except SwappableDateError as doubt:
            raise self._grid.refusal(*where(doubt.place), str(doubt), "date_order") from None
        if length != "month" and could_be_days(cells, spans):
            message = f"{shown(text_in(cells[0]))} could be a day or a month. Add the full year."
            raise self._grid.refusal(*where(0), message)
        return spans

    def _check_spans(self, spans: list[Span], where: Callable[[int], tuple[int, int]]) -> None:
        """Refuse dates of different kinds, and one that lies far from the others."""
        kinds = [(span.length, span.has_year) for span in spans]
        usual = max(dict.fromkeys(kinds), key=kinds.count, default=None)
        for index, kind in enumerate(kinds):
            if usual and kind != usual:
                kind_words = f"{usual[0]}s{' with a year' * usual[1]}"
                message = f"The other dates are {kind_words}. Write this one as they are."
                raise self._grid.refusal(*where(index), message)
        days = np.array([span.first_day for span in over_new_year(spans, repeats=True)], int)
        order = days.argsort()
        for gap in (np.diff(days[order]) > _LONGEST_GAP).nonzero()[0][:1]:
            index = order[gap if 2 * (gap + 1) < len(days) else gap + 1]
            message = (
                "This date lies over two years from the others. Correct it, or delete its figures."
            )
            raise self._grid.refusal(*where(index), message)

    def _movement(self, cell: Any) -> str:
        """Whether a type of movement is an "issue", a "return" or some "other"; "" if unknown."""
        text = text_in(cell)
        if mapping := self._records.finder.mapping(text):
            return {"issue": "issue", "return": "return", IGNORE: "other"}.get(
                mapping.meaning.targets[0], ""
            )
        code = text[:3] if text[:3].isdigit() and not text[3:4].isdigit() else ""
        if known := meanings("movements").get(code or key_of(text)):
            return known
        kind = meanings("records").get(key_of(text))
        if kind in ("forecast", "open", "sold"):
            return "issue"
        is_figure = kind in ("stock", "balance") or is_money(text.rpartition(" ")[2])
        return "other" if "100" < code < "800" or is_figure else ""

    def _type_place(self) -> int | None:
        """The column of movement types. A mere "Type" counts only if it holds a known one."""
        records = self._records
        for place in records.places("movement_type"):
            if records.is_mapped(place) or any(
                map(self._movement, self._cells.distinct[place][:1000])
            ):
                return place
        return None

    def _note(self, code: str, message: str) -> None:
        self.notes.append(note(code, f"{self._grid.label}: {message}", []))


def _measure_key(text: str) -> str:
    key = key_of(text)
    count = meanings("count").get(key, key)
    return "piece" if count == "unit" else count


def _word_after_figure(cell: Any) -> str:
    text = text_in(cell)
    return text.lstrip("0123456789.,- ") if text[:1].isdigit() and text[-1].isalpha() else ""


def _is_label(cell: Any, heading: str) -> bool:
    text = cell.strip() if type(cell) is str else ""
    return text[-1:].isalpha() and (
        text == heading or any(map(is_total, text.split()[-1:])) or is_total(text)
    )


def _date_complaint(cell: Any) -> str:
    parts = cell if isinstance(cell, tuple) else (cell,)
    if not all(map(is_filled, parts)) and not any(map(text_in, parts[-1:])):
        return "The date is missing. Fill it in, or delete the row."
    return f"{shown(' '.join(map(text_in, parts)))} {NO_DATE}"
