"""Reading a batch, in which each system is a document of its own."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from lotcycle.planning.batch import UnreadSystem
from lotcycle.reading.requests import ReadOptions, count_of, member_of, parse_json, read, read_clean
from lotcycle.reading.tolerant import members_of, pointer_step
from lotcycle.reading.values import UnreadableError, read_scalar, shown
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.policy import OptimizeRequest
from lotcycle.schemas.shapes import Slot, squashed
from lotcycle.schemas.system import System

#: A batch's size, and a function that reads the system at a place in it.
Systems = tuple[int, Callable[[int], System | UnreadSystem]]

_OPENING = re.compile(rb'[ \t\r\n]*\{[ \t\r\n]*"systems"[ \t\r\n]*:[ \t\r\n]*\[[ \t\r\n]*')


def read_batch(
    document: Any, options: ReadOptions, as_written: Callable[[], Any] | None = None
) -> Systems:
    """Read parsed data."""
    systems, limits, split = _systems_of(document), options.limits, "Split the batch"
    limits.check("max_batch_systems", len(systems), "/systems", "systems", split)
    products = sum(count_of(system, "products") for system in systems)
    limits.check("max_batch_products", products, "/systems", "products", split)

    def read_one(place: int) -> System | UnreadSystem:
        def written() -> Any:
            return _systems_of(as_written() if as_written else document)[place]

        try:
            return read(OptimizeRequest, systems[place], options, written)
        except InputError as error:
            return UnreadSystem(_id_of(written()), error.with_traceback(None))

    return len(systems), read_one


def read_batch_json(data: bytes, options: ReadOptions) -> Systems:
    """Read JSON. Clean systems go straight from their bytes; others need the whole parsed."""

    @cache
    def parsed() -> Systems:
        text = parse_json(data, options)
        return read_batch(text.plain, options, text.as_written)

    spans = _spans(data, options.limits)
    if spans is None:
        return parsed()
    return len(spans), lambda place: read_clean(data[spans[place]], options) or parsed()[1](place)


def _spans(data: bytes, limits: Limits) -> list[slice] | None:
    """Where each system lies, if the batch is plainly a list of objects within the limits."""
    opening, most = _OPENING.match(data), limits.max_batch_products
    if opening is None or b'\\"' in data or data.count(b'"') > 60 * most:
        return None
    codes = np.frombuffer(data, np.uint8)
    folded = codes | 0x20  # [ and ] become { and }
    is_bracket = (folded == ord("{")) | (folded == ord("}"))
    if np.count_nonzero(is_bracket) > 8 * most:
        return None
    places = is_bracket.nonzero()[0]
    places = places[np.searchsorted((codes == ord('"')).nonzero()[0], places) % 2 == 0]
    opens = folded[places] == ord("{")
    depth = np.where(opens, 1, -1).cumsum()
    starts, ends = (
        places[opens & (depth == 3)].tolist(),
        (places[~opens & (depth == 2)] + 1).tolist(),
    )
    if not 0 < len(starts) == len(ends) <= limits.max_batch_systems or starts[0] != opening.end():
        return None
    between = [
        data[end:start].translate(None, b" \t\r\n")
        for end, start in zip(ends, [*starts[1:], None], strict=True)
    ]
    products = np.count_nonzero(opens & (depth == 5))  # and each common part's defect range
    if between != [b","] * (len(starts) - 1) + [b"]}"] or products > most:
        return None
    return list(map(slice, starts, ends))


def _id_of(document: Any) -> str | None:
    with suppress(UnreadableError):
        return str(read_scalar(member_of(document, "id"), Slot(scalar=str))).strip() or None
    return None


def _systems_of(document: Any) -> Any:
    systems = member_of(document, "systems")
    if not isinstance(systems, list | tuple):
        raise InputError.at("/systems", 'Required. Send {"systems": [...]}, a list of systems.')
    keys = [key for key, _ in members_of(document) or ()]
    if len(keys) > 1:
        extra = next((key for key in keys if squashed(str(key)) != "systems"), keys[1])
        message = (
            f"A batch has just one key, systems. Remove {shown(extra)}, or put it in each system."
        )
        raise InputError.at(pointer_step(extra), message)
    return systems
