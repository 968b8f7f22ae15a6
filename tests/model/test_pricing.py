"""The one evaluation of a policy, against priced examples and against drawn stocks."""

import pytest

from lotcycle import Limits, System
from lotcycle.planning.evaluate import plan_for
from lotcycle.schemas.policy import GivenPolicy
from tests.support.drawn_runs import drawn
from tests.support.random_plans import case, random_plant, random_runs, random_wheel

PRICED = case("priced-policies")


def priced(system, policy):
    return plan_for(System.model_validate(system), GivenPolicy.model_validate(policy), Limits())


def broken(plan):
    names = {
        reason.fields[0].rpartition("/")[2] if reason.code == "limit_broken" else reason.code
        for reason in plan.reasons
    }
    return {"max_utilization" if name == "overloaded" else name for name in names}


@pytest.mark.parametrize("name", PRICED)
def test_priced_policies_agree_with_the_model_and_with_drawn_stocks(name):
    system, expected = case(name), PRICED[name]
    plan, drawing = priced(system, expected["policy"]), drawn(system, expected["policy"])
    assert (plan.status, drawing.broken) == ("feasible", set())
    assert dict(plan.cost) == pytest.approx(
        expected["cost"] | {"total": expected["total"]}, rel=1e-9
    )
    assert drawing.costs == pytest.approx(expected["cost"], rel=1e-9)


@pytest.mark.parametrize("random_policy", [random_wheel, random_runs])
def test_random_policies_cost_and_break_what_their_drawn_stocks_do(random_policy):
    feasible, kinds = 0, set()
    for seed in range(300):
        frequency = "per_product" if random_policy is random_wheel else "varying"
        system = random_plant(seed, limits=seed % 3 > 0, frequency=frequency)
        policy = random_policy(system, seed)
        plan, drawing = priced(system, policy), drawn(system, policy)
        assert broken(plan) == drawing.broken, seed
        kinds |= drawing.broken
        feasible += not drawing.broken
        if not drawing.broken & {"max_utilization", "overlap", "overrun"}:
            expected = drawing.costs | {"total": drawing.total}
            assert dict(plan.cost) == pytest.approx(expected, rel=1e-8, abs=1e-7), seed
            lots = [*plan.products, *filter(None, [plan.common_part])]
            assert sum(lot.cost for lot in lots) == pytest.approx(drawing.total, rel=1e-9)
            assert priced(system, plan.policy.model_dump()).cost == plan.cost
    assert feasible > 60
    assert len(kinds) >= 10


def test_slow_good_output_is_bridged_under_continuous_delivery():
    # In a cycle of 1, the run takes 0.5 and yields 400 good units, against a demand of 500 in that
    # time, so it opens with 100. Rework adds 600 in 0.1, up to 500 in stock, which falls to 100.
    item = {"demand": 1000, "production_rate": 2000, "rework_rate": 6000, "defect_rate": 0.6}
    item |= {"setup_cost": 0, "holding_cost": 1, "rework_holding_cost": 0, "delivery": "continuous"}
    good, defective = 100 * 0.5 / 2 + 500 * 0.1 / 2 + 600 * 0.4 / 2, 600 * 0.5 / 2
    system, policy = {"products": [item]}, {"cycle_time": 1}
    assert priced(system, policy).cost.holding == pytest.approx(good + defective)
    assert drawn(system, policy).total == pytest.approx(good + defective)


def test_a_late_run_is_bridged_by_stock_that_is_held_all_the_time():
    # B runs first in every other cycle and takes 0.2, so A's delays are 0.2 and 0.
    a = {"name": "A", "demand": 100, "production_rate": 1000, "setup_cost": 0, "holding_cost": 3}
    system = {"products": [a, a | {"name": "B", "holding_cost": 0}]}
    system["options"] = {"delivery": "continuous"}
    policy = {"cycle_time": 1, "product_run_every": [1, 2]}
    on_time, late = (priced(system, policy | {"sequence": list(o)}) for o in ("AB", "BA"))
    assert on_time.cost.total == pytest.approx(3 * 100 * 0.9 / 2)
    assert late.cost.total - on_time.cost.total == pytest.approx(3 * 100 * (0.2 - 0.1))
    assert late.capacity.cycle_loads == pytest.approx([0.3, 0.1])
    assert [(lot.run_every, lot.run_interval, lot.runs) for lot in late.products] == [
        (1, 1, 2),
        (2, 2, 1),
    ]
