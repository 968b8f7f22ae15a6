"""Sentences, lists and tables laid out for a terminal."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

from lotcycle.reporting.tables import Table

_WIDTH = 100


def printable(text: str) -> str:
    """Text whose control characters cannot move a terminal's cursor or start a line."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def paragraphs(sentences: Iterable[str]) -> str:
    """Each sentence from the start of a line."""
    return "\n".join(_wrapped(printable(sentence), "", "") for sentence in sentences)


def bullets(heading: str, messages: list[str]) -> str:
    """A list under its heading, or nothing if it is empty."""
    lines = [_wrapped(printable(message), "- ", "  ") for message in messages]
    return "\n".join([f"{heading}:", *lines]) if lines else ""


def lists(notes: dict[str, list[str]]) -> Iterator[str]:
    """Several lists, by their headings."""
    return (bullets(heading, messages) for heading, messages in notes.items())


def table(content: Table, titled: bool = False) -> str:
    """Text to the left and numbers to the right. A list in the last column wraps at its commas."""
    if not content.rows:
        return ""
    rows = [[printable(cell) for cell in row] for row in (content.columns, *content.rows)]
    wraps = len(content.columns) - 1 in content.text_columns[1:]
    if not wraps and sum(width + 2 for width in _widths(rows)) > _WIDTH:
        rows[:1] = map(list, zip(*map(_in_two_lines, rows[0]), strict=True))
    widths = _widths(rows)
    lines = [f"{content.title}:"] if titled else []
    for row in rows:
        cells = []
        for place, (cell, width) in enumerate(zip(row, widths, strict=True)):
            room = " " * (width - _width(cell))
            cells.append(cell + room if place in content.text_columns else room + cell)
        if wraps:
            first = "  ".join([*cells[:-1], ""])
            # Printable text has no NUL, so it can stand for the spaces at which no line may end.
            names = re.sub(r"(?<!,) ", "\0", row[-1])
            text = _wrapped(names, first, " " * _width(first)).replace("\0", " ")
            lines.append(text or first.rstrip())
        else:
            lines.append("  ".join(cells).rstrip())
    return "\n".join(filter(None, lines))


def _in_two_lines(heading: str) -> tuple[str, str]:
    """A heading with its unit below it."""
    name, bracket, unit = heading.partition(" (")
    return name, bracket.strip() + unit


def _widths(rows: list[list[str]]) -> list[int]:
    return [max(map(_width, column)) for column in zip(*rows, strict=True)]


def _wrapped(text: str, first_indent: str, indent: str) -> str:
    width = max(_WIDTH, len(indent) + 40)
    return textwrap.TextWrapper(width, first_indent, indent, break_on_hyphens=False).fill(text)


def _width(text: str) -> int:
    """The cells that a text takes: two for a Chinese character, none for a combining accent."""
    if text.isascii():
        return len(text)
    spacing = (each for each in text if not unicodedata.combining(each))
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in spacing)
