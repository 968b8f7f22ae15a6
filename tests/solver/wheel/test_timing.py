"""The best cycle time and counts for a fixed pattern, and the fast form of the cost behind it."""

import random
from dataclasses import replace

import numpy as np
import pytest

from lotcycle.model.policy import Wheel
from lotcycle.model.pricing import price
from lotcycle.solver.found import Outcome
from lotcycle.solver.wheel import costs, timing
from lotcycle.solver.wheel.costs import WheelCosts
from lotcycle.solver.wheel.timing import best_counts, retimed
from tests.support.random_plans import random_plant
from tests.support.systems import product, simple
from tests.support.wheels import model_of, random_pattern


def seeded(seed):
    model = model_of(random_plant(seed, frequency="per_product"))
    return model, random_pattern(model, random.Random(seed))


def allowed_cost(model, wheel, cycle_time, counts=None):
    counts = best_counts(model, wheel, cycle_time) if counts is None else counts
    priced = price(model, replace(wheel, cycle_time=cycle_time, shipments=counts))
    return np.inf if priced.violations else priced.cost_by_policy


def every_cycle(count=1):
    ones = np.ones(count, int)
    return Wheel(1.0, np.ones(count), np.arange(count), ones, 0 * ones)


@pytest.mark.parametrize("table", [1_000_000, 0])
def test_the_fast_cost_is_the_models_and_keeps_every_constraint(table, monkeypatch):
    monkeypatch.setattr(costs, "_MAX_TABLE", table)
    solved = 0
    for seed in range(100):
        model, wheel = seeded(seed)
        best = timing.timed(WheelCosts.of(model), wheel)
        if best.outcome == Outcome.SOLVED:
            priced, solved = price(model, best.wheel), solved + 1
            assert (priced.violations, best.gap) == ([], 0), seed
            assert best.cost == pytest.approx(priced.cost_by_policy, rel=1e-11), seed
    assert solved > 40


def test_no_other_cycle_time_is_cheaper_or_allowed_where_none_is_said_to_be():
    for seed in range(40):
        model, wheel = seeded(seed)
        best, step = timing.timed(WheelCosts.of(model), wheel), model.plant.cycle_time_step
        centre = best.wheel.cycle_time if best.wheel else 0.2
        others = centre * np.array([*np.geomspace(0.2, 5, 18), 0.98, 0.9999, 1.0001, 1.02])
        others = np.unique(np.ceil(others / step)) * step if step else others
        least = min(allowed_cost(model, wheel, other) for other in others.tolist())
        assert least >= best.cost * (1 - 1e-11), seed


def test_no_other_counts_are_cheaper():
    for seed in range(40):
        model, wheel = seeded(seed)
        if best := retimed(model, wheel).policy:
            ships, cost = model.plant.items.ships, allowed_cost(model, best, best.cycle_time)
            groups = np.diag(ships) if model.plant.shipments_per_product else ships[None]
            for change in (*groups, *-groups):
                if (counts := best.shipments + change)[ships > 0].all():
                    assert allowed_cost(model, best, best.cycle_time, counts) >= cost, seed


def test_the_best_cycle_may_lie_where_two_delays_are_equal():
    """C follows A's setup of 0.1 in one cycle, and B's run of 0.2·T in the other: equal at 0.5.

    Without delays the cost is 16·15/T + 900·T and a little, least at 0.516. They cost 500·|0.1 -
    0.2·T|·2, whose slope of 200 is more than the 60 that a longer cycle saves at 0.5.
    """
    free = {"setup_cost": 0, "holding_cost": 0}
    products = [
        product(**free, run_every=2, demand=1e-6, setup_time=0.1),
        product(**free, run_every=2),
        product(setup_cost=240, holding_cost=2),
    ]
    options = {"delivery": "continuous", "frequency": "per_product"}
    wheel = replace(every_cycle(3), run_every=np.array([2, 2, 1]), first_cycle=np.array([0, 1, 0]))
    best = retimed(model_of({"products": products, "options": options}), wheel)
    assert best.policy.cycle_time == pytest.approx(0.5)


