"""Orders from today's stock on seeded plants, against methods that share no code with them."""

import random

import numpy as np
import pytest

import lotcycle
from tests.support.replay import Replay, a_cycle_later
from tests.support.serving_all import at_the_edge, can_serve_all
from tests.support.stocked_plants import (
    LIMITS,
    bomberger_wheel,
    stocked_plant,
    tight_plant,
    tight_plant_with,
)
from tests.support.systems import example

KINDS = ["common", "wheel", "list"]


def with_options(request, **options):
    return request | {"schedule": request["schedule"] | options}


def check_the_next_call_repeats(request, reply):
    first = lotcycle.schedule(with_options(request, cycles=1))
    assert first.operations == [each for each in reply.operations if each.cycle == 1]
    later = lotcycle.schedule(a_cycle_later(request, first)).operations
    assert [(o.item, o.cycle + 1, o.quantity) for o in later if o.kind == "production"] == [
        (run.item, run.cycle, pytest.approx(run.quantity, rel=1e-4))
        for run in reply.operations
        if run.kind == "production" and run.cycle > 1
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_the_reply_is_true_and_a_call_a_cycle_later_repeats_it(kind):
    with_shortages = 0
    for seed in range(6):
        request = stocked_plant(seed, kind, cycles=6)
        reply = lotcycle.schedule(request)
        Replay(request, reply).check()
        with_shortages += bool(reply.shortages)
        check_the_next_call_repeats(request, reply)
    assert 0 < with_shortages < 6


@pytest.mark.parametrize("kind", KINDS)
def test_with_time_to_spare_the_safety_stock_is_kept_and_little_more(kind):
    for seed in range(8):
        request = stocked_plant(seed, kind, calm=True)
        reply = lotcycle.schedule(request)
        replay = Replay(request, reply)
        assert reply.shortages == []
        for product in request["products"]:
            name, safety, week = product["name"], product.get("safety_stock", 0), product["demand"]
            lowest = replay.usable(name, np.linspace(0, replay.horizon, 4000)).min()
            assert lowest > safety - 1e-5 * week
            if sum(run.item == name for run in replay.runs) > 1:
                rounding = product.get("lot_multiple", 0) + product.get("min_lot_size", 0)
                assert lowest < safety + rounding + 0.2 * week


@pytest.mark.parametrize("kind", KINDS[:2])
def test_nothing_runs_short_where_a_linear_programme_serves_all(kind):
    served = built_ahead = 0
    for seed in [*range(10), 10, 45, 92, 154, 262]:
        request = stocked_plant(seed, kind, limits=False)
        reply = lotcycle.schedule(request)
        if reply.shortages is not None and can_serve_all(request, reply.first_cycle):
            assert reply.shortages == []
            served += 1
            causes = {step.cause for each in reply.operations for step in each.why or ()}
            built_ahead += "building_ahead" in causes
    assert served > 6
    assert built_ahead > 1


@pytest.mark.parametrize(
    ("kind", "seed"),
    [("common", 104), *(("wheel", seed) for seed in (90, 102, 186, 208, 234))],
)
def test_nor_does_it_on_a_machine_that_is_nearly_full(kind, seed):
    request = tight_plant(seed, kind)
    reply = lotcycle.schedule(request)
    Replay(request, reply).check()
    assert can_serve_all(request)
    assert reply.shortages == []
    demand = {each["name"]: each["demand"] for each in request["products"]}
    assert all(o.quantity > 0.01 * demand[o.item] for o in reply.operations if o.kind != "setup")


@pytest.mark.parametrize(("kind", "seed"), [("common", 63), ("common", 84), ("wheel", 85)])
def test_a_full_cycle_leaves_room_for_rounding_up(kind, seed):
    request = tight_plant(seed, kind, rounded=True)
    reply = lotcycle.schedule(request)
    Replay(request, reply).check()
    assert can_serve_all(request)
    assert reply.shortages == []


#: Plants on which the rule alone runs short, so that the lots must be resized.
RESIZED = {
    "no limits": lambda: tight_plant_with(3024),
    "multiples": lambda: tight_plant(2021, "wheel", rounded=True),
    "lot sizes": lambda: tight_plant_with(3005, "lot sizes"),
    "lot sizes, at the edge": lambda: at_the_edge(tight_plant_with(3025, "lot sizes")),
    "shelf life": lambda: tight_plant_with(3024, "shelf life"),
    "changeovers": lambda: tight_plant_with(3024, "changeovers"),
    "two stages": lambda: tight_plant_with(3024, "two stages"),
    "all limits": lambda: tight_plant_with(3028, *LIMITS),
    "a run that shortens a changeover": lambda: tight_plant_with(5025, *LIMITS),
    "a long wheel": lambda: bomberger_wheel(114),
}


@pytest.mark.parametrize("name", RESIZED)
def test_lots_are_resized_where_the_rule_would_run_short(name):
    request = RESIZED[name]()
    reply = lotcycle.schedule(request)
    assert can_serve_all(request)
    assert reply.shortages == []
    Replay(request, reply).check()
    check_the_next_call_repeats(request, reply)


def test_resized_lots_keep_the_safety_stock_of_the_common_part():
    request = tight_plant_with(3024, "two stages")
    safety = 0.1 * sum(each["demand"] for each in request["products"])
    request["common_part"]["safety_stock"] = safety
    request["common_part"]["stock"] += safety
    reply = lotcycle.schedule(with_options(request, cycles=2))
    assert reply.shortages == []
    assert Replay(with_options(request, cycles=2), reply).position("Base", 2) > 0.999 * safety


def test_resizing_leaves_out_a_run_that_is_not_worth_its_setup():
    request = with_options(tight_plant_with(259, "two stages"), cycles=1)
    reply = lotcycle.schedule(request)
    replay = Replay(request, reply)
    replay.check()
    demand = {each["name"]: each["demand"] for each in request["products"]}
    demand["Base"] = sum(demand.values())
    assert all(run.quantity > 0.02 * demand[run.item] for run in replay.runs)


@pytest.mark.parametrize(("count", "limits"), [(35, {}), (15, {"min_lot_size": 0.5})])
def test_a_large_plant_is_resized_at_the_effort_that_its_warning_names(count, limits):
    request = tight_plant_with(3005, "lot sizes")
    spare = {"demand": 1, "production_rate": 1e6, "setup_time": 0, "stock": 50}
    spare |= {"setup_cost": 1, "holding_cost": 1, "delivery": request["products"][0]["delivery"]}
    request["products"] += [spare | limits | {"name": f"Spare {at}"} for at in range(count)]
    policy = request["schedule"]["policy"]
    for rhythm in ("product_run_every", "product_first_cycle"):
        policy[rhythm] = [*policy[rhythm], *[1] * count]
    del policy["sequence"]
    assert can_serve_all(request)
    assert "effort thorough" in lotcycle.schedule(request).warnings[0].message
    assert lotcycle.schedule(request | {"options": {"effort": "thorough"}}).shortages == []


def test_no_other_first_cycle_runs_less_short():
    for seed in range(4):
        request = stocked_plant(seed, "wheel", limits=False)
        turns = max(request["schedule"]["policy"]["product_run_every"])
        requests = [request, *(with_options(request, first_cycle=at + 1) for at in range(turns))]
        replies = map(lotcycle.schedule, requests)
        chosen, *others = (sum(each.quantity for each in r.shortages or ()) for r in replies)
        assert chosen <= 1.01 * min(others)


def test_a_full_wheel_goes_on_from_its_steady_stocks_with_its_own_lots():
    """Bomberger's fourth cycle is full to the minute, and only equal lots make it fit."""
    policy = {"cycle_time": 22.59146341463418, "shipments": 1}
    policy["product_run_every"] = [8, 2, 2, 1, 2, 4, 8, 1, 2, 2]
    policy["product_first_cycle"] = [8, 1, 1, 1, 1, 2, 4, 1, 2, 1]
    system, options = example("bomberger"), {"policy": policy, "cycles": 8}
    steady = lotcycle.schedule(system, options)
    for product in system["products"]:
        product["stock"] = sum(s.level[0] for s in steady.stocks if s.item == product["name"])
    reply = lotcycle.schedule(system, options | {"first_cycle": 1})
    assert reply.shortages == []
    assert [(each.item, each.quantity) for each in reply.operations] == [
        (each.item, pytest.approx(each.quantity, rel=1e-5)) for each in steady.operations
    ]


def test_a_full_machine_with_low_stocks_does_not_lose_itself_in_setups():
    """Lots for 8 weeks, stocks for 1.5. Running all 16 each week would take 112% of the time."""
    rng = random.Random(1)
    part = {"demand": 100, "production_rate": 2000, "setup_time": 0.02}
    part |= {"setup_cost": 1, "holding_cost": 1, "delivery": "continuous"}
    products = [part | {"stock": rng.uniform(0, 300)} for _ in range(16)]
    policy = {"cycle_time": 1, "product_run_every": [8] * 16}
    policy["product_first_cycle"] = [*range(1, 9)] * 2
    options = {"policy": policy, "cycles": 12, "first_cycle": 1}
    reply = lotcycle.schedule({"units": {"period": "week"}, "products": products}, options)
    assert all(each.end < 6 for each in reply.shortages)
    assert sum(each.closing_stock for each in reply.positions) > sum(p["stock"] for p in products)


@pytest.mark.parametrize("delivery", ["continuous", "shipments"])
def test_the_weekly_round_keeps_the_promise(delivery):
    """52 times: send the stocks, carry out the first cycle's orders, and meet a drawn demand."""
    count, rng, steps = 24, np.random.default_rng(0), np.linspace(0, 1, 101)[1:]
    products = [
        {"name": f"P{place}", "demand": demand, "production_rate": demand * count / 0.7}
        | {"setup_time": 0.1 / count, "setup_cost": 100, "holding_cost": 0.1, "delivery": delivery}
        for place, demand in enumerate(rng.integers(300, 2000, count).tolist())
    ]
    policy = {"cycle_time": 1, "shipments": 2 * (delivery == "shipments")}
    request = {"units": {"period": "week"}}
    request["schedule"] = {"policy": policy, "cycles": 1, "start": "2027-01-04"}
    spread = [each | {"demand_std": 0.35 * each["demand"], "stock": 0} for each in products]
    promise = {"service_level": 0.98, "effort": "quick"}
    sized = lotcycle.schedule(request | {"products": spread, "options": promise}).positions
    for product, position in zip(products, sized, strict=True):
        product["safety_stock"] = position.safety_stock
        product["stock"] = position.safety_stock + product["demand"]

    demanded = met = 0
    for _ in range(52):
        week = request | {"products": products}
        replay = Replay(week, lotcycle.schedule(week))
        for product in products:
            name, mean = product["name"], product["demand"]
            demand = rng.gamma(0.01 / 0.35**2, 0.35**2 * mean, len(steps))
            on_hand = replay.usable(name, steps) + mean * steps - (demand.cumsum() - demand)
            demanded, met = demanded + demand.sum(), met + np.clip(on_hand, 0, demand).sum()
            product["stock"] += float(replay.made(name, 1.0) - demand.sum())
    assert met / demanded == pytest.approx(0.98, abs=0.01)
