"""CSV and TSV, in any common encoding and with any common separator."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from lotcycle.planning.wording import listing, note
from lotcycle.reading.decoding import decode
from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.sheets.columns import HEADER_DEPTH, best_header, no_header
from lotcycle.reading.sheets.grid import Grid, check_cells
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.plan import Note

_SEPARATORS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)


def read_csv(data: bytes, options: ReadOptions) -> tuple[Grid, list[Note]]:
    """The rows, numbered as a spreadsheet would show them, and any doubts about them."""
    text, warnings = _text(data, options.charset)
    separators = _SEPARATORS
    if declared := _SEP_LINE.match(text):
        separators, text = declared[1].replace('"', ","), text[declared.end() :]
    line_ends = max(text.count("\n"), text.count("\r"))
    check_cells(line_ends + max(map(text.count, separators)), options.limits)

    found = {separator: _header_with(text[:1_000_000], separator) for separator in separators}
    separator = max(found, key=lambda each: found[each][0])
    count, header_row = found[separator]
    if count < 2:
        raise no_header()
    most = options.limits.max_products + 1000
    grid = Grid(None, dict(islice(_rows(text, separator), most + 1)))
    if len(grid.rows) > most:
        what, remedy = f"The file has over {most:,} rows", "Plan one machine at a time"
        raise options.limits.exceeded("max_products", "/products", what, remedy)
    return grid, warnings + _check_widths(grid, header_row, separator)


def _text(data: bytes, charset: str | None) -> tuple[str, list[Note]]:
    try:
        return decode(data, charset).rstrip("\x1a\0"), []
    except InputError:
        if charset:
            raise
    message = (
        "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, save it as "
        "CSV UTF-8, or name its encoding with ?encoding= (--encoding)."
    )
    return data.decode("cp1252", "replace"), [note("encoding_assumed", message, [])]


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text.replace("\r\r\n", "\r\n"), newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(cell.strip() for cell in cells):
                _check_quotes(number, cells, separator)
                yield number, cells
    except csv.Error:
        raise Grid(None).refusal(number + 1, None, _OPEN_QUOTE) from None


_OPEN_QUOTE = 'A quote (") opens here and does not close in its cell. Close it, or remove it.'


def _check_quotes(number: int, cells: list[str], separator: str) -> None:
    """A quote left open swallows whole rows into one cell, and they must not vanish."""
    for column, cell in enumerate(cells):
        broken = "\n" in cell or "\r" in cell
        if broken and cell.count(separator) >= max(3, len(cells) - 1):
            raise Grid(None).refusal(number, column, _OPEN_QUOTE)


def _header_with(text: str, separator: str) -> tuple[int, int]:
    rows: dict[int, list[str]] = {}
    with suppress(InputError):
        rows.update(islice(_rows(text, separator), HEADER_DEPTH))
    return best_header(rows)


def _check_widths(grid: Grid, header_row: int, separator: str) -> list[Note]:
    """A row of another width may have its values under the wrong headings."""
    width = len(grid.rows[header_row])
    body = {number: cells for number, cells in grid.rows.items() if number > header_row}
    even = len({len(cells) for cells in body.values()}) == 1
    for number, cells in body.items():
        if len(cells) > width and (not even or "".join(cells[width:]).strip()):
            message = (
                f"The row has {len(cells)} cells, but the header has {width}. "
                f'Put quotes around any value that contains "{separator}", or remove the extras.'
            )
            raise grid.refusal(number, width, message)
    named = max(column for column, cell in enumerate(grid.rows[header_row]) if cell.strip()) + 1
    short = [str(number) for number, cells in body.items() if len(cells) < named]
    if not short:
        return []
    message = (
        f"Row {listing(short, len(short))} has fewer cells than the header; the last were taken "
        "as empty. Check that no value is missing or has shifted."
    )
    return [note("short_row", message, [])]
