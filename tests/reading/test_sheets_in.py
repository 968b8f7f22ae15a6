import io
import random
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from tests.support.sheets import CSV, HEADER, LOCALES, ROWS, as_excel_saves_it, patched, workbook
from tests.support.systems import example

SHEET = "xl/worksheets/sheet1.xml"
LINES = CSV.splitlines()


def imported(http, data, query=""):
    reply = http.post(f"/import{query}", content=data)
    assert reply.status_code == 200, reply.text
    return reply.json()


def first_error(http, data, query="", status=422):
    reply = http.post(f"/import{query}", content=data)
    assert reply.status_code == status, reply.text
    return reply.json()["errors"][0]


SAME = {
    "plain": CSV,
    **{locale: as_excel_saves_it(locale) for locale in LOCALES},
    **{f"{locale} utf-8": as_excel_saves_it(locale, "utf-8-sig") for locale in LOCALES},
    "unicode text": CSV.replace(",", "\t").encode("utf-16"),
    "old mac": CSV.replace("\n", "\r"),
    "sep line": "sep=|\r\n" + CSV.replace(",", "|"),
    "titles": 'Plan "A"; draft, 2027\n\nname:,line 1\n' + CSV,
    "gaps": "\n,,\n".join("," + line.replace(",", ",,", 1) for line in LINES),
    "padded": CSV.replace(",", " , "),
    "trailing separators": "\n".join([LINES[0], *(line + "," for line in LINES[1:])]),
    "headings": LINES[0].replace("_", " ").title() + "\n" + "\n".join(LINES[1:]),
    "reversed": "\n".join(",".join(line.split(",")[::-1]) for line in LINES),
    "common last": "\n".join([LINES[0], *LINES[2:], LINES[1].replace(",,", ",0,", 1)]),
    "xlsx": workbook(),
    "xlsx with text numbers": workbook({"C3": "3.000", "J3": "10 %", "P3": "0,10 €"}),
    "xlsx with a title": workbook(
        prepare=lambda book: (
            book.active.insert_rows(1, 2),
            book.active.insert_cols(1),
            book.active.cell(1, 1, "Line 1"),
            book.active.merge_cells("A1:H1"),
        )
    ),
    "xlsx with a stored formula": patched(
        workbook({"C3": "=2*1500"}), SHEET, b"<v />", b"<v>3000</v>"
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_data_saved_any_way_is_the_json_case(http, name):
    reply = imported(http, SAME[name])
    assert reply["system"] == example("paper-two-stage")
    assert {warning["code"] for warning in reply["warnings"]} <= {"encoding_assumed"}


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("libreoffice").iterdir()), ids=lambda path: path.name
)
def test_the_case_as_libreoffice_saved_it_is_the_json_case(http, path):
    assert imported(http, path.read_bytes())["system"] == example("paper-two-stage")


def test_settings_come_from_their_sheet_and_the_query_wins(http):
    rows = [
        ["Settings"],
        ["setting", "value"],
        ["Max Shipments", 2],
        ["units.currency", "EUR"],
        ["sequence", None],
    ]
    system = imported(http, workbook(settings=rows), "?currency=CHF&cycleTimeStep=1/52")["system"]
    assert system["constraints"] == {"max_shipments": 2, "cycle_time_step": 1 / 52}
    assert system["units"] == {"currency": "CHF"}
    assert first_error(http, CSV, "?max_shipments=many")["parameter"] == "max_shipments"


def test_settings_may_stand_in_two_lists_side_by_side(http):
    rows = [["period", "week", None, "max_shipments", 2], ["id", "period"]]
    system = imported(http, workbook(settings=rows))["system"]
    assert (system["units"], system["id"]) == ({"period": "week"}, "period")
    assert system["constraints"] == {"max_shipments": 2}


def test_names_keep_their_letters_and_digits(http):
    text = CSV.replace("P1", "Łożysko").replace("P2", "000123")
    products = imported(http, text.encode("cp1250"), "?encoding=windows-1250")["system"]["products"]
    assert [product["name"] for product in products[:2]] == ["Łożysko", "000123"]
    assert imported(http, workbook({"A3": 4711}))["system"]["products"][0]["name"] == "4711"


def test_a_number_format_counts_where_it_changes_the_meaning(http):
    def formatted(place, value, code):
        return workbook(
            {place: value}, prepare=lambda book: setattr(book.active[place], "number_format", code)
        )

    def first_product(data):
        return imported(http, data)["system"]["products"][0]

    assert first_product(formatted("A3", 123, "000000"))["name"] == "000123"
    assert first_product(formatted("J3", 0.125, "0%"))["scrap_fraction"] == 0.125
    assert first_product(formatted("L3", 0.2, '0.0" % off"'))["holding_cost"] == 0.2
    for code in ("0%", "0.0 %"):
        assert '"20%" is a percentage' in first_error(http, formatted("L3", 0.2, code))["message"]


def test_what_is_passed_over_is_named_in_a_warning(http):
    data = workbook(
        {"T1": "Planner", "T2": "=1/0", "V3": 5},
        prepare=lambda b: b.create_sheet("Limits").append([1]),
    )
    messages = " ".join(warning["message"] for warning in imported(http, data)["warnings"])
    assert all(words in messages for words in ('"Planner" (column T)', "column V", '"Limits"'))
    short = imported(http, CSV.rstrip().rsplit(",", 2)[0])["warnings"]
    assert short[0]["message"].startswith("Row 7 has fewer cells")


