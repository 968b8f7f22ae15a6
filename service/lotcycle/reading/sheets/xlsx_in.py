"""The sheets of an xlsx workbook."""

import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from lotcycle.reading.sheets.grid import Formatted, Grid, is_empty
from lotcycle.reading.sheets.xlsx_audit import Audit
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits

_DAMAGE = (BadZipFile, CalamineError, ExpatError, zlib.error, ValueError, LookupError, EOFError)


class Workbook:
    """An open workbook. Sheets are read one by one, so that those not needed cost nothing."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        self._limits = limits
        with _damage_explained():
            self._audit = Audit(ZipFile(io.BytesIO(data)), limits)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = self._book.sheets_metadata
        self.names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def grid(self, name: str) -> Grid:
        """One sheet, with a BadCell wherever a cell only seems empty."""
        with _damage_explained():
            audit = self._audit.sheet(name)
            cells = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows: dict[int, list[Any]] = dict(enumerate(cells, 1))
        for (row, column), code in audit.formats.items():
            for value in rows.get(row, [])[column : column + 1]:
                rows[row][column] = Formatted(value, code) if type(value) in (int, float) else value
        bad_cells = audit.bad_cells
        for place, ((row, column), hidden) in audit.merged_cells(self._limits).items():
            if any(cell != "" for cell in rows.get(row, [])[column : column + 1]):
                bad_cells[place] = hidden
        for (row, column), bad in bad_cells.items():
            filled = rows.setdefault(row, [])
            filled += [""] * (column + 1 - len(filled))
            filled[column] = bad
        kept = (number for number in sorted(rows) if not all(map(is_empty, rows[number])))
        return Grid(name, {number: rows[number] for number in kept})


def not_xlsx() -> InputError:
    """The error for a spreadsheet file that cannot be opened."""
    message = (
        "The file is not a readable xlsx workbook: it is damaged, has a password, or is of another "
        "kind such as xls or ods. Save it as xlsx or CSV, with no password."
    )
    return InputError.at("", message, code="unreadable_sheet")


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, RuntimeError, StopIteration, OSError, OverflowError):
        raise not_xlsx() from None
    except BaseException as error:
        # A panic in calamine arrives as this class, which cannot be imported.
        if type(error).__name__ == "PanicException":
            raise not_xlsx() from None
        raise
