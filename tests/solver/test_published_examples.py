"""Figures from Chiu et al. (2016) and from textbooks; docs/model.md gives their sources."""

import pytest

import lotcycle
from tests.support.systems import example


@pytest.mark.parametrize(
    ("name", "convention", "shipments", "cycle_time", "total"),
    [
        ("paper-single-stage", "balanced", 4, 0.590563, 2_316_482.97),
        ("paper-single-stage", "published", 4, 0.590563, 2_316_482.97),
        ("paper-two-stage", "balanced", 3, 0.460105, 2_204_058.70),
        ("paper-two-stage", "published", 3, 0.460043, 2_209_266.52),
        ("paper-nonlinear", "balanced", 3, 0.399100, 2_154_827.41),
        ("paper-nonlinear", "published", 3, 0.399015, 2_163_021.74),
    ],
)
def test_chiu_2016_cases(name, convention, shipments, cycle_time, total):
    plan = lotcycle.optimize(example(name, options={"convention": convention}))
    assert (plan.status, plan.policy.shipments) == ("optimal", shipments)
    assert plan.policy.cycle_time == pytest.approx(cycle_time, abs=5e-7)
    assert plan.cost.total == pytest.approx(total, abs=0.005)
    assert plan.warnings == plan.reasons == plan.binding_limits == []


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("paper-single-stage", 2_316_483),
        ("paper-two-stage", 2_209_201),
        ("paper-nonlinear", 2_163_075),
    ],
)
def test_published_is_within_a_hundredth_of_a_percent_of_the_printed_cost(name, printed):
    plan = lotcycle.optimize(example(name, options={"convention": "published"}))
    assert plan.cost.total == pytest.approx(printed, rel=1e-4)


def test_chiu_2016_two_stage_components():
    plan = lotcycle.optimize(example("paper-two-stage"))
    expected = {
        "total": 2_204_058.70,
        "production": 1_774_737.33,
        "setup": 121_711.29,
        "rework": 37_409.32,
        "scrap": 12_784.50,
        "shipment": 65_202.48,
        "unit_delivery": 5_300.00,
        "holding": 62_778.54,
        "rework_holding": 20.66,
        "safety_stock": 12_553.16,
        "customer_holding": 111_561.41,
    }
    assert dict(plan.cost) == pytest.approx(expected, abs=0.005)
    assert plan.capacity.utilization == pytest.approx(0.301932, abs=5e-7)
    assert plan.common_part.lot_size == pytest.approx(8_084.268, abs=5e-4)
    assert plan.common_part.demand == pytest.approx(17_444, abs=0.5)


def test_chiu_2016_two_stage_is_cheapest_in_reverse_order():
    plan = lotcycle.optimize(example("paper-two-stage", options={"sequence": "optimal"}))
    assert plan.policy.sequence == ["P5", "P4", "P3", "P2", "P1"]
    assert plan.cost.total == pytest.approx(2_203_995.17, abs=0.005)
    assert [lot.name for lot in plan.products] == ["P1", "P2", "P3", "P4", "P5"]


def test_stockpyl_economic_production_quantity():
    plan = lotcycle.optimize(example("epq"))
    assert plan.products[0].lot_size == pytest.approx(626.808495, abs=5e-7)
    assert plan.cost.total == pytest.approx(33.183979, abs=5e-7)


def test_bomberger_rotation_cycle():
    plan = lotcycle.optimize(example("bomberger"))
    assert plan.policy.cycle_time == pytest.approx(42.7563, abs=5e-5)
    assert plan.cost.total == pytest.approx(41.1635, abs=5e-5)
    assert plan.capacity.min_cycle_time == pytest.approx(31.892, abs=5e-4)
