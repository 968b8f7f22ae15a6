"""Converting the times that a sheet names into a system's periods and machine time."""

from lotcycle.reading.sheets.vocabulary.units import SECONDS, Unit
from lotcycle.schemas.system import Units

_IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365, "hour": 8760}
_IN_A_WEEK = {"week": 1, "day": 7, "hour": 168}
#: Times of which a working one and a calendar one differ.
_SHORT = ("day", "shift", *SECONDS)


class UnclearTimeError(Exception):
    """A conversion needs to know how long the machine works. `time` is the unit that needs it."""

    def __init__(self, time: str) -> None:
        self.time = time


class KindOfDayError(UnclearTimeError):
    """A conversion needs to know whether days are working days or calendar days."""


class Times:
    """A system's units of time."""

    def __init__(self, units: Units) -> None:
        self.period, self._machine = units.period, units.machine_time
        self._working = units.machine_time_per_period or 1.0
        #: What rates are per, and setup times in.
        self.machine_time: str = units.machine_time or units.period

    def on_the_calendar(self, time: str) -> float:
        """The periods in a time that runs day and night, as the cost of stock does."""
        if time in ("period", self.period):
            return 1.0
        if time in ("minute", "second"):
            return self.on_the_calendar("hour") * SECONDS[time] / 3600
        if time not in _IN_A_YEAR:
            raise UnclearTimeError(time)
        counts = _IN_A_WEEK if {time, self.period} <= _IN_A_WEEK.keys() else _IN_A_YEAR
        return counts[self.period] / counts[time]

    def of_demand(self, unit: Unit) -> float:
        """The periods in the time that a demand is per."""
        time = unit.time or "period"
        if unit.kind_of_time == "working" or time == "machine time":
            return self.of_work(time) / self._working
        plain = time in ("period", self.period) or not {time, self.period} & {*_SHORT}
        if plain or unit.kind_of_time == "calendar":
            return self.on_the_calendar(time)
        raise KindOfDayError("day")

    def of_work(self, time: str) -> float:
        """The machine time in a time for which the machine runs."""
        if time in ("machine time", self.machine_time):
            return 1.0
        if time in SECONDS and self.machine_time in SECONDS:
            return SECONDS[time] / SECONDS[self.machine_time]
        if time in ("period", self.period):
            return self._working
        if time in _SHORT:
            raise UnclearTimeError(time)
        if self.period in _SHORT:
            raise KindOfDayError("day")
        return self.on_the_calendar(time) * self._working
