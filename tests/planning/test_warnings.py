import pytest

import lotcycle
from tests.support.random_plans import case
from tests.support.systems import ROOT, changed, example, product, simple

AT_300 = {"min_cycle_time": 0.3, "max_cycle_time": 0.3}


def test_a_plan_that_fits_only_on_average_is_warned_of():
    plan = lotcycle.optimize(simple(demand=8000, defect_rate={"min": 0, "max": 0.3}))
    assert plan.capacity.utilization == pytest.approx(0.8 * 1.15)
    assert plan.capacity.worst_case_utilization == pytest.approx(0.8 * 1.3)
    assert [warning.code for warning in plan.warnings] == ["worst_case_overload"]
    assert "104%" in plan.warnings[0].message


def test_slow_first_pass_output_is_a_warning_not_a_shortage():
    plan = lotcycle.optimize(simple(demand=6000, defect_rate=0.5, rework_rate=1e6))
    assert (plan.status, plan.warnings[0].code) == ("optimal", "slow_production")


@pytest.mark.parametrize(
    ("changes", "order", "expected"),
    [
        ({"lot_multiple": 100}, 300, []),
        ({"lot_multiple": 101}, 303, []),
        ({"lot_multiple": 152}, 304, ["rounding_adds"]),
        ({"lot_multiple": 7, "production_rate": 1001}, 301, ["rounding_overloads"]),
    ],
)
def test_rounding_warns_when_it_could_surprise(changes, order, expected):
    plan = lotcycle.optimize(simple(AT_300, **changes))
    assert plan.products[0].order_quantity == order
    assert plan.products[0].lot_size == pytest.approx(300)
    assert [warning.code for warning in plan.warnings] == expected


def test_the_common_order_covers_the_products_orders_and_its_own_scrap():
    common = {"production_rate": 1e5, "setup_cost": 1, "holding_cost": 1}
    common |= {"defect_rate": 0.2, "scrap_fraction": 1, "lot_multiple": 30}
    products = [product(lot_multiple=500), product()]
    plan = lotcycle.optimize({"common_part": common, "products": products, "constraints": AT_300})
    assert plan.common_part.lot_size == pytest.approx(600 / 0.8)
    assert plan.common_part.order_quantity == 1020  # (500 + 300)/0.8, up to a multiple of 30


def test_names_with_braces_stay_text_in_warnings():
    plan = lotcycle.optimize(simple(AT_300, name="{0} {items}", lot_multiple=500))
    assert "{0} {items} (+66.7%)" in plan.warnings[0].message


def wheel_of_two(**second):
    """The second product runs in the second of two cycles of 0.3, with a lot of 600."""
    system = {"products": [product(), product(**second)], "options": {"frequency": "per_product"}}
    policy = {"cycle_time": 0.3, "shipments": 1, "product_run_every": [1, 2]}
    return lotcycle.evaluate(system, policy | {"product_first_cycle": [1, 2]})


def test_in_a_wheel_the_warnings_name_the_cycle_that_overflows():
    warnings = wheel_of_two(production_rate=2500, lot_multiple=700).warnings
    overload = next(each for each in warnings if each.code == "rounding_overloads")
    assert "103% of the machine's time in cycle 2" in overload.message  # 0.1 + 700/2500/0.3
    warnings = wheel_of_two(production_rate=2500, defect_rate={"min": 0, "max": 0.2}).warnings
    assert "106% of the machine's time in cycle 2" in warnings[0].message  # 0.1 + 0.8 * 1.2


HOURS = {"machine_time": "hour", "machine_time_per_period": 4000}


@pytest.mark.parametrize(
    ("units", "changes", "field", "words"),
    [
        ({}, {"setup_time": 1.5}, "/products/0/setup_time", "P1 (1.5 years)"),
        ({"period": "week"}, {"setup_time": 2}, "/products/0/setup_time", "read in weeks"),
        (HOURS, {"setup_time": 90, "production_rate": 5}, "/products/0/setup_time", "90 hours"),
        ({}, {"production_rate": 5}, "/products/0/production_rate", "too low"),
        (HOURS, {"production_rate": 20_000}, "/products/0/production_rate", "too high"),
        ({}, {"unit_cost": 4, "holding_cost": 25}, "/products/0/holding_cost", "625%"),
        ({"period": "week"}, {"unit_cost": 8}, "/products/0/holding_cost", "too high"),
        ({}, {"unit_cost": 8, "holding_cost": 0.04}, "/products/0/holding_cost", "too low"),
        ({}, {"demand": 20, "holding_cost": 0.04}, "/units/period", "every 15.8 years"),
    ],
)
def test_a_unit_that_looks_wrong_is_pointed_out(units, changes, field, words):
    plan = lotcycle.optimize({"units": units, "products": [product(**changes)] * 3})
    (warning,) = (each for each in plan.warnings if each.code == "unit_looks_wrong")
    assert warning.fields[0] == field
    assert words in warning.message


def test_no_example_has_a_doubtful_unit():
    names = [path.stem for path in (ROOT / "examples").glob("*.json")]
    for system in [*map(example, names), case("family-line"), case("faults/near-equal-limits")]:
        plan = lotcycle.optimize(changed(system, "/options/frequency", "common"))
        assert "unit_looks_wrong" not in [warning.code for warning in plan.warnings]


def test_setups_that_take_time_but_cost_nothing_give_the_shortest_cycle_and_say_so():
    system = simple(setup_cost=0, setup_time=0.009)
    plan = lotcycle.optimize(system)
    assert plan.policy.cycle_time == pytest.approx(0.01)
    assert [warning.code for warning in plan.warnings] == ["shortest_cycle"]
    assert not lotcycle.evaluate(system, {"cycle_time": 0.5, "shipments": 1}).warnings
    assert not lotcycle.optimize(simple(setup_time=0.009)).warnings
