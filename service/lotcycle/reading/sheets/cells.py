"""What one cell shows: a text, or a figure that may carry a unit of its own."""

import re
from collections.abc import Iterable
from datetime import time, timedelta
from itertools import islice
from math import isfinite
from typing import Any, NamedTuple

from lotcycle.reading.number_text import DecimalMark, dash_in, read_number
from lotcycle.reading.sheets.grid import BadCell, Formatted, Merged
from lotcycle.reading.sheets.vocabulary.units import Unit, unit_in

#: The pieces of a number format: quoted text, an escaped sign, padding, a [setting], or one sign.
_FORMAT_PIECE = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|(General|.)', re.DOTALL)
_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,6})?))?(?: ?h)?")
_HOURS_AND_MINUTES = re.compile(r"([0-9]{1,4}) ?h ?([0-5][0-9])(?: ?(?:min|mn|m))?")
_WITH_UNIT = re.compile(r"([^0-9]{0,5}[0-9](?:[0-9.,'\s]*[0-9])?)\s*([^0-9\s].*)")
_RULE = re.compile(r"[-=_+*:|~`\s\u2014\u2500-\u257f]*")
_DIGITS = ("0", "#", "?")


class Figure(NamedTuple):
    """A number, or text to read as one, and the unit that the cell itself shows."""

    value: Any
    unit: Unit | None = None


def format_pieces(code: str) -> list[tuple[str, str]]:
    """The format for positive numbers, as pairs of which one is filled: (text, code)."""
    pieces = []
    for quoted, escaped, sign in _FORMAT_PIECE.findall(code[:255]):
        if sign == ";":
            break
        is_code = sign in (*_DIGITS, "%", ".", ",", "@", "General") or sign.isalpha()
        pieces.append((quoted + escaped + sign * (not is_code), sign * is_code))
    return pieces


def text_in(cell: Any) -> str:
    """A cell as the spreadsheet shows it, without the spaces around it."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Formatted):
        return _as_shown(cell)
    if isinstance(cell, BadCell):
        return text_in(cell.value) if isinstance(cell, Merged) else cell.text
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _as_shown(cell: Formatted) -> str:
    """Leading zeros and added text, as in "P-"0000. Other formats leave a name as it is."""
    pieces, plain = format_pieces(cell.format), text_in(cell.value)
    codes = {code for _, code in pieces} - {""}
    if codes in ({"@"}, {"General"}):
        return "".join(text or plain * bool(code) for text, code in pieces).strip()
    if not (codes and codes <= set(_DIGITS) and plain.isascii() and plain.isdigit()):
        return plain
    digits, shown = list(plain), list[str]()
    first = next(place for place, (_, code) in enumerate(pieces) if code)
    for place, (text, code) in reversed(list(enumerate(pieces))):
        shown.append(text if not code else digits.pop() if digits else "0" * (code == "0"))
        shown += digits[::-1] if place == first else []
    return "".join(reversed(shown)).strip()


def figure_in(cell: Any) -> Figure:
    """A cell of a column of numbers. "45 min", 1:30 and 5% bring their own unit."""
    if isinstance(cell, str):
        return _figure_in_text(cell.strip())
    value, code = (cell.value, cell.format) if isinstance(cell, Formatted) else (cell, "")
    if isinstance(value, str):
        return _figure_in_text(value.strip())
    pieces = format_pieces(code) if code else ()
    if isinstance(value, time | timedelta):
        return _duration(_seconds_in(value), any(sign in ("s", "S") for _, sign in pieces))
    if any(sign == "%" for _, sign in pieces):
        return Figure(value, Unit({"share"}, share=1.0))
    unit = unit_in("".join(text for text, _ in pieces)) if pieces else None
    # A format may show 12,000 as "12 k", which does not change the number.
    counts = unit and (unit.time or unit.share) and unit.scale == 1 and not unit.currency
    return Figure(value, unit if counts else None)


def _figure_in_text(text: str) -> Figure:
    if hours := "h" in text and _HOURS_AND_MINUTES.fullmatch(text):
        return Figure(60 * int(hours[1]) + int(hours[2]), Unit({"time"}, "minute"))
    if len(text) > 64 or (text[-1:].isdigit() and ":" not in text):
        return Figure(text)
    if clock := _CLOCK.fullmatch(text):
        seconds = float((clock[3] or "0").replace(",", "."))
        return _duration(3600 * int(clock[1]) + 60 * int(clock[2]) + seconds, bool(clock[3]))
    if number := read_number(text):
        percent = Unit({"share"}, share=0.01)
        return Figure(text[:-1], percent) if number.percent else Figure(text)
    parts = _WITH_UNIT.fullmatch(text)
    unit = unit_in(parts[2]) if parts and read_number(parts[1]) else None
    return Figure(parts[1], unit) if parts and unit and (unit.time or unit.count) else Figure(text)


def _seconds_in(value: time | timedelta) -> float:
    if isinstance(value, timedelta):
        return value.total_seconds()
    return 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6


def _duration(seconds: float, shows_seconds: bool) -> Figure:
    """Without its seconds, 1:30 is one and a half of what the column counts in."""
    if shows_seconds:
        return Figure(seconds, Unit({"time"}, "second"))
    return Figure(seconds / 3600, Unit({"clock"}))


def number_in(cell: Any, decimal: DecimalMark | None) -> float | None:
    """A cell's number, near enough to compare rows by. None if it holds none."""
    value = cell if type(cell) is float else figure_in(cell).value
    if isinstance(value, str):
        reading = read_number(value)
        if reading is None:
            return 0.0 if dash_in(value) == "money" else None
        value = getattr(reading, reading.evidence or decimal or "point")
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and isfinite(value) else None


def has_numbers(cells: Iterable[Any], count: int) -> bool:
    """Whether at least so many of some cells hold numbers."""
    return len(list(islice(filter(is_number, cells), count))) == count


def is_rule(cell: Any) -> bool:
    """Whether a cell is empty, or only draws a line such as ------."""
    return isinstance(cell, str) and bool(_RULE.fullmatch(cell))


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number, in any form."""
    return cell != "" and number_in(cell, None) is not None
