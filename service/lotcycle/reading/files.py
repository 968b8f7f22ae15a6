"""Reading a user's file, be it JSON, CSV, TSV or xlsx."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from lotcycle.planning.batch import UnreadSystem
from lotcycle.reading.requests import (
    NamedFile,
    ReadOptions,
    RequestT,
    check_products,
    count_of,
    parse_json,
    read,
    read_json,
)
from lotcycle.reading.tolerant import clean, members_of
from lotcycle.schemas.advice import Note
from lotcycle.schemas.columns import Column, TableRead
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import MAX_TEXT_LENGTH, Reply
from lotcycle.schemas.service import Imported
from lotcycle.schemas.system import System

if TYPE_CHECKING:
    from lotcycle.reading.sheets.reading import SheetDocument, SheetFile

ReplyT = TypeVar("ReplyT", bound=Reply)


@dataclass(frozen=True)
class Loaded(Generic[RequestT]):
    """A request from a file, and how the file was read. The fields are those of Imported."""

    request: RequestT
    warnings: list[Note] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    machines: list[str] = field(default_factory=list)
    machine: str | None = None
    column_map: list[str] = field(default_factory=list)
    tables: list[TableRead] | None = None

    def imported(self) -> Imported:
        """The reply of /import."""
        parts = dict(vars(self))
        return Imported(system=parts.pop("request"), **parts)


def is_json(data: bytes) -> bool:
    """Whether a file opens as JSON does."""
    start = data[:4096].decode(json.detect_encoding(data), "ignore").lstrip("\ufeff \t\r\n")
    return start.startswith("{") or start.replace(" ", "").startswith(("[{", "[\n", "[\r", "[]"))


def read_file(model: type[RequestT], data: bytes, options: ReadOptions) -> Loaded[RequestT]:
    """Read unpacked bytes of any kind as one request."""
    if is_json(data):
        return read_json_file(model, data, options)
    sheets = _open(data, options)
    with sheets.explained():
        machine = sheets.choose()
        (document,) = sheets.documents([machine]).values()
        request = _request(model, document, sheets, options)
    machines = list(filter(None, sheets.machines))
    columns, warnings = sheets.layout.report(), sheets.warnings()
    tables = sheets.sources.report()
    return Loaded(request, warnings, columns, machines, machine or None, sheets.column_map, tables)


def file_of_items(files: Sequence[NamedFile], options: ReadOptions) -> NamedFile:
    """A system in JSON, or else the table with most of the items' figures."""
    from lotcycle.reading.sheets.sources import Sources  # noqa: PLC0415

    systems = [file for file in files if is_json(file.data)]
    if systems[1:]:
        names = " and ".join(f'"{file.name}"' for file in systems[:2])
        raise InputError.at("", f"{names} each hold a system. Send one of them.")
    open_ones = [file for file in files if file.role is None] or list(files)
    opener = Sources(None, replace(options, tables=(), changeovers=()))
    return systems[0] if systems else max(open_ones, key=opener.merit_of)


def read_files(
    model: type[RequestT], files: Sequence[NamedFile], options: ReadOptions
) -> Loaded[RequestT]:
    """Read several files as one request. Its `tables` say what each was taken for."""
    items = file_of_items(files, options)
    others = tuple(file for file in files if file is not items)
    loaded = read_file(model, items.data, replace(options, tables=options.tables + others))
    found = loaded.tables or [TableRead(role="items")]
    found = [TableRead(role="items"), *found] if is_json(items.data) and loaded.tables else found
    named = [each.model_copy(update={"file": each.file or items.name}) for each in found]
    return replace(loaded, tables=named)


