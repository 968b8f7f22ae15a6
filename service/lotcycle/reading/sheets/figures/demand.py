"""Summing the tables' figures by date into each product's history, forecast and orders."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from lotcycle.planning.wording import listing, note
from lotcycle.progress import checkpoint
from lotcycle.reading.sheets.figures.movements import Entries
from lotcycle.reading.sheets.tables.records import Array
from lotcycle.reading.sheets.vocabulary.dates import LONG_SPANS, numbered, span_around
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.items import MAX_FIGURES
from lotcycle.schemas.limits import Limits

#: The field that each role of a table fills, and what messages call it.
FIELDS = {"history": "demand_history", "forecast": "forecast", "customer_orders": "customer_orders"}
_WORDS = {
    "history": "past demand",
    "forecast": "the forecast",
    "customer_orders": "customer orders",
}
_LENGTHS = ("hour", "day", "week", "month", "quarter", "year")
_DEMAND_PERIODS = ("day", "week", "month")
#: Orders that begin within so many days of the history's end are counted from that end.
_RECENT = 62
_FURTHEST = 50 * 365
_STARTS = re.compile("start|commenc|w/c", re.IGNORECASE)


class DemandByDate:
    """The lists of all products. `units` are the system's, as far as they are given."""

    def __init__(
        self, tables: Sequence[Entries], names: list[str], units: dict[str, Any], limits: Limits
    ) -> None:
        self._names, self._limits = names, limits
        self.notes: list[Note] = []
        self._period = units.get("period") or "year"
        self._given = units.get("demand_period")
        tables = [self._as_meant(each, units) for each in tables]
        self.length = self._given or self._usual_length(tables)
        self._tables = {
            role: found for role in FIELDS if (found := [t for t in tables if t.role == role])
        }
        for role, found in self._tables.items():
            self._check(role, found)

    @property
    def demand_period(self) -> str | None:
        """The length of the lists' figures, unless that is the system's period."""
        return self.length if self.length != self._period else None

    def lists(self, start: date | None) -> dict[str, dict[str, list[float | None]]]:
        """By role and then by name. `start` is the day on which the schedule starts."""
        found, past_end = {}, None
        if history := self._tables.get("history"):
            bounds = self._history_bounds(history)
            found["history"] = self._summed("history", bounds)
            past_end = max(map(_known_until, history)) if history[0].spans[0].has_year else None
        for role in ("forecast", "customer_orders"):
            if role in self._tables:
                found[role] = self._summed(role, self._future_bounds(role, start, past_end))
        return found

    def _as_meant(self, table: Entries, units: dict[str, Any]) -> Entries:
        """Give numbered periods their length, and read Mondays as weeks where that is meant."""
        spans, length = table.spans, table.stands_for
        if spans[0].length == "period":
            if not (self._given or units.get("period")):
                message = (
                    "The periods are only numbered. Say how long each is, with --demand-period "
                    "day, week or month (?demand_period=)."
                )
                raise _refusal(table, message)
            self._given = length = self._given or self._period
            first = numbered("period", 1).number
            if length == "year" and len(spans) > 1000:
                raise _refusal(table, "These are too many to be years. Give --demand-period.")
            spans = [numbered(length, span.number - first + 1) for span in spans]
        elif length and (length, self._given) != ("week", "month"):
            # A week that starts on a Sunday lies mostly in the next one that starts on a Monday.
            headings = (table.records.headings[at] for at in table.records.places("week"))
            shift = 3 * (length == "week" and any(map(_STARTS.search, headings)))
            spans = [span_around(span.number + shift, length) for span in spans]
        return table._replace(spans=spans)

    def _usual_length(self, tables: list[Entries]) -> str:
        """That of the history's periods, else of the forecast's. Single days are summed up."""
        for role in FIELDS:
            lengths = [table.spans[0].length for table in tables if table.role == role]
            length = max(lengths, key=_LENGTHS.index, default="day")
            if (lengths and length == self._period) or length in ("week", "month"):
                return length
            if lengths and role == "history" and length == "day":
                break
            if length != "day":
                return "month"
        if self._period in _DEMAND_PERIODS:
            return str(self._period)
        tables = [table for table in tables if table.role == "history"] or tables
        first, end = _reach(tables)
        is_short = end - first < 14 or not tables[0].spans[0].has_year
        return "day" if is_short or all(map(_has_every_day, tables)) else "week"

    def _check(self, role: str, tables: list[Entries]) -> None:
        for table in tables:
            own = table.spans[0].length
            # A forecast can be spread evenly, but a history would lose its ups and downs.
            if role == "history" and _LENGTHS.index(own) > _LENGTHS.index(self.length):
                if own not in LONG_SPANS or self.length != "month":
                    message = (
                        f"A history by the {own} cannot be split into {self.length}s. Give "
                        f"--demand-period {'month' if own in LONG_SPANS else own}."
                    )
                    raise _refusal(table, message)
                message = (
                    f"{table.records.grid.label}: Each {own} was spread evenly over its months, "
                    "so demand seems steadier than it is. For safety stock, give demand_std."
                )
                self.notes.append(note("value_assumed", message, []))
            if len(tables) > 1 and not table.spans[0].has_year:
                message = f"Another table has {_WORDS[role]} too, so the dates need their years."
                raise _refusal(table, message)

    def _history_bounds(self, tables: list[Entries]) -> list[int]:
        """The days on which the periods start, and the day after the last."""
        first, end = _reach(tables)
        is_dated = tables[0].spans[0].has_year
        start = span_around(first, self.length).first_day if is_dated else first
        bounds = self._bounds(start, end, tables[0])
        is_weekly = self.length == "month" and tables[0].spans[0].length == "week"
        share = (end - bounds[-2]) / (bounds[-1] - bounds[-2])
        if len(bounds) > 2 and share < (1 if is_weekly else 0.5):
            message = (
                f"The last {self.length}{_from(bounds[-2], is_dated, ' ({})')} was left out, as "
                f"the figures reach only {end - bounds[-2]} of its {bounds[-1] - bounds[-2]} days."
            )
            self.notes.append(note("period_left_out", message, []))
            bounds.pop()
        share = (bounds[1] - first) / (bounds[1] - start)
        if len(bounds) > 2 and share < (1 if is_weekly else 0.5):
            # Movements may start late by chance. A figure for every day shows where data starts.
            is_cut = is_weekly or all(map(_has_every_day, tables))
            message = (
                f"The history starts on {date.fromordinal(first)}, late in a {self.length}, "
                f"which {'was left out' if is_cut else 'may therefore be too low'}."
            )
            self.notes.append(note("period_left_out" if is_cut else "value_assumed", message, []))
            if is_cut:
                del bounds[0]
        return bounds

    def _future_bounds(self, role: str, start: date | None, past_end: int | None) -> list[int]:
        """The forecast and the orders count from the same day, which is the schedule's start."""
        tables = self._tables[role]
        kind = tables[0].spans[0]
        leading = self._tables.get("forecast", tables)
        if leading[0].spans[0].has_year != kind.has_year:
            leading = tables
        first, last = _reach(leading)
        if kind.has_year and start:
            first = start.toordinal()
            if not _reach(tables)[0] - _FURTHEST < first < last + _FURTHEST:
                message = f"The schedule starts on {start}, far from these dates. Correct one."
                raise _refusal(tables[0], message, "forecast_start")
        elif kind.has_year:
            first = span_around(first, self.length).first_day
            if past_end:
                today = span_around(past_end, self.length)
                # The period that is under way still counts, unless the history has taken it in.
                is_taken = 2 * past_end >= today.first_day + today.plus(1).first_day
                after = today.plus(is_taken).first_day
                follows = leading[0].role == "customer_orders" and first - after <= _RECENT
                first = after if follows or first < after < last else first
        end = _reach(tables)[1]
        if role == "forecast" and end <= first:
            message = f"The forecast ends before {date.fromordinal(first)}. Send a newer one."
            raise _refusal(tables[0], message, "forecast_start")
        return self._bounds(first, max(end, first + 1), tables[0])

    def _bounds(self, first: int, end: int, table: Entries) -> list[int]:
        span = span_around(first, self.length)
        offset, bounds = first - span.first_day, [first]
        while bounds[-1] < end:
            if len(bounds) > MAX_FIGURES:
                message = (
                    f"It spans over {MAX_FIGURES:,} {self.length}s. Give a longer --demand-period."
                )
                raise _refusal(table, message)
            span = span.plus(1)
            bounds.append(min(span.first_day + offset, span.plus(1).first_day - 1))
        return bounds

    def _summed(self, role: str, bounds: list[int]) -> dict[str, list[float | None]]:
        """A figure that lasts longer than a period is shared out by its days."""
        tables, edges = self._tables[role], np.array(bounds)
        items = np.unique(np.concatenate([table.item for table in tables]))
        shape = (len(items), len(bounds) - 1)
        self._limits.check_figures(shape[0] * shape[1])
        sums, given, unknown = np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool)
        covered = np.zeros(shape[1])
        for table in tables:
            begin = np.array([span.first_day for span in table.spans])
            end = np.array([span.plus(1).first_day for span in table.spans])
            if role == "customer_orders":  # what is overdue is due at once
                begin, end = np.maximum(begin, bounds[0]), np.maximum(end, bounds[0] + 1)
            first, row = edges.searchsorted(begin, "right") - 1, items.searchsorted(table.item)
            is_blank, reached = _is_unknown(table), np.zeros(shape[1])
            for step in range((edges.searchsorted(end) - first).max()):
                checkpoint()
                period = (first + step).clip(0, shape[1] - 1)
                days = np.minimum(end, edges[period + 1]) - np.maximum(begin, edges[period])
                days = days.clip(0) * (period == first + step)
                reached += np.bincount(period, days, shape[1])
                share = (days / (end - begin))[table.span]
                at = (row[share > 0], period[table.span][share > 0])
                np.add.at(sums, at, (np.nan_to_num(table.quantity) * share)[share > 0])
                np.logical_or.at(unknown, at, is_blank[share > 0])
                given[at] = True
            covered = np.maximum(covered, reached)
        if role == "forecast" and tables[0].spans[0].length != "day" and covered[-1]:
            sums[:, -1] *= max(1, (bounds[-1] - bounds[-2]) / covered[-1])
        if not tables[0].records.grid.is_own:  # a plan's workbook gives each list its own length
            self._describe(role, bounds, covered, unknown)
            self._doubt_the_end(role, (sums != 0).any(axis=0) | unknown.all(axis=0))
            given[:] = True
        self._settle_negatives(role, sums, items)
        rows = zip(items.tolist(), sums, given, unknown, strict=True)
        found = {self._names[item]: _as_list(role, *row) for item, *row in rows}
        return {name: figures for name, figures in found.items() if figures}

    def _settle_negatives(self, role: str, sums: Array, items: Array) -> None:
        """Returns that exceed a period's sales undo earlier sales, so they are taken off those."""
        below = (sums < -1e-9).any(axis=1)
        for period in reversed(range(1, sums.shape[1])) if below.any() else ():
            sums[:, period - 1] += sums[:, period].clip(None, 0) * (role == "history")
        sums.clip(0, None, out=sums)
        if names := [self._names[item] for item in items[below]]:
            rest = ", and the rest was taken off earlier ones" * (role == "history")
            message = (
                f"In {_WORDS[role]} of {listing(names, len(names), 10)}, some {self.length}s come "
                f"to less than 0. They count as 0{rest}."
            )
            self.notes.append(note("returns_moved", message, []))

    def _doubt_the_end(self, role: str, has_sales: Array) -> None:
        """A sheet for the whole year has 0 in the months that are still to come."""
        idle = int(has_sales[::-1].argmax())
        if role == "history" and idle > (7 if self.length == "day" else 1):
            message = (
                f"No item has any demand in the last {idle} {self.length}s, which lowers the "
                "estimates. If they are still to come, delete them."
            )
            self.notes.append(note("value_assumed", message, []))

    def _describe(self, role: str, bounds: list[int], covered: Array, unknown: Array) -> None:
        tables, length, count = self._tables[role], self.length, len(bounds) - 1
        labels = list(dict.fromkeys(table.records.grid.label for table in tables))
        records, is_dated = tables[0].records, tables[0].spans[0].has_year
        columns = [
            f'"{records.headings[at]}"'
            for at, read in records.read.items()
            if read in (role, "date")
        ]
        by = f" from {listing(columns, len(columns))}" if 0 < len(columns) < 4 else ""
        how = (
            f"were added up as {_WORDS[role]}" if labels[1:] else f"was read as {_WORDS[role]}{by}"
        )
        sentences = [
            f"{listing(labels, len(labels))} {how}: "
            f"{count:,} {length}{'s' * (count > 1)}{_from(bounds[0], is_dated, ' from {}')}."
        ]
        reaches = sorted(_reach([table]) for table in tables)
        if any(after[0] < before[1] for before, after in pairwise(reaches)):
            sentences.append("Their dates overlap, so a row that is in two of them counts twice.")
        if role != "history" and is_dated:
            sentences.append("The schedule is taken to start then.")
            sentences.append("If it does not, give --forecast-start DATE (?forecast_start=).")
        elif role != "history":
            sentences.append("The first is taken to open the schedule.")
        if role == "customer_orders" and _reach(tables)[0] < bounds[0]:
            sentences.append("Earlier orders are due at once.")
        own = tables[0].spans[0].length
        if role == "forecast" and _LENGTHS.index(own) > _LENGTHS.index(length):
            sentences.append(f"Each {own} was spread evenly over its days.")
        if role != "customer_orders" and (empty := int((covered == 0).sum())):
            sentences.append(f"The table has nothing for {empty:,} of them, which count as 0.")
        if role != "customer_orders" and unknown.any():
            meaning = (
                "unknown: write 0 where nothing was sold"
                if role == "history"
                else "0, but at the end of a row"
            )
            sentences.append(f"Empty cells count as {meaning}.")
        self.notes.append(note(f"{role}_read", " ".join(sentences), []))


