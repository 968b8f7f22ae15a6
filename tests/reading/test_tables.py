"""Finding the table in a sheet: sums, titles, footnotes, machines, quoting and encodings."""

import io
import json
from zipfile import ZipFile

import pytest
import xlsxwriter

from lotcycle.cli.commands import main
from tests.support.sheets import (
    CLEAN,
    CLEAN_PRODUCTS,
    HOURS,
    as_csv,
    as_xlsx,
    codes,
    load,
    patched,
    products,
    refusal,
    with_column,
)

HEADER, BRACKET, HINGE, LATCH = CLEAN
PRESSED, ALL = [20_000, 250_000, 650, 5.6], [25_000, 340_000, 950, 10.1]
SHEET = "xl/worksheets/sheet1.xml"


def names(content, **options):
    return [each.get("name") for each in products(load(content, **options))]


SUMS = {
    "any label": [BRACKET, HINGE, LATCH, ["Kaikki", *ALL]],
    "on top": [["All parts", *ALL], BRACKET, HINGE, LATCH],
    "demand only": [BRACKET, HINGE, LATCH, ["Razem", 25_000, "", "", ""]],
    "with means": [BRACKET, HINGE, LATCH, ["", 25_000, 113_333, 316.67, 3.37]],
    "a mean": [BRACKET, HINGE, LATCH, ["Mittelwert", 8333, 113_333, 316.67, 3.37]],
    "a mean under any label": [BRACKET, HINGE, LATCH, ["Keskiarvo", 8333, 113_333, 317, 3.4]],
    "a mean with no label": [BRACKET, HINGE, ["", 10_000, 125_000, 325, 2.8], LATCH],
    "a mean on top": [["Typical", 8333, 113_333, 317, 3.4], BRACKET, HINGE, LATCH],
    "a sum and a mean": [*CLEAN[1:], ["Kaikki", *ALL], ["Średnia", 8333, 113_333, 317, 3.37]],
    "a group's sum and mean": [
        BRACKET,
        HINGE,
        ["Pressed total", *PRESSED],
        ["Pressed avg", 10_000, 125_000, 325, 2.8],
        LATCH,
    ],
    "every group": [
        BRACKET,
        HINGE,
        ["Pressed", *PRESSED],
        LATCH,
        ["Cast", *LATCH[1:]],
        ["Plant", *ALL],
    ],
    "pivot": [
        ["Pressed", *PRESSED],
        BRACKET,
        HINGE,
        ["Cast", *LATCH[1:]],
        LATCH,
        ["Grand Total", *ALL],
    ],
    "nested counts": [
        ["All (3)", *ALL],
        ["Pressed (2)", *PRESSED],
        BRACKET,
        HINGE,
        ["Cast (1)", *LATCH[1:]],
        LATCH,
    ],
    "stars": [BRACKET, HINGE, ["*", *PRESSED], LATCH, ["*", *LATCH[1:]], ["**", *ALL]],
    "joined word": [BRACKET, HINGE, ["冲压小计", *PRESSED], LATCH],
    "out of date": [BRACKET, HINGE, LATCH, ["Total", 99_000, "", "", ""]],
}


@pytest.mark.parametrize("kind", SUMS)
@pytest.mark.parametrize(
    "save",
    [as_csv, as_xlsx, lambda rows: as_csv(zip(*rows, strict=True))],
    ids=["csv", "xlsx", "across"],
)
def test_sums_are_skipped_with_a_warning(kind, save):
    imported = load(save([HEADER, *SUMS[kind]]))
    assert (products(imported), codes(imported)) == (CLEAN_PRODUCTS, ["sum_skipped"])


def test_a_sum_is_known_by_its_formulas_even_without_their_values():
    formulas = [f"=SUBTOTAL(9,{column}2:{column}4)" for column in "BCDE"]
    assert products(load(as_xlsx([*CLEAN, ["Line", *formulas]]))) == CLEAN_PRODUCTS


def test_a_sum_is_known_by_the_outline():
    rows = [HEADER, BRACKET, HINGE, ["Pressed", *PRESSED], LATCH]
    assert (
        products(load(as_xlsx(rows, lambda sheet: sheet.row_dimensions.group(2, 3))))
        == CLEAN_PRODUCTS
    )
    assert "row of totals, but may be a product" in refusal(rows).detail


