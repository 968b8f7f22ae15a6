"""What a heading says that its column is, going by the heading alone."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from lotcycle.reading.sheets.columns import COLUMNS, OTHER_FORM, TARGETS
from lotcycle.reading.sheets.vocabulary.units import SECONDS, Unit, only_qualifies, unit_of
from lotcycle.reading.sheets.vocabulary.words import (
    LONGEST_HEADING,
    Words,
    data,
    key_of,
    keys_of,
    meanings,
    shortened,
    words_of,
)
from lotcycle.schemas.labels import ITEM_LABELS

IGNORE = "ignore"
YEAR = re.compile(r"20[0-9]{2}")
_PUNCTUATION = re.compile(r"[().:*/\[\]]")
#: A shorter known heading inside an unknown one, such as "rate" in "Tax rate", is no hint.
_TELLING_LENGTH = 6


class Meaning(NamedTuple):
    """The things that a column may be. With one of them and no doubt, it is known."""

    targets: tuple[str, ...]
    unit: Unit
    #: Whether the heading has words, or a unit, that were not understood.
    doubtful: bool = False

    @property
    def known(self) -> str | None:
        """The one thing that it is, which may be "ignore"."""
        return self.targets[0] if len(self.targets) == 1 and not self.doubtful else None

    def in_unit(self, unit: Unit) -> "Meaning | None":
        """The meaning once a unit is known, or None if the unit suits none of the targets."""
        if self.targets == (IGNORE,):
            return self
        named = [name for name in self.targets if name != IGNORE]
        others = [OTHER_FORM[name] for name in named if name in OTHER_FORM]
        suited = [name for name in named if TARGETS[name].takes(unit)]
        if "run_time" in others and unit.parts.isdisjoint(("per count", "clock")):
            others.remove("run_time")  # a "Rate (min)" may as well be per minute
        suited = suited or [name for name in others if TARGETS[name].takes(unit)]
        if not suited:
            return None
        targets = tuple(suited) if unit.telling else self.targets
        return Meaning(targets, unit, self.doubtful)


def field_named(heading: str) -> str | None:
    """The field whose own name a heading is, in any case or spacing."""
    return COLUMNS.name_of(_PUNCTUATION.sub("", heading))


def meaning_of(heading: Any, erps: tuple[str, ...] = ()) -> Meaning | None:
    """What a heading means, on a sheet that comes from these ERPs. None if nothing is known."""
    if not isinstance(heading, str) or len(heading) > LONGEST_HEADING:
        return None
    if name := field_named(heading):
        return Meaning((name,), Unit())
    words = words_of(heading)
    found = sorted(_known_within(words, erps), key=lambda each: each[:2], reverse=True)
    for _, _, reading, before, after in found:
        rest = (*before, "(", *_unit_words(after, reading))
        if only_qualifies(before) and (meaning := _read_as(reading, rest)):
            is_english = any(word in meanings("std") for word in words)
            return meaning._replace(doubtful=True) if is_english and rest[-1] == "std" else meaning
    if meaning := _only_a_unit(words):
        return meaning
    for length, _, reading, before, after in found[:1]:
        # The heading is a known one with more words, or with a unit that does not suit it.
        whole = not before and (after[:1] == ("(",) or unit_of(after) is not None)
        is_vague = IGNORE in reading and len(before) + len(after) + 1 == len(words)
        is_code = len(after) == 1 and meanings("other").get(after[0]) == "identifier"
        if (whole or length >= _TELLING_LENGTH) and not (is_vague or is_code or is_result(words)):
            return Meaning(_targets_in(reading), Unit(), doubtful=True)
    return None


def is_result(words: Words) -> bool:
    """Whether a heading speaks of a plan or a history, as "Current lot size" does."""
    return "result" in map(meanings("other").get, words)


def _read_as(reading: str, rest: Words) -> Meaning | None:
    """A key of headings.toml, with the heading's other words as its unit."""
    implied = words_of(reading.partition(":")[2])
    unit = unit_of(rest)
    if unit is None:
        return None
    unit = unit_of((*rest, "(", *implied)) or unit
    return Meaning(_targets_in(reading), Unit(), reading.endswith("?")).in_unit(unit)


def erps_behind(headings: Iterable[str]) -> tuple[str, ...]:
    """The ERPs whose own headings are among these."""
    keys = set(map(key_of, headings))
    signs = {name: part.get("signs", ()) for name, part in data("headings").items()}
    return tuple(name for name in signs if not keys.isdisjoint(map(key_of, signs[name])))


def _targets_in(reading: str) -> tuple[str, ...]:
    return tuple(reading.rstrip("?").partition(":")[0].split("|"))


def _unit_words(after: Words, reading: str) -> Words:
    """What follows a known heading, less the symbol of "Setup cost K ($)". 2027 is a year."""
    field = reading.partition(":")[0]
    first, _, unit = " ".join(after).lstrip("( ").partition("(")
    if meanings("symbols").get(first.replace(" ", "")) == field:
        return tuple(unit.split())
    if field == "demand" and YEAR.fullmatch(first.strip()):
        has_time = (own := unit_of(tuple(unit.split()))) and own.time
        return (*unit.split(), *("annual",) * (not has_time))
    return after


def _only_a_unit(words: Words) -> Meaning | None:
    """A heading such as "Pieces per hour" or "s/pc"."""
    unit = unit_of(words)
    if unit is None or not (unit.time and unit.count):
        return None
    targets = ("production_rate",) if unit.time in SECONDS else ("demand", "production_rate")
    return Meaning(targets, Unit()).in_unit(unit)


def _known_within(
    words: Words, erps: tuple[str, ...]
) -> Iterator[tuple[int, int, str, Words, Words]]:
    """Each known heading among the words: its length, its place, its reading, and the rest."""
    readings, beginnings = _vocabulary(erps)
    for start in range(len(words)):
        key = ""
        for end in range(start, len(words)):
            if words[end] in "(/" and key:
                continue
            key += shortened(words[end])
            if key in readings:
                yield len(key), -start, readings[key], words[:start], words[end + 1 :]
            if key not in beginnings:
                break


@cache
def _vocabulary(erps: tuple[str, ...]) -> tuple[dict[str, str], set[str]]:
    """The reading of each known heading by its key, and every beginning of such a key."""
    parts = data("headings")
    tables = [part["headings"] for part in parts.values()]
    tables.append({name: [name, ITEM_LABELS.get(name, name)] for name in TARGETS})
    tables += [parts[name].get("own", {}) for name in erps]
    readings = {
        key: reading
        for table in tables
        for reading, headings in table.items()
        for heading in headings
        for key in keys_of(heading)
    }
    return readings, {key[:length] for key in readings for length in range(len(key))}
