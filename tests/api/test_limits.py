import gzip
import json

import pytest

from lotcycle import Limits
from lotcycle.reading.json_text import JsonText
from tests.support.servers import client, serving
from tests.support.systems import ROOT, product, simple

MIB = 2**20


def many(count, **extra):
    return {"products": [product(production_rate=1e9)] * count} | extra


def axes(*sizes):
    names = ("demand", "setup_cost")
    return [
        {"parameter": name, "factors": [1] * size} for name, size in zip(names, sizes, strict=False)
    ]


@pytest.mark.parametrize(
    "content",
    [
        lambda: b" " * (32 * MIB + 1),
        lambda: (b" " * MIB for _ in range(33)),
        lambda: gzip.compress(b" " * (33 * MIB), 1),
        lambda: gzip.compress(b" " * MIB) * 900,
    ],
    ids=["declared", "chunked", "compressed", "many members"],
)
def test_a_body_over_the_limit_is_a_413_however_it_comes(http, content):
    reply = http.post("/optimize", content=content())
    assert reply.status_code == 413
    assert "max_body_bytes is 33554432" in reply.json()["detail"]


@pytest.mark.parametrize(
    ("route", "body", "limit"),
    [
        ("optimize", lambda: many(20_001), "max_products is 20000"),
        ("optimize", lambda: {"PRODUCTS": [{}] * 20_001}, "max_products is 20000"),
        ("optimize", lambda: {"products": [[]] * 1_000_000}, "max_products is 20000"),
        ("optimize", lambda: dict.fromkeys(range(200_000), 1), "max_products is 20000"),
        ("sweep", lambda: simple() | {"axes": axes(500_000)}, "max_sweep_cells (40000)"),
        ("optimize", lambda: simple({"max_shipments": 10_001}), "max_shipment_count is 10000"),
        ("optimize/batch", lambda: {"systems": [{}] * 5001}, "max_batch_systems is 5000"),
        (
            "optimize/batch",
            lambda: {"systems": [{"products": [{}] * 11}] * 5000},
            "max_batch_products is 50000",
        ),
        ("cost-curve", lambda: simple() | {"curve": {"points": 10**12}}, "max_points is 200000"),
        (
            "cost-curve",
            lambda: simple() | {"curve": {"shipments": [1] * 2000}},
            "max_points is 200000",
        ),
        (
            "cost-curve",
            lambda: many(1000, curve={"points": 6000}, options={"shipments": "per_product"}),
            "max_cell_products is 5000000",
        ),
        (
            "schedule",
            lambda: many(2000, constraints={"min_shipments": 10_000}),
            "max_points is 200000",
        ),
        ("schedule", lambda: simple() | {"schedule": {"cycles": 30_000}}, "max_points is 200000"),
        ("sweep", lambda: simple() | {"axes": axes(201, 200)}, "max_sweep_cells is 40000"),
        ("sweep", lambda: many(126, axes=axes(200, 200)), "max_cell_products is 5000000"),
        (
            "postponement",
            lambda: (
                simple()
                | {"postponement": {"completion_rates": [0.5] * 100, "cost_exponents": [1] * 51}}
            ),
            "max_batch_systems is 5000",
        ),
        (
            "postponement",
            lambda: many(2000, postponement={"completion_rates": [0.5] * 3000}),
            "max_cell_products is",
        ),
        (
            "postponement",
            lambda: many(6000, postponement={"include_systems": True}),
            "max_batch_products is",
        ),
    ],
)
def test_a_limit_is_named_with_its_value(http, route, body, limit):
    reply = http.post(f"/{route}", json=body())
    assert (reply.status_code, reply.json()["code"]) == (422, "limit_exceeded")
    assert limit in reply.json()["errors"][0]["message"]


def test_nesting_counts_brackets_outside_text_only(http):
    assert "max_nesting is 32" in http.post("/optimize", content="[" * 33 + "]" * 33).text
    assert "max_nesting" not in http.post("/optimize", content="[" * 32 + "]" * 32).text
    name = '\\"' + "[{" * 60 + "\\"
    assert http.post("/optimize", json=simple(name=name)).json()["products"][0]["name"] == name


def test_the_largest_system_allowed_is_solved(http):
    assert len(http.post("/optimize", json=many(20_000)).json()["products"]) == 20_000


def test_limits_are_settings_and_a_flag_wins_over_the_environment(tmp_path):
    variables = {"LOTCYCLE_MAX_PRODUCTS": "9", "LOTCYCLE_MAX_BODY_BYTES": "900"}
    with (
        serving(tmp_path, "--max-products", "2", **variables) as server,
        client(server.url) as http,
    ):
        assert http.post("/optimize", json=many(2)).status_code == 200
        assert "max_products is 2." in http.post("/optimize", json=many(3)).text
        assert "max_body_bytes is 900." in http.post("/optimize", json=many(20)).text
        results = http.post("/optimize/batch", json={"systems": [many(3), many(1)]}).json()[
            "results"
        ]
        assert [bool(result["plan"]) for result in results] == [False, True]


def test_the_fullest_batch_within_the_limits_is_not_taken_for_a_flood():
    system = json.loads((ROOT / "tests/saved/1.0-system.json").read_text())
    system["products"] = [system["products"][1] | {"max_shipment_size": 1}] * 10
    assert (
        len(JsonText(json.dumps({"systems": [system] * 5000}), Limits()).plain["systems"]) == 5000
    )
