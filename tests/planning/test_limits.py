from functools import reduce
from math import sqrt

import pytest

import lotcycle
from tests.support.packed_systems import random_packed_system
from tests.support.random_plans import case
from tests.support.systems import changed, example, product, random_limited_system, simple

LIMITS = ("min_lot_size", "max_lot_size", "max_run_interval", "max_shipment_size")


def limit_fields(system):
    items = {f"/products/{place}": item for place, item in enumerate(system["products"])}
    items["/common_part"] = system.get("common_part", {})
    fields = [f"{at}/{name}" for at, item in items.items() for name in LIMITS if name in item]
    return fields + [f"/constraints/{name}" for name in system["constraints"]]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("system_of", [random_limited_system, random_packed_system])
def test_binding_limits_and_groups_are_those_whose_removal_saves(system_of, seed):
    system = system_of(seed)
    plan = lotcycle.optimize(system)
    if plan.status == "infeasible":
        return

    def saving(fields):
        lifted = reduce(lambda each, field: changed(each, field, None), fields, system)
        return plan.cost.total - lotcycle.optimize(lifted).cost.total

    listed = {limit.field: limit.extra_cost for limit in plan.binding_limits}
    alone, error = (
        {field: saving([field]) for field in limit_fields(system)},
        1e-9 * plan.cost.total,
    )
    for field, saved in alone.items():
        assert listed.get(field, 0) == pytest.approx(saved, abs=error), field
    assert list(listed.values()) == sorted(listed.values(), reverse=True)

    groups = {}
    for name in (*LIMITS, "all"):
        fields = [field for field in alone if name == "all" or field.endswith(name)]
        if len(fields) > 1 and (saved := saving(fields)) > max(map(alone.get, fields)) + error:
            groups[name] = saved
    assert {each.limit: each.extra_cost for each in plan.binding_groups} == pytest.approx(groups)


def test_near_equal_limits_are_priced_together():
    plan = lotcycle.optimize(case("faults/near-equal-limits"))
    # The cost is 1000/T + slope T, and the lots hold T at 2000/520, or without one at 2000/521.
    slope = sum(demand * (1 + demand / 20_000) for demand in (520, 521))
    held, eased = (1000 / cycle + slope * cycle for cycle in (2000 / 520, 2000 / 521))
    assert [limit.extra_cost for limit in plan.binding_limits] == pytest.approx([held - eased])
    groups = {group.limit: group.extra_cost for group in plan.binding_groups}
    assert groups == pytest.approx(
        dict.fromkeys(("min_lot_size", "all"), held - 2 * sqrt(1000 * slope))
    )


def test_the_valve_plants_trucks_show_as_a_group():
    system = example("valve-plant")
    plan, trucks = lotcycle.optimize(system), limit_fields(system)
    for field in filter(lambda field: field.endswith("max_shipment_size"), trucks):
        system = changed(system, field, None)
    groups = {group.limit: group.extra_cost for group in plan.binding_groups}
    saving = plan.cost.total - lotcycle.optimize(system).cost.total
    assert groups["max_shipment_size"] == pytest.approx(saving)
    assert round(saving) == 203


def test_limits_on_the_same_step_are_not_called_equal():
    plan = lotcycle.optimize(case("faults/unequal-called-equal"))
    messages = {limit.field: limit.message for limit in plan.binding_limits}
    assert (
        "together with min_lot_size of P1, as cycle_time_step"
        in messages["/constraints/min_cycle_time"]
    )
    assert not any("equal" in message for message in messages.values())


def test_a_clash_names_both_limits_with_numbers():
    plan = lotcycle.optimize(simple({"max_cycle_time": 0.25}, min_lot_size=400))
    (reason,) = plan.reasons
    assert reason.fields == ["/products/0/min_lot_size", "/constraints/max_cycle_time"]
    assert "raise max_cycle_time to 0.4, or lower min_lot_size of P1 to 250" in reason.message
    assert (plan.policy, plan.cost, plan.products) == (None, None, [])
    assert plan.capacity.feasible


def test_a_window_with_no_step_in_it_blames_the_step():
    limits = {"min_cycle_time": 0.3, "max_cycle_time": 0.4, "cycle_time_step": 0.25}
    (reason,) = lotcycle.optimize(simple(limits)).reasons
    assert reason.code == "no_cycle_on_step"
    assert [remedy.value for remedy in reason.remedies] == [0.5, 0.25, 0.2]


def test_limits_that_meet_exactly_hold_despite_rounding_error():
    limits = {"min_cycle_time": 0.3, "max_cycle_time": 0.3, "cycle_time_step": 0.1}
    plan = lotcycle.optimize(simple(limits, min_lot_size=300, max_shipment_size=100))
    assert (plan.policy.cycle_time, plan.policy.shipments) == (pytest.approx(0.3), 3)


def test_two_equal_limits_are_both_listed_though_neither_saves_alone():
    plan = lotcycle.optimize(simple({"max_cycle_time": 0.2}, max_lot_size=200))
    assert [limit.extra_cost for limit in plan.binding_limits] == [0, 0]


