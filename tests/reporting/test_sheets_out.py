import csv
import io

import openpyxl
import pytest

import lotcycle
from tests.support.systems import ROOT, example, product, simple

NAMES = [
    "=1+1",
    "<b>x</b>",
    "+1",
    "@SUM(A1)",
    "000123",
    "a;=1+1",
    "<r>x</r>",
    "http://x",
    "{=1}",
    "_x0041_",
    "a\x01b",
]
HOSTILE = {
    "id": "=2+2",
    "units": {"currency": "=3"},
    "products": [product(name=n, demand=100) for n in NAMES],
}


def exported(http, system, query):
    reply = http.post(f"/optimize?format={query}", json=system)
    assert reply.status_code == 200, reply.text
    return reply.content


def sheets(data):
    book = openpyxl.load_workbook(io.BytesIO(data))
    return {sheet.title: list(sheet.values) for sheet in book}


@pytest.mark.parametrize(
    "system",
    [
        example("valve-plant", options={"shipments": "per_product", "sequence": "optimal"}),
        example("paper-two-stage", options={"convention": "published"}),
        example("bomberger"),
        simple(demand=20_000),
        HOSTILE,
    ],
)
def test_a_plans_workbook_imports_again_to_the_same_plan(http, system):
    data = exported(http, system, "xlsx")
    assert list(sheets(data))[:7] == [
        "summary",
        "lots",
        "costs",
        "capacity",
        "schedule",
        "items",
        "settings",
    ]
    reply = http.post("/import", content=data).json()
    before, after = lotcycle.optimize(system), lotcycle.optimize(reply["system"])
    assert reply["warnings"] == []
    assert (after.id, after.units, after.status) == (before.id, before.units, before.status)
    if before.policy:
        assert after.policy.sequence == before.policy.sequence
        assert after.cost.total == pytest.approx(before.cost.total, rel=1e-14)


def test_the_workbook_holds_the_plans_numbers(http):
    book = sheets(exported(http, example("paper-two-stage"), "xlsx"))
    assert book["summary"][1][1] == "Make every 24 weeks (0.4601 years) and ship 3 times a cycle."
    assert book["lots"][1][:4] == (
        "common",
        "common",
        pytest.approx(17_444, abs=0.5),
        pytest.approx(8084.268),
    )
    assert book["costs"][-1][:3] == ("total", pytest.approx(2_204_058.70), 1)
    assert sum(row[1] for row in book["capacity"][1:]) == pytest.approx(0.301932, abs=5e-7)
    assert [row[1] for row in book["schedule"]].count("shipment") == 15


def test_the_workbook_lists_lots_in_the_order_that_its_summary_speaks_of(http):
    book = sheets(
        exported(http, example("paper-two-stage", options={"sequence": "optimal"}), "xlsx")
    )
    assert "order in which the lots are listed" in book["summary"][4][1]
    assert [row[0] for row in book["lots"][1:]] == ["common", "P5", "P4", "P3", "P2", "P1"]


def test_names_stay_text_in_the_workbook(http):
    book = openpyxl.load_workbook(io.BytesIO(exported(http, HOSTILE, "xlsx")))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    assert [cell.value for cell in book["lots"]["A"][1:6]] == NAMES[:5]


@pytest.mark.parametrize(
    ("query", "separator", "mark"), [("csv", ",", "."), ("csv&decimal=comma", ";", ",")]
)
def test_the_csv_has_the_lots_and_no_formulas(http, query, separator, mark):
    text = exported(http, HOSTILE, query).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text), delimiter=separator))
    assert [row["name"] for row in rows[:6]] == [
        "'=1+1",
        "<b>x</b>",
        "'+1",
        "'@SUM(A1)",
        "000123",
        "a;=1+1",
    ]
    assert '"a;=1+1"' in text
    assert rows[0]["lot_size"] == repr(lotcycle.optimize(HOSTILE).products[0].lot_size).replace(
        ".", mark
    )


def test_a_csv_with_no_plan_cannot_pass_for_an_empty_list_of_lots(http):
    lines = exported(http, simple(demand=20_000), "csv").decode("utf-8-sig").splitlines()
    assert lines[0] == "status,reason"
    assert lines[1].startswith("infeasible,")


def test_the_template_explains_every_column_and_is_the_example_plant(http):
    data = http.get("/template").content
    book = sheets(data)
    assert [row[0] for row in book["guide"][1:]] == list(book["items"][0])
    assert all(meaning and (unit or name == "name") for name, _, unit, meaning in book["guide"])
    system = http.post("/import", content=data).json()["system"]
    assert lotcycle.optimize(system) == lotcycle.optimize(example("valve-plant"))


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/saved").iterdir()), ids=lambda path: path.name
)
def test_files_saved_by_a_release_open_whole(path):
    """Each holds tests/saved/1.0-system.json, which uses every field. Never regenerate them."""
    reply = lotcycle.import_file(path)
    assert reply.warnings == []
    assert reply.system == lotcycle.System.model_validate_json(
        (path.parent / "1.0-system.json").read_bytes()
    )
