"""Reading a table of demand by date: movements, a row for each period, or periods as columns."""

import re
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from lotcycle.reading.sheets.figures.record_rows import NO_DATE, RowReader
from lotcycle.reading.sheets.grid import is_empty, is_number, text_in
from lotcycle.reading.sheets.tables.records import (
    QUANTITIES,
    Array,
    CodedCells,
    Places,
    Records,
    has_status,
    is_yes,
    partner_in,
)
from lotcycle.reading.sheets.vocabulary.dates import (
    LONG_SPANS,
    Span,
    over_new_year,
    span_around,
    spans_in,
)
from lotcycle.reading.sheets.vocabulary.headings import IGNORE
from lotcycle.reading.sheets.vocabulary.words import is_total, key_of, meanings
from lotcycle.reading.values import shown, shown_list

#: The word that a plan's workbook writes for a figure of a history that is null.
UNKNOWN = "unknown"
_ORDER_LINE = re.compile(r"^(Order|Invoice) lines/|\(Items\)$", re.IGNORECASE)
#: A plant may close for so many days, and it takes so many dates to show how often it sells.
_LONGEST_PAUSE, _FEWEST_DATES = 28, 6


class Entries(NamedTuple):
    """One table's figures of one role. The arrays have an element for each figure."""

    role: str
    records: Records
    #: The different periods of the table, which are all of one length.
    spans: list[Span]
    #: The index of each figure's item and period, and its quantity, which is NaN if it is unknown.
    item: Array
    span: Array
    quantity: Array
    #: "week" or "month", if the dates are days that stand for those, such as only Mondays.
    stands_for: str | None


