"""Plans and files for the tests of what people read and print."""

import io

import openpyxl

import lotcycle
from tests.support.systems import product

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


def sheets(data):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(data))}


def downloaded(http, path, body):
    reply = http.post(path, json=body)
    assert reply.status_code == 200, reply.text
    return reply.content


def paint_line(**options):
    """Three colours in machine hours, of which each takes a tenth of the machine."""
    colours = [
        product(name=name, demand=800, production_rate=100, setup_time=1, shipment_cost=5)
        for name in ("white", "red", "black")
    ]
    return {
        "id": "Paint line",
        "units": {"period": "week", "machine_time": "hour", "machine_time_per_period": 80},
        "products": colours,
        "changeovers": [{"from": "black", "to": "white", "time": 4, "cost": 900}],
        "options": options,
    }


WHEEL = {
    "cycle_time": 4,
    "shipments": 2,
    "product_run_every": [1, 2, 2],
    "product_first_cycle": [1, 2, 1],
}
RUNS = {
    "cycle_time": 4,
    "shipments": 1,
    "runs": [
        {"item": name, "start": start, "lot_size": lot}
        for start, (name, lot) in enumerate(
            [("white", 1200), ("red", 3200), ("white", 2000), ("black", 3200)]
        )
    ],
}


def priced(system, policy):
    """The system as a model, and the plan for the policy."""
    return lotcycle.System(**system), lotcycle.evaluate(system, policy)
