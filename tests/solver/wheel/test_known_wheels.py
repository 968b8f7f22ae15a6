"""Where a wheel is known to keep the limits, the search finds one that is about as cheap."""

import random
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from lotcycle import optimize
from lotcycle.solver.wheel.timing import retimed
from tests.support.drawn_runs import drawn
from tests.support.known_plans import with_limits_around
from tests.support.random_plans import case, random_plant
from tests.support.wheels import model_of, random_pattern

RHYTHMS = [(1, 2, 4), (1, 2, 3, 6), (1, 1, 2), (1, 2, 4, 8), (1, 3, 5), (1, 2, 3, 4, 6)]


def known_wheel(seed):
    """A plant with limits, and a wheel that keeps them: any wheel, or for odd seeds a good one."""
    rng, policy = random.Random(f"known wheel {seed}"), None
    while not policy:
        count = rng.randint(4, 12)
        system = random_plant(rng.random(), count, limits=False, frequency="per_product")
        policy = good_wheel(system, rng) if seed % 2 else any_wheel(system, rng)
    return with_limits_around(system, policy, seed, rng.choice([0.15, 0.3, 0.6])), policy


def good_wheel(system, rng):
    """The best for other setup costs, so that the search cannot simply find it again."""
    other = deepcopy(system)
    other["options"]["effort"] = "quick"
    for item in other["products"]:
        item["setup_cost"] *= 2 ** rng.uniform(-1, 1)
    policy = optimize(other).policy
    return policy and policy.model_dump()


def any_wheel(system, rng):
    """A random pattern at its best cycle time, if it fits the machine."""
    model = model_of(system)
    first, wheel = model.plant.first_product, random_pattern(model, rng, rng.choice(RHYTHMS))
    if not model.plant.optimal_sequence:
        wheel = replace(wheel, sequence=np.sort(wheel.sequence))
    if not (wheel := retimed(model, wheel).policy):
        return None
    policy = {
        "cycle_time": wheel.cycle_time,
        "sequence": [f"P{item + 1 - first}" for item in wheel.sequence[first:]],
        "product_shipments": wheel.shipments[first:].astype(int).tolist(),
        "product_run_every": wheel.run_every[first:].tolist(),
        "product_first_cycle": (wheel.first_cycle[first:] + 1).tolist(),
    }
    if first:
        policy["common_run_every"] = int(wheel.run_every[0])
        policy["common_first_cycle"] = int(wheel.first_cycle[0]) + 1
    return policy


def assert_about_as_cheap(system, policy, within=0.005):
    plan, known = optimize(system), drawn(system, policy).total
    assert plan.status != "infeasible"
    assert drawn(system, plan.policy.model_dump()).broken == set()
    assert plan.lower_bound <= known * (1 + 1e-9)
    assert plan.cost.total - known <= within * plan.cost_by_policy


@pytest.mark.parametrize("seed", range(8))
def test_limits_drawn_around_a_wheel_leave_a_plan_that_is_about_as_cheap(seed):
    assert_about_as_cheap(*known_wheel(seed))


@pytest.mark.parametrize("name", ["wheel-called-impossible", "rinse-wheel"])
def test_nuts_that_may_not_follow_each_other_take_turns_with_the_plain_product(name):
    system = case(f"faults/{name}")
    assert_about_as_cheap(system, system.pop("policy"), within=1e-9)


def nuts(count, **options):
    """No nut may follow a nut, so each has a cycle of its own and the plain product runs in all."""
    system = case("faults/rinse-wheel")
    nut, plain = system["products"][0], system["products"][-1]
    system["products"] = [*(nut | {"name": f"N{place}"} for place in range(count)), plain]
    system["options"] |= options
    del system["policy"]
    # The cost is 200/T + (45 + 9.8·count²)·T.
    return system, {
        "cycle_time": (200 / (45 + 9.8 * count**2)) ** 0.5,
        "product_run_every": [count] * count + [1],
        "product_first_cycle": [*range(1, count + 1), 1],
    }


@pytest.mark.parametrize("count", [5, 7, 9])
def test_any_number_of_nuts_takes_turns(count):
    assert_about_as_cheap(*nuts(count))


@pytest.mark.parametrize(
    ("seed", "cycle_time", "every", "first", "more"),
    [
        (1142, 0.0598, [3, 6, 2, 6, 6, 6, 6], [1, 3, 2, 5, 5, 5, 4], {}),
        (
            1099,
            0.341,
            [3, 1, 1, 3, 12, 8, 12, 4],
            [1, 1, 1, 3, 5, 3, 3, 4],
            {"common_run_every": 2, "product_shipments": [1, 3, 2, 1, 1, 1, 1, 4]},
        ),
    ],
)
def test_a_quick_search_gets_round_forbidden_changes_in_a_given_order(
    seed, cycle_time, every, first, more
):
    options = {"frequency": "per_product", "effort": "quick", "sequence": "given"}
    system = random_plant(seed, len(every), changeovers=True, limits=False, **options)
    policy = {"cycle_time": cycle_time, "product_run_every": every, "product_first_cycle": first}
    assert drawn(system, policy | more).broken == set()
    assert_about_as_cheap(system, policy | more)


def test_the_choices_of_rhythm_leave_the_common_part_free():
    """Its smallest lot lasts for 0.3, and no product may wait for longer than 0.1."""
    item = {"demand": 100, "production_rate": 50_000, "setup_cost": 10, "holding_cost": 1}
    common_part = {"production_rate": 50_000, "setup_cost": 10, "holding_cost": 1}
    system = {
        "products": [item | {"name": f"P{n}", "max_run_interval": 0.1} for n in range(14)],
        "common_part": common_part | {"name": "Base", "min_lot_size": 420},
        "constraints": {"run_every_choices": [1]},
        "options": {"frequency": "per_product", "delivery": "continuous", "effort": "quick"},
    }
    every = {"product_run_every": [1] * 14, "product_first_cycle": [1] * 14, "common_run_every": 3}
    assert_about_as_cheap(system, every | {"cycle_time": 0.1})
