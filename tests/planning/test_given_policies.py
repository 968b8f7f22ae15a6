"""/evaluate for wheels and lists of runs: what it names, and what it refuses."""

import pytest

import lotcycle
from tests.support.systems import changed, example


def item(name, **changes):
    """With no changes, a run takes a tenth of the time that its lot covers."""
    base = {"demand": 100, "production_rate": 1000, "setup_cost": 50, "holding_cost": 1}
    return {"name": name} | base | changes


def plant(*products, **extra):
    products = list(products) or [item("A"), item("B")]
    return {"products": products, "options": {"delivery": "continuous"}} | extra


def runs(*triples, cycle_time=2):
    listed = [{"item": name, "start": start, "lot_size": lot} for name, start, lot in triples]
    return {"cycle_time": cycle_time, "runs": listed}


def refusal(system, policy):
    with pytest.raises(lotcycle.InputError) as raised:
        lotcycle.evaluate(system, policy)
    return raised.value.errors[0]


def test_a_wheel_is_told_which_cycle_is_too_full():
    system = plant(item("A"), item("B"), item("C"), constraints={"max_utilization": 0.45})
    policy = {"cycle_time": 1, "product_run_every": [1, 2, 2], "product_first_cycle": [1, 2, 2]}
    plan = lotcycle.evaluate(system, policy)
    (reason,) = plan.reasons
    assert plan.capacity.cycle_loads == pytest.approx([0.1, 0.5])
    assert (plan.status, plan.capacity.feasible) == ("infeasible", False)
    assert reason.fields == ["/constraints/max_utilization"]
    assert "50% of cycle 2" in reason.message
    assert reason.remedies[0].value == 0.5
    level = lotcycle.evaluate(system, policy | {"product_first_cycle": [1, 1, 2]})
    assert level.status == "feasible"
    # Setups of 50 + 25 + 25 a period, and stock of 45 + 90 + 90.
    assert level.cost.total == level.cost_by_policy == pytest.approx(325)
    assert [warning.code for warning in level.warnings] == ["unlike_optimum"]


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/constraints/max_cycle_time", 2.5, "B is made every 3 years"),
        ("/products/1/max_run_interval", 2.5, "B is made every 3 years"),
        ("/products/1/max_lot_size", 250, "B in cycle 2 is 300 units"),
        ("/products/0/min_lot_size", 150, "A in cycle 1 is 100 units"),
        ("/products/1/run_every", 2, "run_every of B is 2, but the policy has 3"),
        ("/constraints/max_wheel_cycles", 2, "repeats after 3 cycles"),
    ],
)
def test_a_wheel_is_told_which_limit_it_breaks(pointer, value, words):
    policy = {"cycle_time": 1, "product_run_every": [1, 3], "product_first_cycle": [1, 2]}
    (reason,) = lotcycle.evaluate(changed(plant(), pointer, value), policy).reasons
    assert (reason.code, reason.fields) == ("limit_broken", [pointer])
    assert words in reason.message


def test_a_forbidden_change_is_named_with_its_rule_and_cycle():
    rules = [{"from": "*", "to": "B", "cost": 7}, {"from": "A", "to": "A", "forbidden": True}]
    policy = {"cycle_time": 1, "product_run_every": [1, 2], "product_first_cycle": [1, 2]}
    plan = lotcycle.evaluate(plant(changeovers=rules), policy)
    (reason,) = plan.reasons
    assert reason.fields == ["/changeovers/1/forbidden"]
    assert "from A to A in cycle 2" in reason.message
    assert [each.model_dump() for each in plan.changeovers] == [
        {"from": "B", "to": "A", "cycle": 1, "time": 0, "cost": 50},
        {"from": "A", "to": "A", "cycle": 2, "time": 0, "cost": 50},
        {"from": "A", "to": "B", "cycle": 2, "time": 0, "cost": 7},
    ]


