"""Tables that have many rows for an item, such as sales and stock: their columns and cells.

Such a table may have a million rows. So its cells are read column by column, and each different
cell is looked at only once.
"""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice, pairwise
from math import inf, nan
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotcycle.progress import checkpoint
from lotcycle.reading.number_text import dash_in
from lotcycle.reading.sheets.columns import OTHER_COLUMNS, TARGETS
from lotcycle.reading.sheets.grid import (
    TOO_LONG,
    BadCell,
    Grid,
    figure_in,
    is_empty,
    is_number,
    is_rule,
    text_in,
)
from lotcycle.reading.sheets.tables.table import SheetTable, TableFinder, own_text
from lotcycle.reading.sheets.vocabulary.dates import is_date
from lotcycle.reading.sheets.vocabulary.headings import IGNORE, meaning_of
from lotcycle.reading.sheets.vocabulary.words import (
    ItemNames,
    Unit,
    data,
    is_total,
    key_of,
    keys_of,
    meanings,
    name_key,
    unit_in,
    unit_of,
    words_of,
)
from lotcycle.reading.values import Numbers, UnreadableError, shown
from lotcycle.schemas.columns import Choice, Column
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_ERRORS, Range
from lotcycle.schemas.limits import Limits

Array = NDArray[Any]
#: A column's place, or the places of several whose cells belong together.
Places = int | tuple[int, ...]

_HEADER_DEPTH, _HEADER_WIDTH = 50, 60
#: So many rows show what a column holds.
_SAMPLE_ROWS = 200
#: Rows are coded in batches this small, so that the garbage collector never gets to see them.
_ROWS_AT_ONCE = 200
_DATES, _PERIODS = ("date", "due_date", "order_date"), ("day", "week", "month", "quarter", "period")
#: These may be codes, as in "Location Code". A "Stock code" is no stock.
_CODED = (*_PERIODS, "location", "status", "movement_type", "measure", "version")
#: The kinds of column that may hold the quantities, the likeliest first.
QUANTITIES = {
    "history": ("movement", "issued", "sold", "quantity", "ordered", "delivered", "sales"),
    "forecast": ("forecast", "sold", "quantity", "ordered", "sales"),
    "customer_orders": ("open", "ordered", "quantity", "sold"),
    "stock": ("stock", "balance", "quantity"),
}
#: What a column of this kind holds, whatever the table is called.
_ROLES = {"forecast": "forecast", "open": "customer_orders", "ordered": "customer_orders"}
#: What --column calls these kinds.
_MAPPED = {"demand": "sold", "demand_history": "sold", "customer_orders": "open"}
#: What a column can be here that it can be in a table of items too.
_ITEM_KINDS = ("name", "description", "machine", "stock", IGNORE)
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_IN_BRACKETS = re.compile(r" *\(([0-9]{1,11})\) *")
_CENTS = re.compile(r"[.,](?!00)[0-9]{2}$")
_QUANTITY = Range(signed=True)
#: The rank of a column that words.toml's records do not list.
_LAST = 10_000


