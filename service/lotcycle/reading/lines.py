"""Reading several machines for one assignment, from JSON or from a sheet."""

from collections.abc import Callable
from typing import Any, NamedTuple

from lotcycle.planning.batch import UnreadSystem
from lotcycle.planning.lines import in_system
from lotcycle.reading.files import is_json, read_machines, refuse_further_files
from lotcycle.reading.requests import (
    NamedFile,
    ReadOptions,
    count_of,
    member_of,
    parse_json,
    read,
    validated,
)
from lotcycle.reading.tolerant import clean, members_of, pointer_step
from lotcycle.reading.values import shown
from lotcycle.schemas.advice import Note
from lotcycle.schemas.columns import Column
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.lines import GivenShare, Line, Today
from lotcycle.schemas.shapes import squashed
from lotcycle.schemas.system import System


class ReadLines(NamedTuple):
    """The machines, today's assignment if there is one, and how a sheet was read."""

    systems: list[System]
    today: list[GivenShare] | None
    warnings: list[Note]
    columns: list[Column]


def read_lines_file(data: bytes, options: ReadOptions, *, as_json: bool = False) -> ReadLines:
    """Read unpacked bytes of any kind. One machine that cannot be read stops them all."""
    if as_json or is_json(data):
        refuse_further_files(options)
        text = parse_json(data, options)
        return read_lines(text.plain, options, text.as_written)
    systems, warnings, columns = read_machines(data, options, Line)
    unread = [each.error for each in systems if isinstance(each, UnreadSystem)]
    if unread:
        raise InputError.of([e for error in unread for e in error.errors], code=unread[0].code)
    machines = [each for each in systems if isinstance(each, System)]
    if machines[0].id is None:
        message = (
            "The sheet names no machines. Add a column Machine, with a row for each product on "
            "each machine that can make it."
        )
        raise InputError.at("", message)
    return ReadLines(machines, None, warnings, columns)


def read_lines(
    document: Any, options: ReadOptions, as_written: Callable[[], Any] | None = None
) -> ReadLines:
    """Read parsed data. Each system is a document of its own, as in a batch."""
    document, seen = as_written() if as_written else document, set()
    given = member_of(document, "systems")
    if not isinstance(given, list | tuple):
        message = 'Required. Send {"systems": [...]}, with a system for each machine.'
        raise InputError.at("/systems", message)
    for key, _ in members_of(document) or ():
        if (name := squashed(str(key))) in seen or name not in ("systems", "assignment"):
            message = (
                f"The keys here are systems and assignment, each once. Remove {shown(key)}, or "
                "put it in each system."
            )
            raise InputError.at(pointer_step(key), message)
        seen.add(name)
    options.limits.check_lines(len(given), sum(count_of(each, "products") for each in given))

    systems, errors = list[System](), list[FieldError]()
    for at, each in enumerate(given):
        try:
            systems.append(read(Line, each, options))
        except InputError as error:
            errors += in_system(at, error)
            if error.code != "invalid_input":
                raise InputError.of(in_system(at, error), code=error.code) from None
    if errors:
        raise InputError.of(errors)
    return ReadLines(systems, read_today(member_of(document, "assignment"), options), [], [])


def read_today_file(file: NamedFile, options: ReadOptions) -> list[GivenShare]:
    """Today's assignment from JSON of its own: the rows, or a saved reply."""
    try:
        saved = parse_json(file.data, options).as_written() if is_json(file.data) else None
        rows = saved if isinstance(saved, list) else member_of(saved, "assignment")
        if today := read_today(rows, options):
            return today
        fault = (
            "It holds no assignment. Give a reply saved as JSON, or a JSON list of rows with item, "
            "system and share."
        )
    except InputError as error:
        fault = error.detail
    raise InputError.in_parameter("assignment", f"{file.name}: {fault}")


def read_today(rows: Any, options: ReadOptions) -> list[GivenShare] | None:
    """The rows of today's assignment."""
    if isinstance(rows, list | tuple):
        options.limits.check("max_assign_pairs", len(rows), "/assignment", "rows", "Send fewer")
    cleaned = clean({"assignment": rows or None}, Today, options.decimal, {})
    return validated(Today, cleaned).assignment