@pytest.mark.parametrize(
    ("data", "row", "column", "words"),
    [
        (CSV.replace("3400", "lots"), 5, "C", "not a number"),
        ("Title\n\n" + CSV.replace(",3400,", ",,"), 7, "C", "Required"),
        (CSV.replace(",0,0.11", ",0,11"), 5, "S", "send 0.11"),
        (CSV.replace(",0,0.11", ",0.2,0.11"), 5, "S", "below min"),
        (CSV.replace("P4", "P1"), 6, "A", "own name"),
        (CSV.replace("scrap_cost", "scrap_cots"), 1, "I", '"scrap_cost"'),
        (CSV.replace("rework_rate", "Rework rate (per lap)"), 1, "E", '"rework_rate"'),
        (CSV.replace("scrap_cost", "Unit Cost"), 1, "I", "also in column G"),
        (CSV.replace("demand", "sales"), 1, None, "Add a column for demand"),
        (CSV.replace("P2,product", "P2,common"), 4, "B", "Row 2"),
        (CSV.replace("P2,product", "P2,part"), 4, "B", "product, common"),
        (CSV.replace("1900,0.2", "1900,0,2"), 4, "T", "Put quotes"),
        (CSV.replace("P2,", '"P2,'), 4, "A", "quote"),
        (CSV + LINES[-1].replace("P5,product", "Total,"), 8, "A", "totals"),
        (LINES[0], 2, None, "no product"),
        ("demand;production_rate;setup_cost;holding_cost\n3.000;90000;5;1", 2, "A", "?decimal="),
        (workbook({"G4": "=5*10"}), 4, "G", "no stored value"),
        (workbook({"G4": "#DIV/0!"}), 4, "G", "#DIV/0!"),
        (workbook({"G4": date(2027, 5, 1)}), 4, "G", "date"),
        (workbook({"G4": True}), 4, "G", "true"),
        (workbook(prepare=lambda book: book.active.merge_cells("G3:G4")), 4, "G", "merged"),
        (workbook({"T1": "defect_rate", "T3": 0.1}), 3, "T", "not both"),
        (workbook(settings=[["max_shipments", "many"]]), 1, "B", "not a number"),
        (workbook(settings=[["max_shipmnts", 2]]), 1, "A", '"max_shipments"'),
        (workbook(settings=[["period", "day"], ["Period", "week"]]), 2, "A", "twice"),
        (workbook(settings=[["max_shipments", None, 2]]), 1, "C", "next to"),
    ],
    ids=range(26),
)
def test_an_error_names_its_row_and_column(http, data, row, column, words):
    error = first_error(http, data)
    assert (error["row"], error.get("column")) == (row, column)
    assert f"ow {row}" in error["message"]
    assert words in error["message"]
    assert ("sheet" in error) == isinstance(data, bytes)


def test_the_zero_that_a_library_stores_for_a_formula_is_not_believed(http):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(number, 0, row)
        sheet.write_formula("G4", "=5*10")
    assert "no stored value" in first_error(http, data.getvalue())["message"]


def test_two_sheets_of_items_need_a_choice(http):
    data = workbook(prepare=lambda book: book.copy_worksheet(book.active).cell(3, 3, 99))
    assert first_error(http, data)["parameter"] == "sheet"
    assert imported(http, data, "?sheet=Line 1 Copy")["system"]["products"][0]["demand"] == 99


@pytest.mark.parametrize(
    ("data", "status", "words"),
    [
        (b"", 422, "No header row"),
        (b"\xd0\xcf\x11\xe0 old", 422, "Save it as xlsx"),
        (workbook()[:900], 422, "damaged"),
        (patched(workbook(), SHEET, b"<worksheet", b"<!DOCTYPE a><worksheet"), 422, "damaged"),
        (workbook({"XFD1048576": 1}), 422, "unused rows"),
        (
            patched(workbook(), SHEET, b"<sheetData>", b"<sheetData>" + b" " * 2**25),
            413,
            "unpacked",
        ),
        (LINES[0] + f"\n{LINES[2]}" * 20_001, 422, "max_products is 20000"),
        ("\n" * 3_000_000, 422, "unused rows"),
        (LINES[0] + "\na" * 1_000_000, 422, "over 21,000 rows"),
        (LINES[0] + ",x" * 20_000 + f"\n{LINES[2]}", 422, "over 16,384 columns"),
    ],
    ids=range(10),
)
def test_an_unreadable_or_oversized_file_is_refused(http, data, status, words):
    assert words in first_error(http, data, status=status)["message"]


def test_one_long_text_shared_by_many_cells_counts_each_time(http):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        book.add_worksheet().write_column(0, 0, ["x" * 32_000] * 2000)
    assert "unpacked" in first_error(http, data.getvalue(), status=413)["message"]


def test_no_damage_to_a_file_gives_a_server_error(http):
    rng, book = random.Random(1), workbook(settings=[["max_shipments", 2]])
    marks = [b'r="', b"<v>", b't="', b"<c ", b"<row ", b"</row>"]
    for _ in range(150):
        text = bytearray(rng.choice([CSV.encode(), book]))
        for _ in range(rng.randint(1, 6)):
            text[rng.randrange(len(text))] = rng.choice([0, 10, 34, 44, rng.randrange(256)])
        mark = rng.choice(marks)
        xml = patched(
            book, SHEET, mark, mark + rng.choice([b"9", b"-1", b"Z", b"s", b"e", b"<v>1</v>"])
        )
        for data in (bytes(text), xml):
            assert http.post("/import", content=data).status_code in (200, 400, 413, 422)
