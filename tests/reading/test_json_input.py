"""JSON as callers really send it, over a real socket."""

import gzip
import json
import socket
import zlib

import pytest

from tests.support.systems import changed, example, product, simple

SYSTEM = example("paper-two-stage", id="Größe 5 €")
TEXT = json.dumps(SYSTEM, ensure_ascii=False)


def only_error(reply):
    assert reply.status_code == 422, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    (error,) = reply.json()["errors"]
    return error["field"], error["message"]


def read_product(http, query="", **changes):
    reply = http.post(f"/import{query}", json=simple(**changes))
    assert reply.status_code == 200, reply.text
    return reply.json()["system"]["products"][0]


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (TEXT.encode(), {}),
        (TEXT.encode(), {"content-type": "text/plain"}),
        (TEXT.encode(), {"content-type": "application/x-www-form-urlencoded"}),
        (TEXT.encode("utf-8-sig"), {"content-type": "application/json; charset=iso-8859-1"}),
        (TEXT.encode("utf-16"), {}),
        (TEXT.encode("utf-16-be"), {}),
        (TEXT.encode("utf-16-le"), {"content-type": "application/json; charset=utf-16"}),
        (TEXT.encode("utf-32"), {}),
        (TEXT.encode("cp1252"), {"content-type": 'text/plain; Charset="windows-1252"'}),
        (TEXT.encode("iso8859-15"), {"content-type": "application/json;charset=ISO-8859-15"}),
        (gzip.compress(TEXT.encode()), {"content-encoding": "gzip"}),
        (gzip.compress(TEXT.encode("utf-16")), {}),
        (gzip.compress(TEXT.encode()[:99]) + gzip.compress(TEXT.encode()[99:]), {}),
        (zlib.compress(TEXT.encode()), {"content-encoding": "deflate"}),
        (zlib.compress(TEXT.encode(), wbits=-15), {"content-encoding": "deflate"}),
    ],
    ids=range(15),
)
def test_any_wrapping_gives_the_same_plan(http, body, headers):
    reply = http.post("/optimize", content=body, headers=headers)
    assert reply.json()["id"] == "Größe 5 €"
    assert reply.content == http.post("/optimize", json=SYSTEM).content


@pytest.mark.parametrize("chunked", [False, True])
def test_the_body_survives_javas_offer_of_http2(server, chunked):
    body = TEXT.encode()
    head = (
        "POST /optimize HTTP/1.1\r\nHost: x\r\nConnection: Upgrade, HTTP2-Settings, close\r\n"
        "Upgrade: h2c\r\nHTTP2-Settings: AAEAAEAAAAIAAAAB\r\n"
    ) + ("Transfer-Encoding: chunked" if chunked else f"Content-Length: {len(body)}")
    with socket.create_connection(("127.0.0.1", server.port), 10) as connection:
        connection.sendall(head.encode() + b"\r\n\r\n")
        connection.sendall(b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body) if chunked else body)
        reply = b"".join(iter(lambda: connection.recv(65536), b""))
    assert json.loads(reply.partition(b"\r\n\r\n")[2])["policy"]["shipments"] == 3
    assert "upgrade" not in server.log.read_text().lower()


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("3000.000", 3000),
        (" 15.00 ", 15),
        ("13,75", 13.75),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234", 1234),
        ("1\u202f234,567", 1234.567),
        ("1'234.5", 1234.5),
        ("1.234.567", 1_234_567),
        ("12,34,567", 1_234_567),
        ("0.125", 0.125),
        ("0,125", 0.125),
        ("000000012.500", 12.5),
        (".5", 0.5),
        ("+7", 7),
        ("1.234E+05", 123_400),
        ("1,5e-3", 0.0015),
        ("$1,250.00", 1250),
        ("1.250,00\xa0€", 1250),
        ("CHF 12.50", 12.5),
        ("\uff11\uff12", 12),
    ],
)
def test_numbers_as_text(http, text, number):
    assert read_product(http, setup_cost=text)["setup_cost"] == number


