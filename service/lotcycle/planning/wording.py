"""Numbers and lists as messages write them."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from itertools import islice

from lotcycle.schemas.advice import Note, Remedy
from lotcycle.schemas.fields import MAX_ERRORS
from lotcycle.schemas.system import Units


def figure(value: float, digits: int = 4) -> str:
    """About so many significant digits, but every whole unit, with thousands separated."""
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float) -> str:
    """A share in percent, with enough digits never to show a near miss as 100%."""
    return f"{figure(100 * share, 6 if 0 < abs(share - 1) < 0.01 else 3)}%"


def duration(periods: float, unit: str, digits: int = 4) -> str:
    """A time with its unit."""
    text = figure(periods, digits)
    return f"{text} {unit}{'' if text == '1' else 's'}"


def amount(cost: float) -> str:
    """Money to the cent, or to the unit where cents no longer matter."""
    return f"{cost:.2f}" if 0.1 <= abs(cost) < 1000 else figure(cost, 2)


def money(cost: float, units: Units) -> str:
    """A cost per period."""
    currency = f" {units.currency}" if units.currency else ""
    return f"{amount(cost)}{currency} {per_period(units)}"


def per_period(units: Units) -> str:
    """As in "a week"."""
    return f"{'an' if units.period == 'hour' else 'a'} {units.period}"


def rounded_up(value: float, digits: int = 6) -> float:
    """So many digits, on the safe side for a value that must be at least this."""
    return float(Context(digits, ROUND_CEILING).create_decimal(Decimal(value * (1 - 1e-13))))


def rounded_down(value: float) -> float:
    """Six digits, on the safe side for a value that must be at most this."""
    return float(Context(6, ROUND_FLOOR).create_decimal(Decimal(value * (1 + 1e-13))))


def listing(first: Iterable[str], count: int, shown: int = 3) -> str:
    """The first few of `count` things, and how many more there are."""
    names = list(islice(first, shown))
    if count > len(names):
        names.append(f"{count - len(names):,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def note(code: str, message: str, fields: Iterable[str], remedies: Sequence[Remedy] = ()) -> Note:
    """A reason or a warning."""
    pointers = list(islice(fields, MAX_ERRORS))
    return Note(code=code, message=message, fields=pointers, remedies=list(remedies))
