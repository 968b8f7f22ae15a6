import random
from collections import Counter

import pytest

import lotcycle
from tests.support.random_plans import random_runs, random_wheel
from tests.support.schedules import random_schedules
from tests.support.systems import example, random_limited_system, simple


def orders(system, cycle_time, cycles):
    policy = {"cycle_time": cycle_time, "shipments": 1}
    reply = lotcycle.schedule(system, {"cycles": cycles, "policy": policy})
    return [each.order_quantity for each in reply.operations]


@pytest.mark.parametrize(
    ("changes", "cycle_time", "expected"),
    [
        ({"lot_multiple": 100}, 0.33, [400, 300, 300, 400, 300, 300]),
        ({"lot_multiple": 100}, 0.04, [100, 0, 100, 0, 0, 100]),
        ({"lot_multiple": 100, "min_lot_size": 310}, 0.32, [400, 400, 400, 400, 0, 400]),
        ({"lot_multiple": 250}, 0.250001, [250] * 6),
        ({"lot_multiple": 0.1}, 0.00025, [0.3, 0.2, 0.3, 0.2, 0.3, 0.2]),
        ({"lot_multiple": 1}, 200.0004, [200_000, 200_000, 200_001, 200_000, 200_001, 200_000]),
        ({}, 0.0125, [12.5] * 6),
    ],
)
def test_what_rounding_adds_to_one_order_comes_off_the_next(changes, cycle_time, expected):
    assert orders(simple(**changes), cycle_time, 6) == expected


def test_the_first_orders_are_those_of_the_plan():
    plan, reply = (run(example("valve-plant")) for run in (lotcycle.optimize, lotcycle.schedule))
    first = {o.item: o.order_quantity for o in reply.operations if o.kind == "production"}
    assert first == {lot.name: lot.order_quantity for lot in [plan.common_part, *plan.products]}
    assert first["Body blank"] == 54_500
    assert {o.order_quantity for o in reply.operations if o.kind != "production"} == {None}


def good_share(item):
    rate, scrapped = item["defect_rate"], item["scrap_fraction"]
    rate = (rate["min"] + rate["max"]) / 2 if isinstance(rate, dict) else rate
    return 1 - rate * (scrapped + (1 - scrapped) * item["rework_failure_fraction"])


def check_orders(system, reply):
    """Release the orders one by one, and follow what each item and the common parts come to."""
    items = {item.get("name", f"P{k}"): item for k, item in enumerate(system["products"], 1)}
    common = system.get("common_part", {})
    name, ahead = common.get("name", "common"), Counter()
    items[name] = common
    parts = sum(
        stock.level[0] for stock in reply.stocks if (stock.item, stock.kind) == (name, "good")
    )
    runs = [each for each in reply.operations if each.kind == "production"]
    for run in runs:
        item, order = items[run.item], run.order_quantity
        multiple = item.get("lot_multiple")
        assert order == 0 or item.get("min_lot_size", 0) * (1 - 2e-5) <= order
        assert order <= item.get("max_lot_size", order) * (1 + 1e-9)
        assert not multiple or order / multiple == pytest.approx(round(order / multiple))
        ahead[run.item] += order - run.quantity
        assert ahead[run.item] >= -1e-4 * run.quantity
        if item is common:
            parts += order * good_share(common)
            continue
        assert ahead[run.item] <= (multiple or 1e-6) + item.get("min_lot_size", 0)
        if common:
            parts -= order * item.get("common_parts_per_unit", 1)
            if "rounding_needs_opening_stock" not in [note.code for note in reply.warnings]:
                assert parts >= -1e-4 * sum(each.quantity for each in runs) / len(runs) - 1e-6
    if common:
        slack = (i.get("lot_multiple", 0) + i.get("min_lot_size", 0) for i in items.values())
        assert ahead[name] <= 3 * sum(slack) / good_share(common) + 1e-6


def test_an_optimums_orders_keep_its_limits_and_nothing_runs_short_or_piles_up():
    checked = 0
    for seed in range(60):
        system, rng = random_limited_system(seed), random.Random(seed)
        system["options"]["convention"] = "balanced"
        for item in filter(None, [*system["products"], system.get("common_part")]):
            item["lot_multiple"] = rng.choice([1, 25, 100])
        if (reply := lotcycle.schedule(system, {"cycles": 8})).operations:
            check_orders(system, reply)
            checked += 1
    assert checked > 25


@pytest.mark.parametrize("draw", [random_wheel, random_runs])
def test_nothing_runs_short_or_piles_up_under_any_list_of_runs(draw):
    for system, _, reply in random_schedules(draw, 30, repeats=4, multiples=(250, 10, 0)):
        check_orders(system, reply)


def test_rounding_before_the_common_parts_first_run_asks_for_opening_stock():
    system = simple(lot_multiple=100)
    system["common_part"] = {"production_rate": 9000, "setup_cost": 1, "holding_cost": 1}
    policy = {"cycle_time": 0.33, "shipments": 1, "common_run_every": 2, "common_first_cycle": 2}
    reply = lotcycle.schedule(system, {"policy": policy})
    assert "Have 70 more of it" in reply.warnings[-1].message
    assert [each.order_quantity for each in reply.operations] == [400, pytest.approx(660), 300]
