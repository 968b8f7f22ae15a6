"""The one way from a caller's document to a request model, for routes, commands and Python."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from lotcycle.formats.decoding import ZIP_MARK, decode
from lotcycle.formats.json_text import JsonText
from lotcycle.formats.number_text import DecimalMark
from lotcycle.formats.tolerant import clean, members_of, pointer_step
from lotcycle.formats.values import UnreadableError, read_scalar, shown
from lotcycle.planning.batch import Unread
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.limits import DEFAULT_LIMITS, Limits
from lotcycle.schemas.shapes import Slot, squashed
from lotcycle.schemas.system import System

RequestT = TypeVar("RequestT", bound=System)


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """What the caller says about the input, beside the input itself."""

    limits: Limits = DEFAULT_LIMITS
    decimal: DecimalMark | None = None
    charset: str | None = None
    sheet: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)


def parse_json(data: bytes, options: ReadOptions) -> JsonText:
    """Parse bytes that are already unpacked."""
    if data.startswith(ZIP_MARK):
        message = (
            "This is a workbook, not JSON. POST it to /import, then send the system from there."
        )
        raise InputError(message, status=415, code="unsupported_type")
    return JsonText(decode(data, options.charset), options.limits)


def read_json(model: type[RequestT], data: bytes, options: ReadOptions) -> RequestT:
    """Read a request from JSON."""
    text = parse_json(data, options)
    return read(model, text.plain, options, text.as_written)


def read(
    model: type[RequestT],
    document: Any,
    options: ReadOptions,
    as_written: Callable[[], Any] | None = None,
) -> RequestT:
    """Read a request from parsed data. Clean data passes straight through the model."""
    check_products(_count(document, "products"), options.limits)
    if not options.overrides:
        with suppress(ValidationError, UnicodeError):
            return model.model_validate(document)
    document = as_written() if as_written else document
    return _validated(model, clean(document, model, options.decimal, options.overrides))


def _validated(model: type[RequestT], cleaned: Any) -> RequestT:
    """The model for a cleaned document. What is left to go wrong is between fields."""
    try:
        return model.model_validate(cleaned)
    except ValidationError as failure:
        faults = failure.errors(include_url=False, include_input=False)
    # Where a number or an object would do, the complaint about the object is the one that counts.
    faults = [fault for fault in faults if fault["type"] == "refused"] or faults
    raise InputError.of(
        [
            FieldError(
                field="".join(f"/{step}" for step in fault["loc"] if "[" not in str(step)),
                message=fault["msg"].rstrip(".") + ".",
            )
            for fault in faults
        ]
    )


def read_batch(
    document: Any, options: ReadOptions, as_written: Callable[[], Any] | None = None
) -> list[System | Unread]:
    """Read each system of a batch as a document of its own."""
    systems, limits = _systems_of(document), options.limits
    split = "Split the batch"
    limits.check("max_batch_systems", len(systems), "/systems", "systems", split)
    products = sum(_count(system, "products") for system in systems)
    limits.check("max_batch_products", products, "/systems", "products", split)

    def read_one(place: int) -> System | Unread:
        def written() -> Any:
            return _systems_of(as_written() if as_written else document)[place]

        try:
            return read(System, systems[place], options, written)
        except InputError as error:
            return Unread(_id_of(written()), error.with_traceback(None))

    return [read_one(place) for place in range(len(systems))]


def check_products(count: int, limits: Limits) -> None:
    """Refuse a system with too many products."""
    limits.check("max_products", count, "/products", "products", "Plan one machine at a time")


def _member(document: Any, name: str) -> Any:
    if type(document) is dict and name in document:
        return document[name]
    return next((v for key, v in members_of(document) or () if squashed(str(key)) == name), None)


def _count(document: Any, name: str) -> int:
    value = _member(document, name)
    return len(value) if isinstance(value, list | tuple) else 0


def _id_of(document: Any) -> str | None:
    with suppress(UnreadableError):
        return str(read_scalar(_member(document, "id"), Slot(scalar=str))).strip() or None
    return None


def _systems_of(document: Any) -> Any:
    systems = _member(document, "systems")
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
