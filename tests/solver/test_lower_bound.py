"""The lower bound: against known figures, a plain search, and policies with drawn stocks."""

from math import inf, sqrt

import numpy as np
import pytest

from lotcycle import System
from lotcycle.model.model import Model
from lotcycle.planning.case import plant_of
from lotcycle.solver.lower_bound import lower_bound, relaxation
from lotcycle.solver.own_intervals import OwnCosts
from tests.support.drawn_runs import drawn
from tests.support.random_plans import case, random_plant, random_runs, random_wheel
from tests.support.systems import product

FIXED_BY_DEMAND = ("production", "rework", "scrap", "unit_delivery")


def model_of(system, frequency="varying"):
    options = system.get("options", {}) | {"frequency": frequency}
    return Model.of(plant_of(System.model_validate(system | {"options": options})))


def two_products(first=None, second=None, **rest):
    """Each costs 100/T + 1000 T at a load of 0.1."""
    return {"products": [product(**first or {}), product(**second or {})]} | rest


@pytest.mark.parametrize(
    ("load", "expected"),
    [(0.220604, 16.973), (0.661812, 28.079), (0.882416, 31.621), (0.95, 35.079), (0.99, 124.761)],
)
def test_bombergers_bounds(load, expected):
    system = case("bomberger-continuous")
    given = sum(item["demand"] / item["production_rate"] / 8 for item in system["products"])
    for item in system["products"]:
        item["demand"] *= load / given
    assert lower_bound(model_of(system)) == pytest.approx(expected, abs=5e-4)


def test_setups_that_do_not_fit_lengthen_the_intervals():
    """Two setups of 0.2 fit in the spare 0.8 once every 0.5 periods."""
    best = relaxation(model_of(two_products({"setup_time": 0.2}, {"setup_time": 0.2})))
    assert best.cost == pytest.approx(2 * (100 / 0.5 + 1000 * 0.5), rel=1e-9)
    assert best.interval == pytest.approx([0.5, 0.5], rel=1e-4)


def test_a_wheel_keeps_to_the_step_and_a_list_of_runs_need_not():
    system = two_products(constraints={"cycle_time_step": 0.25})
    assert lower_bound(model_of(system, "per_product")) == pytest.approx(2 * (400 + 250))
    assert lower_bound(model_of(system)) == pytest.approx(4 * sqrt(100 * 1000))


def test_the_cheapest_allowed_changeover_counts():
    rules = [
        {"from": "*", "to": "P1", "cost": 400},
        {"from": "P1", "to": "P1", "cost": 1, "forbidden": True},
    ]
    expected = 2 * sqrt(400 * 1000) + 2 * sqrt(100 * 1000)
    assert lower_bound(model_of(two_products(changeovers=rules))) == pytest.approx(expected)


def test_an_item_without_setup_or_stock_costs_adds_nothing():
    for free in ({"setup_cost": 0}, {"holding_cost": 0}, {"setup_cost": 0, "holding_cost": 0}):
        assert lower_bound(model_of(two_products(free))) == pytest.approx(2 * sqrt(100 * 1000))


@pytest.mark.parametrize(
    "system",
    [
        two_products({"demand": 9500}),
        two_products({"min_lot_size": 500, "max_run_interval": 0.4}),
        two_products({"setup_time": 0.3, "max_lot_size": 300}),
        two_products(
            {"min_lot_size": 500, "max_shipment_size": 100}, constraints={"max_shipments": 4}
        ),
        two_products(changeovers=[{"from": "P2", "to": "P1", "forbidden": True}]),
        two_products({"max_lot_size": 100}, constraints={"min_cycle_time": 1, "max_runs": 10}),
    ],
)
def test_it_is_infinite_where_nothing_is_allowed(system):
    assert lower_bound(model_of(system)) == inf


def test_no_count_and_interval_is_cheaper_than_an_items_own_best():
    counts = np.arange(1.0, 60.0)[:, None]
    for seed in range(150):
        frequency = ("varying", "per_product")[seed % 2]
        own = OwnCosts.of(model_of(random_plant(seed, frequency=frequency), frequency))
        if not own.has_choice():
            continue
        for item, cost in enumerate(own.best().cost):
            interval = np.arange(1, 2000) * own.step[item]
            if not own.step[item]:
                interval = np.geomspace(0.01, 100, 2000)
            allowed = (interval >= own.shortest[item]) & (interval <= own.longest[item])
            allowed = allowed & (interval <= counts * own.cover_per_shipment[item])
            allowed &= (counts >= own.fewest_shipments[item]) & (counts <= own.most_shipments[item])
            stock = own.at_plant[item] * (1 - 1 / counts) + own.at_customer[item] / counts
            fixed = own.setup_cost[item] + counts * own.shipment_cost[item]
            tried = fixed / interval + (own.slope[item] + stock) * interval
            least = tried[allowed].min(initial=inf)
            assert cost <= least * (1 + 1e-9), seed
            if not own.step[item] and own.longest[item] > own.shortest[item] + 0.1:
                assert cost == pytest.approx(least, rel=0.02), seed


@pytest.mark.parametrize(
    ("frequency", "random_policy"), [("per_product", random_wheel), ("varying", random_runs)]
)
def test_no_allowed_policy_lies_under_it(frequency, random_policy):
    allowed = 0
    for seed in range(200):
        system = random_plant(
            seed, limits=seed % 2 == 0, frequency=frequency, shipments="per_product"
        )
        drawing = drawn(system, random_policy(system, seed))
        if not drawing.broken:
            allowed += 1
            cost = drawing.total - sum(drawing.costs[name] for name in FIXED_BY_DEMAND)
            assert lower_bound(model_of(system, frequency)) <= cost * (1 + 1e-9), seed
    assert allowed > 40
