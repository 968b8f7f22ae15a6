import io
from datetime import datetime

import openpyxl
import pytest

import lotcycle
from lotcycle.planning import solving
from lotcycle.reading.requests import ReadOptions
from lotcycle.web.exports import export
from tests.support.exports import (
    HOSTILE,
    NAMES,
    RUNS,
    WHEEL,
    downloaded,
    paint_line,
    priced,
    sheets,
)
from tests.support.systems import example, simple


def workbook(system, plan=None):
    system = lotcycle.System.model_validate(system)
    return export("xlsx", system, plan or lotcycle.optimize(system), ReadOptions())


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
def test_a_plans_workbook_imports_again_to_the_same_plan(system, tmp_path):
    before = lotcycle.optimize(system)
    (tmp_path / "plan.xlsx").write_bytes(workbook(system, before))
    imported = lotcycle.import_file(tmp_path / "plan.xlsx")
    after = lotcycle.optimize(imported.system)
    assert imported.warnings == []
    assert (after.id, after.units, after.status) == (before.id, before.units, before.status)
    if before.policy:
        assert after.policy.sequence == before.policy.sequence
        assert after.cost.total == pytest.approx(before.cost.total, rel=1e-14)


def test_the_workbook_holds_the_plans_numbers():
    book = sheets(workbook(example("paper-two-stage")))
    assert book["summary"][1][1] == "Make every 24 weeks (0.4601 years) and ship 3 times a cycle."
    assert dict(book["summary"])["Cycle length (years)"] == pytest.approx(0.460105, abs=5e-7)
    assert book["lots"][0][:3] == ("Item", "Demand (units per year)", "Lot (units)")
    assert book["lots"][1][:3] == (
        "common",
        pytest.approx(17_444, abs=0.5),
        pytest.approx(8084.268),
    )
    assert book["costs"][-1] == ("Total", pytest.approx(2_204_058.70), 1)
    assert dict(book["capacity"])["Load without setups"] == pytest.approx(0.301932, abs=5e-7)
    assert sum(row[1] for row in book["capacity"][-6:]) == pytest.approx(0.301932, abs=5e-7)
    assert len(book["shipments"][1:]) == 15


def test_the_workbook_lists_lots_in_the_order_that_its_summary_speaks_of():
    book = sheets(workbook(example("paper-two-stage", options={"sequence": "optimal"})))
    assert any("order in which the lots are listed" in str(text) for _, text in book["summary"])
    assert [row[0] for row in book["lots"][1:]] == ["common", "P5", "P4", "P3", "P2", "P1"]


def test_every_sheet_has_plain_frozen_headings_and_prints_one_page_wide():
    book = openpyxl.load_workbook(io.BytesIO(workbook(example("valve-plant"))))
    for sheet in book:
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("B2", "$1:$1")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.fitToWidth or 1, sheet.page_setup.fitToHeight) == (1, 0)
        assert not any("_" in str(cell.value) for row in sheet for cell in row)
    lots = {column[0].value: column[2] for column in book["lots"].columns}
    assert lots["Lot (units)"].number_format == "#,##0"
    hours = lots["Run and rework (machine hours)"]
    # 14,499 units at 260 an hour, and 1.295% of them reworked at 130 an hour
    assert (hours.value, hours.number_format) == (pytest.approx(57.21, abs=0.005), "#,##0.0")


def test_a_wheel_has_its_cycles_and_changeovers():
    book = sheets(workbook(*priced(paint_line(), WHEEL)))
    assert book["wheel"][:2] == [("Place in cycle", "1", "2"), ("Load of the cycle", "31%", "32%")]
    assert book["wheel"][2:] == [("white", 1, 1), ("red", None, 2), ("black", 2, None)]
    assert book["sequence"][0] == ("Cycle", "From", "To", "Time (machine hours)", "Cost")
    assert book["sequence"][3] == (2, "black", "white", pytest.approx(4), 900)
    assert [row[:3] for row in book["schedule"][1:3]] == [("white", 1, 3200), ("black", 1, 6400)]


def test_varying_lots_have_their_runs_in_order():
    book = sheets(workbook(*priced(paint_line(), RUNS)))
    assert book["sequence"][1] == (1, "white", 0, 1200, pytest.approx(4), 900)
    assert [row[1] for row in book["schedule"][1:]] == [1200, 3200, 2000, 3200]


@pytest.mark.parametrize("kind", ["xlsx", "html", "csv"])
def test_a_file_is_made_without_solving_again(kind, monkeypatch):
    system = lotcycle.System(**paint_line(frequency="per_product", effort="quick"))
    plan = lotcycle.optimize(system)
    monkeypatch.setattr(solving, "solve", lambda *_: pytest.fail("It solved again."))
    assert export(kind, system, plan, ReadOptions())


def test_names_stay_text_in_the_workbook():
    book = openpyxl.load_workbook(io.BytesIO(workbook(HOSTILE)))
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    assert [cell.value for cell in book["lots"]["A"][1:6]] == NAMES[:5]


def test_the_schedules_workbook_has_real_dates_and_its_warnings(http):
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]
    options = {"start": "2027-01-04T00:00:00+01:00", "shifts": shifts, "policy": WHEEL}
    book = sheets(downloaded(http, "/schedule?format=xlsx", paint_line() | {"schedule": options}))
    assert list(book) == ["schedule", "warnings", "shipments"]
    assert any("The shifts give 40 hours" in text for _, text in book["warnings"])
    # A setup of 1 hour and a run of 32, at 8 hours a day
    first = ("white", 1, 3200, datetime(2027, 1, 4, 6), datetime(2027, 1, 8, 7))
    assert book["schedule"][1][:5] == first

    broken = paint_line() | {"constraints": {"max_shipments": 1}, "schedule": options}
    assert next(iter(sheets(downloaded(http, "/schedule?format=xlsx", broken)))) == "warnings"


@pytest.mark.parametrize(
    ("plant", "path", "name"),
    [
        (None, "/optimize?format=csv", 'filename="lots.csv"'),
        ("Line 4", "/optimize?format=xlsx", 'filename="Line-4-plan.xlsx"'),
        ('../a"\r\nb; c', "/schedule?format=csv", 'filename="a-b-c-schedule.csv"'),
        ("Süd", "/schedule?format=xlsx", "filename*=UTF-8''S%C3%BCd-schedule.xlsx"),
        ("x" * 200, "/optimize?format=csv", f'filename="{"x" * 50}-lots.csv"'),
    ],
)
def test_a_download_is_named_after_its_plant(http, plant, path, name):
    reply = http.post(path, json=simple() | {"id": plant})
    assert reply.headers["Content-Disposition"].endswith(name)
