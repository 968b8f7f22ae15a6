"""The paper's two-stage case as spreadsheets save it."""

import csv
import io
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl

from tests.support.systems import ROOT

CSV = (ROOT / "examples/paper-two-stage.csv").read_text()
HEADER, *ROWS = csv.reader(io.StringIO(CSV))
#: Separator, decimal mark, thousands mark, money pattern and percent pattern.
LOCALES = {
    "english": (",", ".", ",", "${}", "{}%"),
    "german": (";", ",", ".", "{} €", "{}%"),
    "french": (";", ",", "\xa0", "{}\xa0€", "{}\xa0%"),
}


def as_excel_saves_it(locale, encoding="cp1252"):
    """Cells as they are displayed, with thousands marks, currency signs and percentages."""
    separator, decimal, thousands, money, percent = LOCALES[locale]

    def shown(column, cell):
        if not cell or column in ("name", "role"):
            return cell
        if "fraction" in column or "defect" in column:
            return percent.format(f"{float(cell) * 100:.0f}")
        text = f"{float(cell):,.{2 * ('cost' in column)}f}".translate({44: thousands, 46: decimal})
        return money.format(text) if "cost" in column else text

    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [HEADER, *(map(shown, HEADER, row) for row in ROWS)]
    )
    return text.getvalue().encode(encoding)


def workbook(cells=None, settings=None, prepare=None):
    """Written by openpyxl, which shares no code with the product's reader or writer."""
    book = openpyxl.Workbook()
    book.active.title = "Line 1"
    book.active.append(HEADER)
    for row in ROWS:
        book.active.append([*row[:2], *(float(cell) if cell else None for cell in row[2:])])
    for place, value in (cells or {}).items():
        book.active[place] = value
    if settings:
        sheet = book.create_sheet("Settings")
        for row in settings:
            sheet.append(row)
    if prepare:
        prepare(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def patched(data, part, old, new):
    """A workbook with some of its XML replaced."""
    out = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as source, ZipFile(out, "w", ZIP_DEFLATED) as target:
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == part else content)
    return out.getvalue()
