"""Changeover rules from a sheet: a list of rules, or a matrix with "from" down its side."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from lotcycle.progress import checkpoint
from lotcycle.reading.sheets.cells import is_number, text_in
from lotcycle.reading.sheets.grid import Grid, is_empty, is_filled
from lotcycle.reading.sheets.vocabulary.headings import meaning_of
from lotcycle.reading.sheets.vocabulary.units import Unit, unit_in, unit_of
from lotcycle.reading.sheets.vocabulary.words import (
    LONGEST_HEADING,
    data,
    key_of,
    keys_of,
    meanings,
    words_of,
)

_HEADER_DEPTH = 20
_BRACKETS = re.compile(r"[(\[]([^)\]]+)")
#: Whether a text is a name or a family of the items, or * for any.
IsLabel = Callable[[str], bool]


class Entry(NamedTuple):
    """One filled cell: what it says about the change from one label to another."""

    source: str
    target: str
    #: "time", "cost" or "forbidden"; "" in a matrix that does not say what it holds.
    kind: str
    unit: Unit
    row: int
    column: int
    #: The machine that it is for, if a list says so.
    machine: str = ""


def is_named_for_changeovers(name: str) -> bool:
    """Whether a sheet's name says that it holds changeovers."""
    words = data("words")["changeovers"]["sheet"]
    return any(key in key_of(name) for word in words for key in keys_of(word))


def entries_in(
    grid: Grid, is_label: IsLabel, ignore: Callable[[str], None]
) -> Iterator[Entry] | None:
    """The cells of a list or of matrices, or None if the sheet has neither.

    `ignore` is told of each column not read.
    """
    for number, cells in islice(grid.rows.items(), _HEADER_DEPTH):
        kinds = [_kind_and_unit(text_in(cell)) for cell in cells[:50]]
        named = {kind for kind, _ in kinds}
        is_list = {"from", "to"} <= named and named & {"time", "cost", "forbidden"}
        if is_list and not _is_corner(text_in(cells[0])):
            return _list_entries(grid, number, kinds, ignore)
    headers = [n for n in islice(grid.rows, _HEADER_DEPTH) if _labels_across(grid, n, is_label)]
    return _matrix_entries(grid, is_label) if headers else None


def _kind_and_unit(text: str) -> tuple[str, Unit | None]:
    """What a heading or a title says that figures are, with None for a unit that is not known."""
    known = meanings("changeovers")
    if known.get(key_of(text)) in ("from", "to", "forbidden"):
        return known[key_of(text)], Unit()
    meaning = meaning_of(text)
    if meaning and meaning.known == "machine":
        return "machine", Unit()
    kinds, unit = set(map(known.get, words_of(text))) & {"time", "cost"}, _unit_within(text)
    if unit and unit.telling:
        kinds.add("cost" if "money" in unit.parts else "time")
    return next(iter(kinds)) or "" if len(kinds) == 1 else "", unit


def _unit_within(text: str) -> Unit | None:
    """A unit in brackets or among other words. None if the brackets hold an unknown one."""
    if brackets := _BRACKETS.search(text[:LONGEST_HEADING]):
        unit, inside = unit_in(brackets[1]), words_of(brackets[1])
        if unit or not set(map(meanings("changeovers").get, inside)) & {"from", "time", "cost"}:
            return unit
    words = words_of(text)
    for start in range(len(words)):
        for end in range(min(len(words), start + 4), start, -1):
            # One letter in a longer text, as in "Line S times", is no unit.
            is_letter = len("".join(words[start:end])) == 1 and words[start].isalpha()
            unit = None if is_letter and start < len(words) - 1 else unit_of(words[start:end])
            if unit and unit.telling:
                return unit
    return Unit()


def _list_entries(
    grid: Grid, header: int, kinds: list[tuple[str, Unit | None]], ignore: Callable[[str], None]
) -> Iterator[Entry]:
    places: dict[str, int] = {}
    for place, (kind, unit) in enumerate(kinds):
        if kind in places:
            raise grid.refusal(header, place, f'There are two columns for "{kind}". Keep one.')
        if kind:
            places[kind] = place
            _check_unit(grid, header, place, unit)
        elif is_filled(grid.cell(header, place)):
            ignore(text_in(grid.cell(header, place)))
    width = len(grid.rows[header])
    for number, cells in grid.rows.items():
        checkpoint()
        if number <= header or cells == grid.rows[header]:
            continue
        if grid.separator and not all(map(is_empty, cells[width:])):
            raise grid.refusal(
                number, width, "The row is longer than the header. Check its quotes."
            )
        ends = [_label(grid.cell(number, places[end])) for end in ("from", "to")]
        machine = text_in(grid.cell(number, places.get("machine")))
        filled = [
            k
            for k in ("time", "cost", "forbidden")
            if not is_empty(grid.cell(number, places.get(k)))
        ]
        if filled and not all(end.strip() for end in ends):
            blank = places["to" if ends[0].strip() else "from"]
            raise grid.refusal(number, blank, "Fill in a name, a family, or * for any.")
        for kind in filled:
            unit = kinds[places[kind]][1] or Unit()
            yield Entry(ends[0], ends[1], kind, unit, number, places[kind], machine)


