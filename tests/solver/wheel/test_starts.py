"""A caller's start, new items in an adopted plan, and the deadline."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.changeover_plants import shaded_plant
from benchmarks.wheel_plants import seeded_plant
from lotcycle.model.policy import CommonCycle, Wheel
from lotcycle.model.pricing import price
from lotcycle.solver import work
from lotcycle.solver.found import Outcome
from lotcycle.solver.sequencing.search import best_sequence
from lotcycle.solver.wheel.fitting import fitted
from lotcycle.solver.wheel.search import best_wheel
from lotcycle.solver.wheel.timing import retimed
from lotcycle.solver.work import Stop
from tests.support.random_plans import random_plant
from tests.support.systems import product
from tests.support.wheels import model_of, random_pattern

WORK = 10**8
WHEEL = {"frequency": "per_product", "sequence": "optimal", "delivery": "continuous"}


def cost(model, policy):
    priced = price(model, policy)
    assert priced.violations == []
    return priced.cost_by_policy


@pytest.mark.parametrize("seed", range(20))
def test_fitting_leaves_the_other_items_alone(seed):
    rng = random.Random(seed)
    model = model_of(random_plant(seed, 6, frequency="per_product", sequence="optimal"))
    wheel = replace(random_pattern(model, rng, (1, 2, 4)), cycle_time=0.2)
    new = np.array([rng.random() < 0.4 for _ in wheel.sequence])
    result = fitted(model, wheel, new)
    assert sorted(result.sequence) == sorted(wheel.sequence)
    assert [i for i in result.sequence if not new[i]] == [i for i in wheel.sequence if not new[i]]
    assert (result.run_every == wheel.run_every)[~new].all()
    assert (result.first_cycle == wheel.first_cycle)[~new].all()
    assert not (np.abs(result.run_every - model.plant.items.run_every) > 0).any()


@pytest.mark.parametrize(("choices", "every"), [(None, 3), ([1, 2, 4], 4)])
def test_a_new_product_gets_its_cheapest_allowed_rhythm(choices, every):
    """Its own best interval is three times the other's; 9/4 + 4 is less than 9/2 + 2."""
    system = {"products": [product(), product(setup_cost=900)], "options": WHEEL}
    model = model_of(system | {"constraints": {"run_every_choices": choices}})
    alone = Wheel((100 / (900 * 10 / 11)) ** 0.5, np.zeros(2), *np.array([[0, 1], [1, 1], [0, 0]]))
    assert fitted(model, alone, np.array([False, True])).run_every.tolist() == [1, every]


def test_a_new_product_takes_the_cheapest_place_in_a_common_cycle():
    model = model_of(shaded_plant(9, 9))
    others = np.array([0, 5, 2, 7, 1, 8, 3, 6])
    policy = CommonCycle(3.0, np.ones(9), np.append(others, 4))
    least = min(model.setups_along(np.insert(others, at, 4)).cost.sum() for at in range(8))
    result = fitted(model, policy, np.arange(9) == 4)
    assert isinstance(result, CommonCycle)
    assert model.setups_along(result.sequence).cost.sum() == pytest.approx(least)


@pytest.fixture(scope="module")
def adopted():
    system = seeded_plant(3, 14, 0.8, families=3)
    return system, best_wheel(model_of(system), [], Stop(WORK, share=0.5)).policy


def test_a_little_work_from_a_start_is_no_dearer_than_the_start(adopted):
    model, wheel = model_of(adopted[0]), adopted[1]
    found = best_wheel(model, [wheel], Stop(WORK, share=0.02))
    assert cost(model, found.policy) <= cost(model, wheel) * (1 + 1e-4)


@pytest.mark.parametrize("limit", ["run_every_choices", "max_wheel_cycles", "min_lot_size"])
def test_a_start_that_is_just_outside_the_limits_is_mended(adopted, limit):
    system, wheel = adopted
    rarest, before = int(wheel.run_every.argmax()), cost(model_of(system), wheel)
    most = int(wheel.run_every[rarest])
    if limit == "min_lot_size":  # a larger lot of one product, which a longer cycle may not give
        lot = model_of(system).flows.made[rarest] * most * wheel.cycle_time
        products = [*system["products"]]
        products[rarest] = products[rarest] | {limit: 1.1 * lot}
        products[0] = products[0] | {"max_run_interval": wheel.cycle_time * wheel.run_every[0]}
        model = model_of(system | {"products": products})
    else:
        value = [*range(1, most)] if limit == "run_every_choices" else wheel.cycles - 1
        model = model_of(system | {"constraints": {limit: value}})
    assert retimed(model, wheel).outcome == Outcome.INFEASIBLE
    assert cost(model, best_wheel(model, [wheel], Stop(WORK, share=0.1)).policy) < 1.05 * before


def test_a_little_work_from_an_order_is_no_dearer_than_that_order():
    model = model_of(shaded_plant(40, 40))
    good = best_sequence(model, [], Stop(WORK, share=0.2)).policy
    found = best_sequence(model, [np.roll(good.sequence, 7)], Stop(WORK, share=1e-4))
    assert cost(model, found.policy) <= cost(model, good) * (1 + 1e-9)
    assert found.policy.sequence[0] == 0


@pytest.mark.parametrize(
    ("search", "system"),
    [
        (best_wheel, seeded_plant(201, 3, 0.6, ships=True, two_stage=True)),
        (best_wheel, seeded_plant(1, 4, 0.8, families=2)),
        (best_sequence, shaded_plant(12, 12)),
        (best_sequence, shaded_plant(19, 19)),
    ],
)
def test_a_search_that_is_cut_short_anywhere_claims_no_false_proof(search, system, monkeypatch):
    """The clock moves on by a hundredth of a second each time that it is read."""
    model = model_of(system)
    least = cost(model, search(model, [], Stop(WORK, share=0.3)).policy)
    for deadline in (0, 0.3, 0.5, 1, 2, 4):
        clock = itertools.count(0, 0.01)
        monkeypatch.setattr(work, "monotonic", clock.__next__)
        stop = Stop(WORK, deadline=deadline)
        found = search(model, [], stop)
        assert next(clock) < max(deadline, 0.3) + 0.3
        assert stop.cut_short or deadline
        assert found.outcome != Outcome.INFEASIBLE
        if found.policy:
            assert cost(model, found.policy) - found.gap <= least * (1 + 1e-9)
