"""A sheet as rows of cells, whatever file it came from."""

from dataclasses import dataclass, field
from typing import Any

from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.limits import Limits


@dataclass(frozen=True, slots=True)
class BadCell:
    """A cell that looks empty to a reader but is not: an error, or a formula with no value."""

    text: str
    complaint: str


@dataclass(frozen=True, slots=True)
class Formatted:
    """A number shown as a percentage ("%") or padded to a row of zeros ("000000")."""

    value: float
    format: str


@dataclass(slots=True)
class Grid:
    """The rows that hold anything, by their number in the spreadsheet. A CSV file has no name."""

    name: str | None
    rows: dict[int, list[Any]] = field(default_factory=dict)

    def error(self, row: int, column: int | None, message: str, pointer: str = "") -> FieldError:
        """An error that says where it is, in its fields and in its message."""
        letter = None if column is None else column_letter(column)
        place = f'sheet "{self.name}", row {row}' if self.name else f"row {row}"
        place += f", column {letter}" if letter else ""
        text = f"{place[0].upper()}{place[1:]}: {message}"
        return FieldError(field=pointer, message=text, sheet=self.name, row=row, column=letter)

    def refusal(self, row: int, column: int | None, message: str) -> InputError:
        """The same, to raise."""
        return InputError.of([self.error(row, column, message)])


def column_letter(index: int) -> str:
    """0 is A, 26 is AA."""
    rest, last = divmod(index, 26)
    return (column_letter(rest - 1) if rest else "") + chr(ord("A") + last)


def is_empty(cell: Any) -> bool:
    """Whether a cell holds nothing but space."""
    return isinstance(cell, str) and not cell.strip()


def check_cells(count: int, limits: Limits) -> None:
    """Refuse a file with more cells than the most products could fill, with room to spare."""
    if count > 100 * (limits.max_products + 1000):
        what = "The file spans more cells than a system within the limits could fill"
        raise limits.exceeded("max_products", "", what, "Delete unused rows, columns and sheets")
