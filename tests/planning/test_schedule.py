from collections import Counter
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest

import lotcycle
from tests.support.oracle import area
from tests.support.systems import example, random_limited_system, simple


def systems():
    for seed in range(60):
        system = random_limited_system(seed)
        system["options"]["convention"] = "balanced"
        if lotcycle.optimize(system).policy:
            yield system
    yield example("paper-two-stage")
    yield simple(setup_time=0.45, defect_rate=0.1, shipment_cost=1, customer_holding_cost=9)


def holding_costs(system, reply):
    """Price the area under each curve. Defects cost h1 while the run lasts and h2 after it."""
    items = {item.get("name", f"P{k}"): item for k, item in enumerate(system["products"], 1)}
    items["common"], costs = system.get("common_part"), Counter()
    for stock in reply.stocks:
        item, corners = items[stock.item], list(zip(stock.time, stock.level, strict=True))
        h1 = item["holding_cost"]
        if stock.kind in ("good", "common"):
            costs["holding"] += h1 * area(corners)
        elif stock.kind == "customer":
            costs["customer_holding"] += item.get("customer_holding_cost", h1) * area(corners)
        elif stock.kind == "safety":
            costs["safety_stock"] += item["safety_stock_holding_cost"] * area(corners)
        elif stock.kind == "defective":
            rising = sum(area(edge) for edge in pairwise(corners) if edge[1][1] > edge[0][1])
            costs["holding"] += h1 * rising
            costs["rework_holding"] += item.get("rework_holding_cost", h1) * (
                area(corners) - rising
            )
    return costs


@pytest.mark.parametrize("cycles", [1, 3])
def test_a_schedule_can_be_run_and_its_stock_costs_what_the_plan_says(cycles):
    for system in systems():
        plan, reply = lotcycle.optimize(system), lotcycle.schedule(system, {"cycles": cycles})
        horizon = cycles * plan.policy.cycle_time
        assert reply.policy == plan.policy
        assert all(a.start <= a.end <= b.start for a, b in pairwise(reply.operations))
        assert reply.operations[-1].end <= horizon
        for stock in reply.stocks:
            assert min(stock.level) >= 0
            assert stock.time == sorted(stock.time)
            assert (stock.time[0], stock.time[-1]) == (0, pytest.approx(horizon))
            assert stock.level[0] == pytest.approx(stock.level[-1])
        for lot in plan.products:
            shipped = [each.quantity for each in reply.shipments if each.item == lot.name]
            assert len(shipped) == cycles * lot.shipments
            assert sum(shipped) == pytest.approx(lot.demand * horizon, rel=1e-12)
        costs = holding_costs(system, reply)
        for name in ("holding", "rework_holding", "customer_holding", "safety_stock"):
            assert costs[name] / horizon == pytest.approx(
                getattr(plan.cost, name), rel=1e-9, abs=1e-9
            )


def test_customer_stock_is_its_opening_level_plus_shipments_less_demand():
    system = example("valve-plant", options={"shipments": "per_product"})
    reply = lotcycle.schedule(system, {"cycles": 2})
    assert reply.opening_shipments
    stocks = [stock for stock in reply.stocks if stock.kind == "customer"]
    for stock, item in zip(stocks, system["products"], strict=True):
        arrivals = [s for s in reply.opening_shipments + reply.shipments if s.item == stock.item]
        for time in np.linspace(0.013, 11.9, 23):
            level = (
                stock.level[0]
                + sum(s.quantity for s in arrivals if s.time < time)
                - item["demand"] * time
            )
            assert np.interp(time, stock.time, stock.level) == pytest.approx(level)


def test_a_start_gives_dates_with_a_year_of_365_days():
    options = {
        "start": "2027-01-01T00:00:00+01:00",
        "cycles": 2,
        "policy": {"cycle_time": 0.2, "shipments": 2},
    }
    reply = lotcycle.schedule(simple(), options)
    assert reply.operations[0].end_date == datetime.fromisoformat("2027-01-08T07:12:00+01:00")
    assert reply.operations[1].start_date == datetime.fromisoformat("2027-03-15T00:00:00+01:00")
    assert [each.time for each in reply.shipments] == pytest.approx([0.02, 0.11, 0.22, 0.31])


def test_a_policy_too_short_for_its_setups_is_explained_not_drawn():
    reply = lotcycle.schedule(
        simple(setup_time=0.45), {"policy": {"cycle_time": 0.2, "shipments": 1}}
    )
    assert (reply.status, reply.operations) == ("infeasible", [])
    assert reply.reasons[0].fields == ["/constraints/max_utilization"]


@pytest.mark.parametrize(
    ("system", "options", "field"),
    [
        (simple(options={"convention": "published"}), {}, "/options/convention"),
        (simple(), {"start": "9999-12-01"}, "/schedule/start"),
        (simple(), {"start": "01/02/2027"}, "/schedule/start"),
        (simple(), {"cycles": 10**9}, "/schedule/cycles"),
    ],
)
def test_what_cannot_be_laid_out_is_refused(system, options, field):
    with pytest.raises(lotcycle.InputError) as refusal:
        lotcycle.schedule(system, options)
    assert refusal.value.errors[0].field == field
