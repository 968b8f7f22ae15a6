"""The hours of the week in which the machine works."""

import re
from typing import Literal, Self

from pydantic import ConfigDict, model_validator

from lotcycle.schemas.fields import Request, Text, about, refusal

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}|24(:00){1,2}")


class Shift(Request):
    """The same hours on some days of each week."""

    model_config = ConfigDict(serialize_by_alias=True)

    days: list[Weekday] = about(
        "The days on which the shift starts.", min_length=1, max_length=7, fail_fast=True
    )
    from_: Text = about("When it starts, such as 06:00.", alias="from", examples=["06:00"])
    to: Text = about(
        "When it ends, such as 14:00. A time that is not after from is on the next day.",
        examples=["14:00"],
    )

    @model_validator(mode="after")
    def _times_of_day(self) -> Self:
        faults: list[tuple[tuple[str | int, ...], str]] = [
            ((name,), f'"{text[:40]}" is not a time of day. Send one such as 06:00 or 22:30.')
            for name, text in (("from", self.from_), ("to", self.to))
            if not _CLOCK.fullmatch(text.strip())
        ]
        if not faults and seconds_of(self.from_) == 86_400:
            faults = [(("from",), "24:00 ends a day. Send 00:00, with the days that follow.")]
        if faults:
            raise refusal(faults)
        return self


def seconds_of(clock: str) -> int:
    """A time of day such as 06:30, as the seconds since midnight."""
    hours, minutes, seconds = [*map(int, clock.split(":")), 0][:3]
    return 3600 * hours + 60 * minutes + seconds
