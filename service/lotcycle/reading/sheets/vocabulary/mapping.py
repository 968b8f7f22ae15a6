"""What the caller says that columns are: HEADING=FIELD, HEADING=FIELD:UNIT or HEADING=ignore."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from lotcycle.reading.sheets.columns import TARGETS
from lotcycle.reading.sheets.vocabulary.headings import IGNORE, Meaning, meaning_of
from lotcycle.reading.sheets.vocabulary.units import Unit, unit_in, unit_of
from lotcycle.reading.sheets.vocabulary.words import words_of
from lotcycle.reading.values import shown
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.shapes import Shape, Slot, squashed

MOST_MAPPINGS = 500
_NAMES = Shape(dict.fromkeys([*TARGETS, IGNORE], Slot()))
#: A field's name ends at one of these, and its unit begins.
_END_OF_NAME = re.compile(r"(?=[:,;@ (\[/%]|$)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


class Mapping(NamedTuple):
    """One column, as the caller names it."""

    text: str
    heading: str
    meaning: Meaning
    #: Whether a workbook remembered it, so that it need not match any heading.
    remembered: bool

    def meaning_under(self, heading: str, unit_text: str) -> Meaning:
        """Where the caller gives no unit, that in the heading or below it still counts."""
        heading = f"{heading} ({unit_text})" if unit_text else heading
        if self.meaning.unit.parts or self.meaning.known == IGNORE:
            return self.meaning
        own, words = meaning_of(heading), words_of(heading)
        if own and own.known == self.meaning.known:
            return own
        sure = [own.unit] if own and own.unit.telling else []
        percent = [Unit({"share"}, share=0.01)] if "%" in words else []
        bracketed = [unit_in(text) for text in _BRACKETS.findall(heading)]
        endings = [unit_of(words[start:]) for start in range(len(words))]
        within = (unit_of(words[at : at + size]) for size in (3, 2, 1) for at in range(len(words)))
        per_time = [unit for unit in within if unit and "per time" in unit.parts]
        for unit in (*sure, *endings, *bracketed, *per_time, *percent):
            suited = self.meaning.in_unit(unit) if unit else None
            if suited and (suited.unit.telling or "scale" in suited.unit.parts):
                return suited
        is_number = TARGETS[self.meaning.targets[0]].range is not None
        return self.meaning._replace(doubtful=is_number and bool(percent))


def mappings_of(given: Iterable[str], remembered: Iterable[str] = ()) -> dict[str, Mapping]:
    """The mappings by their heading, squashed. Those given win over those remembered."""
    found: dict[str, Mapping] = {}
    for texts, was_remembered in ((remembered, True), (given, False)):
        for text in texts:
            mapping = _parse(text, was_remembered)
            earlier = found.get(squashed(mapping.heading))
            if earlier and not earlier.remembered and earlier.meaning != mapping.meaning:
                raise _refusal(text, f"{shown(mapping.heading)} is mapped twice. Keep one.")
            found[squashed(mapping.heading)] = mapping
            if len(found) > MOST_MAPPINGS:
                raise _refusal(text, f"Map at most {MOST_MAPPINGS} columns.")
    return found


def _parse(text: str, remembered: bool) -> Mapping:
    heading, _, answer = (part.strip() for part in text.rpartition("="))
    if not heading or not answer or len(text) > 400:
        raise _refusal(text, "Write HEADING=FIELD, such as 'Bedarf=demand:per month'.")
    ends = [end.start() for end in _END_OF_NAME.finditer(answer)]
    end = max((end for end in ends if _NAMES.name_of(answer[:end])), default=0)
    name = _NAMES.name_of(answer[:end])
    if name is None:
        nearest = _NAMES.nearest(answer[: ends[0]], 0.6)
        advice = f'Did you mean "{nearest}"? ' if nearest else ""
        fields = ", ".join(_NAMES.slots)
        raise _refusal(text, f"{shown(answer)} is no field. {advice}The fields are {fields}.")
    unit = unit_in(answer[end:])
    meaning = None if unit is None else Meaning((name,), Unit()).in_unit(unit)
    if meaning is None:
        units = TARGETS[name].units if name in TARGETS else ()
        advice = f"Use one such as {', '.join(units)}." if units else "Leave it out."
        raise _refusal(text, f"{shown(answer[end:].lstrip(': '))} is no unit of {name}. {advice}")
    return Mapping(f"{heading}={answer}", heading, meaning, remembered)


def _refusal(text: str, message: str) -> InputError:
    return InputError.in_parameter("column", f"{shown(text)}: {message}")
