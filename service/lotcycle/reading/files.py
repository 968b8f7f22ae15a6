"""Reading a user's file, be it JSON, CSV, TSV or xlsx."""

import json
from math import isfinite
from typing import Any

from lotcycle.reading.requests import ReadOptions, RequestT, read, read_json
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_TEXT_LENGTH
from lotcycle.schemas.plan import Note


def is_json(data: bytes) -> bool:
    """Whether a file opens as JSON does."""
    start = data[:4096].decode(json.detect_encoding(data), "ignore").lstrip("\ufeff \t\r\n")
    return start.startswith("{") or start.replace(" ", "").startswith(("[{", "[\n", "[\r", "[]"))


def read_file(
    model: type[RequestT], data: bytes, options: ReadOptions
) -> tuple[RequestT, list[Note]]:
    """Read unpacked bytes of any kind, with warnings about what was passed over."""
    if is_json(data):
        return read_json(model, data, options), []
    from lotcycle.reading.sheets.reading import read_sheets  # noqa: PLC0415 - JSON never needs it

    sheets, warnings = read_sheets(data, options)
    errors = sheets.errors
    try:
        request = read(model, sheets.document, options)
        if not errors:
            return request, warnings
    except InputError as error:
        explained = {each.field for each in errors}
        errors = errors + [each for each in error.errors if each.field not in explained]
    located = map(sheets.located, errors)
    refusal = InputError.of(sorted(located, key=lambda each: (each.sheet or "", each.row or 0)))
    if sheets.faults_show_in_document:
        messages = [warning.message for warning in warnings]
        refusal.draft = {"system": _as_json(sheets.document), "warnings": messages}
    raise refusal


def _as_json(value: Any) -> Any:
    """A draft with its unreadable cells, such as dates, turned into text."""
    if isinstance(value, dict):
        return {key: _as_json(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_as_json(member) for member in value]
    if value is None or isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return value
    return str(value)[: MAX_TEXT_LENGTH + 1].encode("utf-8", "replace").decode()