class Records:
    """A sheet's header, and what each of its columns would be in a table of demand or stock."""

    def __init__(self, grid: Grid, finder: TableFinder) -> None:
        self.grid, self.finder = grid, finder
        self.merit, self.header = self._best_header()
        cells = grid.rows.get(self.header, [])
        self.headings = list(map(own_text, cells))
        self.sample = list(
            islice((c for n, c in grid.rows.items() if n > self.header), _SAMPLE_ROWS)
        )
        #: The columns whose headings are periods: each period, and any role that it names.
        self.periods = self._periods_in(self.header)
        self._kinds = {
            place: self._kind_of(heading)
            for place, heading in enumerate(self.headings[:500])
            if place not in self.periods
        }
        #: What each column has been read as.
        self.read: dict[int, str] = {}

    def places(self, *kinds: str) -> list[int]:
        """The columns of some kinds: the caller's choice first, then by kind, then by heading."""
        found = [
            (not self.is_mapped(place), kinds.index(kind), rank, place)
            for place, (kind, rank, _) in self._kinds.items()
            if kind in kinds
        ]
        return [place for *_, place in sorted(found)]

    def kind(self, place: int) -> str:
        """What a column's heading says that it is; "" if it is not known."""
        return self._kinds[place][0] if place in self._kinds else ""

    def unit(self, place: int) -> Unit:
        """The unit in a column's heading."""
        return self._kinds[place][2] if place in self._kinds else Unit()

    def is_mapped(self, place: int) -> bool:
        """Whether the caller said what a column is."""
        return place in self._kinds and self._kinds[place][1] < 0

    def cells(self, place: int) -> list[Any]:
        """A column's filled cells in the first rows."""
        return [row[place] for row in self.sample if place < len(row) and not is_rule(row[place])]

    def texts(self, place: int) -> set[str]:
        """A column's different texts in many more rows, so that rare ones show too."""
        rows = (row for n, row in islice(self.grid.rows.items(), 5000) if n > self.header)
        return set(map(text_in, {row[place] for row in rows if place < len(row)})) - {""}

    @cached_property
    def title(self) -> str | None:
        """What the sheet's name, its title or its file's name says that it holds."""
        texts = [self.grid.name or "", *self.titles(), self.grid.file_name]
        return next(filter(None, map(role_named, texts)), None)

    def titles(self) -> list[str]:
        """The first lines above the header."""
        above = (
            cells for number, cells in islice(self.grid.rows.items(), 5) if number < self.header
        )
        return [" ".join(map(own_text, cells[:10])) for cells in above]

    @cached_property
    def figures(self) -> set[str]:
        """The items' figures, other than demand and stock, that the table has columns for."""
        return set(map(self.figure, self.places("", IGNORE))) - {""}

    def figure(self, place: int) -> str:
        """Which of an item's figures a column probably is; "" if none."""
        target = (*self.finder.targets_of(self.headings[place]), "")[0]
        return target if target in TARGETS and TARGETS[target].kind != "text" else ""

    def table(self) -> SheetTable:
        """The same sheet as a table of items."""
        body = [number for number in self.grid.rows if number > self.header]
        return SheetTable(self.grid, [self.header], self.headings, [], body)

    def name_place(self, names: ItemNames | None = None) -> int | None:
        """The column that names the items: as the caller says, by its cells, or by its heading."""
        headed = self.places("name", "description")
        if names is None or (headed and self.is_mapped(headed[0])):
            return next(iter(headed), None)

        # An unknown column may hold quantities that happen to equal some items' numbers.
        unknown = [] if self.places("name") else self.places("")[:_HEADER_WIDTH]
        named = [place for place in self.places("name") if not self._may_number_rows(place)]
        counts = {at: len(set(map(names.find, self.texts(at))) - {None}) for at in headed + unknown}
        if any(counts[place] for place in named):
            counts = {at: count for at, count in counts.items() if not self._may_number_rows(at)}
        best = max(counts, key=counts.__getitem__, default=None)
        return best if best is not None and (best in headed or counts[best]) else None

    def _may_number_rows(self, place: int) -> bool:
        """Beside a material, an "Item" or an "ID" of numbers is a document's line or a row."""
        is_vague = key_of(self.headings[place]) in meanings("row_numbers")
        return is_vague and all(map(is_number, self.cells(place)))

    def date_places(self, role: str = "history") -> tuple[Places, str] | None:
        """Where the rows' dates are, and the length of time that the heading gives them."""
        kinds = _DATES if role in ("history", "stock") else ("due_date", "date", "order_date")
        found = self.places(*kinds, *_PERIODS)
        found = [
            place
            for place in found
            if self.is_mapped(place) or self.cells(place) or not self.sample
        ]
        years, months = self.places("year"), self.places("month")
        for place in found[:1]:
            kind, cells = self.kind(place), self.cells(place)
            if kind in _DATES:
                return place, "day"
            if not years or any(re.search("[0-9]{4}", text_in(cell)) for cell in cells[:5]):
                return place, kind
            if kind == "day" and months:
                return (years[0], months[0], place), kind
            return (years[0], place), "month" if kind == "period" else kind
        # In any language, a column of dates is known by its cells.
        dated = [place for place in self.places("") if _are_dates(self.cells(place))]
        return (dated[0], "day") if dated else (years[0], "year") if years else None

    def quantity_place(self, role: str, *taken: Places | None) -> int:
        """The column of quantities. Without a known heading, it is the only one with numbers."""
        used = {place for each in taken for place in np.atleast_1d(-1 if each is None else each)}
        known = self.places(*QUANTITIES[role])
        others = self.places("", *QUANTITIES["history"], "forecast", "open")
        numeric = [p for p in others if p not in used and any(map(is_number, self.cells(p)))]
        for place in known:
            if self.is_mapped(place) or any(map(is_number, self.cells(place))):
                if self.kind(place) == "sales" and numeric[1:] and _has_cents(self.cells(place)):
                    raise self.lacks("the quantities", "quantity", numeric)
                return place
        if len(numeric) == 1 and not self._holds_money(numeric[0]):
            return numeric[0]
        if not known:
            raise self.lacks("the quantities", "quantity", numeric)
        return known[0]

    def _holds_money(self, place: int) -> bool:
        """A mere "Value" or "Amount" may be either, so there its cents decide."""
        if key_of(self.headings[place]) in ("value", "amount"):
            return _has_cents(self.cells(place))
        return is_money(self.headings[place])

    def know_by_cells(self) -> None:
        """Find a status or a type of movement under an unknown heading, by its few words."""
        for place in self.places("")[:_HEADER_WIDTH]:
            texts = self.texts(place)
            words = [text for text in texts if text[:1].isalpha()] if len(texts) < 20 else []
            kinds = {meanings("movements").get(key_of(text)) for text in words} - {None}
            if any(key_of(text) in _status_keys("cancelled") for text in words):
                self._kinds[place] = ("status", _LAST, Unit())
            elif len(kinds) > 1:
                self._kinds[place] = ("movement_type", _LAST, Unit())

    def label_places(self) -> list[int]:
        """The columns that may divide an item's rows, such as by customer, and mark their sums."""
        first = min(self.periods, default=0)
        places = self.places("", IGNORE, "name", "description", "machine")[:_HEADER_WIDTH]
        found = (at for at in places if at < first or any(map(is_total, self.texts(at))))
        return [*self.places("location"), *found]

    def repeats_items(self) -> bool:
        """Whether some item has several rows for one machine."""
        name = self.name_place()
        places = [0 if name is None else name, *self.places("machine")[:1]]
        rows = (cells for number, cells in self.grid.rows.items() if number > self.header)
        keys = (tuple(text_in(row[at]) for at in places) for row in rows if len(row) > max(places))
        counts = Counter(key for key in keys if key[0] not in ("", self.headings[places[0]]))
        return any(count > 1 and not is_total(key[0]) for key, count in counts.items())

    def lacks(self, what: str, target: str, likely: Sequence[int] = ()) -> InputError:
        """The error for a column that was not found."""
        headings = [shown(self.headings[place]) for place in likely or self._kinds] or ["none"]
        example = self.headings[likely[0]] if likely else "HEADING"
        message = (
            f"It is not clear which column has {what}. There are {', '.join(headings[:30])}. "
            f"Say so with --column '{example}={target}' (?column=)."
        )
        return self.question(likely, message, [target])

    def question(self, places: Sequence[int], message: str, answers: list[str]) -> InputError:
        """An error that the caller can answer with --column."""
        refusal = self.grid.refusal(self.header or 1, next(iter(places), None), message, "column")
        choices = [
            Choice(value=each, label=each.replace("_", " ").capitalize()) for each in answers
        ]
        asked = {"field": None, "ignored": False, "question": message, "choices": choices}
        refusal.columns = [self._column(place).model_copy(update=asked) for place in places[:10]]
        return refusal

    def report(self) -> list[Column]:
        """What was made of each heading that is no period."""
        return [self._column(place) for place in self._kinds if self.headings[place]]

    def _column(self, place: int) -> Column:
        field = self.read.get(place)
        return Column(
            heading=self.headings[place],
            field=field,
            unit=None,
            conversion=None,
            ignored=field is None,
            question=None,
            choices=[],
        )

    def _best_header(self) -> tuple[int, int]:
        """Of the rows without figures, the one with the most known headings, and then cells."""
        best = (0, 0, 0)
        for number, cells in islice(self.grid.rows.items(), _HEADER_DEPTH):
            checkpoint()
            cells = cells[:_HEADER_WIDTH]
            figures = [place for place, cell in enumerate(cells) if is_number(cell)]
            if figures and best[0] > 1:
                break
            periods = self._periods_in(number, _HEADER_WIDTH)
            texts = [own_text(cell) for at, cell in enumerate(cells) if at not in periods]
            if periods.keys() >= set(figures):
                kinds = {self._kind_of(text)[0] or self.finder.targets_of(text) for text in texts}
                known = len(kinds - {(), IGNORE, (IGNORE,)}) + 2 * bool(periods)
                best = max(best, (known, sum(not is_rule(cell) for cell in cells), -number))
        return best[0], -best[2]

    def _kind_of(self, heading: str) -> tuple[str, int, Unit]:
        """A column's kind, its rank among those of that kind (-1 if mapped), and its unit."""
        kind, rank, unit = _known_kind(heading)
        if mapping := self.finder.mapping(heading):
            target = _MAPPED.get(mapping.meaning.targets[0], mapping.meaning.targets[0])
            if target in (*OTHER_COLUMNS, *_MAPPED.values(), *_ITEM_KINDS):
                return target, -1, mapping.meaning.unit if mapping.meaning.unit.parts else unit
        meaning = None if kind else meaning_of(heading)
        if meaning and meaning.known in _ITEM_KINDS:
            return meaning.known or "", _LAST, meaning.unit
        if meaning and meaning.known == "demand":
            return "sold", _LAST, meaning.unit
        if not kind and "/" in heading:  # Odoo's path to a field, as in "Order Lines/Quantity"
            path, _, last = heading.rpartition("/")
            if unit_in(last) is None and _BRACKETS.search(heading) is None and " " in path.strip():
                return self._kind_of(last)
        return kind, rank, unit

    def _periods_in(self, row: int, width: int | None = None) -> dict[int, tuple[Any, str]]:
        cells, found = self.grid.rows.get(row, [])[:width], dict[int, tuple[Any, str]]()
        year, role = "", ""
        for place, cell in enumerate(cells):
            # A year, or a word such as Forecast, may stand above a run of periods.
            if above := own_text(self.grid.cell(row - 1, place)) if place else "":
                year = above if re.fullmatch("20[0-9]{2}", above) else ""
                kind = _known_kind(above)[0]
                role = _ROLES.get(kind, "history" if kind in QUANTITIES["history"] else "")
            mapping = self.finder.mapping(own_text(cell))
            if (
                not is_empty(cell)
                and not (mapping and mapping.meaning.known in (*TARGETS, IGNORE))
                and (period := _period_heading(cell))
            ):
                lacks_year = year and not re.search("[0-9]{4}", text_in(period[0]))
                found[place] = ((year, period[0]) if lacks_year else period[0], period[1] or role)
        texts = [text_in(cells[place]) for place in found]
        plain = [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 6]
        # Plain numbers are periods only if they count up, as in 1, 2, 3 or 2025, 2026, or
        # in Excel's count of days. Among other periods, a year is their sum.
        steps = {after - before for before, after in pairwise(plain)}
        usual = {1, 7, 28, 29, 30, 31} if min(plain, default=0) > 30_000 else {1, -11, -51, -52, 7}
        is_yearly = len(plain) < len(texts) and all(2000 <= each < 2100 for each in plain)
        if plain and not (is_yearly or (steps <= usual and len(plain) > 1 + (plain[0] < 1950))):
            found = {
                at: each
                for (at, each), text in zip(found.items(), texts, strict=True)
                if not (text.isdigit() and len(text) < 6)
            }
        return found if any(after == before + 1 for before, after in pairwise(found)) else {}