def _is_corner(text: str) -> bool:
    return {"from", "to"} <= set(map(meanings("changeovers").get, words_of(text)))


def _labels_across(grid: Grid, number: int, is_label: IsLabel) -> dict[int, str]:
    """The labels of a matrix's columns, if a row is its header."""
    cells = {at: _label(cell) for at, cell in enumerate(grid.rows[number]) if is_filled(cell)}
    first = min(cells, default=0)
    corner = cells.get(first, "").strip()
    if cells and not is_label(corner):
        del cells[first]
    elif first == 0:  # a label on the side, so a row of figures
        return {}
    unknown = [text for text in cells.values() if not is_label(text)]
    if any(map(is_number, unknown)) and 2 * len(unknown) > len(cells):
        return {}
    known = len(cells) - len(unknown)
    return cells if known > 1 or known >= len(unknown) or _is_corner(corner) else {}


def _matrix_entries(grid: Grid, is_label: IsLabel) -> Iterator[Entry]:
    """A sheet may hold several matrices, each under its own title and after an empty row."""
    across: dict[int, str] = {}
    titles, kind, unit, turned = list[str](), "", Unit(), False
    for number, cells in grid.rows.items():
        checkpoint()
        fresh = not across or titles or number - 1 not in grid.rows
        if fresh and (header := _labels_across(grid, number, is_label)):
            across, side = header, min(header) - 1
            corner = " ".join(text_in(cell) for cell in cells[: side + 1])
            kind, unit = _what_it_holds(
                grid, number, side, [corner, *titles[::-1], grid.name or ""]
            )
            titles, turned = [], _has_from_on_top(grid, number, across)
        elif not across or not any(is_filled(cell) for cell in cells[min(across) :]):
            texts = " ".join(text_in(cell) for cell in cells[:20] if is_filled(cell))
            titles += [] if is_label(texts) else [texts]
        else:
            titles, source = [], _label(grid.cell(number, side))
            for column, cell in enumerate(cells):
                if column <= side or is_empty(cell):
                    continue
                if column not in across or not source.strip():
                    raise grid.refusal(number, column, "The cell has no label above or beside it.")
                start, end = (across[column], source) if turned else (source, across[column])
                yield Entry(start, end, kind, unit, number, column)


def _has_from_on_top(grid: Grid, header: int, across: dict[int, str]) -> bool:
    """Whether "From" stands above the labels of the columns, or "To" beside those of the rows."""
    side, rows = min(across) - 1, range(header + 1, header + 1 + len(across))
    above = [grid.cell(header - 1, column) for column in across]
    beside = [grid.cell(row, side - 1) for row in rows] if side > 0 else []
    top, left = (
        {meanings("changeovers").get(key_of(text_in(cell))) for cell in cells if is_filled(cell)}
        for cells in (above, beside)
    )
    return top == {"from"} or left == {"to"}


def _what_it_holds(grid: Grid, row: int, side: int, texts: list[str]) -> tuple[str, Unit]:
    """From the corner, the titles and the sheet's name, the nearest first."""
    ends = [meanings("changeovers").get(word) for word in words_of(texts[0])]
    if [end for end in ends if end in ("from", "to")][:2] == ["to", "from"]:
        message = (
            'It is unclear which way this runs. Put "from" down the side and write from \\ to.'
        )
        raise grid.refusal(row, side, message)
    said = [_kind_and_unit(text) for text in texts[:5] + texts[-1:]]
    _check_unit(grid, row, side, said[0][1])
    kind = next((kind for kind, _ in said if kind in ("time", "cost")), "")
    return kind, next((u for k, u in said if k == kind and u and u.telling), Unit())


def _check_unit(grid: Grid, row: int, column: int, unit: Unit | None) -> None:
    if unit is None:
        raise grid.refusal(row, column, "The unit is not known. Write one such as (min) or (EUR).")


def _label(cell: Any) -> str:
    """Its spaces are kept, as they may tell two names apart."""
    return cell if isinstance(cell, str) else text_in(cell)