@pytest.mark.parametrize(
    "rows",
    [
        [BRACKET, HINGE, ["Screw", 20_000, 900_000, 50, 0.1]],
        [["A", 1, 90, 1, 4], ["B", 2, 90, 2, 4], ["Lid", 3, 90, 3, 4]],
        [BRACKET, ["Bracket, left", *BRACKET[1:]], LATCH],
        [["P1", 1, 100, 5, 1], ["P2", 2, 200, 10, 2], ["P3", 3, 300, 15, 3]],
        [["Care", *BRACKET[1:]], ["Total Care", *BRACKET[1:]], LATCH],
        [["Bolt (1)", *BRACKET[1:]], ["Bolt (2)", *BRACKET[1:]]],
        [["Small", 1, 90, 10, 1], ["Large", 3, 70, 30, 3], ["Medium", 2, 80, 20, 2]],
    ],
    ids=range(7),
)
def test_a_product_that_happens_to_equal_a_sum_stays(rows):
    assert names([HEADER, *rows]) == [row[0] for row in rows]


@pytest.mark.parametrize(
    "rows",
    [
        [BRACKET, HINGE, ["Set", *PRESSED]],
        [
            [name, n, 90 * n, 5 * n, n]
            for name, n in (("Cup", 1), ("Jug", 2), ("Pot", 3), ("Vat", 6))
        ],
    ],
    ids=["a set of two", "a range of sizes"],
)
def test_a_last_row_that_could_be_a_sum_by_chance_is_asked_about(rows):
    assert "may be a product" in refusal([HEADER, *rows]).detail


def test_a_sum_of_demands_among_shared_figures_is_pointed_out():
    rows = [[name, demand, 900, 50, 2] for name, demand in zip("ABCD", (5, 7, 9, 21), strict=True)]
    assert codes(load([HEADER, *rows])) == ["sum_planned"]


