"""The command line's grammar."""

from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from typing import Any

from lotcycle import __version__
from lotcycle.cli.input import add_reading_flags
from lotcycle.planning.operations import OPERATIONS
from lotcycle.reading.overrides import SETTINGS, Path, slot_at
from lotcycle.settings import PREFIX, Settings

_QUALITY = ("defect_rate", "scrap_fraction", "rework_failure_fraction")
#: Each command's own flags, with the fields that they set.
OWN_FLAGS: dict[str, dict[str, Path]] = {
    "evaluate": {"cycle_time": ("policy", "cycle_time"), "shipment_count": ("policy", "shipments")},
    "cost-curve": {
        "from": ("curve", "min_cycle_time"),
        "to": ("curve", "max_cycle_time"),
        "points": ("curve", "points"),
        "shipment_counts": ("curve", "shipments"),
    },
    "schedule": {
        "cycles": ("schedule", "cycles"),
        "start": ("schedule", "start"),
        "cycle_time": ("schedule", "policy", "cycle_time"),
        "shipment_count": ("schedule", "policy", "shipments"),
    },
    "sensitivity": {"change": ("sensitivity", "change")},
    "postponement": {
        **{
            name: ("postponement", name)
            for name in ("completion_rates", "cost_exponents", "include_systems")
        },
        **{f"common_{name}": ("postponement", "common_part", name) for name in _QUALITY},
    },
}
_EXIT_CODES = "Exit codes: 0 an answer, 2 bad input, 3 infeasible, 1 a fault in lotcycle."


def flag(name: str) -> str:
    """max_shipments as --max-shipments."""
    return "--" + name.replace("_", "-")


def parser() -> ArgumentParser:
    """All commands."""
    about = "How often to make each product, and in how many shipments to deliver it."
    top = ArgumentParser("lotcycle", description=about, epilog=_EXIT_CODES, allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"lotcycle {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str) -> ArgumentParser:
        return commands.add_parser(
            name, help=summary, description=summary, epilog=_EXIT_CODES, allow_abbrev=False
        )

    serve = add("serve", "Run the service and its page")
    for name, field in Settings.model_fields.items():
        default = f" Default: {field.default}." if field.default else ""
        text = f"{field.description}{default} Or {PREFIX}{name.upper()}."
        serve.add_argument(flag(name), default=SUPPRESS, metavar="VALUE", help=text)

    for operation in OPERATIONS.values():
        command = add(operation.name, operation.summary)
        add_reading_flags(command)
        _add_output(command)
        for name, path in OWN_FLAGS.get(operation.name, {}).items():
            _add_field(command, name, slot_at(path, operation.request))
        if operation.name == "sweep":
            for kind, example in (("factors", "demand 0.9 1 1.1"), ("values", "setup_cost 50 80")):
                text = f"An axis, such as --{kind} {example}. Give one or two."
                command.add_argument(
                    f"--{kind}",
                    action=_Axis,
                    nargs="+",
                    dest="axes",
                    metavar=("PARAMETER", "NUMBER"),
                    help=text,
                )
        _add_settings(command)
    for name, summary in (
        ("batch", 'Find the cheapest plan for each of {"systems": [...]}'),
        ("import", "Print the system in a file as JSON, ready to POST"),
    ):
        command = add(name, summary)
        add_reading_flags(command)
        _add_output(command)
        _add_settings(command)

    template = add("template", "Write a filled-in workbook that explains each column")
    template.add_argument(
        "file", nargs="?", metavar="FILE", help="Default: lotcycle-template.xlsx."
    )
    template.add_argument("-o", "--output", metavar="FILE", help="The same as FILE.")
    add("examples", "List the example systems, or print one").add_argument("name", nargs="?")
    spec = add("openapi", "Print the OpenAPI document")
    spec.add_argument("version", nargs="?", choices=["3.1", "3.0"], default="3.1")
    return top


def _add_output(command: ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="Print the route's reply.")
    text = "Save the reply as .json; from optimize also as .xlsx, .csv or .html."
    command.add_argument("-o", "--output", metavar="FILE", help=text)


def _add_settings(command: ArgumentParser) -> None:
    group = command.add_argument_group("units, limits and options, which win over the file's")
    for name, path in SETTINGS.items():
        _add_field(group, name, slot_at(path))


def _add_field(group: Any, name: str, slot: Any) -> None:
    text = slot.with_unit(slot.description).replace("%", "%%")
    if slot.scalar is bool:
        group.add_argument(flag(name), action="store_true", help=text)
    else:
        shape = "|".join(slot.choices) or ("TEXT" if slot.scalar else "N")
        group.add_argument(
            flag(name), nargs="+" if slot.element else None, metavar=shape, help=text
        )


class _Axis(Action):
    """Collects --factors and --values in the order given."""

    def __call__(
        self,
        parser: ArgumentParser,
        namespace: Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if len(values) < 2:
            parser.error(f"{option_string} takes a parameter, then numbers: demand 0.9 1 1.1")
        axis = {"parameter": values[0], str(option_string)[2:]: values[1:]}
        namespace.axes = [*(namespace.axes or []), axis]
