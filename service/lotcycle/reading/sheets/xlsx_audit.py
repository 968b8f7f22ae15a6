"""What calamine does not say about a workbook, read from its XML before calamine opens it.

calamine gives an error cell, an uncalculated formula and the rest of a merged range as empty, and
allocates a sheet's whole rectangle at once. It also drops number formats. All that is found here.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from lotcycle.reading.decoding import too_large
from lotcycle.reading.sheets.grid import BadCell, check_cells
from lotcycle.schemas.limits import Limits

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_UNCALCULATED = BadCell(
    "=formula",
    "The formula has no stored value. Open the workbook in a spreadsheet program and save it, "
    "or paste the value.",
)
_MERGED = BadCell("(merged)", "The cell is merged with another. Unmerge them and fill in each.")
Place = tuple[int, int]  #: row from 1, column from 0


@dataclass
class SheetAudit:
    """One worksheet."""

    bad_cells: dict[Place, BadCell] = field(default_factory=dict)
    formats: dict[Place, str] = field(default_factory=dict)  #: "%", or zeros to pad a number to
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    rows: int = 0
    columns: int = 0
    text_size: int = 0

    def merged_cells(self, limits: Limits) -> dict[Place, tuple[Place, BadCell]]:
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
            (row, column): (first, _MERGED)
            for first, rows, columns in spans
            for row in rows
            for column in columns
            if (row, column) != first
        }


class Audit:
    """A workbook's sheets, each checked on request."""

    def __init__(self, archive: ZipFile, limits: Limits) -> None:
        if sum(part.file_size for part in archive.infolist()) > limits.max_body_bytes:
            raise too_large(limits, "The workbook is too large once unpacked")
        self._archive, self._limits = archive, limits
        self._parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if len(self._parts) < len(archive.namelist()) or archive.testzip():
            raise ValueError("parts repeat or are damaged")
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.sheets = {
            sheet["name"]: targets[next(v for key, v in sheet.items() if key.endswith(":id"))]
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }
        # Libraries that write formulas store a 0 and ask for a calculation on opening.
        settings = self._elements("xl/workbook.xml", "calcPr")
        self._zeros_are_blanks = any(s.get("fullCalcOnLoad") in ("1", "true") for s in settings)
        self._text_sizes = self._shared_text_sizes()
        self._formats = self._telling_formats()
        self._cells = 0

    def sheet(self, name: str) -> SheetAudit:
        """Check one sheet."""
        scan = _SheetScan(self._text_sizes, self._formats, self._zeros_are_blanks)
        self._parse(self.sheets[name], scan.start, scan.end, scan.text)
        self._cells += max(scan.audit.rows * scan.audit.columns, 1000)
        check_cells(self._cells, self._limits)
        if scan.audit.text_size > self._limits.max_body_bytes:
            raise too_large(self._limits, "The workbook's text is too large once unpacked")
        return scan.audit

    def _telling_formats(self) -> dict[str, str]:
        """By style number, the formats that change what a number means to its reader."""
        codes, styles, section = {"9": "%", "10": "%"}, list[str](), [""]

        def start(tag: str, attributes: dict[str, str]) -> None:
            if _local(tag) in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
                section[0] = _local(tag)
            elif (section[0], _local(tag)) == ("numFmts", "numFmt"):
                code = _LITERAL.sub("", attributes["formatCode"][:255])
                is_padding = len(code) > 1 and not code.strip("0")
                codes[attributes["numFmtId"]] = "%" if "%" in code else code * is_padding
            elif (section[0], _local(tag)) == ("cellXfs", "xf"):
                styles.append(codes.get(attributes.get("numFmtId", ""), ""))

        if "xl/styles.xml" in self._parts:
            self._parse("xl/styles.xml", start)
        return {str(number): code for number, code in enumerate(styles) if code}

    def _shared_text_sizes(self) -> list[int]:
        sizes: list[int] = []

        def start(tag: str, attributes: dict[str, str]) -> None:
            if _local(tag) == "si":
                sizes.append(0)
            elif _local(tag) == "sst":
                check_cells(int(attributes.get("uniqueCount", 0)), self._limits)

        def text(data: str) -> None:
            if sizes:
                sizes[-1] += len(data)

        if "xl/sharedstrings.xml" in self._parts:
            self._parse("xl/sharedstrings.xml", start, None, text)
        return sizes

    def _elements(self, part: str, wanted: str) -> list[dict[str, str]]:
        found: list[dict[str, str]] = []
        self._parse(part, lambda tag, given: found.append(given) if _local(tag) == wanted else None)
        return found

    def _parse(
        self,
        part: str,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, _refuse_doctype
        parser.Parse(self._archive.read(self._parts[part.lower()]), True)


class _SheetScan:
    def __init__(
        self, text_sizes: list[int], formats: dict[str, str], zeros_are_blanks: bool
    ) -> None:
        self._formats = formats
        self.audit = SheetAudit()
        self._text_sizes, self._zeros_are_blanks = text_sizes, zeros_are_blanks
        self._row, self._column = 0, -1
        self._kind, self._value = "", ""
        self._has_formula = self._has_value = self._in_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = _local(tag)
        if tag == "c":
            reference = attributes.get("r")
            self._row, self._column = (
                _place(reference) if reference else (self._row, self._column + 1)
            )
            self._kind, self._value = attributes.get("t", "n"), ""
            self._has_formula = self._has_value = False
            if code := self._formats.get(attributes.get("s", "")):
                self.audit.formats[self._row, self._column] = code
        elif tag in ("v", "is"):
            self._has_value = self._in_value = True
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.audit.merged.append((_place(first), _place(last or first)))

    def text(self, data: str) -> None:
        if self._in_value:
            self._value = (self._value + data)[:40]

    def end(self, tag: str) -> None:
        self._in_value = False
        if _local(tag) != "c" or not (self._has_value or self._has_formula):
            return
        audit, place = self.audit, (self._row, self._column)
        audit.rows, audit.columns = max(audit.rows, self._row), max(audit.columns, self._column + 1)
        if self._kind == "s" and self._value:
            audit.text_size += self._text_sizes[int(self._value)]
        elif self._kind == "e":
            complaint = (
                f"The cell holds the error {self._value}. Mend its formula, or type a value."
            )
            audit.bad_cells[place] = BadCell(self._value, complaint)
        elif self._has_formula:
            stored = self._value or (self._has_value and self._kind == "str")
            if not stored or (self._zeros_are_blanks and self._value in ("0", "")):
                audit.bad_cells[place] = _UNCALCULATED


def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _place(reference: str) -> Place:
    match = _REFERENCE.fullmatch(reference)
    if match is None:
        raise ValueError("not a cell reference")
    column = 0
    for letter in match[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(match[2]), column - 1


def _refuse_doctype(*_: object) -> None:
    raise ValueError("workbooks have no document type")
