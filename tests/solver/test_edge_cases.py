from math import sqrt

import pytest

import lotcycle
from tests.support.systems import example, product, simple

BOTH_SEARCHES = pytest.mark.parametrize("step", [None, 1e-7])


def test_one_product_with_no_defects_has_the_hand_calculated_plan():
    plan = lotcycle.optimize(simple())
    assert plan.policy.shipments == 1
    assert plan.policy.cycle_time == pytest.approx(sqrt(0.1))
    assert plan.cost.total == pytest.approx(2 * sqrt(100 * 1000))
    assert plan.common_part is None


def test_when_every_defect_is_scrapped_nothing_is_reworked():
    lot = lotcycle.optimize(simple(defect_rate=0.2, scrap_fraction=1)).products[0]
    assert lot.rework_quantity == lot.rework_time == 0
    assert lot.scrap_quantity == pytest.approx(0.2 * lot.lot_size)


@pytest.mark.parametrize("fewest", [1, 3])
def test_stock_cheaper_at_the_customer_takes_the_fewest_shipments(fewest):
    plan = lotcycle.optimize(simple({"min_shipments": fewest}, customer_holding_cost=0.5))
    assert plan.policy.shipments == fewest


def test_the_count_is_not_the_rounded_real_optimum():
    # a = 550 + 2 * 50 = 650 less 50, b = 450, so K b/(S a) = 2.1: n = 1.449, but 2 is cheaper.
    system = simple(holding_cost=1, customer_holding_cost=2, setup_cost=280, shipment_cost=100)
    assert lotcycle.optimize(system).policy.shipments == 2


@pytest.mark.parametrize("options", [{}, {"shipments": "per_product"}])
def test_a_tie_goes_to_fewer_shipments(options):
    # a = 600 and b = 450 for each, so K b/(S a) = 6 = 2 * 3 exactly.
    item = product(holding_cost=1, customer_holding_cost=2, setup_cost=800, shipment_cost=100)
    plan = lotcycle.optimize({"products": [item, item], "options": options})
    assert plan.policy.product_shipments == [2, 2]


def test_a_tie_goes_to_the_given_order():
    system = example("paper-two-stage", options={"sequence": "optimal"})
    system["products"] = [product(demand=demand, production_rate=70_001) for demand in (7, 300, 11)]
    assert lotcycle.optimize(system).policy.sequence == ["P1", "P2", "P3"]
    free = example("paper-two-stage", options={"sequence": "optimal"})
    free["common_part"]["holding_cost"] = 0
    assert lotcycle.optimize(free).policy.sequence == ["P1", "P2", "P3", "P4", "P5"]


@BOTH_SEARCHES
@pytest.mark.parametrize(
    ("changes", "constraints", "cycle_time", "shipments"),
    [
        ({"setup_cost": 0}, {"min_cycle_time": 0.25}, 0.25, 1),
        ({"holding_cost": 0}, {"max_cycle_time": 2}, 2, 1),
        ({"holding_cost": 0, "setup_cost": 0}, {"min_cycle_time": 0.5}, 0.5, 1),
        # Free shipments go to their maximum: slope = 50 + 100 + 450 * 3/4 + 900/4 = 712.5.
        (
            {"holding_cost": 1, "customer_holding_cost": 2},
            {"max_shipments": 4},
            sqrt(100 / 712.5),
            4,
        ),
        ({"holding_cost": 0, "max_shipment_size": 100}, {"max_shipments": 5}, 0.5, 5),
    ],
)
def test_a_limit_gives_zero_costs_an_optimum(changes, constraints, cycle_time, shipments, step):
    plan = lotcycle.optimize(simple(constraints | {"cycle_time_step": step}, **changes))
    assert plan.policy.cycle_time == pytest.approx(cycle_time, abs=1e-7)
    assert plan.policy.shipments == shipments


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({"customer_holding_cost": 9}, {"/constraints/max_shipments", "/products/0/shipment_cost"}),
        ({"setup_cost": 0}, {"/products/0/setup_cost", "/constraints/min_cycle_time"}),
        ({"holding_cost": 0}, {"/products/0/holding_cost", "/constraints/max_cycle_time"}),
    ],
)
@pytest.mark.parametrize("products", [1, 2])
def test_no_finite_optimum_names_the_fields_that_would_give_one(changes, fields, products):
    system = {"products": [product(**changes)] * products, "options": {"shipments": "per_product"}}
    with pytest.raises(lotcycle.InputError) as refusal:
        lotcycle.optimize(system)
    assert refusal.value.code == "no_finite_optimum"
    assert {error.field for error in refusal.value.errors} >= fields


@pytest.mark.parametrize(
    "changes", [{"customer_holding_cost": 9, "shipment_cost": 1e-9}, {"max_shipment_size": 0.001}]
)
def test_an_optimum_past_the_shipment_limit_is_refused_not_clipped(changes):
    with pytest.raises(lotcycle.InputError, match="max_shipment_count is 10000"):
        lotcycle.optimize(simple(**changes))


def test_a_nearly_instant_machine_loses_no_precision():
    # Only the run holds stock: 1000 * 1e-12/2 * T.
    system = simple(production_rate=1e15, holding_cost=1, customer_holding_cost=0)
    assert lotcycle.optimize(system).policy.cycle_time == pytest.approx(
        sqrt(100 / 5e-10), rel=1e-12
    )


def test_a_search_that_stops_early_says_so_and_bounds_its_error():
    system = example("valve-plant", options={"shipments": "per_product"}, constraints={})
    hurried = lotcycle.optimize(system, limits=lotcycle.Limits(max_search_work=1))
    assert hurried.status == "feasible"
    assert [warning.code for warning in hurried.warnings].count("search_stopped_early") == 1
    assert lotcycle.evaluate(system, hurried.policy).status == "feasible"
    stated = float(hurried.warnings[-1].message.split("up to ")[1].split()[0].replace(",", ""))
    assert 0 <= hurried.cost.total - lotcycle.optimize(system).cost.total <= stated * 1.001
