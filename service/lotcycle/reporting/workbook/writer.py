"""Writing tables into a workbook that reads and prints well, with text that stays text."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache
from math import floor, log10
from typing import Any

import xlsxwriter

from lotcycle.progress import checkpoint
from lotcycle.reporting.tables import Series, filled, is_short

_NUMBER_FORMATS = {
    "general": "General",
    "text": "@",
    "prose": "General",
    "amount": "#,##0.00",
    "share": "0.0%",
    "date": "ddd yyyy-mm-dd hh:mm",
}
_LOOKS: dict[str, dict[str, Any]] = {
    "column": {"valign": "top"},
    "cell": {"valign": "top", "border": 1, "border_color": "#D5DCE3"},
    "heading": {
        "valign": "bottom",
        "bold": True,
        "bg_color": "#DDE7F0",
        "left": 2,
        "left_color": "white",
    },
}
#: Widths are in characters. Longer text wraps, and the margin allows for wide letters.
_WIDEST_TEXT, _WIDEST_PROSE, _MARGIN = 48, 70, 3
#: The width that fits across an upright page with little shrinking.
_PORTRAIT_WIDTH = 110
#: Heights are in points. A spreadsheet's rows can be no higher than the second.
_LINE_HEIGHT, _HIGHEST_ROW = 15, 409
_A4 = 9


class Book:
    """A workbook of plain tables. Each has a frozen header and prints one page wide.

    The styles are those of a `Series`. They round only what is shown, never a cell's value.
    """

    def __init__(self, title: str = "") -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True, "remove_timezone": True})
        self._title, self._format = title, cache(self._new_format)

    def columns(self, name: str, columns: Sequence[Series]) -> None:
        """Add a sheet from those columns that have anything in them, if there are any."""
        if shown := filled(columns):
            headings, styles, cells = zip(*shown, strict=True)
            self.table(name, headings, zip(*cells, strict=True), styles)

    def table(
        self,
        name: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[Any]],
        styles: Sequence[str],
        hints: Sequence[str] = (),
    ) -> None:
        """Add a sheet. Each column has a style, and may have a hint that shows in its cells."""
        sheet, table, widths = self._book.add_worksheet(name), list(rows), []
        widest_text = _WIDEST_TEXT // 2 if "prose" in styles else _WIDEST_TEXT
        for place, (heading, style) in enumerate(zip(headings, styles, strict=True)):
            cells = [row[place] if place < len(row) else None for row in table]
            widest = _WIDEST_PROSE if style == "prose" else widest_text
            widths.append(self._write_column(sheet, place, heading, style, cells, widest))
        # LibreOffice does not make a row as high as its wrapped text by itself.
        for number, row in enumerate([headings, *table]):
            if (lines := max(map(_lines, row, widths), default=1)) > 1:
                sheet.set_row(number, min(lines * _LINE_HEIGHT, _HIGHEST_ROW))
        for place, hint in enumerate(hints):
            prompt = {"input_title": headings[place][:32], "input_message": hint[:255]}
            sheet.data_validation(0, place, 20_000, place, {"validate": "any", **prompt})
        sheet.freeze_panes(1, 1)
        self._set_up_page(sheet, sum(widths) + _MARGIN * len(widths))

    def close(self) -> bytes:
        """The file."""
        self._book.close()
        return self._buffer.getvalue()

    def _write_column(
        self, sheet: Any, place: int, heading: str, style: str, cells: list[Any], widest: int
    ) -> int:
        """Write a heading and its cells, and return the characters that fit on a line."""
        numbers = [cell for cell in cells if isinstance(cell, int | float)]
        decimals = _decimals(numbers) if style in ("figure", "order") else 2
        digits = _NUMBER_FORMATS.get(style) or _with_places(decimals)
        align = "right" if numbers and style != "prose" else "left"
        sheet.write_string(0, place, _literal(heading), self._format("heading", "@", align))
        for row, value in enumerate(cells, 1):
            checkpoint()
            own_digits = _own_digits(value, style) or digits
            _write_cell(sheet, row, place, value, self._format("cell", own_digits, align))

        lengths = [
            *(len(word) + 1 for word in heading.split()),  # bold is wider
            len(heading) // 3,  # a heading wraps over about three lines at most
            *(len(cell) for cell in cells if isinstance(cell, str)),
            *(len(f"{n:.9g}" if style == "general" else f"{n:,.{decimals}f}") for n in numbers),
            len(digits) if style == "date" else 0,
        ]
        width = min(max(*lengths, 1), widest)
        sheet.set_column(place, place, width + _MARGIN, self._format("column", digits, align))
        return width

    def _new_format(self, look: str, digits: str, align: str) -> Any:
        own = {"num_format": digits, "align": align, "indent": int(align == "left")}
        return self._book.add_format({"text_wrap": True, **_LOOKS[look], **own})

    def _set_up_page(self, sheet: Any, width: int) -> None:
        sheet.set_paper(_A4)
        if width > _PORTRAIT_WIDTH:
            sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.6)
        sheet.repeat_rows(0)
        # In a page header & starts a code, and && is the sign itself.
        title = "".join(filter(str.isprintable, self._title[:80])).replace("&", "&&")
        sheet.set_header(f"&L{title}&R&A")
        sheet.set_footer("&RPage &P of &N")


def _write_cell(sheet: Any, row: int, column: int, value: Any, cell_format: Any) -> None:
    if isinstance(value, datetime) and value.year <= 1900:  # before a spreadsheet's dates begin
        value = value.isoformat(" ", "minutes")
    if value is None or value == "":
        sheet.write_blank(row, column, None, cell_format)
    elif isinstance(value, str):
        sheet.write_string(row, column, _literal(value), cell_format)
    elif isinstance(value, datetime):
        sheet.write_datetime(row, column, value, cell_format)
    else:
        sheet.write_number(row, column, value, cell_format)


def _lines(value: Any, width: int) -> int:
    return len(textwrap.wrap(value, width)) if isinstance(value, str) and len(value) > width else 1


def _own_digits(value: Any, style: str) -> str | None:
    """The number format of a cell whose digits do not depend on the rest of its column."""
    if not isinstance(value, float):
        return None
    if style == "order" and is_short(value):
        return _with_places(len(f"{value:.4f}".rstrip("0").partition(".")[2]))
    if style == "general" and float(f"{value:.9g}") != value and abs(value) > 1e-9:
        # General would fill the cell with the digits of a converted figure, such as a third.
        return "0.0" + "#" * max(2 - floor(log10(abs(value))), 1)
    return _with_places(_decimals([value])) if style == "prose" else None


def _with_places(decimals: int) -> str:
    return f"#,##0.{'0' * decimals}".rstrip(".")


def _decimals(numbers: Sequence[float]) -> int:
    """The places that give a column's middle number three digits and its smallest one digit."""
    sizes = sorted(abs(number) for number in numbers if number)
    if not sizes:
        return 0
    middle, smallest = (floor(log10(size)) for size in (sizes[len(sizes) // 2], sizes[0]))
    most = min(max(2 - middle, -smallest, 0), 9)
    exact = (
        places
        for places in range(most)
        if all(abs(round(size, places) - size) <= 1e-9 * size for size in sizes)
    )
    return next(exact, most)


def _literal(text: str) -> str:
    """xlsxwriter takes a string wrapped in <r> tags for markup; a space after it prevents that."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
