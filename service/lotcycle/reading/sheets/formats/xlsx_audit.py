"""What calamine does not say about a workbook, read from its XML before calamine opens it.

calamine gives an error cell, an uncalculated formula and the rest of a merged range as empty, and
allocates a sheet's whole rectangle at once. It also drops number formats, formulas, hidden rows and
outlines. All that is found here.
"""

from dataclasses import dataclass, field

from lotcycle.reading.decoding import too_large
from lotcycle.reading.sheets.cells import format_pieces
from lotcycle.reading.sheets.formats.formulas import adds_up, place_of
from lotcycle.reading.sheets.formats.xlsx_package import Attributes, Package, local
from lotcycle.reading.sheets.grid import BadCell, Marks, Place, check_cells
from lotcycle.schemas.limits import Limits

UNCALCULATED = BadCell(
    "=formula",
    "The formula has no stored value. Open the workbook in a spreadsheet program and save it, "
    "or paste the value.",
)
#: The built-in formats that add to a number's meaning, by their id.
_BUILT_IN = {"9": "0%", "10": "0.00%", "21": "h:mm:ss", "45": "mm:ss", "46": "[h]:mm:ss"}
_LONGEST_FORMULA = 400


@dataclass
class SheetAudit:
    """One worksheet."""

    marks: Marks = field(default_factory=Marks)
    bad_cells: dict[Place, BadCell] = field(default_factory=dict)
    formats: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    #: The formulas that store a 0 in a workbook that asks to be calculated on opening.
    doubtful_zeros: dict[Place, str] = field(default_factory=dict)
    #: Whether any formula stores something else, so that a program has calculated the sheet.
    calculated: bool = False
    rows: int = 0
    columns: int = 0
    text_size: int = 0

    def merged_cells(self, limits: Limits) -> dict[Place, Place]:
        """The hidden cells of merged ranges, each with the cell that holds the range's value."""
        spans = [
            (
                first,
                range(first[0], min(last[0], self.rows) + 1),
                range(first[1], min(last[1] + 1, self.columns)),
            )
            for first, last in self.merged
        ]
        check_cells(sum(len(rows) * max(1, len(columns)) for _, rows, columns in spans), limits)
        return {
            (row, column): first
            for first, rows, columns in spans
            for row in rows
            for column in columns
            if (row, column) != first
        }


class Audit:
    """A workbook's sheets, each checked on request."""

    def __init__(self, package: Package, limits: Limits) -> None:
        self._package, self._limits = package, limits
        # Libraries that write formulas store a 0 and ask for a calculation on opening.
        settings = package.elements(package.parts["officeDocument"], "calcPr")
        self._doubts_zeros = any(s.get("fullCalcOnLoad") in ("1", "true") for s in settings)
        self._text_sizes = self._shared_text_sizes()
        self._formats = self._telling_formats()
        self._cells = 0
        self._tables: dict[str, range] = {}

    def sheet(self, name: str) -> SheetAudit:
        """Check one sheet."""
        check_cells(self._cells, self._limits)
        part = self._package.sheets[name]
        scan = _SheetScan(self._text_sizes, self._formats, self._doubts_zeros)
        self._package.parse(part, scan.start, scan.end, scan.text)
        self._cells += max(scan.audit.rows * scan.audit.columns, 1000)
        check_cells(self._cells, self._limits)
        if scan.audit.text_size > self._limits.max_body_bytes:
            raise too_large(self._limits, "The workbook's text is too large once unpacked")
        for kind, table in self._package.links(part).values():
            if kind == "table":
                scan.audit.marks.totals_rows.update(self._totals_rows(table))
        return scan.audit

    def _totals_rows(self, part: str) -> range:
        if part not in self._tables:
            table = self._package.elements(part, "table")[0]
            last = place_of(table["ref"].rpartition(":")[2])[0]
            self._tables[part] = range(last, last + (table.get("totalsRowCount", "0") != "0"))
        return self._tables[part]

    def _telling_formats(self) -> dict[str, str]:
        """By style number, the formats that change what a value means to its reader."""
        codes, styles, section = dict(_BUILT_IN), list[str](), [""]

        def start(tag: str, attributes: Attributes) -> None:
            if local(tag) in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
                section[0] = local(tag)
            elif (section[0], local(tag)) == ("numFmts", "numFmt"):
                code = attributes["formatCode"][:255]
                codes[attributes["numFmtId"]] = code if _is_telling(code) else ""
            elif (section[0], local(tag)) == ("cellXfs", "xf"):
                styles.append(codes.get(attributes.get("numFmtId", ""), ""))

        if part := self._package.parts.get("styles"):
            self._package.parse(part, start)
        return {str(number): code for number, code in enumerate(styles) if code}

    def _shared_text_sizes(self) -> list[int]:
        sizes: list[int] = []

        def start(tag: str, attributes: Attributes) -> None:
            if local(tag) == "si":
                sizes.append(0)
            elif local(tag) == "sst":
                check_cells(int(attributes.get("uniqueCount", 0)), self._limits)

        def text(data: str) -> None:
            if sizes:
                sizes[-1] += len(data)

        if part := self._package.parts.get("sharedStrings"):
            self._package.parse(part, start, None, text)
        return sizes


