"""How the hours that shifts give compare with the machine time that a plan counts on."""

from typing import NamedTuple

from lotcycle.planning.shifts import DAY, HOUR
from lotcycle.planning.wording import duration, figure, note
from lotcycle.schemas.advice import Note
from lotcycle.schemas.system import Units

SHIFTS = "/schedule/shifts"
_SECONDS: dict[str | None, float] = {"hour": HOUR, "minute": 60, "second": 1}
#: Hours agree if they are this close, as are those of 52 weeks and of 365 days.
_CLOSE = 0.005


class PeriodSeconds(NamedTuple):
    """One period, in seconds of work."""

    in_shifts: float  #: what the shifts give, holidays aside
    in_plan: float  #: what the plan's times count on
    warnings: list[Note]


def period_seconds(
    units: Units, in_shifts: float, working_day: float, after_holidays: float
) -> PeriodSeconds:
    """Match the units to shifts that give `in_shifts` in a period of the calendar.

    `after_holidays` is the share of a year's shifts that is worked. The machine's time may be
    stated with or without the rest.
    """
    # A machine day is a day of shifts, unless the figure fits days of 24 hours.
    seconds, stated = _SECONDS.get(units.machine_time), units.machine_time_per_period
    lengths = [seconds] if seconds else [working_day, DAY]
    readings, warnings = [stated * length for length in lengths] if stated else [], []

    full = {"day": working_day, "hour": HOUR}.get(units.period, in_shifts)
    if not _within(full, in_shifts, in_shifts) and (
        not readings or _within(readings[0], full, full)
    ):
        in_shifts, warnings = full, [_working_periods(units.period)]
    fitting = [each for each in readings if _within(each, in_shifts * after_holidays, in_shifts)]
    if readings and not fitting:
        warnings.append(_other_hours(units, in_shifts / readings[0]))
    return PeriodSeconds(in_shifts, (fitting or readings or [in_shifts])[0], warnings)


def _within(seconds: float, least: float, most: float) -> bool:
    return least * (1 - _CLOSE) <= seconds <= most * (1 + _CLOSE)


def _working_periods(period: str) -> Note:
    message = (
        f"The period counts as a working {period}, so no demand is planned for the time between "
        "shifts. If demand goes on then, use week as the period."
    )
    return note("working_periods", message, ["/units/period", SHIFTS])


def _other_hours(units: Units, ratio: float) -> Note:
    stated = units.machine_time_per_period or 1.0
    effect = "may not fit" if ratio < 1 else "ends sooner than planned"
    message = (
        f"The shifts give {duration(stated * ratio, units.machine_time or '')} in one "
        f"{units.period}, but machine_time_per_period is {figure(stated)}, so a cycle's work "
        f"{effect}. Correct the shifts, or set machine_time_per_period to {figure(stated * ratio)}."
    )
    return note("shifts_disagree", message, [SHIFTS, "/units/machine_time_per_period"])
