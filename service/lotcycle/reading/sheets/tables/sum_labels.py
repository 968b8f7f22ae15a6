"""What speaks for a row being a sum, apart from its numbers."""

import re
from collections.abc import Iterator
from enum import IntEnum
from functools import cache
from itertools import islice, pairwise

from lotcycle.reading.sheets.cells import is_number, text_in
from lotcycle.reading.sheets.tables.layout import Layout
from lotcycle.reading.sheets.vocabulary.words import key_of, meanings, words_of

#: A group's heading in a grouped list, such as "Pressed (2)".
COUNTED = re.compile(r"(.*\S)\s*\(([1-9][0-9]{0,5})\)")
_DIGITS = re.compile(r"[0-9]+")


class Label(IntEnum):
    """How much a row's label says that it is a sum."""

    #: It is named or described as the rows beside it are.
    PRODUCT = 0
    NONE = 1
    #: It is blank, heads an outline, counts rows, or has a word such as "total" among others.
    HINT = 2
    #: It is only such a word.
    TOTAL = 3


class Labels:
    """The labels of a table's rows. `fixed` are those that cannot be sums."""

    def __init__(self, layout: Layout, rows: list[int], fixed: set[int]) -> None:
        self._grid, self._name = layout.grid, layout.place_of("name")
        numeric = set(layout.number_places())
        self._text_places = [
            each.place for each in layout.columns[:50] if each.place not in numeric
        ]
        self._grouping = {layout.place_of(name) for name in ("name", "machine", "family")}
        self.names = {row: text_in(self._grid.cell(row, self._name)) for row in rows}
        self._mostly_named = 2 * sum(map(bool, self.names.values())) >= len(rows)
        #: The rows whose name, or any text where they have none, is only a word such as Total.
        self.totals = {
            row
            for row, name in self.names.items()
            if row not in fixed and any(map(_is_total, [name] if name else self._texts(row)))
        }
        # A product may be called Max, but not where Min or a total stands next to it.
        extremes = {
            row for row in rows[-8:] if meanings("rows").get(key_of(self.names[row])) == "extreme"
        }
        for pair in map(set, pairwise(rows[-8:])):
            if pair <= extremes | self.totals:
                self.totals |= pair - fixed

    def is_suspect(self, row: int) -> bool:
        """Whether it lacks the name that the others have, or its name ends in Total."""
        name = self.names[row]
        return _is_total_word(words_of(name)[-1:]) if name else self._mostly_named

    def count(self, row: int) -> int:
        """The 2 of "Pressed (2)", or 0."""
        counted = (COUNTED.fullmatch(text[:200]) for text in islice(self._texts(row), 2))
        return next((int(match[2]) for match in counted if match), 0)

    def of(self, row: int, neighbour: int) -> Label:
        """The label of a row that would be the sum of its neighbour and perhaps more."""
        if row in self.totals:
            return Label.TOTAL
        name, levels = self.names[row], self._grid.marks.outline_levels
        has_word = _has_total_word(name) and not _has_total_word(self.names[neighbour])
        if (
            self.is_suspect(row)
            or has_word
            or levels.get(row, 0) < levels.get(neighbour, 0)
            or self.count(row) > 0 == self.count(neighbour)
        ):
            return Label.HINT
        other = self.names[neighbour]
        patterns = {_DIGITS.sub("0", text) if text[1:] else "" for text in (name, other)}
        alike = bool(name) and len(patterns) == 1 and name != other
        return Label.PRODUCT if alike or self._is_described(row, neighbour) else Label.NONE

    def _is_described(self, row: int, neighbour: int) -> bool:
        """Whether it has a text of its own beside its name, as a sum has not."""
        for place in set(self._text_places) - self._grouping:
            text, other = (text_in(self._grid.cell(each, place)) for each in (row, neighbour))
            if text and text != other and not is_number(text):
                return True
        return False

    def _texts(self, row: int) -> Iterator[str]:
        return filter(None, (text_in(self._grid.cell(row, place)) for place in self._text_places))


def _is_total(text: str) -> bool:
    if len(text) > 30:
        return False
    kinds = {meanings("rows").get(word) for word in words_of(text) if word != "("}
    is_word = "total" in kinds and kinds <= {"total", "beside_total"}
    return is_word or meanings("rows").get(key_of(text)) == "total" or set(text) == {"*"}


def _is_total_word(words: tuple[str, ...]) -> bool:
    return any(meanings("rows").get(word) == "total" for word in words)


def _has_total_word(text: str) -> bool:
    """German and Chinese join such a word to the group's name."""
    return _is_total_word(words_of(text)) or key_of(text).endswith(_joinable_words())


@cache
def _joinable_words() -> tuple[str, ...]:
    totals = (word for word, kind in meanings("rows").items() if kind == "total")
    return tuple(word for word in totals if len(word) > 4 or not word.isascii())