def _is_telling(code: str) -> bool:
    """Whether a format shows a percentage, seconds, leading zeros or text of its own."""
    pieces = format_pieces(code)
    signs = "".join(sign for _, sign in pieces)
    has_text = any(text.strip() for text, _ in pieces)
    return has_text or "%" in signs or "s" in signs.lower() or signs.startswith("00")


class _SheetScan:
    def __init__(self, text_sizes: list[int], formats: dict[str, str], doubts_zeros: bool) -> None:
        self.audit = SheetAudit()
        self._text_sizes, self._formats, self._doubts_zeros = text_sizes, formats, doubts_zeros
        self._row, self._column, self._kind = 0, -1, ""
        #: The texts of the present cell's value ("v") and formula ("f"), and the one being read.
        self._texts: dict[str, str] = {}
        self._reading = ""
        #: A formula that cells share is written out once. This is what each such one adds up.
        self._shared: dict[str, str | None] = {}
        self._shared_id: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = local(tag)
        if tag == "c":
            reference = attributes.get("r")
            self._row, self._column = (
                place_of(reference) if reference else (self._row, self._column + 1)
            )
            self._kind, self._texts = attributes.get("t", "n"), {}
            if code := self._formats.get(attributes.get("s", "")):
                self.audit.formats[self._row, self._column] = code
        elif tag in ("v", "is"):
            self._reading, self._texts["v"] = "v", ""
        elif tag == "f":
            self._reading, self._texts["f"], self._shared_id = "f", "", attributes.get("si")
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                self.audit.marks.hidden_rows.add(self._row)
            if level := int(attributes.get("outlineLevel", 0)):
                self.audit.marks.outline_levels[self._row] = level
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.audit.merged.append((place_of(first), place_of(last or first)))

    def text(self, data: str) -> None:
        if self._reading:
            self._texts[self._reading] = (self._texts[self._reading] + data)[:_LONGEST_FORMULA]

    def end(self, tag: str) -> None:
        self._reading = ""
        if local(tag) != "c" or not self._texts:
            return
        audit, place, value = self.audit, (self._row, self._column), self._texts.get("v", "")
        audit.rows, audit.columns = max(audit.rows, self._row), max(audit.columns, self._column + 1)
        if "f" in self._texts:
            self._note_formula(place, self._texts["f"], value)
        if self._kind == "s" and value:
            audit.text_size += self._text_sizes[int(value)]
        elif self._kind == "e":
            complaint = f"The cell holds the error {value[:40]}. Mend its formula, or type a value."
            audit.bad_cells[place] = BadCell(value[:40], complaint)

    def _note_formula(self, place: Place, formula: str, value: str) -> None:
        audit, summed = self.audit, self._shared.get(self._shared_id or "")
        if formula:
            summed = adds_up(formula, place)
            if self._shared_id:
                self._shared[self._shared_id] = summed
        if summed:
            (audit.marks.sums_of_row if summed == "row" else audit.marks.sums_of_column).add(place)
        if not value and not ("v" in self._texts and self._kind == "str"):
            audit.bad_cells[place] = UNCALCULATED
        elif self._doubts_zeros and value in ("0", ""):
            audit.doubtful_zeros[place] = formula
        else:
            audit.calculated = True
