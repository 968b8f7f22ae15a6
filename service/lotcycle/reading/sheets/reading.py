"""Choosing the sheets of a file and reading them as one system."""

from lotcycle.planning.wording import listing, note
from lotcycle.reading.decoding import ZIP_MARK
from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.sheets.columns import best_header, no_header, read_header
from lotcycle.reading.sheets.csv_in import read_csv
from lotcycle.reading.sheets.document import SheetDocument
from lotcycle.reading.sheets.grid import Grid
from lotcycle.reading.sheets.xlsx_in import Workbook, not_xlsx
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.plan import Note
from lotcycle.schemas.shapes import squashed

_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
#: The sheets of the template and of a plan that hold no input.
_OWN_SHEETS = {"guide", "summary", "lots", "costs", "capacity", "schedule"}


def read_sheets(data: bytes, options: ReadOptions) -> tuple[SheetDocument, list[Note]]:
    """Read a workbook or a CSV file, with warnings about what was passed over."""
    if data.startswith(_OLD_OFFICE_MARK):
        raise not_xlsx()
    if data.startswith(ZIP_MARK):
        items, settings, warnings = _choose_sheets(Workbook(data, options.limits), options.sheet)
    else:
        (items, warnings), settings = read_csv(data, options), None
    header = read_header(items)
    document = SheetDocument(items, header, options.limits)
    if settings:
        document.add_settings(settings)
    if not document.document["products"]:
        raise items.refusal(header.row + 1, None, "There is no product. Add a row for each.")
    return document, warnings + header.warnings


def _choose_sheets(book: Workbook, wanted: str | None) -> tuple[Grid, Grid | None, list[Note]]:
    by_word = {squashed(name): name for name in book.names}
    settings = by_word.get("settings") or by_word.get("setting")
    if wanted and wanted not in book.names and squashed(wanted) not in by_word:
        message = f"There is no such sheet. Choose one of {_quoted(book.names)}."
        raise InputError.in_parameter("sheet", message)
    chosen = wanted if wanted in book.names else by_word.get(squashed(wanted or "items"))
    grids = [book.grid(name) for name in ([chosen] if chosen else book.names) if name != settings]
    tables = [grid for grid in grids if best_header(grid.rows)[0] >= 2]
    # A sheet of notes or results may name two fields too, but not the four that a product needs.
    tables = [grid for grid in tables if best_header(grid.rows)[0] >= 4] or tables
    if not tables:
        raise no_header()
    if len(tables) > 1:
        names = _quoted([grid.name or "" for grid in tables])
        message = f"{names} each hold items. Name one of them items, or add ?sheet= (--sheet)."
        raise InputError.in_parameter("sheet", message)

    empty = {grid.name for grid in grids if not grid.rows}
    used = {tables[0].name, settings, *empty}
    others = [name for name in book.names if name not in used and name not in _OWN_SHEETS]
    warnings = []
    if others:
        message = (
            f"Sheets not read: {_quoted(others)}. Units and limits go on a sheet called settings."
        )
        warnings.append(note("unknown_sheet", message, []))
    return tables[0], book.grid(settings) if settings else None, warnings


def _quoted(names: list[str]) -> str:
    return listing((f'"{name}"' for name in names), len(names), 10)