def test_the_common_parts_order_covers_the_rounding_within_its_largest_lot():
    """Lots of 1000·T are ordered in hundreds, so 250 parts allow 200 units and not 250."""
    common = {"production_rate": 1e5, "setup_cost": 50, "holding_cost": 0.1, "max_lot_size": 250}
    model = model_of(simple(lot_multiple=100) | {"common_part": common})
    assert retimed(model, every_cycle(2)).policy.cycle_time == pytest.approx(0.2, rel=1e-9)


def test_too_many_steps_of_the_counts_leave_an_honest_gap(monkeypatch):
    model = model_of(simple(shipment_cost=1, max_shipment_size=0.1))
    exact = timing.timed(WheelCosts.of(model), every_cycle())
    monkeypatch.setattr(timing, "MAX_STEPS", 20)
    rough = timing.timed(WheelCosts.of(model), every_cycle())
    assert exact.gap == 0 < rough.gap < rough.cost
    assert rough.cost - rough.gap <= exact.cost <= rough.cost


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({"setup_cost": 0}, Outcome.NO_FIXED_COST),
        ({"holding_cost": 0}, Outcome.NO_HOLDING_COST),
        ({"customer_holding_cost": 5}, Outcome.FREE_SHIPMENTS),
        ({"demand": 10_000}, Outcome.INFEASIBLE),
        ({"setup_cost": 0, "holding_cost": 0, "setup_time": 0.1}, Outcome.SOLVED),
        ({"holding_cost": 0, "max_lot_size": 50}, Outcome.SOLVED),
    ],
)
def test_degenerate_systems(changes, outcome):
    assert retimed(model_of(simple(**changes)), every_cycle()).outcome == outcome


def test_the_cycle_time_is_the_best_at_which_early_lots_still_keep():
    held_back = 0
    for seed in range(40):
        system = random_plant(seed, 4, limits=False, frequency="per_product")
        wheel = random_pattern(model := model_of(system), random.Random(seed), (1, 2, 3))
        if not (free := retimed(model, wheel).policy):
            continue
        for item, every in zip(system["products"], wheel.run_every[-4:].tolist(), strict=True):
            item["shelf_life"] = every * free.cycle_time * 1.001
            if seed % 3 == 0:
                item["lot_multiple"] = item["demand"] * free.cycle_time / 7
        model, times = model_of(system), free.cycle_time * np.linspace(0.6, 1.001, 25)
        least, found = (
            min(allowed_cost(model, wheel, time) for time in times),
            retimed(model, wheel),
        )
        cost = allowed_cost(model, wheel, found.policy.cycle_time) if found.policy else np.inf
        assert cost <= least * (1 + 1e-9), seed
        held_back += bool(found.policy) and found.policy.cycle_time < 0.999 * free.cycle_time
    assert held_back >= 10


def test_a_rounded_order_is_not_made_stale_by_a_shorter_cycle():
    """B follows A's setup of 0.2 or C's run of 0.2·T, so its lot is 0.2·(1 - T) early.

    Its order lasts for 1 at any T, so it keeps only from T = 0.75 on. The cheapest T is below 0.2.
    """
    item = {"demand": 100, "production_rate": 1e6, "setup_cost": 1, "holding_cost": 1}
    products = [
        item | {"setup_time": 0.2},
        item | {"production_rate": 1000},
        item | {"lot_multiple": 100, "shelf_life": 1.05},
    ]
    options = {"frequency": "per_product", "delivery": "continuous"}
    model = model_of({"products": products, "options": options})
    wheel = Wheel(1.0, np.zeros(3), np.arange(3), np.array([2, 2, 1]), np.array([0, 1, 0]))
    found = retimed(model, wheel)
    assert 0.749 < found.policy.cycle_time <= 1
    assert not price(model, found.policy).violations
    assert found.gap > 0 or found.policy.cycle_time < 0.751
