"""The maximums hold for what is ordered, which is the lot rounded up to its multiple."""

import pytest

import lotcycle
from tests.support.packed_systems import random_packed_system
from tests.support.random_plans import case
from tests.support.systems import changed, product, simple

BOTH_SEARCHES = pytest.mark.parametrize("shipments", ["common", "per_product"])


def test_the_largest_multiple_within_the_maximum_is_ordered():
    plan = lotcycle.optimize(case("faults/order-over-max-lot"))
    assert (plan.status, plan.products[0].order_quantity) == ("optimal", 500)
    assert plan.policy.cycle_time == pytest.approx(500 / 520, rel=1e-14)
    assert "(800, so 500 in multiples of 500)" in plan.binding_limits[0].message


@BOTH_SEARCHES
def test_one_multiple_may_take_several_trucks(shipments):
    # Each costs (100 + 5 n)/T + 1000 T. Up to T = 0.25 the order takes 3 trucks, and then 5.
    item = product(lot_multiple=250, max_shipment_size=100, shipment_cost=5)
    plan = lotcycle.optimize({"products": [item, item], "options": {"shipments": shipments}})
    assert plan.policy.product_shipments == [5, 5]  # 2 sqrt(125,000) = 707, against 710
    item["shipment_cost"] = 10
    plan = lotcycle.optimize({"products": [item, item], "options": {"shipments": shipments}})
    assert (plan.policy.cycle_time, plan.policy.product_shipments) == (0.25, [3, 3])


def test_the_common_parts_maximum_holds_for_the_products_rounding_too():
    common = {"production_rate": 1e5, "setup_cost": 900, "holding_cost": 1, "max_lot_size": 700}
    products = [product(lot_multiple=200), product()]
    plan = lotcycle.optimize({"common_part": common, "products": products})
    assert [lot.order_quantity for lot in (plan.common_part, *plan.products)] == [700, 400, 300]


@pytest.mark.parametrize(
    ("changes", "words", "remedies"),
    [
        (
            {"min_lot_size": 600, "max_lot_size": 800},
            "No multiple of lot_multiple of P1 (500) lies between",
            {"max_lot_size": 1000, "lot_multiple": 400, "min_lot_size": 500},
        ),
        ({"max_lot_size": 300}, "allows no order", {"max_lot_size": 500, "lot_multiple": 300}),
        (
            {"max_shipment_size": 200},
            "allows no order",
            {"max_shipment_size": 250, "max_shipments": 3, "lot_multiple": 400},
        ),
    ],
)
def test_a_multiple_that_does_not_fit_is_a_clash(changes, words, remedies):
    (reason,) = lotcycle.optimize(simple({"max_shipments": 2}, lot_multiple=500, **changes)).reasons
    assert (reason.code, words in reason.message) == ("limits_clash", True)
    assert {each.field.rpartition("/")[2]: each.value for each in reason.remedies} == remedies
    assert all(each.total for each in reason.remedies)


def test_following_a_remedy_does_not_double_the_order():
    system = case("faults/remedy-doubles-order")
    remedy = lotcycle.optimize(system).reasons[0].remedies[0]
    plan = lotcycle.optimize(changed(system, remedy.field, remedy.value))
    assert plan.products[0].order_quantity == 250


@BOTH_SEARCHES
@pytest.mark.parametrize("fixed", ["min_cycle_time", "cycle_time_step"])
@pytest.mark.parametrize("maximum", ["max_lot_size", "max_shipment_size"])
def test_a_hair_above_a_multiple_keeps_a_maximum_that_the_multiple_keeps(maximum, fixed, shipments):
    system = {"products": [product(lot_multiple=250, **{maximum: 400})] * 2}
    system["options"] = {"shipments": shipments}
    plan = lotcycle.optimize(system | {"constraints": {fixed: 0.250002, "max_shipments": 1}})
    assert (plan.policy.cycle_time, plan.products[0].order_quantity) == (0.250002, 250)
    plan = lotcycle.optimize(system | {"constraints": {fixed: 0.250003, "max_shipments": 1}})
    assert plan.status == "infeasible"


def test_an_order_is_written_without_rounding_error():
    plan = lotcycle.optimize(simple({"max_cycle_time": 0.00025}, lot_multiple=0.1))
    assert plan.products[0].order_quantity == 0.3


@pytest.mark.parametrize("parameter", ["demand", "lot_multiple", "max_lot_size", "defect_rate"])
def test_each_cell_of_a_sweep_is_solved_under_its_own_orders(parameter):
    factors = [0.6, 1, 1.3]
    for seed in range(12):
        system = random_packed_system(seed)
        for item in system["products"]:
            item["defect_rate"] = 0.1
        names = [f"P{place}" for place, _ in enumerate(system["products"], 1)]
        axis = {"parameter": parameter, "factors": factors, "items": names}
        for factor, total in zip(factors, lotcycle.sweep(system, [axis]).total, strict=True):
            products = [
                item | {parameter: item[parameter] * factor} if parameter in item else item
                for item in system["products"]
            ]
            cost = lotcycle.optimize(system | {"products": products}).cost
            assert total == (cost and pytest.approx(cost.total, rel=1e-11)), (seed, factor)
