from math import sqrt

import pytest

import lotcycle
from tests.support.oracle import drawn_total
from tests.support.systems import example, random_limited_system, simple


def test_a_policy_is_costed_against_the_optimum():
    reply = lotcycle.evaluate(simple(), {"cycle_time": 0.5, "shipments": 1})
    assert (reply.status, reply.cost.total) == ("feasible", pytest.approx(700))
    assert reply.excess_cost == pytest.approx(700 - 2 * sqrt(100_000))


def test_a_plans_policy_comes_back_with_no_excess():
    system = example("valve-plant", options={"shipments": "per_product", "sequence": "optimal"})
    plan = lotcycle.optimize(system)
    reply = lotcycle.evaluate(system | {"policy": plan.policy.model_dump()})
    assert (reply.policy, reply.cost, reply.excess_cost) == (plan.policy, plan.cost, 0)


def test_a_given_sequence_and_counts_are_followed():
    system = example("paper-two-stage")
    policy = {
        "cycle_time": 0.4,
        "product_shipments": [1, 2, 3, 4, 5],
        "sequence": ["P2", "P5", "P1", "P4", "P3"],
    }
    reply = lotcycle.evaluate(system, policy)
    assert reply.cost.total == pytest.approx(
        drawn_total(system, 0.4, [1, 2, 3, 4, 5], [1, 4, 0, 3, 2])
    )
    assert reply.warnings[0].code == "unlike_optimum"


@pytest.mark.parametrize(
    ("constraints", "changes", "field"),
    [
        ({"min_cycle_time": 0.6}, {}, "/constraints/min_cycle_time"),
        ({"max_cycle_time": 0.4}, {}, "/constraints/max_cycle_time"),
        ({"cycle_time_step": 0.3}, {}, "/constraints/cycle_time_step"),
        ({"min_shipments": 3}, {}, "/constraints/min_shipments"),
        ({"max_shipments": 1}, {}, "/constraints/max_shipments"),
        ({"max_utilization": 0.2}, {"setup_time": 0.06}, "/constraints/max_utilization"),
        ({"max_utilization": 0.05}, {}, "/constraints/max_utilization"),
        ({}, {"min_lot_size": 501}, "/products/0/min_lot_size"),
        ({}, {"max_lot_size": 499}, "/products/0/max_lot_size"),
        ({}, {"max_shipment_size": 249}, "/products/0/max_shipment_size"),
    ],
)
def test_a_broken_limit_is_named_and_the_policy_still_costed(constraints, changes, field):
    system = simple(constraints, **changes)
    reply = lotcycle.evaluate(system, {"cycle_time": 0.5, "shipments": 2})
    assert (reply.status, reply.cost.total) == ("infeasible", pytest.approx(700))
    assert [field in reason.fields for reason in reply.reasons] == [True]
    span = {"min_cycle_time": 0.5, "max_cycle_time": 1, "points": 2, "shipments": [2]}
    curve = lotcycle.cost_curve(system, span).curves[0]
    assert (curve.feasible[0], curve.broken_limits[0]) == (False, [field])


def test_work_that_exceeds_the_machine_has_no_cost_and_no_curves():
    reply = lotcycle.evaluate(simple(demand=20_000), {"cycle_time": 0.5, "shipments": 1})
    assert (reply.status, reply.cost, reply.optimum, reply.excess_cost) == (
        "infeasible",
        None,
        None,
        None,
    )
    curves = lotcycle.cost_curve(simple(demand=20_000))
    assert (curves.curves, curves.reasons[0].code) == ([], "overloaded")


@pytest.mark.parametrize(
    ("policy", "field"),
    [
        (None, "/policy"),
        ({"cycle_time": 1}, "/policy/shipments"),
        ({"cycle_time": 1, "shipments": 10_001}, "/policy/shipments"),
        ({"cycle_time": 1, "product_shipments": [1, 2]}, "/policy/product_shipments"),
        (
            {"cycle_time": 1, "shipments": 2, "product_shipments": [3] * 5},
            "/policy/product_shipments",
        ),
        ({"cycle_time": 1, "shipments": 2, "sequence": ["P1", "P1"]}, "/policy/sequence/1"),
        ({"cycle_time": 1, "shipments": 2, "sequence": ["P9"]}, "/policy/sequence/0"),
        ({"cycle_time": 1, "shipments": 2, "sequence": ["P1"]}, "/policy/sequence"),
    ],
)
def test_a_policy_that_does_not_fit_the_system_is_refused(policy, field):
    with pytest.raises(lotcycle.InputError) as refusal:
        lotcycle.evaluate(example("paper-two-stage"), policy)
    assert [error.field for error in refusal.value.errors] == [field]


@pytest.mark.parametrize("seed", range(25))
def test_curve_points_equal_evaluations_and_their_best_is_the_optimum(seed):
    system = random_limited_system(seed)
    reply = lotcycle.cost_curve(system)
    allowed = [t for c in reply.curves for t, ok in zip(c.total, c.feasible, strict=True) if ok]
    assert min(allowed, default=None) == (
        reply.optimum and pytest.approx(reply.optimum.total, rel=1e-12)
    )
    for curve in reply.curves[-2:]:
        for point in (0, 40, -1):
            policy = {"cycle_time": curve.cycle_time[point], "shipments": curve.shipments}
            single = lotcycle.evaluate(system, policy)
            at_point = {name: values[point] for name, values in curve.components}
            assert at_point | {"total": curve.total[point]} == pytest.approx(dict(single.cost))
            assert curve.feasible[point] == (single.status == "feasible")


def test_a_curve_has_the_points_that_are_asked_for():
    span = {"min_cycle_time": 0.1, "max_cycle_time": 0.5, "points": 3, "shipments": [7, 1]}
    curves = lotcycle.cost_curve(simple(), span).curves
    assert [curve.shipments for curve in curves] == [7, 1]
    assert curves[1].total == pytest.approx([1100, 100 / 0.3 + 300, 700])
