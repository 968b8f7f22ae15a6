import random
from functools import cache
from math import sqrt

import pytest

import lotcycle
from tests.support.packed_systems import random_packed_system
from tests.support.random_plans import case
from tests.support.systems import changed, product, random_limited_system, simple

BOTH_KINDS = pytest.mark.parametrize("system_of", [random_limited_system, random_packed_system])


@cache
def without_a_plan(system_of):
    """Of some seeded systems, those that have no plan, each with its seed and reply."""
    replies = ((seed, system_of(seed), lotcycle.optimize(system_of(seed))) for seed in range(110))
    return [each for each in replies if each[2].reasons]


def remedies_of(reply):
    return [remedy for reason in reply.reasons for remedy in reason.remedies]


def total_of(plan):
    return None if plan.status == "infeasible" else pytest.approx(plan.cost.total, rel=1e-12)


@BOTH_KINDS
def test_each_remedys_total_is_the_cost_of_the_plan_once_it_is_followed(system_of):
    totals = []
    for seed, system, reply in without_a_plan(system_of):
        for remedy in remedies_of(reply):
            followed = lotcycle.optimize(changed(system, remedy.field, remedy.value))
            assert remedy.total == total_of(followed), (seed, remedy)
            totals.append(remedy.total)
    assert 10 < totals.count(None) < len(totals) - 10


@BOTH_KINDS
def test_following_the_first_remedies_leads_to_a_plan(system_of):
    for seed, system, _ in without_a_plan(system_of)[:15]:
        for _ in range(6):
            if not (reasons := lotcycle.optimize(system).reasons):
                break
            for reason in reasons:
                system = changed(system, reason.remedies[0].field, reason.remedies[0].value)
        assert not reasons, seed


@BOTH_KINDS
def test_every_remedy_for_a_lone_clash_mends_it_and_a_little_less_does_not(system_of):
    checked = 0
    for seed, system, reply in without_a_plan(system_of):
        reasons = reply.reasons
        if len(reasons) != 1 or reasons[0].code == "overloaded":
            continue
        for remedy in reasons[0].remedies:
            assert remedy.total is not None, (seed, remedy)
            checked += 1
            if "allows no order" in reasons[0].message:
                continue
            if not remedy.field.endswith(("shipments", "step", "multiple")):
                short = remedy.value * (1.0001 if "/min_" in remedy.field else 0.9999)
                still = lotcycle.optimize(changed(system, remedy.field, short)).reasons
                assert still, (seed, remedy)
    assert checked > 20


def test_under_a_given_policy_the_total_is_that_policys():
    totals = []
    for seed in range(40):
        system, rng = random_packed_system(seed), random.Random(seed)
        policy = {"cycle_time": rng.choice([0.25, 0.5, 1]), "shipments": rng.randint(3, 8)}
        for remedy in remedies_of(lotcycle.evaluate(system, policy)):
            followed = lotcycle.evaluate(changed(system, remedy.field, remedy.value), policy)
            assert remedy.total == total_of(followed), (seed, remedy)
            totals.append(remedy.total)
    assert 3 < totals.count(None) < len(totals) - 3


def test_an_overload_also_offers_room_for_a_sensible_cycle():
    (reason,) = lotcycle.optimize(case("faults/overload-remedy")).reasons
    # The cost is 500/T + slope T. At 0.9 the setup needs T = 0.002/0.0005; at 0.92 T is free.
    slope = 17_990 * (1 + 17_990 / 20_000)
    expected = {0.9: 500 / 4 + slope * 4, 0.92: 2 * sqrt(500 * slope)}
    assert {each.value: each.total for each in reason.remedies} == pytest.approx(expected)
    assert "18.1 days a year, plus 17.5 hours for each round of setups" in reason.message


def test_work_beyond_the_whole_machine_is_offered_more_working_time():
    units = {"period": "week", "machine_time": "hour", "machine_time_per_period": 80}
    system = simple(production_rate=10, setup_time=2) | {"units": units}
    (reason,) = lotcycle.optimize(system).reasons
    assert "missing is 20 hours a week, plus 2 hours for each round" in reason.message
    (remedy,) = reason.remedies
    assert remedy.field == "/units/machine_time_per_period"
    assert 102 < remedy.value < 110
    assert remedy.total == total_of(lotcycle.optimize(changed(system, remedy.field, remedy.value)))
    too_much = {"products": [product(production_rate=5)], "units": units}
    assert not remedies_of(lotcycle.optimize(too_much))


def test_an_overloaded_policy_is_offered_the_share_that_it_needs():
    reply = lotcycle.evaluate(case("faults/overload-remedy"), {"cycle_time": 0.1, "shipments": 1})
    totals = {remedy.value: remedy.total for remedy in remedies_of(reply)}
    assert totals == {0.9: None, 0.9195: pytest.approx(reply.cost.total)}
