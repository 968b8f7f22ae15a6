"""Reasons, remedies and binding limits where the plan takes a search."""

from math import sqrt

import pytest

import lotcycle
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.reasons import reasons_for
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import Solution
from tests.support.systems import changed, product


def plant(frequency, *products, **constraints):
    options = {"frequency": frequency, "effort": "quick"}
    return {"products": [*products], "options": options, "constraints": constraints}


def with_rules(*forbidden, count=3, **options):
    rules = [{"from": before, "to": after, "forbidden": True} for before, after in forbidden]
    return {"products": [product()] * count, "changeovers": rules, "options": options}


def remedies_of(reason):
    return {each.field.rpartition("/")[2]: each.value for each in reason.remedies}


@pytest.mark.parametrize("frequency", ["per_product", "varying"])
def test_what_clashes_only_under_one_common_cycle_is_no_reason(frequency):
    items = product(min_lot_size=600), product(max_run_interval=0.3)
    assert len(lotcycle.optimize(plant("common", *items)).reasons) == 1
    plan = lotcycle.optimize(plant(frequency, *items, min_shipments=3, max_shipments=2))
    assert [each.fields[0] for each in plan.reasons] == ["/constraints/min_shipments"]
    assert plan.capacity.feasible


@pytest.mark.parametrize(
    ("system", "remedies"),
    [
        (
            plant("per_product", product(run_every=5, demand=500), product(run_every=6)),
            {"max_wheel_cycles": 30},
        ),
        (
            plant("per_product", product(run_every=4, max_lot_size=600), min_cycle_time=0.2),
            {"max_lot_size": 800, "run_every": 3, "min_cycle_time": 0.15},
        ),
        (
            plant(
                "per_product",
                product(min_lot_size=900),
                product(max_run_interval=0.3),
                max_wheel_cycles=2,
            ),
            {"max_run_interval": 0.45, "min_lot_size": 600, "max_wheel_cycles": 3},
        ),
        (plant("per_product", product(run_every=12)), {"run_every": 9}),
        (
            plant("varying", product(min_lot_size=400, max_run_interval=0.3), product()),
            {"max_run_interval": 0.4, "min_lot_size": 300},
        ),
        (plant("varying", product(), product(), max_runs=1), {"max_runs": 2}),
        (
            plant(
                "varying", product(max_run_interval=0.3), product(), min_cycle_time=0.5, max_runs=2
            ),
            {"max_runs": 3},
        ),
        (  # the setup needs a list of 0.4 / (1 - 0.11) = 0.45, in which the other item runs twice
            plant(
                "varying",
                product(max_run_interval=0.44, setup_cost=1),
                product(setup_time=0.4, production_rate=100_000),
                max_runs=2,
            ),
            {"max_runs": 3},
        ),
    ],
)
def test_a_clash_of_this_kind_of_plan_has_remedies_with_true_totals(system, remedies):
    (reason,) = lotcycle.optimize(system).reasons
    assert (reason.code, remedies_of(reason)) == ("limits_clash", remedies)
    for remedy in reason.remedies:
        followed = lotcycle.optimize(changed(system, remedy.field, remedy.value))
        assert remedy.total == followed.cost.total


def test_setups_that_no_interval_leaves_time_for_are_a_proven_clash():
    items = (
        product(setup_time=0.15, max_run_interval=0.2),
        product(setup_time=0.04, max_lot_size=400),
    )
    plan = lotcycle.optimize(plant("per_product", *items))
    assert "need 105% of the machine's time" in plan.reasons[0].message  # 0.2 + 0.75 + 0.1
    assert not plan.capacity.feasible


def test_a_search_that_found_nothing_says_what_to_try_and_offers_what_would_do():
    system = plant("per_product", product(min_lot_size=600), product(max_run_interval=0.3))
    case = Case.of(lotcycle.System(**system), lotcycle.Limits())
    (reason,) = reasons_for(case, Solution(Outcome.NOT_FOUND))
    assert reason.code == "no_plan_found"
    assert "one may exist. You could set options.effort to thorough" in reason.message
    assert remedies_of(reason) == {"max_run_interval": 0.6, "min_lot_size": 300}


def test_a_large_plant_gets_fewer_remedies_rather_than_many_searches():
    items = [product(production_rate=1e6, min_lot_size=400)] + [product(production_rate=1e6)] * 50
    system = plant("common", *items, max_cycle_time=0.3)
    system |= {"changeovers": [{"from": "P1", "to": "P2", "cost": 5}]}
    (reason,) = lotcycle.optimize(changed(system, "/options/sequence", "optimal")).reasons
    assert remedies_of(reason) == {"max_cycle_time": 0.4}
    assert "or lower min_lot_size of P1 to 300" in reason.message


def test_a_forbidden_change_in_the_given_order_is_named():
    (reason,) = lotcycle.optimize(with_rules(("P2", "P1"), ("P4", "P1"), count=4)).reasons
    assert (reason.code, reason.fields[0]) == ("forbidden_changeover", "/changeovers/1/forbidden")
    assert "from P4 to P1" in reason.message
    assert "set options.sequence to optimal" in reason.message


@pytest.mark.parametrize("frequency", ["common", "per_product", "varying"])
@pytest.mark.parametrize(
    ("rule", "words"), [(("*", "P2"), "P2 cannot be reached"), (("P3", "*"), "P3 cannot be left")]
)
def test_items_that_no_order_can_reach_or_leave_are_named(rule, words, frequency):
    plan = lotcycle.optimize(with_rules(rule, sequence="optimal", frequency=frequency))
    assert plan.reasons[0].code == "forbidden_changeover"
    assert words in plan.reasons[0].message


def test_under_a_searched_order_the_setups_are_those_of_the_quickest():
    slow = [{"from": "P1", "to": "P2", "time": 0.5}]
    system = {"products": [product(setup_time=0.07)] * 3, "changeovers": slow}
    system |= {"options": {"sequence": "optimal"}, "constraints": {"max_cycle_time": 0.2}}
    plan = lotcycle.optimize(system)
    assert plan.capacity.min_cycle_time == pytest.approx(0.21 / 0.7)
    assert remedies_of(plan.reasons[0]) == {"max_cycle_time": 0.3}
    assert plan.reasons[0].remedies[0].total == pytest.approx(3 * (100 / 0.3 + 300), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "kept"),
    [({"frequency": "per_product"}, "pattern"), ({"sequence": "optimal"}, "order")],
)
def test_binding_limits_under_a_search_say_what_was_kept(options, kept):
    items = [product(max_lot_size=size, run_every=1) for size in (200, 250)]
    rules = [{"from": "P1", "to": "P2", "cost": 100}]
    plan = lotcycle.optimize({"products": items, "changeovers": rules, "options": options})
    # The cost is 200/T + 2000 T, at T = 0.2, or 0.25, or free.
    (limit,) = plan.binding_limits
    assert (limit.field, limit.extra_cost) == ("/products/0/max_lot_size", pytest.approx(100))
    groups = {group.limit: group.extra_cost for group in plan.binding_groups}
    assert groups["max_lot_size"] == pytest.approx(1400 - 2 * sqrt(400_000))
    assert all(f"({kept} kept)" in each.message for each in (limit, *plan.binding_groups))


def test_a_list_of_runs_prices_its_limits_with_its_pattern_kept():
    plan = lotcycle.optimize(plant("varying", product(max_lot_size=200), max_runs=1))
    (limit,) = plan.binding_limits
    assert limit.extra_cost == pytest.approx(700 - 2 * sqrt(100_000), rel=1e-6)
    assert "(pattern kept)" in limit.message
