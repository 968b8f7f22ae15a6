"""Parsing JSON without losing what the reader must see, and without being swamped."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.limits import Limits

#: No object of the interface has this many keys.
_MAX_KEYS = 100


@dataclass(frozen=True, slots=True)
class Numeral:
    """A JSON number as it was written, so that a material number keeps its digits."""

    text: str


@dataclass(frozen=True, slots=True)
class Members:
    """An object that a dict would hide a fault in: it repeats a key, or has far too many."""

    pairs: list[tuple[str, Any]]


class JsonText:
    """A document, parsed plainly for the fast path and, if need be, again as it was written."""

    def __init__(self, text: str, limits: Limits) -> None:
        _check_structure(text, limits)
        self._text = text
        self._as_written: list[Any] = []
        try:
            self.plain = _parse(_PLAIN, text)
        except InputError:
            raise
        except ValueError:  # an integer of thousands of digits
            self.plain = self.as_written()

    def as_written(self) -> Any:
        """The document with every number as a Numeral."""
        if not self._as_written:
            self._as_written.append(_parse(_AS_WRITTEN, self._text))
        return self._as_written[0]


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | Members:
    if len(pairs) <= _MAX_KEYS and len(members := dict(pairs)) == len(pairs):
        return members
    return Members(pairs[: 2 * _MAX_KEYS])


_PLAIN = json.JSONDecoder(object_pairs_hook=_object)
_AS_WRITTEN = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=Numeral, parse_int=Numeral, parse_constant=Numeral
)


def _parse(decoder: json.JSONDecoder, text: str) -> Any:
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        if text.strip():
            fault = error.msg.removesuffix(" at").removesuffix(" starting")
            message = f"The JSON is broken at {where}: {fault}. Mend it there and send it again."
        else:
            message = f"The input is empty: JSON was expected at {where}. Send a system."
        errors = [FieldError(field="", message=message)]
        raise InputError(message, errors, status=400, code="invalid_json") from None


def _check_structure(text: str, limits: Limits) -> None:
    """Refuse, before any object is built, nesting or a number of values that no request has."""
    if len(text) < 65_536 and text.count("{") + text.count("[") <= limits.max_nesting:
        return
    unescaped = text.encode("utf-8", "replace")
    if b"\\" in unescaped:
        unescaped = unescaped.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_MARKS), np.uint8)
    del unescaped
    is_text = marks == ord('"')
    is_text |= np.logical_xor.accumulate(is_text)

    products = max(limits.max_products, limits.max_batch_products)
    longest_list = max(
        products, limits.max_batch_systems, limits.max_sweep_cells, limits.max_points // 2
    )
    objects = max(2 * products, limits.max_changeovers + 2 * limits.max_products)
    most_brackets = 2 * objects + 16 * limits.max_batch_systems + 2000
    most_marks = 6 * most_brackets + 2 * longest_list
    marks = marks[~is_text][: most_marks + 1]
    (brackets,) = (marks != ord(",")).nonzero()
    depth = np.where(np.isin(marks[brackets], list(b"[{")), 1, -1).cumsum().max(initial=0)
    if depth > limits.max_nesting:
        raise limits.exceeded("max_nesting", "", "The JSON is nested too deeply", "Flatten it")
    longest = np.diff(brackets, append=len(marks)).max(initial=0)
    if len(marks) > most_marks or len(brackets) > most_brackets or longest > longest_list:
        others = (
            *("max_batch_systems", "max_batch_products", "max_changeovers"),
            *("max_sweep_cells", "max_points"),
        )
        named = ", ".join(f"{name} ({getattr(limits, name)})" for name in others)
        what = f"The document has more values than a request can have within {named} and the rest"
        raise limits.exceeded("max_products", "", what, "Send less at a time")


_NOT_MARKS = bytes(set(range(256)) - set(b'{}[],"'))
