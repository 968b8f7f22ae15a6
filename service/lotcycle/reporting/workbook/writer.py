"""Writing tables into a workbook, with text that stays text."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

import xlsxwriter


class Book:
    """A workbook of plain tables."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        top = {"valign": "top"}
        self._heading = self._book.add_format({"bold": True, "bg_color": "#DDE7F0", **top})
        self._styles = {
            "general": self._book.add_format(top),
            "text": self._book.add_format({"num_format": "@", **top}),
            "prose": self._book.add_format({"text_wrap": True, **top}),
            "amount": self._book.add_format({"num_format": "#,##0.00", **top}),
            "time": self._book.add_format({"num_format": "0.00000", **top}),
            "share": self._book.add_format({"num_format": "0.0%", **top}),
        }

    def table(
        self,
        name: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[Any]],
        styles: Sequence[str],
        hints: Sequence[str] = (),
    ) -> None:
        """Add a sheet. Each column has a style, and may have a hint that shows in its cells."""
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 1)
        widths = [len(heading) for heading in headings]
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, self._heading)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                style = self._styles[styles[column]]
                if isinstance(value, str):
                    sheet.write_string(number, column, _literal(value), style)
                    widths[column] = max(widths[column], len(value))
                elif value is not None:
                    sheet.write_number(number, column, value, style)
        for column, style in enumerate(styles):
            width = min(max(widths[column], 13), 90 if style == "prose" else 40) + 2
            sheet.set_column(column, column, width, self._styles[style])
        for column, hint in enumerate(hints):
            prompt = {"input_title": headings[column], "input_message": hint[:255]}
            sheet.data_validation(0, column, 20_000, column, {"validate": "any", **prompt})

    def close(self) -> bytes:
        """The file."""
        self._book.close()
        return self._buffer.getvalue()


def _literal(text: str) -> str:
    """xlsxwriter takes a string wrapped in <r> tags for markup; a space after it prevents that."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
