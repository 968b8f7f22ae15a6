"""A sheet as rows of cells, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lotcycle.planning.wording import listing
from lotcycle.progress import checkpoint
from lotcycle.schemas.errors import FieldError, InputError
from lotcycle.schemas.limits import Limits

Place = tuple[int, int]  #: row from 1, column from 0


@dataclass(frozen=True, slots=True)
class BadCell:
    """A cell that cannot be read: an error, a formula with no value, or broken quoting."""

    text: str
    complaint: str


@dataclass(frozen=True, slots=True)
class Merged(BadCell):
    """A cell that a merged range covers, with the value that the range shows."""

    value: Any


@dataclass(frozen=True, slots=True)
class Formatted:
    """A value whose number format adds to its meaning, such as 0% or "P-"0000."""

    value: Any
    format: str


@dataclass(slots=True)
class Marks:
    """What a workbook says about its rows, beside their values."""

    hidden_rows: set[int] = field(default_factory=set)
    outline_levels: dict[int, int] = field(default_factory=dict)
    #: The totals rows of Excel's tables.
    totals_rows: set[int] = field(default_factory=set)
    #: Formulas that add up other cells of their own column, and of their own row.
    sums_of_column: set[Place] = field(default_factory=set)
    sums_of_row: set[Place] = field(default_factory=set)


@dataclass(slots=True)
class Grid:
    """The rows that hold anything, by their number in the spreadsheet. A CSV file has no name."""

    name: str | None
    rows: dict[int, list[Any]] = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)
    #: For a CSV file, what stands between its cells.
    separator: str | None = None
    #: Whether the rows here are the sheet's columns.
    transposed: bool = False
    #: The name of its file, if that is not the file of the items.
    file: str | None = None

    def cell(self, row: int, column: int | None) -> Any:
        """One cell, which is empty where the sheet has none."""
        cells = self.rows.get(row, ())
        return cells[column] if column is not None and column < len(cells) else ""

    def transpose(self, limits: Limits) -> "Grid":
        """The same sheet with its columns as rows."""
        height, width = max(self.rows), max(map(len, self.rows.values()))
        check_cells(height * width, limits)
        rows = {}
        for column in range(width):
            checkpoint()
            cells = [self.cell(row, column) for row in range(1, height + 1)]
            if not all(map(is_empty, cells)):
                rows[column + 1] = cells
        sums = {(column + 1, row - 1) for row, column in self.marks.sums_of_row}
        return Grid(self.name, rows, Marks(sums_of_column=sums), self.separator, transposed=True)

    def column_name(self, column: int) -> str:
        """A column as the spreadsheet shows it."""
        return f"row {column + 1}" if self.transposed else f"column {column_letter(column)}"

    def row_names(self, rows: Sequence[int], labels: Sequence[str] = ()) -> str:
        """Such as "rows 4 and 7", each perhaps with a label after it."""
        names = [column_letter(row - 1) if self.transposed else str(row) for row in rows[:10]]
        for place, label in enumerate(labels[:10]):
            names[place] += f" ({label})" if label else ""
        kind = "column" if self.transposed else "row"
        return f"{kind}{'s' * (len(rows) > 1)} {listing(names, len(rows), 10)}"

    def error(self, row: int, column: int | None, message: str, pointer: str = "") -> FieldError:
        """An error that says where it is, in its fields and in its message."""
        number, index = (row, column)
        if self.transposed:
            number, index = (1 if column is None else column + 1), row - 1
        letter = None if index is None else column_letter(index)
        place = f'sheet "{self.name}", row {number}' if self.name else f"row {number}"
        place = f'file "{self.file}", {place}' if self.file else place
        place += f", column {letter}" if letter else ""
        text = f"{place[0].upper()}{place[1:]}: {message}"
        return FieldError(field=pointer, message=text, sheet=self.name, row=number, column=letter)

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


def is_filled(cell: Any) -> bool:
    """Whether a cell has a value of its own."""
    return not (is_empty(cell) or isinstance(cell, Merged))


def check_cells(count: int, limits: Limits) -> None:
    """Refuse a file with more cells than the most products could fill, with room to spare."""
    if count > 100 * (limits.max_products + 1000):
        what = "The file spans more cells than a system within the limits could fill"
        raise limits.exceeded("max_products", "", what, "Delete unused rows, columns and sheets")
