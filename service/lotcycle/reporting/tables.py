"""Tables as columns of values, which a workbook takes as they are and all else takes as text."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from lotcycle.planning.dates import whole_weeks
from lotcycle.planning.wording import amount, figure
from lotcycle.schemas.system import Units
from lotcycle.schemas.times import PERIOD_DAYS

Style = Literal["text", "prose", "general", "figure", "order", "amount", "share", "date"]


class Series(NamedTuple):
    """A heading with its unit, how its cells are shown, and the cells. None is an empty one.

    `prose` is text that wraps, `general` a number as typed, `figure` one with about three digits
    but every whole unit, `order` a figure that is exact if it is a short one, and `amount` money.
    """

    heading: str
    style: Style
    cells: Sequence[Any]


class Table(BaseModel):
    """Headings with units, and rows of text whose first cell is a label."""

    title: str = ""
    columns: list[str]
    rows: list[list[str]]
    text_columns: list[int] = [0]  #: the places of the columns that are not numbers

    @classmethod
    def of(cls, title: str, columns: Sequence[Series]) -> "Table":
        """The columns as text."""
        shown = filled(columns)
        texts = ([_as_text(cell, column.style) for cell in column.cells] for column in shown)
        words = (at for at, each in enumerate(shown) if each.style in ("text", "prose", "date"))
        return cls(
            title=title,
            columns=[column.heading for column in shown],
            rows=[list(row) for row in zip(*texts, strict=True)],
            text_columns=sorted({0, *words}),
        )


class TimeScale(NamedTuple):
    """A unit in which a time is easy to read."""

    unit: str
    per_period: float

    @classmethod
    def suiting(cls, periods: float, period: str) -> "TimeScale":
        """The period itself, unless the time is only a part of one."""
        if periods >= 1:
            return cls(period, 1.0)
        if period == "year" and whole_weeks(periods, period):
            return cls("week", 52.0)
        smaller = [
            unit for unit in ("week", "day", "hour") if PERIOD_DAYS[unit] <= PERIOD_DAYS[period]
        ]
        scales = [cls(unit, PERIOD_DAYS[period] / PERIOD_DAYS[unit]) for unit in smaller]
        return next((scale for scale in scales if periods * scale.per_period >= 2), scales[-1])

    @classmethod
    def of_work(cls, longest: float, units: Units) -> "TimeScale":
        """The unit for work on the machine: its own, if the system gives one."""
        if units.machine_time and units.machine_time_per_period:
            return cls(f"machine {units.machine_time}", units.machine_time_per_period)
        return cls.suiting(longest, units.period)

    def column(self, heading: str, times: Iterable[float | None]) -> Series:
        """A column of times, which are given in periods."""
        cells = [None if time is None else time * self.per_period for time in times]
        return Series(f"{heading} ({self.unit}s)", "figure", cells)


def note_columns(notes: Mapping[str, Sequence[Any]]) -> list[Series]:
    """One sentence or figure a row, each under its topic."""
    topics = [None if at else topic for topic, rows in notes.items() for at in range(len(rows))]
    cells = [cell for rows in notes.values() for cell in rows]
    return [Series("Topic", "text", topics), Series("Plan", "prose", cells)]


def filled(columns: Sequence[Series]) -> list[Series]:
    """The columns that have anything in them."""
    return [column for column in columns if any(cell is not None for cell in column.cells)]


def is_short(number: float) -> bool:
    """Whether a number has few enough decimals to be written out, as a rounded order has."""
    return round(number, 4) == number


def as_released(order: float) -> float:
    """An order as it is shown, so that a file holds the figure that the screen does."""
    return order if is_short(order) else float(figure(order, 3).replace(",", ""))


def _as_text(cell: Any, style: Style) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if isinstance(cell, datetime):
        return f"{cell:%a} {cell.date()} {cell:%H:%M}"
    if style == "share":
        return f"{cell:.1%}"
    if style == "general" or (style == "order" and is_short(cell)):
        return f"{cell:,.12g}"
    return amount(cell) if style == "amount" else figure(cell, 3)