def role_named(text: str) -> str | None:
    """What a name or a title says that a table holds, as a key of words.toml's tables."""
    key, roles = key_of(text), data("words")["tables"].items()
    named = (
        role for role, words in roles for word in words if any(k in key for k in keys_of(word))
    )
    return next(named, None)


@cache
def _ranks() -> dict[str, int]:
    return {key: rank for rank, key in enumerate(meanings("records"))}


def _known_kind(heading: str) -> tuple[str, int, Unit]:
    """A heading of words.toml's records, perhaps with a unit. An amount of money is none."""
    words = words_of(heading)
    for end in range(min(len(words), 8), 0, -1):
        key = key_of(" ".join(words[:end]))
        if kind := meanings("records").get(key):
            unit = unit_of(words[end:])
            if unit is None and words[end] == "(" and kind in (*_DATES, *_PERIODS, "status"):
                unit = Unit()  # such as "Date (dd/mm/yyyy)"
            is_measured = words[end - 1] == "in" and words[end:]  # "Qty in pcs" is no receipt
            others = {"money", "share", *("identifier", "event") * (kind not in _CODED)}
            if unit and not unit.parts & others and not is_measured:
                return kind, _ranks()[key], unit
    return "", 0, Unit()


def _period_heading(cell: Any) -> tuple[Any, str] | None:
    """The period in a heading such as "Jan 26" or "Forecast 2026-01", and the role it names."""
    if is_date(cell) or (text_in(cell).isdigit() and is_date(cell, "period")):
        return cell, ""
    notes = _BRACKETS.findall(text_in(cell)[:80])
    if any(is_money(each) or (unit_in(each) or Unit()).scale != 1 for each in notes):
        return None
    pieces = re.split(r"([ _:\n]+)", _BRACKETS.sub("", text_in(cell)[:80]).strip())
    for cut in range(1, min(len(pieces), 7), 2):
        first, last = "".join(pieces[:cut]), "".join(pieces[cut + 1 :])
        for label, rest in ((first, last), (last, first)):
            kind = _known_kind(label)[0]
            # "Demand 2027" is one year's demand, and no history.
            if kind in (*QUANTITIES["history"], *_ROLES) and is_date(rest) and not rest.isdigit():
                return rest, _ROLES.get(kind, "history" * (kind not in ("sold", "quantity")))
    return ("".join(pieces), "") if is_date("".join(pieces)) else None