def test_limits_that_only_matter_together_are_not_passed_over():
    items = [product(shipment_cost=1, max_shipment_size=size) for size in (200, 201)]
    plan = lotcycle.optimize({"products": items})
    # Two shipments cost 2 * sqrt(204 * 2000); one, with no trucks, 2 * sqrt(202 * 2000).
    assert (plan.binding_limits, plan.warnings[0].code) == ([], "limits_bind_together")
    assert f"{2 * sqrt(204 * 2000) - 2 * sqrt(202 * 2000):.2f}" in plan.warnings[0].message


def test_a_limit_without_which_there_is_no_optimum_has_no_extra_cost():
    (limit,) = lotcycle.optimize(
        simple({"max_shipments": 1}, customer_holding_cost=9)
    ).binding_limits
    assert (limit.field, limit.extra_cost) == ("/constraints/max_shipments", None)


def test_setups_that_force_a_longer_cycle_are_a_binding_limit():
    plan = lotcycle.optimize(simple(setup_time=0.45))
    assert plan.policy.cycle_time == plan.capacity.min_cycle_time == pytest.approx(0.45 / 0.9)
    assert plan.capacity.utilization_with_setups == pytest.approx(1)
    (limit,) = plan.binding_limits
    assert limit.field == "/constraints/max_utilization"
    assert limit.extra_cost == pytest.approx(200 + 500 - 2 * sqrt(100_000))


def test_at_most_twenty_limits_are_listed():
    items = [
        product(production_rate=1e6, shipment_cost=5 + i, max_shipment_size=50) for i in range(150)
    ]
    plan = lotcycle.optimize({"products": items, "options": {"shipments": "per_product"}})
    assert [limit.field for limit in plan.binding_limits] == [
        f"/products/{place}/max_shipment_size" for place in range(149, 129, -1)
    ]


def test_an_overloaded_machine_says_by_how_much_who_loads_it_and_what_would_fit():
    plan = lotcycle.optimize({"products": [product(demand=5000), product(demand=7500)]})
    (reason,) = plan.reasons
    assert reason.code == "overloaded"
    for words in ("125%", "25% more", "P2 (75%) and P1 (50%)", "80% of the demand"):
        assert words in reason.message
    assert not plan.capacity.feasible
    assert plan.capacity.max_demand_factor == pytest.approx(0.8)
    assert [item.name for item in plan.capacity.items] == ["P2", "P1"]


def test_a_full_machine_is_infeasible_but_a_lower_cap_may_be_met_exactly():
    assert lotcycle.optimize(simple(demand=10_000)).status == "infeasible"
    assert lotcycle.optimize(simple({"max_utilization": 0.1})).status == "optimal"
    assert (
        lotcycle.optimize(simple({"max_utilization": 0.1}, setup_time=1e-3)).status == "infeasible"
    )


@pytest.mark.parametrize(("unit", "per_hour"), [("hour", 1), ("minute", 60), ("second", 3600)])
@pytest.mark.parametrize(("period", "weeks"), [("year", 52), ("month", 4), ("day", 1 / 7)])
def test_the_same_plant_in_other_units_has_the_same_plan(period, weeks, unit, per_hour):
    options = {"shipments": "per_product", "sequence": "optimal"}
    weekly, other = example("valve-plant", options=options), example("valve-plant", options=options)
    other["units"] = {
        "period": period,
        "machine_time": unit,
        "machine_time_per_period": 112 * weeks * per_hour,
    }
    for name in ("cycle_time_step", "max_cycle_time"):
        other["constraints"][name] /= weeks
    scales = dict.fromkeys(("demand", "holding_cost", "customer_holding_cost"), weeks)
    scales |= {"production_rate": 1 / per_hour, "rework_rate": 1 / per_hour, "setup_time": per_hour}
    for item in [other["common_part"], *other["products"]]:
        item.update({name: item[name] * scale for name, scale in scales.items() if name in item})
    first, second = lotcycle.optimize(weekly), lotcycle.optimize(other)
    assert second.policy.cycle_time * weeks == pytest.approx(first.policy.cycle_time, rel=1e-12)
    assert second.cost.total / weeks == pytest.approx(first.cost.total, rel=1e-12)
    assert second.policy.sequence == first.policy.sequence
    assert second.policy.product_shipments == first.policy.product_shipments
    assert [lot.order_quantity for lot in second.products] == pytest.approx(
        [lot.order_quantity for lot in first.products]
    )


def test_machine_time_is_converted_through_the_working_time():
    units = {"machine_time": "hour", "machine_time_per_period": 2000}
    plan = lotcycle.optimize(simple(production_rate=5, setup_time=90) | {"units": units})
    assert plan.capacity.utilization == pytest.approx(1000 / 5 / 2000)
    assert plan.capacity.min_cycle_time == pytest.approx(0.045 / 0.9)