@pytest.mark.parametrize(
    "text",
    [
        "abc",
        "1,23,4",
        "1.2.3",
        "12 34",
        "5 min",
        "10²",
        "1_000",
        "0x10",
        "NaN",
        "inf",
        "5-3",
        "-",
        "1/2",
        "5k",
        "1e",
        "(5)",
    ],
)
def test_text_that_is_no_number_is_never_guessed_at(http, text):
    field, message = only_error(http.post("/optimize", json=simple(setup_cost=text)))
    assert (field, "is not a number" in message) == ("/products/0/setup_cost", True)


def test_percentages_are_fractions_and_only_fractions(http):
    assert read_product(http, defect_rate="5%", scrap_fraction="12,5 %") == product(
        defect_rate=0.05, scrap_fraction=0.125
    )
    assert "percentage" in only_error(http.post("/optimize", json=simple(holding_cost="20%")))[1]
    assert "send 0.05" in only_error(http.post("/optimize", json=simple(defect_rate=5)))[1]
    assert "send 0.01" in only_error(http.post("/optimize", json=simple(defect_rate=1)))[1]


def test_two_currencies_or_money_in_a_quantity_are_refused(http):
    assert (
        "one currency"
        in only_error(http.post("/optimize", json=simple(setup_cost="$5", unit_cost="5 €")))[1]
    )
    assert "no cost" in only_error(http.post("/optimize", json=simple(demand="$5")))[1]


@pytest.mark.parametrize(
    ("text", "others", "query", "number"),
    [
        ("3.000", {"unit_cost": "13,75"}, "", 3000),
        ("3.000", {"unit_cost": "13.75"}, "", 3),
        ("3,000", {"unit_cost": "13.75"}, "", 3000),
        ("3,000", {"unit_cost": "1.234.567"}, "", 3),
        ("3.000", {}, "?decimal=comma", 3000),
        ("3.000", {"unit_cost": "13,75", "scrap_cost": "1.5"}, "?decimal=point", 3),
    ],
)
def test_other_numbers_or_the_caller_settle_the_decimal_mark(http, text, others, query, number):
    assert read_product(http, query, demand=text, **others)["demand"] == number


@pytest.mark.parametrize(
    "others", [{}, {"unit_cost": 13.75}, {"unit_cost": "1,5", "scrap_cost": "1.5"}, {"name": "1,5"}]
)
def test_an_unsettled_decimal_mark_is_refused(http, others):
    field, message = only_error(http.post("/optimize", json=simple(demand="3.000", **others)))
    assert field == "/products/0/demand"
    assert "?decimal=point" in message


def test_each_system_of_a_batch_settles_its_own_decimal_mark(http):
    systems = [simple(demand="3.000", unit_cost=mark) for mark in ("1,5", "1.5", 1)]
    results = http.post("/optimize/batch", json={"SYSTEMS": systems}).json()["results"]
    assert [result["plan"]["products"][0]["demand"] for result in results[:2]] == [3000, 3]
    assert results[2]["error"]["status"] == 422


@pytest.mark.parametrize("blank", [None, "", "  ", False])
def test_blanks_are_absent_where_that_is_allowed(http, blank):
    optional = dict.fromkeys(("name", "rework_rate", "defect_rate", "customer_holding_cost"), blank)
    system = simple({"max_utilization": blank}, {"sequence": blank}, **optional)
    system |= {"units": blank, "id": blank, "common_part": {"name": blank, "setup_cost": blank}}
    assert (
        http.post("/optimize", json=system).json() == http.post("/optimize", json=simple()).json()
    )
    assert only_error(http.post("/optimize", json=simple(setup_cost=blank)))[1].startswith(
        "Required"
    )


@pytest.mark.parametrize("field", ["demand", "unit_cost", "max_lot_size", "name", "defect_rate"])
def test_true_is_never_a_number_or_a_name(http, field):
    assert (
        only_error(http.post("/optimize", json=simple(**{field: True})))[0]
        == f"/products/0/{field}"
    )


@pytest.mark.parametrize("zero", [0, 0.0, "0", "0.000"])
def test_zero_as_a_maximum_multiple_or_step_is_absent(http, zero):
    limits = dict.fromkeys(
        ("max_cycle_time", "cycle_time_step", "max_shipments", "max_utilization"), zero
    )
    system = simple(limits, max_lot_size=zero, lot_multiple=zero, max_shipment_size=zero)
    assert (
        http.post("/optimize", json=system).json() == http.post("/optimize", json=simple()).json()
    )