def read_json_file(model: type[RequestT], data: bytes, options: ReadOptions) -> Loaded[RequestT]:
    """Read JSON, with the demand, stock and changeovers of any further files."""
    if not (options.changeovers or options.tables):
        refuse_sheet_options(options)
        return Loaded(read_json(model, data, options))
    refuse_sheet_options(replace(options, columns=(), date_order=None, forecast_start=None))
    from lotcycle.reading.sheets.reading import FurtherFiles  # noqa: PLC0415

    files, as_clean = FurtherFiles(options), replace(options, overrides={})
    if options.tables:
        written = parse_json(data, options).as_written()
        check_products(count_of(written, "products"), options.limits)
        document = clean(written, model, options.decimal, options.overrides, needs_demand=False)
        files.add_records(document)
        request = read(model, document, as_clean)
    else:
        request = read_json(model, data, options)
    if request.changeovers and options.changeovers:
        message = "The system has changeovers of its own. Give them in one place."
        raise InputError.in_parameter("changeovers", message)
    found = files.rules_for(request)
    if found.rules:
        document = dict(members_of(request) or ()) | {"changeovers": found.rules}
        try:
            request = read(model, document, as_clean)
        except InputError as error:
            raise InputError.of(list(map(found.located, error.errors))) from None
    return Loaded(request, files.warnings(), tables=files.sources.report())


def read_machines(
    data: bytes, options: ReadOptions, model: type[System] = System
) -> tuple[list[System | UnreadSystem], list[Note], list[Column]]:
    """Each machine's system in a sheet, and the warnings and columns, which they share.

    A `model` other than System is for choosing among the machines, so a product may be on several.
    """
    limits = options.limits
    roomy = limits.model_copy(
        update={"max_products": max(limits.max_products, limits.max_batch_products)}
    )
    sheets, systems = _open(data, replace(options, limits=roomy)), list[System | UnreadSystem]()
    with sheets.explained():
        machines = [sheets.choose()] if options.machine else list(sheets.machines)
        rows = sum(len(sheets.machines[machine]) for machine in machines)
        limits.check("max_batch_systems", len(machines), "", "machines", "Split the sheet")
        limits.check("max_batch_products", rows, "", "products", "Split the sheet")
        documents = sheets.documents(machines)
    if len(machines) > 1 and "id" in options.overrides:
        message = "Each machine's plan has the machine as its id. Leave this out."
        raise InputError.in_parameter("id", message)
    for machine, document in documents.items():
        try:
            systems.append(_request(model, document, sheets, options))
        except InputError as error:
            error.draft = None
            systems.append(UnreadSystem(machine or None, error))
    warnings = [
        each for each in sheets.warnings() if model is System or each.code != "shared_product"
    ]
    return systems, warnings, sheets.layout.report()


def refuse_sheet_options(options: ReadOptions) -> None:
    """JSON has no columns, so an option about them would be ignored in silence."""
    given = {"column": options.columns or None, "machine": options.machine, **options.sheet_values}
    given |= {"date_order": options.date_order, "forecast_start": options.forecast_start}
    for name, value in given.items():
        if value is not None:
            raise InputError.in_parameter(name, "This is for a sheet, not for JSON. Leave it out.")


def refuse_further_files(options: ReadOptions) -> None:
    """Several systems in JSON take no sheet's options, and no further file."""
    refuse_sheet_options(options)
    for file in (*options.changeovers, *options.tables):
        message = "In JSON, put them into each system."
        raise InputError.in_parameter(file.role or "changeovers", message)


def with_warnings(reply: ReplyT, warnings: list[Note]) -> ReplyT:
    """A reply with what was passed over in reading before its own warnings."""
    own = getattr(reply, "warnings", None)
    if not warnings or own is None:
        return reply
    return reply.model_copy(update={"warnings": [*warnings, *own]})


def _open(data: bytes, options: ReadOptions) -> "SheetFile":
    from lotcycle.reading.sheets.reading import SheetFile  # noqa: PLC0415 - JSON never needs it

    return SheetFile(data, options)


def _request(
    model: type[RequestT], sheet: "SheetDocument", sheets: "SheetFile", options: ReadOptions
) -> RequestT:
    check_products(len(sheet.document["products"]), options.limits)
    errors = sheet.errors
    try:
        request = read(model, sheet.document, replace(options, decimal=sheets.decimal))
        if not errors:
            return request
    except InputError as error:
        explained = {each.field for each in errors}
        errors = errors + [each for each in error.errors if each.field not in explained]
    located = map(sheet.located, errors)
    refusal = InputError.of(sorted(located, key=lambda each: (each.sheet or "", each.row or 0)))
    if sheet.faults_show_in_document:
        messages = [warning.message for warning in sheets.warnings()]
        refusal.draft = {"system": _as_json(sheet.document), "warnings": messages}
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
