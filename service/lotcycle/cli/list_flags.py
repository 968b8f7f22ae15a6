"""Flags that may be repeated, each time for one entry of a list: axes and shifts."""

from argparse import Action, ArgumentParser, Namespace
from typing import Any, get_args

from lotcycle.schemas.shifts import Weekday


def add_axes(command: ArgumentParser) -> None:
    """Add --factors and --values, which fill `axes` in the order given."""
    for kind, example in (("factors", "demand 0.9 1 1.1"), ("values", "setup_cost 50 80")):
        command.add_argument(
            f"--{kind}",
            action=_Collect,
            const=_axis,
            nargs="+",
            dest="axes",
            metavar=("PARAMETER", "NUMBER"),
            help=f"An axis, such as --{kind} {example}. Give one or two.",
        )


def add_shifts(command: ArgumentParser) -> None:
    """Add --shift."""
    command.add_argument(
        "--shift",
        action=_Collect,
        const=_shift,
        nargs=2,
        metavar=("DAYS", "HOURS"),
        help="A shift, such as --shift mon-fri 06:00-14:00 or --shift sat,sun 22:00-06:00. "
        "Repeat it for each. Needs --start.",
    )


class _Collect(Action):
    """Appends the entry that the function in `const` makes of a flag and its values."""

    def __call__(
        self,
        parser: ArgumentParser,
        namespace: Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        try:
            entry = self.const(option_string, *values)
        except ValueError as error:
            parser.error(str(error))
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), entry])


def _axis(flag: str, parameter: str, *numbers: str) -> dict[str, Any]:
    if not numbers:
        raise ValueError(f"{flag} takes a parameter, then numbers: demand 0.9 1 1.1")
    return {"parameter": parameter, flag.removeprefix("--"): [*numbers]}


def _shift(flag: str, days: str, hours: str) -> dict[str, Any]:
    week, listed = get_args(Weekday), list[str]()
    start, _, end = hours.partition("-")
    for first, _, last in (span.strip().partition("-") for span in days.lower().split(",")):
        if not end or first not in week or (last or first) not in week:
            raise ValueError(f"{flag} takes days, then hours: --shift mon-fri 06:00-14:00")
        from_first = (2 * week)[week.index(first) :]
        listed += from_first[: from_first.index(last or first) + 1]
    return {"days": [*dict.fromkeys(listed)], "from": start, "to": end}
