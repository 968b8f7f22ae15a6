"""Reading one value of a request: a number, a text, a choice, a flag or a date."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from math import isfinite
from numbers import Integral, Real
from typing import Any

from lotcycle.planning.wording import listing
from lotcycle.reading.json_text import Numeral
from lotcycle.reading.number_text import DecimalMark, WrittenNumber, exact_float, read_number
from lotcycle.schemas.fields import MAX_TEXT_LENGTH, Range
from lotcycle.schemas.shapes import Slot, squashed

_RATIO = re.compile(r"([0-9]{1,6}) ?/ ?([1-9][0-9]{0,5})")
_SURROGATE = re.compile("[\ud800-\udfff]")


class UnreadableError(ValueError):
    """The value will not do. The message says what to send."""


class UndecidedError(UnreadableError):
    """The value is a number, but which one depends on the decimal mark."""


class Numbers:
    """Reads a document's numbers, and notes which decimal marks its texts have shown."""

    def __init__(self, decimal: DecimalMark | None) -> None:
        self.decimal = decimal
        self.evidence: set[DecimalMark] = set()
        self._currency = ""

    def read(self, value: Any, allowed: Range) -> float | None:
        """The number, or None for a zero that stands for "not set"."""
        number = self._from_text(value, allowed) if isinstance(value, str) else _from_number(value)
        if not isfinite(number):
            raise UnreadableError(f"{shown(value)} is no finite number. Send {_example(allowed)}.")
        if number == 0 and allowed.zero == "absent":
            return None
        if not allowed.holds(number):
            raise UnreadableError(allowed.complaint(number))
        if allowed.whole and not number.is_integer():
            raise UnreadableError(f"{number:.12g} is not a whole number. Send a count, such as 3.")
        return int(number) if allowed.whole else number + 0.0

    def _from_text(self, text: str, allowed: Range) -> float:
        if allowed.ratio and (ratio := _RATIO.fullmatch(text.strip())):
            return int(ratio[1]) / int(ratio[2])
        reading = read_number(text)
        if reading is None:
            raise UnreadableError(f"{shown(text)} is not a number. Send {_example(allowed)}.")
        self._check_dress(text, reading, allowed)
        if reading.evidence:
            self.evidence.add(reading.evidence)
        mark = reading.evidence or ("point" if reading.point == reading.comma else self.decimal)
        if mark is None:
            raise UndecidedError(
                f"{shown(text)} is {reading.point:.12g} with a decimal point and "
                f"{reading.comma:.12g} with a decimal comma, and the other numbers do not settle "
                "which. Add ?decimal=point or ?decimal=comma (--decimal on the command line)."
            )
        return float(getattr(reading, mark))

    def _check_dress(self, text: str, reading: WrittenNumber, allowed: Range) -> None:
        if reading.percent and not allowed.fraction:
            remedy = "Send an amount of money" if allowed.money else "Send a plain number"
            raise UnreadableError(f"{shown(text)} is a percentage, but this is no share. {remedy}.")
        if not reading.currency:
            return
        if not allowed.money:
            raise UnreadableError(
                f"{shown(text)} is money, but this is no cost. Send a plain number."
            )
        self.check_currency(text, reading.currency)

    def check_currency(self, text: str, currency: str) -> None:
        """Refuse a text whose currency is not that of the texts before it."""
        currency = _SIGN_OF.get(currency, currency)
        self._currency = self._currency or currency
        if currency != self._currency:
            other = f"other costs are in {self._currency}"
            raise UnreadableError(f"{shown(text)} is in {currency}, but {other}. Use one currency.")


_SIGN_OF = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "CNY": "¥", "INR": "₹"}


def _example(allowed: Range) -> str:
    return "one such as " + (
        "0.05 or 5%" if allowed.fraction else "3" if allowed.whole else "1250.5"
    )


def _from_number(value: Any) -> float:
    if isinstance(value, Numeral):
        return exact_float(value.text)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise UnreadableError(f"Send a number, not {shown(value)}.")
    try:
        return float(value)
    except (OverflowError, ValueError):
        return float("inf")


def is_zero(value: Any) -> bool:
    """Whether a value is the number 0, however it is written."""
    with suppress(UnreadableError):
        return Numbers(None).read(value, Range(money=True)) == 0
    return False


def counts_in(value: Any) -> list[Any]:
    """The entries of a setting that is a list of counts. A cell or a flag has them in one text.

    >>> counts_in("1, 2; 4 8"), counts_in(["[1,2]", 4]), counts_in(4)
    (['1', '2', '4', '8'], ['1', '2', 4], [4])
    """
    parts = value if isinstance(value, list | tuple) else [value]
    split = (
        re.findall(r"[^\s,;\[\]]+", each) if isinstance(each, str) else [each] for each in parts
    )
    return [entry for entries in split for entry in entries]


def read_scalar(value: Any, slot: Slot) -> Any:
    """Read a value that is not a number."""
    if slot.choices:
        for choice in slot.choices if isinstance(value, str) else ():
            if squashed(value) == squashed(choice):
                return choice
        raise UnreadableError(
            f"{shown(value)} is not known. Send one of: {', '.join(slot.choices)}."
        )
    if slot.scalar is bool:
        return _flag(value)
    if slot.scalar is date:
        return _day(value)
    return _moment(value) if slot.scalar is datetime else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Numeral) and value.text[-1].isdigit():
        value = value.text
    elif isinstance(value, Real) and not isinstance(value, bool) and isfinite(_from_number(value)):
        whole = isinstance(value, Integral) or float(value).is_integer()
        value = str(int(value) if whole else value)  # type: ignore[call-overload]
    if not isinstance(value, str):
        raise UnreadableError(f"Send text, not {shown(value)}.")
    if len(value) > MAX_TEXT_LENGTH:
        raise UnreadableError(f"It has {len(value):,} characters. Send at most {MAX_TEXT_LENGTH}.")
    if _SURROGATE.search(value):
        raise UnreadableError("It holds half of a surrogate pair. Send valid Unicode text.")
    return value


def _flag(value: Any) -> bool:
    word = value.strip().lower() if isinstance(value, str) else None
    if isinstance(value, bool) or word in ("true", "false"):
        return value is True or word == "true"
    raise UnreadableError(f"Send true or false, not {shown(value)}.")


def _day(value: Any) -> date:
    with suppress(UnreadableError):
        moment = _moment(value)
        if moment.time() == time():  # ERPs send a date as its midnight
            return moment.date()
    raise UnreadableError(f"{shown(value)} is not an ISO 8601 date. Send one such as 2027-01-04.")


def _moment(value: Any) -> datetime:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    with suppress(ValueError, AttributeError):
        return datetime.fromisoformat(value.strip().upper())
    raise UnreadableError(
        f"{shown(value)} is not an ISO 8601 date. Send 2027-01-04T06:00:00+01:00."
    )


def shown(value: Any) -> str:
    """A value as a message quotes it: briefly, and in JSON's words."""
    if isinstance(value, str | Numeral):
        text = value if isinstance(value, str) else value.text
        text = text if len(text) <= 40 else f"{text[:37]}..."
        return f'"{text}"' if isinstance(value, str) else text
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, Real | Decimal):
        return f"{_from_number(value):.12g}"
    if isinstance(value, date | time):
        return "a date or time"
    return "a list" if isinstance(value, list | tuple) else "an object"


def shown_list(texts: Collection[str]) -> str:
    """The first ten of some texts as a message quotes them, and how many more there are."""
    return listing(map(shown, texts), len(texts), 10)
