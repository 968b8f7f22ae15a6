"""The page and the report in real Chromium."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

import lotcycle
from lotcycle.cli.commands import main
from tests.support.servers import client, serving
from tests.support.sheets import CSV, as_excel_saves_it, workbook
from tests.support.systems import example, product

PAPER = "Make every 24 weeks (0.4601 years) and ship 3 times a cycle."
NAMES = ["=1+1", "<b>x</b>", "</script><img src=x>", "%{x} &amp;"]
HOSTILE = {
    "id": "<i>id</i>",
    "units": {"currency": "<b>€</b>"},
    "products": [product(name=n, lot_multiple=999) for n in NAMES],
}


def opened(visit, server):
    page = visit(f"{server.url}/")
    expect(page.locator("#headline")).to_have_text(PAPER)
    return page


def upload(page, name, data):
    content = data.encode() if isinstance(data, str) else data
    page.set_input_files(
        "#file", {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )
    expect(page.locator("#source")).to_contain_text(name)
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Tab")


def download(page, button, path):
    with page.expect_download() as saving:
        page.get_by_role("button", name=button).click()
    saving.value.save_as(path)
    return path


def test_an_example_shows_its_answer_and_all_eight_charts(visit, server):
    page = opened(visit, server)
    expect(page.locator("#details")).to_have_text(
        "It costs 2,204,059 a year. The work uses 30.2% of the machine's time."
    )
    page.get_by_label("Or an example").select_option("paper-single-stage")
    expect(page.locator("#details")).to_contain_text("2,316,483")
    expect(page.locator("#charts .svg-container:visible")).to_have_count(8)
    page.get_by_label("Across").select_option("demand")
    expect(page.locator("#chart-heatmap")).to_contain_text("Demand (% of today)")
    unlabelled = "[...document.querySelectorAll('input, select')]"
    unlabelled += ".filter(e => !e.labels.length && !e.ariaLabel)"
    assert page.evaluate(f"{unlabelled}.length") == 0


def test_a_planner_uploads_mends_a_cell_and_downloads_the_plan(visit, server, tmp_path):
    page = opened(visit, server)
    upload(page, "plant.csv", as_excel_saves_it("german").replace(b"3.400", b"viel"))
    expect(page.locator("#notes")).to_contain_text("Row 5, column C")
    expect(page.locator("#lots-card")).to_be_hidden()
    page.get_by_role("button", name="Demand of P3").click()
    cell = page.get_by_label("Demand of P3", exact=True)
    expect(cell).to_be_focused()
    expect(cell).to_have_attribute("aria-invalid", "true")
    page.keyboard.type("3.400\n")
    expect(page.get_by_label("Demand of P4", exact=True)).to_be_focused()
    expect(page.locator("#headline")).to_have_text(PAPER)
    expect(cell).to_have_attribute("aria-invalid", "false")

    book = lotcycle.import_file(download(page, "Download workbook", tmp_path / "plan.xlsx"))
    assert lotcycle.optimize(book.system).cost.total == pytest.approx(2_204_058.70, abs=0.005)
    request = download(page, "JSON request", tmp_path / "system.json")
    assert json.loads(request.read_text()) == example("paper-two-stage")


def test_an_overloaded_plant_is_explained(visit, server):
    page = opened(visit, server)
    type_in(page, "Demand of P1", "90000")
    expect(page.locator("#headline")).to_have_text("There is no plan: the machine is overloaded.")
    expect(page.locator("#notes")).to_contain_text("of the demand would fit")
    expect(page.locator("#chart-load")).to_contain_text("183%")  # 80.7 + 89.5 + 12.6
    expect(page.locator("#chart-cost")).to_be_hidden()


def test_limits_options_and_rows_are_edited_in_place(visit, server):
    page = opened(visit, server)
    type_in(page, "Max shipments", "1.5")
    expect(page.locator("#settings .problem")).to_contain_text("not a whole number")
    type_in(page, "Max shipments", "2")
    expect(page.locator("#notes")).to_contain_text("max_shipments (2) costs")
    page.get_by_label("Sequence").select_option("optimal")
    expect(page.locator("#lots tbody th")).to_have_text(["common", "P5", "P4", "P3", "P2", "P1"])
    page.get_by_role("button", name="Remove P2").click()
    expect(page.locator("#lots tbody th")).to_have_count(5)
    page.get_by_role("button", name="Add a product").click()
    expect(page.locator("#items [aria-invalid=true]")).to_have_count(4)  # the required fields
    expect(page.get_by_label("Name of P6")).to_be_focused()


def test_an_unsettled_decimal_mark_is_asked_for(visit, server):
    page = opened(visit, server)
    upload(page, "a.csv", "demand;production_rate;setup_cost;holding_cost\n3.000;30000;5;1")
    page.get_by_label("Decimal mark").select_option("comma")
    expect(page.locator("#details")).to_contain_text("10% of the machine")


def test_a_dropped_workbook_is_read_and_its_warnings_shown(visit, server):
    page = opened(visit, server)
    script = """bytes => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], "line.xlsx"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(script, list(workbook({"T1": "Planner"})))
    expect(page.locator("#notes")).to_contain_text('"Planner" (column T)')
    expect(page.locator("#headline")).to_have_text(PAPER)


