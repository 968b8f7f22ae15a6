"""CSV and TSV, with any common separator. Quoting follows RFC 4180."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from lotcycle.progress import checkpoint
from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.sheets.cells import is_number
from lotcycle.reading.sheets.formats.encodings import text_of
from lotcycle.reading.sheets.grid import BadCell, Grid, check_cells
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError

_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
#: The rule under the header of a printed list or a Markdown table. These do not quote their cells.
_PRINTED_RULE = re.compile(r"^[|+][-:+| ]{5,}\r?$", re.MULTILINE)
_SAMPLE_SIZE, _SAMPLE_ROWS = 1_000_000, 60
_OPEN_QUOTE = 'A quote (") opens here and does not close in its cell. Close it, or remove it.'
_AFTER_QUOTE = 'Text follows a closing quote. Quote the whole cell, and write a " inside it as "".'


def read_csv(
    data: bytes,
    options: ReadOptions,
    merit: Callable[[Grid], Any],
    most_rows: int,
    file: str | None = None,
) -> tuple[Grid, list[Note]]:
    """The first `most_rows` filled rows, split by the separator that gives the most merit."""
    text, warnings = text_of(data, options.charset)
    separators = _SEPARATORS
    if declared := _SEP_LINE.match(text):
        separators, text = declared[1].replace('"', ","), text[declared.end() :]
    line_ends = max(text.count("\n"), text.count("\r"))
    check_cells(line_ends + max(map(text.count, separators)), options.limits)

    def sample(separator: str) -> Grid:
        grid = Grid(None)
        with suppress(InputError):
            grid.rows.update(islice(_rows(text[:_SAMPLE_SIZE], separator, grid), _SAMPLE_ROWS))
        return grid

    present = [separator for separator in separators if separator in text] or [","]
    separator = max(present, key=lambda each: merit(sample(each))) if present[1:] else present[0]
    grid = Grid(None, separator=separator, file=file)
    grid.rows.update(islice(_rows(text, separator, grid), most_rows))
    return grid, warnings


def _rows(text: str, separator: str, grid: Grid) -> Iterator[tuple[int, list[Any]]]:
    """The filled rows, numbered as a spreadsheet would show them. Errors name the grid."""
    record: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text.replace("\r\r\n", "\r\n"), newline=""):
            checkpoint()
            record.append(line)
            yield line

    quoted = not (separator == "|" and _PRINTED_RULE.search(text[:10_000]))
    reader = csv.reader(
        lines(),
        delimiter=separator,
        skipinitialspace=separator != " ",
        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE,
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            written = "".join(record)
            record.clear()
            if quoted and '"' in written:
                _check_quotes(grid, number, cells, written, separator)
            if any(not isinstance(cell, str) or cell.strip() for cell in cells):
                yield number, cells
    except csv.Error:
        raise grid.refusal(number + 1, None, _OPEN_QUOTE) from None


def _check_quotes(grid: Grid, number: int, cells: list[Any], written: str, separator: str) -> None:
    """A quote left open swallows whole rows into one cell, and they must not vanish."""
    mark = re.escape(separator)
    one_cell = re.compile(
        rf' *+(?:"(?:[^"]++|"")*+"(?P<after>[^{mark}\r\n]*+)|(?!")[^{mark}\r\n]*+){mark}?'
    )
    position = 0
    for column, cell in enumerate(cells):
        match = one_cell.match(written, position)
        broken = match is None or bool((match["after"] or "").strip())
        several_lines = "\n" in cell or "\r" in cell
        if match is None or (several_lines and (broken or _holds_a_row(cell, cells, separator))):
            raise grid.refusal(number, column, _OPEN_QUOTE)
        if broken:  # harmless in a title or a remark, so it counts only if the cell is read
            cells[column] = BadCell(cell, _AFTER_QUOTE)
        position = match.end()


def _holds_a_row(cell: str, cells: list[Any], separator: str) -> bool:
    """Whether a cell has the cells of a row in it, as when a later inch mark closes its quote."""
    for line in cell.splitlines():
        pieces = line.split(separator, 500)
        numbers = sum(is_number(piece) for piece in pieces if not piece.startswith(" "))
        if len(pieces) >= len(cells) - 1 and numbers >= 3:  # prose has a space after its commas
            return True
    return False