class DemandReader(RowReader):
    """Reads the figures of one table, net of returns and without what is no demand."""

    def demand(self, role: str | None) -> list[Entries]:
        """The figures by date. Without a `role`, headings and titles say what they are."""
        records, title = self._records, self._records.title
        usual = role or (title if title in ("forecast", "customer_orders") else "history")
        when, self._needs_an_item = records.date_places(usual), usual != "customer_orders"
        if records.periods:
            found = self._periods_across(usual)
        elif when is None:
            raise records.lacks("the dates (for one figure an item, use --join)", "date")
        elif records.name_place(self._names) is None and (columns := self._item_columns()):
            found = self._items_across(usual, *when, columns)
        else:
            found = self._rows_down(usual, *when, is_given=role is not None)
        tables = [entries for entries in found if entries.spans]
        if not tables and self._needs_an_item:
            raise self._grid.refusal(records.header + 1, None, "There is no figure. Add some rows.")
        return tables

    def _periods_across(self, usual: str) -> Iterator[Entries]:
        records, name = self._records, self._name_place()
        places, years = list(records.periods), records.places("year")[:1]
        self._load(name, [*places, *years])
        self._refuse_stray_headings(places)
        by_place = self._heading_spans(places)
        places, spans = list(by_place), list(by_place.values())
        is_blank = np.array([self._cells.each(place, is_empty) for place in places])
        self._counts &= ~is_blank.all(axis=0) & ~self._items.is_blank
        self._leave_out_strangers(name)
        roles = self._row_roles(usual)
        self._check_measures()
        is_return = self._leave_out_other_types(usual)
        numbers = self._matrix(places, self._counts)
        if is_return is not None:
            numbers = np.where(is_return, -abs(numbers), numbers)
        span = np.broadcast_to(np.arange(len(places))[:, None], numbers.shape)
        if years and not spans[0].has_year:
            spans, span = self._spans_by_year(years[0], places, spans[0].length)
        elif not spans[0].has_year:
            self._ask_about_years()
        column_roles = np.array([records.periods[place][1] for place in places])[:, None]
        roles = np.where(column_roles == "", roles, column_roles)
        for role in dict.fromkeys(roles[:, self._counts].ravel().tolist()):
            among = (roles == role) & self._counts
            if records.grid.is_own:  # its lists differ in length, so an empty cell is no figure
                among &= ~is_blank
            used, index = np.unique(span[among], return_inverse=True)
            own = [spans[at] for at in used]
            yield self._entries(role, own, among.nonzero()[1], index, numbers[among], 2)

    def _spans_by_year(self, year: int, places: list[int], length: str) -> tuple[list[Span], Array]:
        """Where each row has its year: all the periods, and each cell's index among them."""
        records = self._records
        years, row = self._row_spans(year, "year", self._counts)
        pairs = [(str(each.number), records.periods[at][0]) for each in years for at in places]
        found = spans_in(pairs, None, length)
        for at in [at for at, span in enumerate(found) if not span or span.length != length][:1]:
            place, text = places[at % len(places)], " ".join(map(text_in, pairs[at]))
            raise self._grid.refusal(records.header, place, f"{shown(text)} {NO_DATE}")
        return list(filter(None, found)), row * len(places) + np.arange(len(places))[:, None]

    def _heading_spans(self, places: list[int]) -> dict[int, Span]:
        records = self._records

        def where(index: int) -> tuple[int, int]:
            return records.header, places[index]

        found = self._spans([period for period, _ in records.periods.values()], "", where)
        if None in found:
            index = found.index(None)
            raise self._grid.refusal(
                *where(index), f"{shown(records.headings[places[index]])} {NO_DATE}"
            )
        spans = [span for span in found if span]
        if any(span.length not in LONG_SPANS for span in spans):
            kept = {
                at: s for at, s in zip(places, spans, strict=True) if s.length not in LONG_SPANS
            }
            if sums := [records.headings[at] for at in places if at not in kept]:
                message = f"Left out as sums of shorter periods: {shown_list(sums)}."
                self._note("period_left_out", message)
            places, spans = list(kept), list(kept.values())
        self._check_spans(spans, where)
        # A history and a forecast may each start again at week 1.
        roles = [records.periods[place][1] for place in places]
        runs = groupby(zip(spans, roles, strict=True), itemgetter(1))
        spans = [
            each for _, run in runs for each in over_new_year([s for s, _ in run], repeats=True)
        ]
        first: dict[tuple[Span, str], int] = {}
        for index, key in enumerate(zip(spans, roles, strict=True)):
            if first.setdefault(key, index) != index:
                other = self._grid.column_name(places[first[key]])
                raise self._grid.refusal(
                    *where(index), f"This period is also in {other}. Keep one."
                )
        return dict(zip(places, spans, strict=True))

    def _items_across(
        self, role: str, when: Places, length: str, columns: dict[int, int]
    ) -> Iterator[Entries]:
        records, places = self._records, list(columns)
        self._cells = cells = CodedCells(records, [when, *places], self._options.limits)
        self._counts = ~np.all([cells.each(place, is_empty) for place in places], axis=0)
        spans, span = self._row_spans(when, length, self._counts)
        records.read |= dict.fromkeys(places, role)
        strangers = [
            records.headings[place] for place in records.places("") if place not in records.read
        ]
        self._note_strangers([text for text in strangers if text and not is_total(text)])
        numbers = self._matrix(places, self._counts)[:, self._counts]
        item = np.repeat(list(columns.values()), numbers.shape[1])
        span = np.tile(span[self._counts], len(places))
        yield Entries(
            role, records, spans, item, span, numbers.ravel(), _stands_for(spans, 2, length)
        )

    def _rows_down(
        self, usual: str, when: Places, length: str, *, is_given: bool
    ) -> Iterator[Entries]:
        records, name = self._records, self._name_place()
        columns = self._quantity_columns(usual, name, when, is_given=is_given)
        beside = records.places("received", "returned", "delivered")
        self._load(name, [when, *columns.values(), *beside])
        cells, items = self._cells, self._items
        figures = [*columns.values(), *records.places("received", "returned")]
        has_figure = ~np.all([cells.each(place, is_empty) for place in figures], axis=0)
        if _ORDER_LINE.search(records.headings[name]):
            self._repeat_order_fields(when)
        has_date = ~cells.each(
            when, lambda cell: is_empty(cell[-1] if type(cell) is tuple else cell)
        )
        self._leave_out_cancelled(usual)
        self._counts &= np.where(items.item >= 0, has_figure | has_date, has_figure & has_date)
        spans, span = self._row_spans(when, length, self._counts)
        roles = self._row_roles(usual)
        if list(columns) == ["history"] and (roles == "history").all() and spans:
            self._leave_out_stragglers(spans, span)
        dated = self._counts.copy()
        self._leave_out_strangers(name)
        counts = self._counts
        self._check_measures(*columns.values())
        for role, place in columns.items():
            records.read[place] = role
            self._counts = counts.copy()
            amounts = self._net_demand(role, place)
            is_blank = np.isnan(amounts) & self._counts
            if len(columns) > 1 or records.kind(place) == "issued":
                self._counts &= ~is_blank
            elif spans and spans[0].length == "day" and not _stands_for(spans, 3, length):
                cells.refuse(
                    is_blank,
                    place,
                    lambda _: "The quantity is missing. Fill it in, or delete the row.",
                )
            own_roles = roles if len(columns) == 1 and role == usual else np.full(len(roles), role)
            for each in np.unique(own_roles[self._counts]).tolist() or [role]:
                among = self._counts & (own_roles == each)
                # Rows of other items still show how far the table reaches.
                reach = dated & (own_roles == each) & (len(columns) == 1) | among
                used, index = np.unique(span[reach], return_inverse=True)
                own = [spans[at] for at in used]
                yield self._entries(
                    each, own, among.nonzero()[0], index[among[reach]], amounts[among], 3, length
                )

    def _repeat_order_fields(self, when: Places) -> None:
        """Odoo and ERPNext export an order's date and status only with its first line."""
        records, cells = self._records, self._cells
        places = [*records.places("status", "cancelled"), *np.atleast_1d(when).tolist()]
        if own := [
            at
            for at in places
            if at in cells.codes and not _ORDER_LINE.search(records.headings[at])
        ]:
            cells.fill_down(own, np.all([cells.each(at, is_empty) for at in own], axis=0))

    def _leave_out_stragglers(self, spans: list[Span], span: Array) -> None:
        """A few rows dated long after the rest would end the history in weeks of no sales."""
        each_row = np.array([each.first_day for each in spans])[span]
        days, counts = np.unique(each_row[self._counts], return_counts=True)
        length = spans[0].plus(1).first_day - spans[0].first_day
        for last in (np.diff(days) > max(_LONGEST_PAUSE, 3 * length)).nonzero()[0]:
            before = counts[: last + 1].sum() / (days[last] - days[0] + length)
            after = counts[last + 1 :].sum() / (days[-1] - days[last])
            if last >= _FEWEST_DATES and after < before / 10:
                why = f"dated long after the rest, which ends on {date.fromordinal(days[last])}"
                self._leave_out(each_row > days[last], why)
                return

    def _entries(
        self,
        role: str,
        spans: list[Span],
        row: Array,
        span: Array,
        amounts: Array,
        fewest: int,
        length: str = "",
    ) -> Entries:
        """The figures of some rows. It takes the `fewest` dates to show that they are weeks."""
        for place in self._records.places("machine")[:1] if self._grid.holds_items else ():
            keep = _said_once(self._items.item[row], self._cells.codes[place][row], span, amounts)
            row, span, amounts = row[keep], span[keep], amounts[keep]
        item = self._items.item[row]
        stands_for = None if role == "customer_orders" else _stands_for(spans, fewest, length)
        return Entries(role, self._records, spans, item, span, amounts, stands_for)

    def _item_columns(self) -> dict[int, int]:
        """Where items stand across the top: each such column, with its item's index."""
        index = {name: number for number, name in enumerate(self._names)}
        found = enumerate(map(self._names.find, self._records.headings))
        return {place: index[name] for place, name in found if name}

    def _quantity_columns(
        self, usual: str, name: int, when: Places, *, is_given: bool
    ) -> dict[str, int]:
        """A table may have past sales, a forecast and open orders side by side."""
        records, columns = self._records, dict[str, int]()
        if not is_given and usual == "history":
            if found := records.places("forecast"):
                columns["forecast"] = found[0]
            # Beside an ordered quantity, the open one is a part of it, and no demand of its own.
            if (found := records.places("open")) and not records.places("ordered", "quantity"):
                columns["customer_orders"] = found[0]
        if not columns or records.places(*QUANTITIES[usual]):
            columns[usual] = records.quantity_place(usual, name, when)
        return columns

    def _matrix(self, places: list[int], among: Array) -> Array:
        cells = self._cells
        reader = self._quantities(places)
        known = (~cells.each(place, lambda cell: cell == UNKNOWN) for place in places)
        numbers = np.array(
            [reader.of(at, among & each) for at, each in zip(places, known, strict=True)]
        )
        return -numbers if _are_negative(numbers) else numbers

    def _refuse_stray_headings(self, places: list[int]) -> None:
        """A column of figures among the periods must not drop out because of a slip in its date."""
        records = self._records
        for place in records.places(""):
            heading = records.headings[place]
            has_digit = any(map(str.isdigit, heading))
            inside = places[0] < place < places[-1] or (
                has_digit and heading[0].isdigit() and place in (places[0] - 1, places[-1] + 1)
            )
            is_sum = any(map(is_total, heading.split())) or records.finder.targets_of(heading)
            if inside and not is_sum and any(map(is_number, records.cells(place))):
                flag = f"If it is no period, give --column '{heading}=ignore' (?column=)."
                raise records.question([place], f"{shown(heading)} {NO_DATE} {flag}", [IGNORE])

    def _leave_out_cancelled(self, role: str) -> None:
        records, cells = self._records, self._cells
        for place in records.places("cancelled"):
            records.read[place] = "cancelled"
            self._leave_out(cells.each(place, is_yes), "cancelled")
        for place in records.places("status"):
            records.read[place] = "status"
            self._leave_out(cells.each(place, lambda c: has_status(c, "cancelled")), "cancelled")
            is_closed = cells.each(place, lambda cell: has_status(cell, "closed"))
            if role == "customer_orders":
                self._leave_out(is_closed, "delivered already")
            elif role == "history" and records.places("destination") and is_closed.any():
                self._leave_out(~is_closed, "not moved yet")

    def _row_roles(self, usual: str) -> Array:
        """Rows may say that they are the forecast, in a column such as Type or Key figure."""
        roles = np.full(len(self._counts), usual, "U15")
        for place in self._records.places("movement_type"):
            said = self._cells.each(place, _role_in, str)
            if said.astype(bool).any():
                self._records.read[place] = "movement_type"
                is_past = self._cells.each(place, lambda cell: self._movement(cell) == "issue")
                roles = np.where(said != "", said, np.where(is_past, "history", roles))
        return roles

    def _leave_out_other_types(self, role: str) -> Array | None:
        """Keep the issues and returns, and mark the latter. None if the rows have no types."""
        if (typed := self._movements()) is None:
            return None
        (kinds, column), cells = typed, self._cells
        if (role != "history" or self._records.periods) and not (kinds == "issue").any():
            return None  # this is no ledger, so a type such as Production is the item's own
        self._records.read[column] = "movement_type"
        is_other, unknown = kinds == "other", self._counts & (kinds == "")
        if is_other.any():  # in a ledger, a type that is not known could be either
            cells.refuse(unknown & (np.cumsum(unknown) == 1), column, _type_complaint)
        if names := cells.texts(column, is_other & self._counts):
            self._leave_out(is_other, f"no demand ({shown_list(names)})")
        names = cells.texts(column, self._counts & (kinds != "return"))
        names = [name for name in names if name[:1].isalpha() and not _role_in(name)]
        if names[1:] and self._records.kind(column) == "movement_type":
            message = (
                f"The types {shown_list(names)} were added up. If two "
                "are steps of the same sale, give --column 'TYPE=ignore' (?column=) for one."
            )
            self._note("value_assumed", message)
        return np.asarray(kinds == "return")

    def _movements(self) -> tuple[Array, int] | None:
        """What each row is, with the column that says so."""
        records, cells = self._records, self._cells
        if (place := self._type_place()) is not None:
            return cells.each(place, self._movement, str), place
        for source, target in zip(
            records.places("source"), records.places("destination"), strict=False
        ):
            # Odoo moves goods to and from locations that stand for customers and for production.
            back = cells.each(source, lambda cell: partner_in(cell) == "customer")
            out = cells.each(target, lambda cell: partner_in(cell) in ("customer", "production"))
            if out.any():
                return np.where(back, "return", np.where(out, "issue", "other")), target
        return None

    def _net_demand(self, role: str, place: int) -> Array:
        """Each row's demand: above 0 for an issue, and below 0 for a return."""
        records, cells = self._records, self._cells
        is_return = self._leave_out_other_types(role)
        if role != "history" and is_return is not None:
            self._leave_out(is_return, "returns")
        reader = self._quantities([place])
        amounts, kind = reader.of(place, self._counts), records.kind(place)

        def beside(kind: str) -> Array:
            found = (np.nan_to_num(reader.of(at, self._counts)) for at in records.places(kind)[:1])
            return abs(next(found, np.zeros(len(amounts))))

        if role == "customer_orders" and kind != "open":
            return amounts - np.minimum(beside("delivered"), np.maximum(amounts, 0))
        if role != "history":
            return amounts
        for status in records.places("status"):
            came_back = cells.each(status, lambda cell: has_status(cell, "returned"))
            self._leave_out(came_back & (amounts > 0), "returned")
        if kind == "issued":
            amounts = abs(np.nan_to_num(amounts)) - (0 if is_return is None else beside("received"))
        if is_return is None:
            return self._untyped(amounts, place) - beside("returned")
        issues = amounts[self._counts & ~is_return]
        if kind != "issued" and _are_negative(issues):
            amounts = -amounts
        return np.where(is_return, -abs(amounts), amounts) - beside("returned")

    def _untyped(self, amounts: Array, place: int) -> Array:
        """Without types, the signs tell sales and returns from a ledger's issues and receipts."""
        records = self._records
        heading, kind = records.headings[place], records.kind(place)
        below, above = amounts[amounts < 0], amounts[amounts > 0]
        if kind == "issued":
            if records.places("received") or records.is_mapped(place):
                self._note(
                    "rows_left_out",
                    f"All of {shown(heading)} counts as demand, transfers too.",
                )
            return amounts
        if (kind == "sold" and records.is_mapped(place)) or not len(below):
            return amounts
        if len(below) > len(above) or kind == "movement":
            self._leave_out(amounts > 0, "receipts, since issues are written below 0")
            return -amounts
        if kind != "sold" and len(below) > 1 and -2 * below.sum() > above.sum():
            message = (
                f"{shown(heading)} has about as much below 0 as above. If these are sales and "
                f"returns, give --column '{heading}=sold'. If those below 0 are the issues of a "
                f"ledger, give --column '{heading}=movement' (?column=)."
            )
            raise records.question([place], message, ["sold", "movement"])
        return amounts