def test_a_product_whose_demand_is_a_formula_stays():
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([*CLEAN, ["Screw", None, 900_000, 50, 0.1]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula("B5", "=SUM(B2:B4)", value=25_000)
    assert names(data.getvalue())[-1] == "Screw"


def test_a_sum_may_repeat_a_share_or_a_unit_that_all_rows_have():
    rows = with_column("defect_rate", 0.02, rows=[*CLEAN, ["Press shop", *ALL]])
    assert names(with_column("Unit", "pcs", rows=rows)) == ["Bracket", "Hinge", "Latch"]


@pytest.mark.parametrize(
    "last",
    [
        [["Press shop", 25_000, 121_200, 950, 3.2]],
        [["Median", 8000, 100_000, 300, 3.2]],
        [["Std. dev.", 3512, 32_146, 76, 1.06]],
        [["Max", 12_000, 150_000, 400, 4.5], ["Min", 5000, 90_000, 250, 2.4]],
    ],
)
def test_other_statistics_are_never_planned_as_products(last):
    assert "row of totals" in refusal([*CLEAN, *last]).detail


def test_a_doubtful_sum_is_asked_about_and_a_role_settles_it():
    rows = [*CLEAN, ["Pressed total", 31_000, 400_000, 1000, 12]]
    assert refusal(rows).errors[0].row == 5
    assert len(names(with_column("role", "", "", "", "product", rows=rows))) == 4


RULE, TITLE = ["-" * 9] * 5, ["Lot data   04.01.2027   Page 1"]
LAYOUTS = {
    "pages": [
        TITLE,
        RULE,
        HEADER,
        RULE,
        BRACKET,
        RULE,
        [TITLE[0][:-1] + "2"],
        HEADER,
        HINGE,
        LATCH,
    ],
    "footnotes": [*CLEAN, ["* from last year"], ["Source: ERP"], ["Records:", 3]],
    "a note below a gap": [*CLEAN, [], ["Confidential"]],
    "notes with separators": [
        *CLEAN,
        ["Printed by the planner", "04.01.2027", "10:15"],
        [],
        ["Notes", "none"],
    ],
    "groups": [HEADER, ["Pressed"], BRACKET, HINGE, ["Cast"], LATCH],
    "a preamble": [["Plant", 1000], ["Figures per month"], *CLEAN],
}


@pytest.mark.parametrize("kind", LAYOUTS)
@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_text_around_the_items_is_skipped_with_a_warning(kind, save):
    imported = load(save(LAYOUTS[kind]))
    assert (products(imported), codes(imported)) == (CLEAN_PRODUCTS, ["rows_skipped"])


@pytest.mark.parametrize(
    "content",
    [
        [
            ["", "", "Production", "Setup", "Holding"],
            ["Item", "Demand", "rate", "cost", "cost"],
            *CLEAN[1:],
        ],
        [["", "Volumes", "", "Costs", ""], *CLEAN],
        [
            ["Parameter", "Unit", "Bracket", "Hinge", "Latch"],
            ["Demand", "k pcs/year", 12, 8, 5],
            *([row[0], "", *row[1:]] for row in [*zip(*CLEAN, strict=True)][2:]),
        ],
        "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [HEADER, RULE, *CLEAN[1:]]),
        as_xlsx([*CLEAN, ["Checked by the planner."]], lambda sheet: sheet.merge_cells("A5:E5")),
    ],
    ids=["two rows", "group titles", "across with units", "markdown", "merged note"],
)
def test_other_shapes_of_the_table_read_the_same(content):
    assert products(load(content)) == CLEAN_PRODUCTS


@pytest.mark.parametrize(
    ("rows", "row", "words"),
    [
        ([HEADER, BRACKET, ["Hinge"], LATCH], 3, "Required"),
        ([*CLEAN, ["Old latch"]], 5, "Required"),
        ([*CLEAN, HEADER[::-1], LATCH[::-1]], 5, "Another table"),
        (
            [*zip(*with_column("demand", 1, "many", 3, replacing="demand"), strict=True)],
            2,
            "column C",
        ),
    ],
    ids=range(4),
)
def test_a_faulty_product_is_never_taken_for_a_note(rows, row, words):
    error = refusal(rows).errors[0]
    assert (error.row, words in error.message) == (row, True)


def test_hidden_rows_are_planned_with_a_warning():
    imported = load(as_xlsx(CLEAN, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)))
    assert (len(products(imported)), codes(imported)) == (3, ["hidden_rows"])


TWO = ["Press 1", "Press 1", "Press 2"]
MACHINES = {
    **{
        heading: with_column(heading, *TWO)
        for heading in ("Line", "Arbeitsplatz", "Poste de charge", "Máquina", "Work Center No.")
    },
    "written once": with_column("Machine", "Press 1", "", "Press 2"),
    "merged": as_xlsx(with_column("Machine", *TWO), lambda sheet: sheet.merge_cells("F2:F3")),
    "own row": [
        ["Machine", *HEADER],
        ["Press 1"],
        ["", *BRACKET],
        ["", *HINGE],
        ["Press 2"],
        ["", *LATCH],
    ],
    "titles": [["Press 1"], HEADER, BRACKET, HINGE, [], ["Press 2"], HEADER, LATCH],
    "labelled titles": [
        HEADER,
        ["Work center: Press 1"],
        BRACKET,
        HINGE,
        ["Work center:", "Press 2"],
        LATCH,
    ],
    "grouped": [
        HEADER,
        ["Press 1 (2)", *PRESSED],
        BRACKET,
        HINGE,
        ["Press 2 (1)", *LATCH[1:]],
        LATCH,
    ],
    "subtotals": with_column(
        "Machine",
        "Press 1",
        "Press 1",
        "Press 1 Total",
        "Press 2",
        rows=[HEADER, BRACKET, HINGE, ["", *PRESSED], LATCH],
    ),
}


@pytest.mark.parametrize("kind", MACHINES)
def test_two_machines_are_never_planned_as_one(kind):
    assert refusal(MACHINES[kind]).machines == ["Press 1", "Press 2"]
    imported = load(MACHINES[kind], machine="Press 1")
    assert (imported.system.id, products(imported)) == ("Press 1", CLEAN_PRODUCTS[:2])


def test_a_machine_column_needs_no_choice_where_it_makes_no_difference():
    assert load(with_column("Machine", "Press 1")).machine == "Press 1"
    assert products(load(with_column("Line", 1, 2, 3))) == CLEAN_PRODUCTS
    assert products(load(with_column("Machine", *TWO), "Machine=ignore")) == CLEAN_PRODUCTS


def test_an_unknown_or_missing_machine_is_refused():
    assert '"Press 1" and "Press 2"' in refusal(MACHINES["Line"], machine="Press 3").detail
    rows = with_column("Machine", *TWO, "", rows=[*CLEAN, ["Pin", 1, 900, 3, 4]])
    assert refusal(rows, machine="Press 2").errors[0].row == 5


def test_one_machines_fault_leaves_the_others_their_plans(tmp_path, capsys):
    rows = with_column("Machine", *TWO, rows=[*CLEAN[:3], ["Bracket", "many", *LATCH[2:]]])
    (path := tmp_path / "in.csv").write_bytes(as_csv([*rows, ["Source: ERP"]]))
    assert main(["batch", str(path), "--json"]) == 2
    good, bad = json.loads(capsys.readouterr().out)["results"]
    assert good["plan"]["warnings"][0]["code"] == "rows_skipped"
    assert (bad["id"], bad["error"]["errors"][0]["row"]) == ("Press 2", 4)


NOTED = ",".join([*HEADER, "note"]) + "\nA,1,9,1,1,{}\nB,2,9,1,1,{}\n"


@pytest.mark.parametrize("notes", [('"open', '"closed"'), ('"open', '5"'), ("x", '"open')])
def test_a_quote_that_does_not_close_is_an_error(notes):
    assert "quote" in refusal(NOTED.format(*notes)).detail


@pytest.mark.parametrize(
    "note", ['"Sizes: 1, 2, 3, 4, 5, 6\nand ""7"""', '3/4" pipe', '"a" b', '"x" ']
)
def test_quotes_in_a_remark_do_no_harm(note):
    assert names(NOTED.format(note, "")) == ["A", "B"]


def test_text_after_a_closing_quote_is_an_error_where_it_is_read():
    assert "closing quote" in refusal(NOTED.format("", "").replace("A,1", 'A,"1"000')).detail


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", "Кронштейн Петля Защёлка"),
        ("gbk", "支架 铰链 门闩"),
        ("cp932", "ブラケット 蝶番 掛け金"),
        ("cp949", "브래킷 경첩 걸쇠"),
        ("cp950", "支架 鉸鏈 門閂"),
        ("cp1250", "Łożysko Śruba Zawias"),
        ("cp1252", "Größe Écrou Ø12"),
        ("cp874", "บานพับ กลอน ฉาก"),
    ],
)
def test_an_old_encoding_is_told_by_its_names(encoding, words):
    rows = with_column("name", *words.split(), replacing="name")
    imported = load(as_csv(rows, encoding=encoding))
    assert [each["name"] for each in products(imported)] == words.split()
    assert codes(imported) == ["encoding_assumed"]
    assert names(as_csv(rows).replace(b"name", b"Caf\xe9\nname")) == words.split()