@pytest.mark.parametrize(
    "spell",
    [
        str.upper,
        lambda key: key.replace("_", " ").title(),
        lambda key: key[0] + key.title().replace("_", "")[1:],
    ],
)
def test_keys_and_choices_in_any_spelling(http, spell):
    system = example("valve-plant", options={"shipments": "per_product"})
    respelt = json.loads(
        json.dumps(system), object_hook=lambda o: {spell(k): v for k, v in o.items()}
    )
    respelt[spell("options")][spell("shipments")] = spell("per_product")
    assert http.post("/optimize", json=respelt).json() == http.post("/optimize", json=system).json()


@pytest.mark.parametrize("written", ["4711", "1.10", "123456789012345678901234567890", '"000123"'])
def test_a_number_as_a_name_or_id_keeps_its_digits(http, written):
    text = json.dumps(simple(name="@") | {"id": "@"}).replace('"@"', written)
    plan = http.post("/optimize", content=text).json()
    assert plan["id"] == plan["products"][0]["name"] == written.strip('"')
    (result,) = http.post("/optimize/batch", content=f'{{"systems": [{text}]}}').json()["results"]
    assert result["plan"] == plan


@pytest.mark.parametrize(
    ("system", "field", "words"),
    [
        (simple(setup_tme=1), "/products/0/setup_tme", '"setup_time"'),
        (simple(**{"a/b~": 1}), "/products/0/a~1b~0", "the keys here are"),
        (simple(SETUP_COST=100), "/products/0/setup_cost", "twice"),
        ({"products": [product(name="A"), product(name="A")]}, "/products/1/name", "own name"),
        ({"products": [product(name="P2"), product()]}, "/products/1/name", "default name"),
        (simple(defect_rate={"min": 0.2, "max": 0.1}), "/products/0/defect_rate/max", "below min"),
        (simple(demand=-5), "/products/0/demand", "0 or more"),
        (simple(rework_rate=0), "/products/0/rework_rate", "above 0"),
        (simple({"max_shipments": 2.5}), "/constraints/max_shipments", "whole"),
        (simple({"max_utilization": 85}), "/constraints/max_utilization", "send 0.85"),
        (simple(options={"sequence": "best"}), "/options/sequence", "given, optimal"),
        (simple() | {"policy": {}}, "/policy", "/evaluate"),
        (simple() | {"units": {"machine_time": "hour"}}, "/units/machine_time_per_period", "hours"),
        (simple() | {"units": {"machine_time_per_period": 8}}, "/units/machine_time", "hour"),
        (
            simple()
            | {
                "units": {"period": "week", "machine_time": "hour", "machine_time_per_period": 2000}
            },
            "/units/machine_time_per_period",
            "at most 168",
        ),
        (changed(SYSTEM, "/common_part/demand", 5), "/common_part/demand", "Only products"),
        ({"products": []}, "/products", "at least one"),
        ({"products": product()}, "/products", "list"),
        ([], "", "products"),
    ],
)
def test_an_error_names_the_field_and_the_remedy(http, system, field, words):
    found, message = only_error(http.post("/optimize", json=system))
    assert found == field
    assert words in message


def test_the_same_key_twice_is_an_error_even_in_otherwise_clean_input(http):
    text = json.dumps(simple()).replace('"demand"', '"demand": 5, "demand"')
    assert only_error(http.post("/optimize", content=text))[0] == "/products/0/demand"


@pytest.mark.parametrize("field", ["demand", "unit_cost", "max_lot_size"])
@pytest.mark.parametrize(
    "raw",
    [
        "NaN",
        "Infinity",
        "-Infinity",
        "1e999",
        "1e200",
        "1e-320",
        "9" * 5000,
        '"\\ud800"',
        "[" * 1000 + "]" * 1000,
    ],
    ids=lambda raw: raw[:9],
)
def test_upstream_bugs_are_refused(http, field, raw):
    reply = http.post("/optimize", content=json.dumps(simple(**{field: "@"})).replace('"@"', raw))
    assert only_error(reply)[0] in (f"/products/0/{field}", "")
    assert len(reply.content) < 1000