def _role_in(cell: Any) -> str:
    kind = meanings("records").get(key_of(text_in(cell)), "")
    return {"forecast": "forecast", "open": "customer_orders"}.get(kind, "")


def _are_negative(issues: Array) -> bool:
    """Whether a table writes what went out below 0."""
    return bool((issues < 0).sum() >= max(1, (issues > 0).sum()) and np.nansum(issues) <= 0)


def _said_once(item: Array, machine: Array, span: Array, amounts: Array) -> Array:
    """The figures to keep, where a product may bring the same demand on each of its machines."""
    lists: dict[int, dict[int, list[Any]]] = {}
    columns = (each.tolist() for each in (item, machine, span, np.nan_to_num(amounts)))
    for one, on, *figure in zip(*columns, strict=True):
        lists.setdefault(one, {}).setdefault(on, []).append(figure)
    only = np.full(item.max(initial=0) + 1, -1)
    for one, machines in lists.items():
        given = {on: sorted(each) for on, each in machines.items() if any(n for _, n in each)}
        first = next(iter(given or machines))
        only[one] = first if all(each == given[first] for each in given.values()) else -1
    return np.asarray((only[item] < 0) | (only[item] == machine))


def _stands_for(spans: list[Span], fewest: int, length: str) -> str | None:
    """Whether days are all on the first or the last of a month, or all on one day of the week."""
    if not spans or spans[0].length != "day" or not spans[0].has_year:
        return None
    days = [span.number for span in spans]
    if length in ("week", "month") and len({span_around(day, length) for day in days}) == len(days):
        return length
    if len(days) < fewest:
        return None
    if any(all(date.fromordinal(day + shift).day == 1 for day in days) for shift in (0, 1)):
        return "month"
    return "week" if len({day % 7 for day in days}) == 1 else None


def _type_complaint(cell: Any) -> str:
    text = " ".join(text_in(cell).split())
    if not text:
        return "The type of movement is missing. Fill it in, or delete the row."
    return (
        f"The type {shown(text)} is not known. If it is demand, give --column '{text[:60]}=issue', "
        "or =return if it takes demand back, or else =ignore (?column=)."
    )
