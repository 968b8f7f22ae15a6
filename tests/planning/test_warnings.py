import pytest

import lotcycle
from tests.support.systems import product, simple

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
        ({"lot_multiple": 7, "max_lot_size": 300}, 301, ["rounding_exceeds_max_lot"]),
        ({"lot_multiple": 7, "max_shipment_size": 300}, 301, ["rounding_exceeds_max_shipment"]),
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