@pytest.mark.parametrize("where", ['{"name": "\\ud800", ', '{"\\ud800": 1, ', '{"name": NaN, '])
def test_bad_text_in_a_name_or_key_is_refused(http, where):
    text = json.dumps({"products": [product()]}).replace("[{", "[" + where)
    assert only_error(http.post("/optimize", content=text))[0].startswith("/products/0/")


def test_ten_thousand_empty_products_get_a_short_answer(http):
    reply = http.post("/optimize", json={"products": [{}] * 10_000})
    assert (reply.status_code, len(reply.json()["errors"])) == (422, 50)
    assert len(reply.content) < 10_000


@pytest.mark.parametrize(
    ("body", "headers", "status", "words"),
    [
        (b'{\n  "products": [,]}', {}, 400, "line 2, column 16"),
        (b"", {}, 400, "empty"),
        (TEXT.encode("cp1252"), {}, 400, "charset=windows-1252"),
        (gzip.compress(TEXT.encode())[:-20], {}, 400, "cut short"),
        (TEXT.encode(), {"content-encoding": "br"}, 415, "gzip"),
        (TEXT.encode(), {"content-type": "text/plain; charset=punycode"}, 415, "utf-8"),
        (b"PK\x03\x04", {}, 415, "/import"),
    ],
    ids=range(7),
)
def test_an_unreadable_body_says_why(http, body, headers, status, words):
    reply = http.post("/optimize", content=body, headers=headers)
    assert reply.status_code == status
    assert words in reply.json()["detail"]


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ("sap-client=100", 200),
        ("decimal=", 200),
        ("decimal=dot", 422),
        ("fromat=csv", 422),
        ("sequence=optimal", 422),
    ],
)
def test_a_query_parameter_that_would_be_missed_is_refused(http, query, status):
    assert http.post(f"/optimize?{query}", json=simple()).status_code == status


@pytest.mark.parametrize("name", ["plain", "}, {", "]}", 'a"}', "a:b", "\\", "é"])
def test_a_batch_is_cut_into_systems_whatever_their_text_holds(http, name):
    systems = [simple(name=name), simple(demand="x"), [], simple(demand=7), simple(name=name)]
    results = http.post("/optimize/batch", json={"systems": systems}).json()["results"]
    singles = [http.post("/optimize", json=system).json() for system in systems]
    assert [result["plan"] or result["error"] for result in results] == singles


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ('{"systems": [@, @]}', 200),
        ('{"systems": []}', 200),
        ('{"systems": [@ @]}', 400),
        ('{"systems": [@, @,]}', 400),
        ('{"systems": [@, {"a"}]}', 400),
        ('{"systems": [@]} x', 400),
        ('{"systems": [@}]', 400),
        ('{"systems": [@], "systems": [@]}', 422),
        ('{"systems": [@], "options": {}}', 422),
        ("[@]", 422),
    ],
)
def test_a_batchs_own_wrapping_is_checked(http, text, status):
    body = text.replace("@", json.dumps(simple()))
    assert http.post("/optimize/batch", content=body).status_code == status


def test_odatas_annotations_are_dropped_but_a_next_page_is_refused(http):
    wrapped = {"@odata.context": "$metadata#Items", "value": [product() | {"@odata.etag": "1"}]}
    reply = http.post("/import", json={"products@odata.count": 1, "products": wrapped})
    assert reply.json()["system"] == {"products": [product()]}
    reply = http.post("/import", json={"products": [product()], "@odata.nextLink": "Items?page=2"})
    assert "only one page" in only_error(reply)[1]


def test_zero_and_false_are_values_where_they_mean_something(http):
    rule = {"FROM": "*", "To": "P1", "Time": "0", "Cost": 0, "Forbidden": False}
    item = product(commonPartsPerUnit="0", scrapCost="0.80-")
    system = http.post("/import", json={"products": [item], "changeovers": [rule]}).json()["system"]
    assert system["changeovers"] == [
        {"from": "*", "to": "P1", "time": 0, "cost": 0, "forbidden": False}
    ]
    assert system["products"] == [product(common_parts_per_unit=0, scrap_cost=-0.8)]
    assert http.post("/optimize", json={"Products": [item], "changeovers": []}).status_code == 200
