"""A plan's savings are over the plans that the same system gets with one option changed."""

import pytest

import lotcycle
from tests.support.random_plans import random_plant
from tests.support.systems import changed, product

CHANGES = {
    "common_cycle": ("/options/frequency", "common"),
    "wheel": ("/options/frequency", "per_product"),
    "given_order": ("/options/sequence", "given"),
}


@pytest.mark.parametrize(
    ("frequency", "against"),
    [
        ("common", ["given_order"]),
        ("per_product", ["common_cycle", "given_order"]),
        ("varying", ["common_cycle", "wheel"]),
    ],
)
def test_each_comparison_is_the_plan_of_a_simpler_request(frequency, against):
    options = {"frequency": frequency, "sequence": "optimal", "effort": "quick"}
    system = random_plant(1, 3, changeovers=True, limits=False, **options)
    plan = lotcycle.optimize(system)
    assert [each.against for each in plan.comparisons] == against
    for each in plan.comparisons:
        simpler = lotcycle.optimize(changed(system, *CHANGES[each.against]))
        assert each.total == simpler.cost.total
        assert each.saving == pytest.approx(simpler.cost.total - plan.cost.total, abs=1e-6)
        assert each.saving >= 0


def test_a_wheel_may_exist_where_no_common_cycle_does():
    products = [product(max_lot_size=300), product(min_lot_size=500)]
    plan = lotcycle.optimize({"products": products, "options": {"frequency": "per_product"}})
    (comparison,) = plan.comparisons
    assert (plan.status, comparison.total, comparison.saving) == ("optimal", None, None)


def test_a_fixed_rhythm_that_costs_more_says_so():
    products = [product(run_every=1), product(run_every=5)]
    plan = lotcycle.optimize({"products": products, "options": {"frequency": "per_product"}})
    (comparison,) = plan.comparisons
    assert comparison.saving < 0
    assert "run_every" in comparison.message


def test_changeovers_without_costs_explain_why_the_order_stays():
    system = {"products": [product()] * 3, "options": {"sequence": "optimal"}}
    plan = lotcycle.optimize(system | {"changeovers": [{"from": "P1", "to": "P2", "time": 0.01}]})
    assert "No changeover has a cost" in plan.comparisons[0].message