def _reach(tables: Sequence[Entries]) -> tuple[int, int]:
    """The first day of some tables, and the day after their last."""
    return (
        min(min(table.spans).first_day for table in tables),
        max(max(table.spans).plus(1).first_day for table in tables),
    )


def _known_until(table: Entries) -> int:
    """The day after a history, which may have empty columns for the periods still to come."""
    is_blank = np.isnan(table.quantity)
    blank = set(table.span[is_blank].tolist()).difference(np.unique(table.span[~is_blank]).tolist())
    known = (span for index, span in enumerate(table.spans) if index not in blank)
    return max(known, default=min(table.spans)).plus(1).first_day


def _is_unknown(table: Entries) -> Array:
    """An empty cell is 0 where its item has a figure in another row, as for another customer."""
    is_blank, pairs = np.isnan(table.quantity), table.item * len(table.spans) + table.span
    return is_blank & ~np.isin(pairs, pairs[~is_blank]) if is_blank.any() else is_blank


def _has_every_day(table: Entries) -> bool:
    """Whether a table has one figure for each item on nearly every day, and so no movements."""
    first, end = _reach([table])
    pairs = len(np.unique(table.item * len(table.spans) + table.span))
    return pairs == len(table.item) and pairs > 0.65 * (end - first) * len(np.unique(table.item))


def _as_list(role: str, sums: Array, given: Array, unknown: Array) -> list[float | None]:
    """Only a history has unknown figures. A forecast ends with its last known one."""
    figures = [float(f"{figure:.15g}") if figure % 1 else figure for figure in sums[given].tolist()]
    blanks = unknown[given].tolist()
    if role == "history":
        return [
            None if is_blank else figure for figure, is_blank in zip(figures, blanks, strict=True)
        ]
    while figures and blanks.pop() and not figures[-1]:
        figures.pop()
    return list(figures)


def _from(day: int, is_dated: bool, pattern: str) -> str:
    return pattern.format(date.fromordinal(day)) if is_dated else ""


def _refusal(table: Entries, message: str, parameter: str = "demand_period") -> InputError:
    return table.records.grid.refusal(table.records.header, None, message, parameter)