def _are_dates(cells: list[Any]) -> bool:
    """A letter and a number, such as S00012 or P1, is a code rather than a week or a period."""
    others = (cell for cell in cells[:20] if not re.fullmatch("[A-VX-Z]-?[0-9]+", text_in(cell)))
    dated = sum(is_date(cell) and not is_number(cell) for cell in others)
    return dated > len(cells[:20]) / 2


def is_money(heading: str) -> bool:
    """Whether a heading has a currency, or a word such as Revenue."""
    units = filter(None, (unit_of((word,)) for word in words_of(heading)))
    has_word = any(word in meanings("money") for word in words_of(heading))
    return has_word or any("money" in unit.parts for unit in units)


def _has_cents(cells: list[Any]) -> bool:
    return any(_CENTS.search(text_in(cell)) for cell in cells)


class CodedCells:
    """Some columns of all of a table's rows. A column is its different cells, and a code a row."""

    def __init__(self, records: Records, columns: Iterable[Places], limits: Limits) -> None:
        self._records, self._grid = records, records.grid
        seen = {column: defaultdict[Any, int]() for column in columns}
        codes, rows = {column: array("i") for column in seen}, array("i")
        for each in seen.values():
            each.default_factory = each.__len__  # so a cell that is new gets the next code
        for numbers, cells in self._chunks():
            rows.extend(numbers)
            figures = len(rows) * max(1, len(records.periods), len(seen) // 20)
            limits.check("max_table_rows", figures, "", "rows or figures", TOO_LONG)
            for column, code_of in seen.items():
                getter = itemgetter(*column) if isinstance(column, tuple) else itemgetter(column)
                codes[column].extend(map(code_of.__getitem__, map(getter, cells)))
        #: The number of each row in its sheet.
        self.rows = np.asarray(rows)
        self.distinct = {column: list(each) for column, each in seen.items()}
        self.codes = {column: np.asarray(each) for column, each in codes.items()}

    def each(self, column: Places, meaning: Callable[[Any], Any], kind: type = bool) -> Array:
        """What a function makes of each row's cell."""
        checkpoint()
        return np.array(list(map(meaning, self.distinct[column])), kind).take(self.codes[column])

    def cell(self, index: int, column: Places) -> Any:
        """One cell, by its index among the rows."""
        return self.distinct[column][self.codes[column][index]]

    def fill_down(self, columns: Iterable[Places], among: Array) -> None:
        """Give some rows the cells of the nearest other row above them."""
        above = np.maximum.accumulate(np.where(among, 0, np.arange(len(among))))
        for column in columns:
            self.codes[column] = self.codes[column][above]

    def groups(self, places: Sequence[int]) -> Array:
        """A number for each row, which is the same where these columns name the same things."""
        groups = np.zeros(len(self.rows), int)
        for place in places:
            keys = [name_key(text_in(cell)) for cell in self.distinct[place]]
            index = {key: number for number, key in enumerate(keys)}
            own = np.array([index[key] for key in keys], int)[self.codes[place]]
            groups = np.unique(groups * len(keys) + own, return_inverse=True)[1]
        return groups

    def texts(self, column: int, among: Array) -> list[str]:
        """The different texts of some rows, in the order in which they come."""
        codes = np.unique(self.codes[column][among]).tolist()
        return list(dict.fromkeys(text_in(self.distinct[column][code]) for code in codes))

    def refuse(self, among: Array, column: Places, message: Callable[[Any], str]) -> None:
        """Raise an error for the cell of each of some rows, if there are any."""
        place = column[-1] if isinstance(column, tuple) else column
        errors = [
            self._grid.error(int(self.rows[index]), place, message(self.cell(index, column)))
            for index in among.nonzero()[0][:MAX_ERRORS]
        ]
        if errors:
            raise InputError.of(errors)

    def row_names(self, among: Array) -> str:
        """Such as "rows 4 and 7"."""
        return self._grid.row_names(self.rows[among].tolist())

    def _chunks(self) -> Iterator[tuple[Sequence[int], Sequence[list[Any]]]]:
        header, width = self._records.header, len(self._records.headings)
        rows = self._grid.rows_below(header)
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            checkpoint()
            numbers, cells = zip(*chunk, strict=True)
            if set(map(len, cells)) != {width}:
                cells = tuple(self._fitted(*row, width) for row in chunk)
            yield numbers, cells

    def _fitted(self, number: int, cells: list[Any], width: int) -> list[Any]:
        if self._grid.separator and not all(map(is_empty, cells[width:])):
            raise self._grid.too_wide(number, len(cells), width)
        return cells + [""] * (width - len(cells))


class Quantities:
    """Reads columns of numbers. An unreadable cell is an error only in a row that counts."""

    def __init__(self, cells: CodedCells, records: Records, numbers: Numbers) -> None:
        self._cells, self._records, self._numbers = cells, records, numbers

    def of(self, place: int, among: Array) -> Array:
        """Each row's number; NaN where its cell is empty or it is not among those that count."""
        found = np.where(among, self._cells.each(place, self._number, float), nan)
        self._cells.refuse(np.isinf(found), place, self._complaint)
        return found * max(1.0, self._records.unit(place).scale)

    def _number(self, cell: Any) -> float:
        try:
            return self._read(cell)
        except UnreadableError:
            return inf

    def _complaint(self, cell: Any) -> str:
        try:
            return str(self._read(cell))
        except UnreadableError as error:
            return str(error)

    def _read(self, cell: Any) -> float:
        if type(cell) is str and cell.isdecimal() and len(cell) < 12:
            return float(cell)
        if isinstance(cell, BadCell):
            raise UnreadableError(cell.complaint)
        if is_empty(cell):
            return nan
        if isinstance(cell, str) and dash_in(cell) == "bare":
            return 0.0
        if isinstance(cell, str) and (bracketed := _IN_BRACKETS.fullmatch(cell)):
            return -float(bracketed[1])
        value, unit = figure_in(cell)
        if unit and (unit.time or unit.share):
            raise UnreadableError(f"{shown(text_in(cell))} is no quantity. Write a plain number.")
        return (self._numbers.read(value, _QUANTITY) or 0.0) * (unit.scale if unit else 1)


class RowItems:
    """Which item each row is about, as an index into `names`, or -1."""

    def __init__(
        self, records: Records, cells: CodedCells, place: int, names: ItemNames, continues: Array
    ) -> None:
        """`continues` marks the rows that may be about the item above them."""
        heading = records.headings[place]
        self.names = list(names)
        index = {name: number for number, name in enumerate(self.names)}
        self.item = cells.each(
            place,
            lambda cell: index.get(
                names.find(cell if type(cell) is str else text_in(cell)) or "", -1
            ),
            int,
        )
        #: The rows that are sums, rules or repeated headers, and the rows that name nothing.
        self.is_other = (self.item < 0) & cells.each(place, lambda cell: is_no_item(cell, heading))
        self.is_blank = cells.each(place, is_empty)
        typed = cells.codes[place][~self.is_blank & ~self.is_other]
        # A pivot table writes each name only once, at the top of its rows.
        if len(typed) == len(np.unique(typed)):
            own = np.arange(len(self.item))
            above = np.maximum.accumulate(np.where(self.is_blank, 0, own))
            above = np.where(continues, above, own)
            self.item = self.item[above]
            self.is_blank &= (self.is_blank | self.is_other)[above]


def is_no_item(cell: Any, heading: str) -> bool:
    """Whether a cell in a column of names is a rule, a word such as Total, or the heading again."""
    text = text_in(cell)
    return bool(text) and (is_rule(text) or is_total(text) or text == heading)


def has_status(cell: Any, status: str) -> bool:
    """Whether a status holds in full, unlike "Not cancelled" and "Partly delivered"."""
    words, partly = words_of(text_in(cell)), _status_keys("partly")
    if status == "closed" and not partly.isdisjoint(words):
        return False  # such as "Ready to be shipped"
    return any(
        word in _status_keys(status) and (before == "to" or before not in partly)
        for before, word in pairwise(("", *words))
    )


def is_yes(cell: Any) -> bool:
    """Whether a cell is a tick, or a word such as Yes."""
    return meanings("changeovers").get(key_of(text_in(cell))) == "yes"


def partner_in(cell: Any) -> str:
    """Which of Odoo's locations outside the warehouse a path ends in, such as "customer"; or ""."""
    return meanings("partners").get(key_of(text_in(cell).rpartition("/")[2]), "")


@cache
def _status_keys(kind: str) -> set[str]:
    return {key for word in data("words")["statuses"][kind] for key in keys_of(word)}