@pytest.mark.parametrize(
    ("charset", "codec", "name"),
    [("windows-31j", "cp932", "①蝶番"), ("Windows-874", "cp874", "กลอน")],
)
def test_microsofts_names_for_encodings_are_known(charset, codec, name):
    assert names(as_csv([HEADER, [name, *LATCH[1:]]], encoding=codec), charset=charset) == [name]


@pytest.mark.parametrize(
    ("value", "code", "name"),
    [
        (12, '"P-"0000', "P-0012"),
        (123456, "00\\.00", "1234.56"),
        (12345, "000-000", "012-345"),
        ("x", '"P-"@', "P-x"),
        (4711, "#,##0.00", "4711"),
    ],
)
def test_a_name_is_read_as_it_is_shown(value, code, name):
    book = as_xlsx(
        [HEADER, [value, *LATCH[1:]]], lambda sheet: setattr(sheet["A2"], "number_format", code)
    )
    assert names(book) == [name]


@pytest.mark.parametrize(
    ("formula", "believed"),
    [("=G2/500", True), ("=B2*0", True), ("=B2/500", False), ("=RAND()", False)],
)
def test_a_stored_zero_is_believed_where_the_formula_bears_it_out(formula, believed):
    book = patched(as_xlsx(with_column("setup_time", formula, 0, 0)), SHEET, b"<v />", b"<v>0</v>")
    if believed:
        assert products(load(book))[0]["setup_time"] == 0
    else:
        assert "no stored value" in refusal(book).detail


def test_a_workbooks_parts_are_found_through_its_relationships():
    renamed = {
        "xl/workbook.xml": "data/book.xml",
        "xl/_rels/workbook.xml.rels": "data/_rels/book.xml.rels",
        "xl/sharedStrings.xml": "data/texts.xml",
    }
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(CLEAN):
            sheet.write_row(number, 0, row)
    with ZipFile(data) as source, ZipFile(out := io.BytesIO(), "w") as target:
        for name in source.namelist():
            content = (
                source.read(name)
                .replace(b"xl/workbook", b"data/book")
                .replace(b"sharedStrings.xml", b"texts.xml")
            )
            target.writestr(renamed.get(name, name.replace("xl/", "data/")), content)
    assert products(load(out.getvalue())) == CLEAN_PRODUCTS


def test_a_header_of_two_rows_may_mix_units_and_words():
    header = [
        ["Item", "Demand", "Production", "Setup", "", "Holding"],
        ["", "per month", "rate (pcs/h)", "cost", "time (min)", "cost"],
    ]
    imported = load([*header, ["Gear", 500, 20, 300, 90, 2]], **HOURS)
    (gear,) = products(imported)
    assert (gear["demand"], gear["setup_cost"], gear["setup_time"]) == (6000, 300, 1.5)


def test_a_unit_in_a_footnote_is_said_not_to_count():
    (warning,) = load([*CLEAN, [], ["Note: demand in thousands"]]).warnings
    assert "is not applied" in warning.message


@pytest.mark.parametrize("figure", [0, ""])
def test_a_product_with_no_demand_needs_no_other_figures(figure):
    imported = load([*CLEAN, ["Old", 0, figure, figure, figure]])
    assert [each["demand"] for each in products(imported)] == [12_000, 8000, 5000, 0]
    assert codes(imported) == ["value_assumed"]
