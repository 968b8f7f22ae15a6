"""From a schedule's times, which are in periods, to dates."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from math import inf
from typing import NamedTuple, get_args

from lotcycle.planning.shifts import DAY, HOUR, WEEK, Holidays, ShiftWeek
from lotcycle.planning.wording import duration, figure, note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.plan import Note
from lotcycle.schemas.schedule import ScheduleOptions
from lotcycle.schemas.shifts import Shift, Weekday
from lotcycle.schemas.system import Units

#: The calendar days in one period.
PERIOD_DAYS = {"year": 365.0, "month": 365 / 12, "week": 7.0, "day": 1.0, "hour": 1 / 24}
#: The weeks in one period, as planners count them when they step a cycle in weeks.
_WHOLE_WEEKS = {"year": 52.0, "month": 52 / 12, "week": 1.0}
_ALL_WEEK = Shift.model_validate({"days": [*get_args(Weekday)], "from": "00:00", "to": "24:00"})
_SECONDS: dict[str | None, float] = {"hour": HOUR, "minute": 60, "second": 1}
_SHIFTS, _MACHINE_TIME = "/schedule/shifts", "/units/machine_time_per_period"
#: Hours agree if they are this close, as are those of 52 weeks and of 365 days.
_CLOSE = 0.005


class Work(NamedTuple):
    """One operation's place in the plan."""

    cycle: int  #: from 1
    start: float
    end: float


class Dates:
    """Dates with the working time spread evenly over the calendar, or none without a start."""

    def __init__(self, start: datetime | None, period: str) -> None:
        self._start, self._period_seconds = start, PERIOD_DAYS[period] * DAY
        self.warnings: list[Note] = []

    def start_of(self, time: float) -> datetime | None:
        """The date of work that starts at this time."""
        return self._start and _after(self._start, round(time * self._period_seconds))

    def end_of(self, time: float) -> datetime | None:
        """The date of work that ends at this time, and of any other event."""
        return self.start_of(time)


class ShiftDates(Dates):
    """Dates within shifts.

    Work takes its true machine hours. A cycle, and work that follows idle time, starts when it
    would with no holidays, or as soon after as the machine is free. So idle time makes up for a
    holiday, and a cycle of whole weeks keeps its weekday.

    A position is the whole seconds really worked since the Monday before the start.
    """

    def __init__(
        self,
        start: datetime,
        options: ScheduleOptions,
        units: Units,
        cycle_time: float,
        work: Sequence[Work],
    ) -> None:
        self._first = start
        self._clock = start.weekday() * DAY + start.hour * HOUR + start.minute * 60 + start.second
        self._week = ShiftWeek(options.shifts or [_ALL_WEEK])
        monday = start.toordinal() - start.weekday()
        days = (holiday.toordinal() - monday for holiday in options.holidays or ())
        self._holidays = Holidays(self._week, days)
        self._origin = self._week.worked_by(self._clock)

        self._per_period = self._week.per_week * _weeks_in(units.period, cycle_time)
        self._machine_seconds, self.warnings = self._per_period, []
        if options.shifts:
            self._match_machine_time(units)
        self._work, self._starts = work, [each.start for each in work]
        self._positions = self._place(work)
        self.warnings += self._late_cycles(cycle_time)

    def start_of(self, time: float) -> datetime:
        """The date of work that starts at this time: between shifts, the next one's start."""
        return self._date(self._position(time, bisect_right(self._starts, time) - 1), ending=False)

    def end_of(self, time: float) -> datetime:
        """The date of any other event: between shifts, the last one's end."""
        position = self._position(time, bisect_left(self._starts, time) - 1)
        return self._date(position, ending=round(position) > self._due(0.0))

    def _due(self, time: float) -> int:
        """The position that a time has when no work is late."""
        return self._holidays.actual(self._origin + round(time * self._per_period))

    def _place(self, work: Sequence[Work]) -> list[tuple[float, float]]:
        """Each operation's first and last position."""
        positions, free, last = [], -inf, Work(0, 0.0, 0.0)
        for each in work:
            waits = each.cycle != last.cycle or each.start - last.end > 1e-9 * each.end
            start = max(free, self._due(each.start)) if waits else free
            free, last = start + (each.end - each.start) * self._machine_seconds, each
            positions.append((start, free))
        return positions

    def _position(self, time: float, latest: int) -> float:
        """The position of a time in or after the operation `latest`, which is -1 before all."""
        if latest < 0:
            return self._due(time)
        work, (start, end) = self._work[latest], self._positions[latest]
        if time <= work.end:
            return start + (time - work.start) * self._machine_seconds
        following = self._positions[latest + 1][0] if latest + 1 < len(self._work) else inf
        return min(max(self._due(time), end), following)

    def _date(self, position: float, ending: bool) -> datetime:
        usual = self._holidays.usual(round(position), ending)
        return _after(self._first, self._week.clock_at(usual, ending) - self._clock)

    def _match_machine_time(self, units: Units) -> None:
        """Set the seconds that a period's work takes, and warn if the shifts give others."""
        working_day, stated = self._week.per_working_day, units.machine_time_per_period
        # A machine day is a day of shifts, unless the figure fits days of 24 hours.
        seconds = _SECONDS.get(units.machine_time)
        lengths = [seconds] if seconds else [working_day, DAY]
        readings = [stated * length for length in lengths] if stated else []

        full = {"day": working_day, "hour": HOUR}.get(units.period, self._per_period)
        if not _agree(full, self._per_period) and (not readings or _agree(readings[0], full)):
            self._per_period = full
            self.warnings.append(_working_periods(units.period))
        self._machine_seconds = self._per_period
        if not readings:
            return
        year = 52 * self._week.per_week
        worked = self._holidays.actual(self._origin + year) - self._holidays.actual(self._origin)
        least = self._per_period * worked / year
        fitting = [
            each for each in readings if _agree(each, min(max(each, least), self._per_period))
        ]
        self._machine_seconds = (fitting or readings)[0]
        if not fitting:
            self.warnings.append(_other_hours(units, self._per_period / self._machine_seconds))

    def _late_cycles(self, cycle_time: float) -> list[Note]:
        placed = zip(self._work, self._positions, strict=True)
        ends = {work.cycle: end for work, (_, end) in placed}
        over = {cycle: end - self._due(cycle * cycle_time) for cycle, end in ends.items()}
        late = [cycle for cycle, seconds in over.items() if seconds > 60]
        if not late:
            return []
        message = (
            f"The shifts and holidays leave too little time for the work of cycle {late[0]:,}"
            + (f" and {len(late) - 1:,} more" if len(late) > 1 else "")
            + f": it runs up to {duration(max(over.values()) / HOUR, 'working hour', 3)} into the "
            "next cycle, so stocks may run short. Add a shift, or build stock ahead."
        )
        return [note("cycle_runs_late", message, [_SHIFTS, "/schedule/holidays"])]


