"""What-if questions say what moved and what was kept, and carry the plan's warnings."""

import pytest

import lotcycle
from tests.support.drawn_runs import drawn
from tests.support.random_plans import case, random_plant
from tests.support.systems import changed, example, simple

DEMAND = [{"parameter": "demand", "factors": [1, 1.05]}]
QUESTIONS = {
    "evaluate": lambda system: lotcycle.evaluate(system, lotcycle.optimize(system).policy),
    "curve": lambda system: lotcycle.cost_curve(system, {"points": 3}),
    "schedule": lotcycle.schedule,
    "sensitivity": lotcycle.sensitivity,
    "sweep": lambda system: lotcycle.sweep(system, DEMAND),
    "postponement": lambda system: lotcycle.postponement(system, {"completion_rates": [0.3]}),
}


def codes(reply):
    return [warning.code for warning in reply.warnings]


def wheel_plant(seed, **options):
    options = {"frequency": "per_product", "effort": "quick"} | options
    return random_plant(seed, 3, limits=False, changeovers=False, **options)


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_route_carries_the_plans_warnings(question):
    system = case("faults/schedule-drops-overload-warning")
    assert "worst_case_overload" in codes(QUESTIONS[question](system))


def test_multiplying_a_field_that_is_not_set_is_pointed_out():
    request = case("faults/sweep-flat")
    reply = lotcycle.sweep(request)
    assert len(set(reply.total)) == 1
    assert [(w.code, w.fields) for w in reply.warnings] == [("field_unset", ["/axes/0/parameter"])]
    assert lotcycle.sweep(request, [{"parameter": "setup_time", "values": [0.01]}]).warnings == []


def test_fields_that_default_to_the_one_varied_are_named():
    axes = [{"parameter": name, "factors": [2]} for name in ("holding_cost", "production_rate")]
    followers = [["rework_holding_cost", "customer_holding_cost"], ["rework_rate"]]
    assert lotcycle.sweep(simple(), axes).moved_along == followers
    system = simple(customer_holding_cost=1, rework_rate=5)
    assert lotcycle.sweep(system, axes).moved_along == [["rework_holding_cost"], []]
    axes[1] = {"parameter": "customer_holding_cost", "values": [1]}
    assert lotcycle.sweep(simple(), axes).moved_along == [["rework_holding_cost"], []]
    effects = {
        each.parameter: each.moved_along for each in lotcycle.sensitivity(simple()).parameters
    }
    assert (effects["holding_cost"], effects["demand"]) == (followers[0], [])


def test_a_sweep_may_give_a_system_the_optimum_that_it_lacks():
    reply = lotcycle.sweep(simple(setup_cost=0), [{"parameter": "setup_cost", "values": [0, 100]}])
    assert reply.status == ["no_optimum", "optimal"]
    assert reply.cost_by_policy == [None, pytest.approx(2 * (100 * 1000) ** 0.5)]


@pytest.mark.parametrize(("parameter", "field"), [("setup_cost", "cost"), ("setup_time", "time")])
def test_factors_on_setups_multiply_the_changeovers_too(parameter, field):
    system = case("family-line")
    reply = lotcycle.sweep(system, [{"parameter": parameter, "factors": [0.5]}])
    for item in [*system["products"], system["common_part"]]:
        item[parameter] /= 2
    for rule in system["changeovers"]:
        rule[field] /= 2
    assert (reply.status, reply.moved_along) == (["optimal"], [["changeovers"]])
    assert reply.total == [pytest.approx(lotcycle.optimize(system).cost.total, rel=1e-12)]
    by_values = lotcycle.sweep(system, [{"parameter": parameter, "values": [1]}])
    assert any("Send factors" in warning.message for warning in by_values.warnings)


