from collections import Counter
from datetime import datetime
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import lotcycle
from lotcycle.planning.evaluate import plan_for
from lotcycle.schemas.limits import DEFAULT_LIMITS
from lotcycle.schemas.policy import GivenPolicy
from tests.support.oracle import area
from tests.support.random_plans import random_runs, random_wheel
from tests.support.schedules import random_schedules
from tests.support.systems import example, product, random_limited_system, simple


@cache
def optima():
    systems = [random_limited_system(seed) for seed in range(60)]
    for system in systems:
        system["options"]["convention"] = "balanced"
    systems.append(example("paper-two-stage"))
    systems.append(
        simple(setup_time=0.45, defect_rate=0.1, shipment_cost=1, customer_holding_cost=9)
    )
    return [(system, plan) for system in systems if (plan := lotcycle.optimize(system)).policy]


def holding_costs(system, reply):
    """Price the area under each curve. Defects cost h1 while the run lasts and h2 after it."""
    items = {item.get("name", f"P{k}"): item for k, item in enumerate(system["products"], 1)}
    common, costs = system.get("common_part", {}), Counter()
    items[common.get("name", "common")] = common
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


def check_schedule(system, plan, reply, horizon):
    assert reply.policy == plan.policy
    assert all(a.start <= a.end <= b.start for a, b in pairwise(reply.operations))
    assert reply.operations[-1].end <= horizon * (1 + 1e-15)
    for stock in reply.stocks:
        assert min(stock.level) == 0 or stock.kind == "safety"
        assert stock.time == sorted(stock.time)
        assert (stock.time[0], stock.time[-1]) == (0, pytest.approx(horizon))
        assert stock.level[0] == pytest.approx(stock.level[-1])
    runs = Counter(each.item for each in reply.operations if each.kind == "production")
    for lot in plan.products:
        shipped = [each.quantity for each in reply.shipments if each.item == lot.name]
        assert len(shipped) == runs[lot.name] * lot.shipments
        assert sum(shipped) == pytest.approx(lot.demand * horizon * bool(shipped), rel=1e-12)
    costs = holding_costs(system, reply)
    for name in ("holding", "rework_holding", "customer_holding", "safety_stock"):
        assert costs[name] / horizon == pytest.approx(getattr(plan.cost, name), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("cycles", [1, 3])
def test_a_schedule_can_be_run_and_its_stock_costs_what_the_plan_says(cycles):
    for system, plan in optima():
        reply = lotcycle.schedule(system, {"cycles": cycles})
        check_schedule(system, plan, reply, cycles * plan.policy.cycle_time)
        assert reply.warnings == plan.warnings


@pytest.mark.parametrize("draw", [random_wheel, random_runs])
def test_the_stock_of_any_list_of_runs_is_the_lowest_and_costs_what_its_plan_says(draw):
    for system, policy, reply in random_schedules(draw, 80, repeats=2):
        plan = plan_for(lotcycle.System(**system), GivenPolicy(**policy), DEFAULT_LIMITS)
        check_schedule(system, plan, reply, reply.stocks[0].time[-1])


def test_a_wheel_is_laid_out_in_whole_turns():
    system = {"products": [product(), product()]}
    policy = {"cycle_time": 0.2, "shipments": 2, "product_run_every": [1, 2]}
    reply = lotcycle.schedule(system, {"policy": policy | {"product_first_cycle": [1, 2]}})
    runs = [(o.item, o.cycle, o.start, o.quantity) for o in reply.operations]
    assert runs == [("P1", 1, 0, 200), ("P1", 2, 0.2, 200), ("P2", 2, pytest.approx(0.22), 400)]
    (opening,) = reply.opening_shipments
    assert (opening.item, opening.cycle, opening.time) == ("P2", 0, pytest.approx(0.04))
    assert lotcycle.schedule(system, {"policy": policy, "cycles": 3}).operations[-1].cycle == 4


def test_continuous_delivery_draws_the_textbook_sawtooth():
    system = simple(options={"delivery": "continuous"})
    reply = lotcycle.schedule(system, {"policy": {"cycle_time": 0.2}})
    (stock,) = reply.stocks
    assert (stock.time, stock.level) == (pytest.approx([0, 0.02, 0.2]), pytest.approx([0, 180, 0]))
    assert reply.shipments == []


@pytest.mark.parametrize(
    "runs", [[(0, 100), (0.005, 100)], [(0.19, 200)], [(0, 150)], [(0, 250)]], ids=str
)
def test_runs_that_overlap_or_miss_the_demand_are_explained_not_drawn(runs):
    listed = [{"item": "P1", "start": start, "lot_size": lot} for start, lot in runs]
    policy = {"cycle_time": 0.2, "shipments": 1, "runs": listed}
    reply = lotcycle.schedule(simple(), {"policy": policy})
    assert (reply.status, reply.operations, reply.stocks) == ("infeasible", [], [])
    assert reply.reasons


def test_a_schedule_carries_the_plans_warnings():
    system = simple(demand=7500, defect_rate={"min": 0, "max": 0.4})
    plan = lotcycle.optimize(system)
    for options in ({}, {"policy": plan.policy}):
        codes = [note.code for note in lotcycle.schedule(system, options).warnings]
        assert "worst_case_overload" in codes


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