@pytest.mark.parametrize(
    ("policy", "code", "words"),
    [
        (runs(("A", 0, 200), ("B", 0.15, 200)), "overlap", "Start it 0.05 years later"),
        (runs(("A", 0, 200), ("B", 1.9, 200)), "overrun", "Start it 0.1 years earlier"),
        (runs(("A", 0, 200), ("B", 1, 170)), "shortfall", "Add 30 units"),
        (runs(("A", 0, 230), ("B", 1, 200)), "surplus", "Take off 30 units"),
        (runs(("A", 0, 200)), "shortfall", "B give 0 good units"),
    ],
)
def test_a_list_of_runs_is_told_what_is_wrong_with_it(policy, code, words):
    plan = lotcycle.evaluate(plant(), policy)
    (reason,) = plan.reasons
    assert (plan.status, reason.code, reason.fields) == ("infeasible", code, ["/policy/runs"])
    assert words in reason.message


def test_common_parts_must_match_what_the_runs_draw():
    base = {"name": "Base", "production_rate": 9000, "setup_cost": 1, "holding_cost": 1}
    system = plant(item("A", common_parts_per_unit=3), common_part=base)
    assert lotcycle.evaluate(system, runs(("Base", 0, 600), ("A", 1, 200))).status == "feasible"
    (reason,) = lotcycle.evaluate(system, runs(("Base", 0, 200), ("A", 1, 200))).reasons
    assert "Base give 200 good units, but 600 are needed" in reason.message


def test_runs_may_be_listed_in_any_order_and_lots_are_means():
    policy = runs(("A", 1.5, 50), ("B", 0.5, 200), ("A", 0, 150))
    plan = lotcycle.evaluate(plant(), policy)
    assert [run.start for run in plan.policy.runs] == [0, 0.5, 1.5]
    first = plan.products[0]
    assert (first.lot_size, first.runs, first.run_interval, first.run_every) == (100, 2, 1, None)
    # Each lot comes just as the one before is used up: (1.5² + 0.5² + 2²)·45 over 2 periods.
    assert plan.cost.holding == pytest.approx(6.5 * 45 / 2)


@pytest.mark.parametrize(
    ("policy", "field"),
    [
        ({"cycle_time": 1, "product_run_every": [1]}, "/product_run_every"),
        ({"cycle_time": 1, "product_run_every": [1, 0]}, "/product_run_every/1"),
        ({"cycle_time": 1, "product_run_every": [9973, 9967]}, "/product_run_every"),
        ({"cycle_time": 1, "product_first_cycle": [1, 2]}, "/product_first_cycle/1"),
        ({"cycle_time": 1, "common_run_every": 2}, "/common_run_every"),
        (runs(("A", 0, 200), ("C", 1, 200)), "/runs/1/item"),
        (runs(("A", 0, 200)) | {"product_run_every": [1, 1]}, "/product_run_every"),
    ],
)
def test_a_policy_that_does_not_fit_its_system_is_refused(policy, field):
    assert refusal(plant(), policy).field == f"/policy{field}"


def test_a_product_that_ships_needs_a_count_and_one_that_does_not_is_told_so():
    system = plant(item("A", delivery="shipments", shipment_cost=5), item("B"))
    assert refusal(system, {"cycle_time": 1}).field == "/policy/shipments"
    assert refusal(system, {"cycle_time": 1, "shipments": 0}).field == "/policy/shipments"
    no_count = {"cycle_time": 1, "product_shipments": [0, 0]}
    assert refusal(system, no_count).field == "/policy/product_shipments/0"
    plan = lotcycle.evaluate(system, {"cycle_time": 1, "product_shipments": [2, 2]})
    assert (plan.policy.shipments, plan.policy.product_shipments) == (2, [2, 0])
    assert [warning.fields for warning in plan.warnings] == [["/policy/product_shipments"]]


def test_the_papers_convention_takes_no_wheel():
    system = example("paper-two-stage", options={"convention": "published"})
    policy = {"cycle_time": 1, "shipments": 1, "product_run_every": [1, 1, 2, 2, 2]}
    assert refusal(system, policy).field == "/policy/product_run_every"