def test_two_hundred_products_fit_a_phone_and_an_error_leads_to_its_page(visit, server):
    page = opened(visit, server)
    page.set_viewport_size({"width": 390, "height": 800})
    rows = [f"Part {k},{'x' if k == 170 else 10},90000,5,1" for k in range(200)]
    upload(
        page, "many.csv", "\n".join(["name,demand,production_rate,setup_cost,holding_cost", *rows])
    )
    page.get_by_role("button", name="Demand of Part 170").click()
    page.keyboard.type("10\n")
    expect(page.locator("#lots tbody tr")).to_have_count(200)
    expect(page.locator("#charts .svg-container:visible")).to_have_count(8)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def assert_names_are_text(page):
    expect(page.locator(".figures tbody th")).to_have_text(NAMES)
    expect(page.locator(".svg-container:visible")).to_have_count(8)
    for chart in ("load", "gantt"):
        assert set(page.locator(f"#chart-{chart} .ytick").all_text_contents()) >= set(NAMES)
    expect(page.locator("#chart-cost")).to_contain_text("<b>€</b>")
    expect(page.locator(".notes.warn")).to_contain_text("<b>x</b>")
    assert page.locator("body b, body i, body img").count() == 0


def test_names_stay_text_on_the_page(visit, server):
    page = opened(visit, server)
    upload(page, "names.json", json.dumps(HOSTILE))
    assert_names_are_text(page)


def test_the_report_stands_alone_and_names_stay_text_in_it(visit, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(HOSTILE))
    assert (
        main(["optimize", str(tmp_path / "in.json"), "--output", str(tmp_path / "plan.html")]) == 0
    )
    assert_names_are_text(visit((tmp_path / "plan.html").as_uri()))


@contextmanager
def prefix_stripping_proxy(server):
    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            path = self.path.removeprefix("/tools/lots")
            reply = http.request(self.command, path, content=body, headers=dict(self.headers))
            with suppress(ConnectionError):
                self.send_response(reply.status_code)
                for name, value in reply.headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.content)

        do_GET = do_POST = forward  # noqa: N815

        def log_message(self, *_):
            pass

    with client(server.url) as http, ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}/tools/lots/"
        finally:
            proxy.shutdown()


def test_the_page_works_with_a_key_behind_a_path_prefix(visit, tmp_path):
    with (
        serving(tmp_path, "--api-keys", "open-sesame") as server,
        prefix_stripping_proxy(server) as url,
    ):
        page = visit(url, tolerated="401")
        page.get_by_label("API key").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.locator("#key-problem")).to_have_text("That key was not accepted.")
        page.get_by_label("API key").fill("open-sesame")
        page.keyboard.press("Enter")
        expect(page.locator("#headline")).to_have_text(PAPER)
        upload(page, "plant.csv", CSV)
        expect(page.locator("#charts .svg-container:visible")).to_have_count(7)
        assert (
            download(page, "Get the Excel template", tmp_path / "t.xlsx").read_bytes()[:2] == b"PK"
        )
        page.close()


def test_docs_run_an_example_offline_behind_a_path_prefix(visit, server):
    with prefix_stripping_proxy(server) as url:
        page = visit(f"{url}docs")
        page.get_by_text("Find the cheapest plan", exact=True).click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text("2204058.69")
        page.close()