def dates_of(
    options: ScheduleOptions, units: Units, cycle_time: float, work: Sequence[Work]
) -> Dates:
    """The dates that the options ask for. `work` is in time order."""
    if options.start and (options.shifts or options.holidays):
        return ShiftDates(options.start, options, units, cycle_time, work)
    return Dates(options.start, units.period)


def whole_weeks(periods: float, period: str) -> int | None:
    """The weeks in a time that was stepped in weeks, such as 6/52 of a year."""
    weeks = periods * _WHOLE_WEEKS.get(period, 0.0)
    return round(weeks) if abs(weeks / max(round(weeks), 1) - 1) < 1e-3 else None


def _weeks_in(period: str, cycle_time: float) -> float:
    weeks = whole_weeks(cycle_time, period)
    return weeks / cycle_time if weeks else PERIOD_DAYS[period] * DAY / WEEK


def _agree(seconds: float, other: float) -> bool:
    return abs(seconds - other) <= _CLOSE * other


def _after(start: datetime, seconds: int) -> datetime:
    try:
        return start + timedelta(seconds=seconds)
    except OverflowError:
        message = "The dates would pass the year 9999. Leave start out, or ask for fewer cycles."
        raise InputError.at("/schedule/start", message) from None


def _working_periods(period: str) -> Note:
    message = (
        f"The period counts as a working {period}, so no demand is planned for the time between "
        "shifts. If demand goes on then, use week as the period."
    )
    return note("working_periods", message, ["/units/period", _SHIFTS])


def _other_hours(units: Units, ratio: float) -> Note:
    stated = units.machine_time_per_period or 1.0
    effect = "may not fit" if ratio < 1 else "ends sooner than planned"
    message = (
        f"The shifts give {duration(stated * ratio, units.machine_time or '')} in one "
        f"{units.period}, but machine_time_per_period is {figure(stated)}, so a cycle's work "
        f"{effect}. Correct the shifts, or set machine_time_per_period to {figure(stated * ratio)}."
    )
    return note("shifts_disagree", message, [_SHIFTS, _MACHINE_TIME])