@pytest.mark.parametrize("frequency", ["per_product", "varying"])
@pytest.mark.parametrize("seed", range(3))
def test_a_sweep_keeps_the_pattern_and_says_so(frequency, seed):
    system = wheel_plant(seed, frequency=frequency)
    plan = lotcycle.optimize(system)
    reply = lotcycle.sweep(system, [{"parameter": "setup_cost", "factors": [1, 1.5]}])
    assert "pattern_kept" in codes(reply)
    assert reply.status == ["feasible", "feasible"]
    assert reply.cost_by_policy[0] == pytest.approx(plan.cost_by_policy, rel=1e-3)
    assert reply.total[0] < reply.total[1] < plan.cost.total + 0.5 * plan.cost.setup


def test_a_pattern_that_does_not_fit_is_not_called_infeasible():
    system = wheel_plant(0)
    load = lotcycle.optimize(system).capacity.utilization
    axes = [{"parameter": "demand", "factors": [1, 1.01 / load]}]
    assert lotcycle.sweep(system, axes).status == ["feasible", "infeasible"]
    system["constraints"] = {"max_cycle_time": 5}
    assert lotcycle.sweep(system, [{"parameter": "min_lot_size", "values": [1e9]}]).status == [
        "not_found"
    ]


@pytest.mark.parametrize("seed", range(6))
def test_a_wheels_curves_cost_and_break_what_its_drawn_stocks_do(seed):
    system = random_plant(seed + 20, 3, frequency="per_product", effort="quick")
    reply = lotcycle.cost_curve(system, {"points": 4, "shipments": [2]})
    assert "pattern_kept" in codes(reply)
    assert bool(reply.curves) == bool(reply.optimum)
    for curve in reply.curves:
        for time, total, fields in zip(
            curve.cycle_time, curve.total, curve.broken_limits, strict=True
        ):
            policy = reply.optimum.policy.model_dump() | {"cycle_time": time, "shipments": 2}
            drawing = drawn(system, policy | {"product_shipments": None})
            assert {field.rpartition("/")[2] for field in fields} == drawing.broken
            if "max_utilization" not in drawing.broken:
                assert total == pytest.approx(drawing.total, rel=1e-9)


def test_the_curve_with_each_products_best_count_passes_through_the_wheel():
    reply = lotcycle.cost_curve(wheel_plant(1, shipments="per_product", delivery="shipments"))
    assert reply.curves[0].shipments is None
    assert min(reply.curves[0].total) == pytest.approx(reply.optimum.total, rel=1e-12)


def test_continuous_delivery_has_one_curve():
    reply = lotcycle.cost_curve(example("bomberger-continuous"))
    (curve,) = reply.curves
    assert (curve.shipments, min(curve.total)) == (0, pytest.approx(41.166, abs=5e-4))


@pytest.mark.parametrize("question", ["curve", "postponement"])
def test_questions_that_have_no_answer_for_varying_lots_are_refused(question):
    with pytest.raises(lotcycle.InputError, match="/options/frequency"):
        QUESTIONS[question](simple(options={"frequency": "varying"}))


@pytest.mark.parametrize("options", [{"frequency": "per_product"}, {"sequence": "optimal"}, {}])
def test_a_design_is_a_system_whose_policy_costs_what_was_said(options):
    system = example("paper-single-stage", options=options | {"effort": "quick"})
    system["changeovers"] = [{"from": "Red", "to": "P2", "cost": 40_000}]
    system["products"].insert(1, system["products"][0] | {"name": "Idle", "demand": 0})
    system = changed(
        changed(system, "/products/0/family", "Red"), "/products/2/delivery", "continuous"
    )
    reply = lotcycle.postponement(system, {"completion_rates": [0.5], "include_systems": True})
    (point,) = reply.points
    drawing = drawn(point.system.model_dump(), point.policy.model_dump())
    assert (drawing.broken, point.status) == (set(), "feasible" if options else "optimal")
    assert point.cost.total == pytest.approx(drawing.total, rel=1e-9)
    assert ("pattern_kept" in codes(reply)) == bool(options)
    assert "changeovers_kept" in codes(reply)
