"""Continuous delivery, parts per unit, products without demand, and fields that have no effect."""

from math import sqrt

import pytest

import lotcycle
from tests.support.random_plans import case, random_plant
from tests.support.systems import changed, example, product, simple


def codes(reply):
    return [warning.code for warning in reply.warnings]


def test_continuous_delivery_is_the_textbooks_production_quantity():
    press = {"demand": 1300, "production_rate": 1700, "setup_cost": 8, "holding_cost": 0.225}
    plan = lotcycle.optimize({"products": [press], "options": {"delivery": "continuous"}})
    (lot,) = plan.products
    assert lot.lot_size == pytest.approx(sqrt(2 * 8 * 1300 / (0.225 * (1 - 1300 / 1700))))
    assert (lot.shipments, lot.shipment_size, lot.shipment_interval) == (0, 0, 0)
    assert (plan.policy.shipments, plan.policy.product_shipments) == (0, [0])
    assert (plan.status, plan.lower_bound, plan.warnings) == ("optimal", plan.cost.total, [])
    assert plan.cost.holding == pytest.approx(33.183979 / 2)


def test_cost_by_policy_leaves_out_what_no_policy_changes():
    plan = lotcycle.optimize(example("paper-two-stage"))
    unavoidable = 1_774_737.33 + 37_409.32 + 12_784.50 + 5_300.00
    assert plan.cost_by_policy == pytest.approx(2_204_058.70 - unavoidable, abs=0.02)


def test_the_common_lot_is_what_the_products_draw():
    system = example("paper-two-stage")
    for item, parts in zip(system["products"], [2, 0.5, 0, 1, 1], strict=True):
        item["common_parts_per_unit"] = parts
    plan = lotcycle.optimize(system | {"options": {"sequence": "optimal"}})
    lots = [lot.lot_size for lot in plan.products]
    good = plan.common_part.lot_size - plan.common_part.scrap_quantity
    assert good == pytest.approx(2 * lots[0] + 0.5 * lots[1] + lots[3] + lots[4])
    assert plan.policy.sequence[-1] == "P3"


def test_a_common_part_that_nothing_draws_is_not_made():
    system = simple(common_parts_per_unit=0)
    system["common_part"] = {"production_rate": 1, "setup_cost": 999, "holding_cost": 1}
    plan = lotcycle.optimize(system)
    assert plan.cost == lotcycle.optimize(simple()).cost
    assert (plan.common_part.name, plan.common_part.runs) == ("common", 0)
    assert codes(plan) == ["no_demand"]


@pytest.mark.parametrize("frequency", ["common", "per_product", "varying"])
@pytest.mark.parametrize("seed", range(4))
def test_a_product_without_demand_keeps_its_place_and_changes_nothing(frequency, seed):
    system = random_plant(seed, 2, limits=False, frequency=frequency, effort="quick")
    idle = product(name="Idle", demand=0, setup_time=5, min_lot_size=100)
    with_idle = system | {"products": [system["products"][0], idle, system["products"][1]]}
    plain, plan = lotcycle.optimize(system), lotcycle.optimize(with_idle)
    assert plan.cost == plain.cost
    assert [plan.products[0], plan.products[2]] == plain.products
    lot = plan.products[1]
    assert (lot.name, lot.lot_size, lot.order_quantity, lot.cost, lot.runs) == ("Idle", 0, 0, 0, 0)
    assert (plan.policy.sequence[1], plan.policy.product_shipments[1]) == ("Idle", 0)
    assert plan.capacity.items[-1].name == "Idle"
    (warning,) = (each for each in plan.warnings if each.code == "no_demand")
    assert warning.fields == ["/products/1/demand"]
    if frequency == "common":
        assert lotcycle.evaluate(with_idle, plan.policy).excess_cost == 0


def test_pointers_skip_products_without_demand():
    system = {"products": [product(demand=0), product(max_lot_size=100)]}
    assert lotcycle.optimize(system).binding_limits[0].field == "/products/1/max_lot_size"


def test_some_product_must_have_demand():
    with pytest.raises(lotcycle.InputError, match="No product has any demand"):
        lotcycle.optimize(simple(demand=0))


def test_scrap_that_is_sold_lowers_the_cost():
    plan = lotcycle.optimize(simple(defect_rate=0.2, scrap_fraction=1, scrap_cost=-2))
    assert plan.cost.scrap == pytest.approx(-2 * 250)


@pytest.mark.parametrize(
    ("pointer", "value"),
    [
        ("/products/0/run_every", 2),
        ("/products/0/common_parts_per_unit", 2),
        ("/products/0/shipment_cost", 5),
        ("/products/0/customer_holding_cost", 5),
        ("/products/0/max_shipment_size", 5),
        ("/constraints/max_wheel_cycles", 4),
        ("/constraints/max_runs", 4),
        ("/constraints/min_shipments", 4),
    ],
)
def test_a_field_without_effect_is_pointed_out(pointer, value):
    system = simple(options={"delivery": "continuous"})
    plan = lotcycle.optimize(changed(system, pointer, value))
    assert [(each.code, each.fields) for each in plan.warnings] == [("option_unused", [pointer])]
    assert plan.cost == lotcycle.optimize(system).cost


def test_a_spare_family_in_a_whole_matrix_is_a_warning_and_a_misspelt_one_an_error():
    system = case("family-line")
    (warning,) = (each for each in lotcycle.optimize(system).warnings if "F2" in each.message)
    assert warning.code == "option_unused"
    for rule in system["changeovers"]:
        rule.update({end: rule[end].replace("F3", "F 3") for end in ("from", "to")})
    with pytest.raises(lotcycle.InputError, match="No item or family is called"):
        lotcycle.optimize(system)


@pytest.mark.parametrize(
    ("pointer", "value"),
    [
        ("/options/frequency", "per_product"),
        ("/options/delivery", "continuous"),
        ("/options/effort", "quick"),
        ("/products/0/delivery", "continuous"),
        ("/products/0/common_parts_per_unit", 2),
        ("/products/0/run_every", 2),
        ("/common_part/max_run_interval", 2),
        ("/constraints/max_wheel_cycles", 4),
        ("/constraints/max_runs", 40),
        ("/changeovers", [{"from": "*", "to": "*", "cost": 1}]),
    ],
)
def test_the_papers_convention_is_refused_with_what_the_paper_lacks(pointer, value):
    system = example("paper-two-stage", options={"convention": "published"})
    with pytest.raises(lotcycle.InputError, match=pointer.rpartition("/")[2]) as raised:
        lotcycle.optimize(changed(system, pointer, value))
    assert raised.value.errors[0].field == "/options/convention"


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"frequency": "per_product"}, "max_wheel_products"),
        ({"frequency": "per_product"}, "max_wheel_length"),
        ({"frequency": "varying"}, "max_varying_products"),
        ({"sequence": "optimal"}, "max_sequence_products"),
        ({}, "max_changeovers"),
    ],
)
def test_a_search_that_is_too_large_is_refused(options, limit):
    rules = [{"from": "P1", "to": "P2", "cost": 1}, {"from": "P2", "to": "P1", "cost": 1}]
    system = {"products": [product(), product()], "options": options, "changeovers": rules}
    with pytest.raises(lotcycle.InputError, match=f"the limit {limit} is 1"):
        lotcycle.optimize(system, limits=lotcycle.Limits(**{limit: 1}))
