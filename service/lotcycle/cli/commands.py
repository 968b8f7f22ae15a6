"""Running a command."""

import io
import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from lotcycle.cli.arguments import OWN_FLAGS, flag, parser
from lotcycle.cli.input import load_batch, load_request, read_options
from lotcycle.planning.batch import results_of
from lotcycle.planning.operations import OPERATIONS
from lotcycle.reading.examples import DESCRIPTIONS, example_text
from lotcycle.reporting.text import as_text, printable
from lotcycle.schemas.batch import Batch
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.fields import Reply
from lotcycle.schemas.plan import Answer, Plan
from lotcycle.schemas.service import Imported
from lotcycle.schemas.system import System
from lotcycle.settings import Settings, load
from lotcycle.web.exports import MEDIA_TYPES, export, template

ANSWERED, BAD_INPUT, INFEASIBLE = 0, 2, 3


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    commands = {"serve": _serve, "template": _template, "examples": _examples, "openapi": _openapi}
    try:
        code = commands.get(arguments.command, _answer)(arguments)
        sys.stdout.flush()
    except InputError as error:
        _complain(error, arguments)
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWERED
    except OSError as error:
        _complain(InputError(f"{error.filename}: {error.strerror}. Check the path."), arguments)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 130
    return code


def _serve(arguments: Namespace) -> int:
    from lotcycle.api.server import serve  # noqa: PLC0415 - only this command needs FastAPI

    flags = {name: value for name, value in vars(arguments).items() if name != "command"}
    try:
        serve(load(Settings, flags))
    except SystemExit:  # uvicorn's own code for this is the one that means infeasible here
        message = "The service could not start; its log says why. Try another --port or --host."
        raise InputError(message) from None
    return ANSWERED


def _openapi(arguments: Namespace) -> int:
    from lotcycle.api.spec import openapi  # noqa: PLC0415
    from lotcycle.api.spec30 import downgraded  # noqa: PLC0415

    spec = downgraded(openapi()) if arguments.version == "3.0" else openapi()
    _print_bytes(json.dumps(spec, indent=2, ensure_ascii=False).encode())
    return ANSWERED


def _template(arguments: Namespace) -> int:
    path = Path(arguments.output or arguments.file or "lotcycle-template.xlsx")
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"The template is a workbook. Name it {path.stem}.xlsx.")
    if path.exists() and path.stat().st_size:
        raise InputError(
            f"{path} exists and may hold your data. Choose another name, or delete it."
        )
    path.write_bytes(template())
    print(
        printable(f"Wrote {path}. Fill in items and settings, then run: lotcycle optimize {path}")
    )
    return ANSWERED


def _examples(arguments: Namespace) -> int:
    if arguments.name:
        _print_bytes(example_text(arguments.name).rstrip())
    else:
        print("\n".join(f"{name:20}{text}" for name, text in DESCRIPTIONS.items()))
    return ANSWERED


def _answer(arguments: Namespace) -> int:
    kind = _output_kind(arguments)
    operation = OPERATIONS.get(arguments.command)
    model = operation.request if operation else System
    axes = {"axes": ("axes",)} if arguments.command == "sweep" else {}
    options = read_options(arguments, model, {**OWN_FLAGS.get(arguments.command, {}), **axes})
    if arguments.command == "batch":
        batch = Batch(results=list(results_of(*load_batch(arguments, options), options.limits)))
        return _deliver(batch, batch.as_json, arguments)

    request, notes = load_request(arguments, model, options)
    if operation is None:
        imported = Imported(system=request, warnings=notes)

        def system() -> bytes:
            return request.model_dump_json(indent=2, exclude_unset=True).encode()

        return _deliver(imported, imported.as_json if arguments.json else system, arguments)
    reply = operation.run(request, options.limits)
    if isinstance(reply, Plan):
        return _deliver(reply, partial(export, kind, request, reply, options, notes), arguments)
    return _deliver(reply, reply.as_json, arguments)


def _output_kind(arguments: Namespace) -> str:
    if not arguments.output:
        return "json"
    output, kinds = (
        Path(arguments.output),
        list(MEDIA_TYPES) if arguments.command == "optimize" else ["json"],
    )
    if output.suffix[1:].lower() not in kinds:
        raise InputError.in_parameter("output", f"End the name in .{', .'.join(kinds)}.")
    if output.exists() and Path(arguments.file).exists() and output.samefile(arguments.file):
        raise InputError.in_parameter("output", "That is the input file. Choose another name.")
    return output.suffix[1:].lower()


def _deliver(reply: Reply, saved: Callable[[], bytes], arguments: Namespace) -> int:
    """Save and print a reply. `saved` makes what --output gets."""
    if arguments.output:
        Path(arguments.output).write_bytes(saved())
        print(printable(f"Wrote {arguments.output}."), file=sys.stderr)
    if arguments.json:
        _print_bytes(reply.as_json())
    elif not isinstance(reply, Imported):
        sys.stdout.write(as_text(reply))
    elif not arguments.output:
        _print_bytes(saved())

    results = reply.results if isinstance(reply, Batch) else []
    if any(result.error for result in results):
        return BAD_INPUT
    answers = [reply, *(result.plan for result in results)]
    return (
        INFEASIBLE
        if any(isinstance(a, Answer) and a.status == "infeasible" for a in answers)
        else ANSWERED
    )


def _print_bytes(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data + b"\n")


def _complain(error: InputError, arguments: Namespace) -> None:
    if getattr(arguments, "json", False):
        _print_bytes(error.problem().as_json())
    flags = {
        "/" + "/".join(path): flag(name)
        for name, path in OWN_FLAGS.get(arguments.command, {}).items()
    }
    flags |= {"/policy": "--cycle-time and --shipment-count", "/axes": "--factors or --values"}
    lines = []
    for each in error.errors:
        place = flag(each.parameter) if each.parameter else "" if each.row else each.field
        place += f" ({flags[place]})" if place in flags else ""
        lines.append(f"{place}: {each.message}" if place else each.message)
    for line in lines or [error.detail]:
        print(printable(f"Error: {line}"), file=sys.stderr)
