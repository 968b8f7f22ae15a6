"""The command's input side: the flags that say how to read a file, and loading it."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping

from lotcycle.reading.batches import Systems, read_batch_json
from lotcycle.reading.decoding import read_stream
from lotcycle.reading.files import read_file
from lotcycle.reading.overrides import SETTINGS, Path, overrides_of
from lotcycle.reading.requests import ReadOptions, RequestT, read_json
from lotcycle.reporting.terminal import printable
from lotcycle.schemas.plan import Note
from lotcycle.schemas.system import System
from lotcycle.settings import LimitSettings, load


def add_reading_flags(command: ArgumentParser) -> None:
    """Add FILE and the flags that say how to read it."""
    command.add_argument(
        "file", metavar="FILE", help="JSON, CSV, TSV or xlsx; - reads standard input."
    )
    command.add_argument("--decimal", choices=["point", "comma"], help='How to read "3.000".')
    command.add_argument("--encoding", help="The file's encoding, such as windows-1250.")
    command.add_argument("--sheet", help="The workbook's sheet that holds the items.")


def read_options(
    arguments: Namespace, model: type[System], own_flags: Mapping[str, Path]
) -> ReadOptions:
    """What the flags say about the input. `own_flags` are the command's, with their fields."""
    paths = {**SETTINGS, **own_flags}
    given = {name: (path, getattr(arguments, name)) for name, path in paths.items()}
    overrides = overrides_of(given, model, arguments.decimal)
    limits = load(LimitSettings, {})
    return ReadOptions(limits, arguments.decimal, arguments.encoding, arguments.sheet, overrides)


def load_request(
    arguments: Namespace, model: type[RequestT], options: ReadOptions
) -> tuple[RequestT, list[Note]]:
    """Read FILE as a request, and print what was passed over."""
    data = _contents(arguments.file, options)
    if arguments.file.lower().endswith(".json"):
        return read_json(model, data, options), []
    request, notes = read_file(model, data, options)
    for note in notes:
        print(printable(f"Warning: {note.message}"), file=sys.stderr)
    return request, notes


def load_batch(arguments: Namespace, options: ReadOptions) -> Systems:
    """Read FILE as a batch."""
    return read_batch_json(_contents(arguments.file, options), options)


def _contents(file: str, options: ReadOptions) -> bytes:
    if file == "-":
        return read_stream(sys.stdin.buffer, options.limits)
    with open(file, "rb") as stream:
        return read_stream(stream, options.limits)
