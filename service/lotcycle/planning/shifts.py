"""A week of shifts and a list of holidays: from the clock to the time worked, and back."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple, get_args

from lotcycle.schemas.shifts import Shift, Weekday, seconds_of

HOUR, DAY, WEEK = 3600, 86_400, 7 * 86_400


class Span(NamedTuple):
    """A stretch of work, in seconds from Monday 00:00. Sunday's night shift ends after WEEK."""

    start: int
    end: int
    weekday: int  #: the day on which its shift starts; Monday is 0


class ShiftWeek:
    """Shifts that repeat every week. Times are whole seconds from some Monday at 00:00."""

    def __init__(self, shifts: Sequence[Shift]) -> None:
        self._spans = _without_overlaps(sorted(span for s in shifts for span in _spans_of(s)))
        self._starts = [span.start for span in self._spans]
        self._before = [0, *accumulate(span.end - span.start for span in self._spans)]
        #: The time worked in one week, and on an average day that has a shift.
        self.per_week = self._before[-1]
        self.per_working_day = self.per_week / len({span.weekday for span in self._spans})

    def worked_by(self, clock: int) -> int:
        """The time worked from the first Monday's week up to a time on the clock."""
        weeks = (clock - self._starts[0]) // WEEK
        clock -= weeks * WEEK
        place = bisect_right(self._starts, clock) - 1
        span = self._spans[place]
        return weeks * self.per_week + self._before[place] + min(clock, span.end) - span.start

    def clock_at(self, worked: int, ending: bool) -> int:
        """When so much has been worked. Between two shifts, `ending` picks the earlier one."""
        weeks, last_second = divmod(worked - ending, self.per_week)
        place = bisect_right(self._before, last_second) - 1
        return weeks * WEEK + self._starts[place] + last_second - self._before[place] + ending

    def work_of(self, day: int) -> tuple[int, int]:
        """The time worked before and after the shifts that start on a day, counted from 0."""
        weeks, weekday = divmod(day, 7)
        days = [span.weekday for span in self._spans]
        first, last = bisect_left(days, weekday), bisect_right(days, weekday)
        earlier = weeks * self.per_week
        return earlier + self._before[first], earlier + self._before[last]


class Holidays:
    """Days whose shifts are not worked. They turn the usual time worked into the actual one."""

    def __init__(self, week: ShiftWeek, days: Iterable[int]) -> None:
        gaps = [week.work_of(day) for day in sorted(set(days))]
        self._starts, self._ends = [start for start, _ in gaps], [end for _, end in gaps]
        self._lost = [0, *accumulate(end - start for start, end in gaps)]
        self._actual_starts = [
            start - lost for start, lost in zip(self._starts, self._lost, strict=False)
        ]

    def actual(self, usual: int) -> int:
        """The time really worked by the moment at which `usual` would have been."""
        past = bisect_right(self._starts, usual)
        return max(usual, self._ends[past - 1]) - self._lost[past] if past else usual

    def usual(self, actual: int, ending: bool) -> int:
        """The reverse. At a holiday, `ending` picks its beginning rather than its end."""
        return actual + self._lost[bisect_right(self._actual_starts, actual - ending)]


def _spans_of(shift: Shift) -> list[Span]:
    start = seconds_of(shift.from_)
    length = (seconds_of(shift.to) - start) % DAY or DAY
    weekdays = map(get_args(Weekday).index, shift.days)
    return [Span(day * DAY + start, day * DAY + start + length, day) for day in weekdays]


def _without_overlaps(spans: list[Span]) -> list[Span]:
    """Time that two shifts share, as at a handover, counts once, for the earlier shift."""
    busy_until, apart = max(span.end for span in spans) - WEEK, []
    for span in spans:
        if span.end > busy_until:
            apart.append(span._replace(start=max(span.start, busy_until)))
            busy_until = span.end
    return apart
