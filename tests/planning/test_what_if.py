from itertools import pairwise

import pytest

import lotcycle
from tests.support.systems import example, random_limited_system, simple

PAPERS_COMMON_PART = {
    "defect_rate": {"min": 0, "max": 0.04},
    "scrap_fraction": 0.2,
    "rework_failure_fraction": 0.2,
}


def designs(rates, exponents=(1,), system=None, **options):
    wanted = {
        "completion_rates": rates,
        "cost_exponents": exponents,
        "common_part": PAPERS_COMMON_PART,
    }
    return lotcycle.postponement(system or example("paper-single-stage"), wanted | options)


def scaled(system, parameter, factor):
    def scale(item):
        value = item.get(parameter)
        if isinstance(value, dict):
            return item | {parameter: {end: rate * factor for end, rate in value.items()}}
        return item if value is None else item | {parameter: value * factor}

    common = {"common_part": scale(system["common_part"])} if "common_part" in system else {}
    return system | common | {"products": [scale(item) for item in system["products"]]}


@pytest.mark.parametrize(
    ("convention", "exponent", "cycle_time", "total"),
    [
        ("balanced", 1, 0.460105, 2_204_058.71),
        ("published", 1, 0.460043, 2_209_266.53),
        ("balanced", "1/3", 0.399185, 2_155_014.69),
        ("published", "1/3", 0.399100, 2_163_270.94),
    ],
)
def test_chiu_2016_postponement_at_half_completion(convention, exponent, cycle_time, total):
    system = example("paper-single-stage", options={"convention": convention})
    (point,) = designs([0.5], [exponent], system).points
    assert point.policy.shipments == 3
    assert point.policy.cycle_time == pytest.approx(cycle_time, abs=5e-7)
    assert point.cost.total == pytest.approx(total, abs=0.005)
    if (convention, exponent) == ("published", 1):
        assert point.saving == pytest.approx(0.0463, abs=5e-5)
        assert point.cycle_time_reduction == pytest.approx(0.2211, abs=2e-4)


def test_chiu_2016_cost_and_cycle_fall_with_completion_and_are_lower_when_nonlinear():
    points = designs([0.1, 0.3, 0.5, 0.7, 0.9], [1, 1 / 3]).points
    linear, early = points[:5], points[5:]
    for higher, lower in [*pairwise(linear), *pairwise(early), *zip(linear, early, strict=True)]:
        assert lower.cost.total < higher.cost.total
        assert lower.policy.cycle_time < higher.policy.cycle_time


def test_paying_the_shared_setup_once_explains_55_percent_of_the_saving_and_the_shorter_cycle():
    reply = designs([0.5], include_systems=True)
    system, single = reply.points[0].system.model_dump(), reply.single_stage
    system["common_part"]["setup_cost"] *= 5
    unshared = lotcycle.optimize(system)
    from_setups = unshared.cost.total - reply.points[0].cost.total
    assert from_setups / (single.cost.total - reply.points[0].cost.total) == pytest.approx(
        0.55, abs=0.005
    )
    assert unshared.policy.cycle_time >= single.policy.cycle_time


def test_a_split_that_cannot_exist_fails_alone():
    points = designs([0, 0.96, 60 / 62, 1]).points
    assert [point.status for point in points] == [
        "infeasible",
        "optimal",
        "infeasible",
        "infeasible",
    ]
    assert points[2].reasons[0].fields == ["/products/4/production_rate"]
    (point,) = designs([0.5], common_part={"defect_rate": {"min": 0, "max": 0.06}}).points
    assert point.reasons[0].fields[0] == "/products/0/defect_rate"


@pytest.mark.parametrize("seed", range(20))
def test_a_derived_system_gives_the_same_answer_when_sent_back(seed):
    system = random_limited_system(seed)
    system.pop("common_part", None)
    system["products"][0]["name"] = "common"
    for point in designs([0.2, 0.4], [0.5], system, common_part={}, include_systems=True).points:
        if point.system is None:
            assert point.reasons[0].code == "impossible_split"
            continue
        plan = lotcycle.optimize(point.system.model_dump())
        assert (plan.status, plan.policy, plan.cost) == (point.status, point.policy, point.cost)


def test_postponement_needs_a_single_stage_system():
    with pytest.raises(lotcycle.InputError, match="/common_part"):
        lotcycle.postponement(example("paper-two-stage"))


def test_chiu_2016_cost_rises_with_defects_and_scrap():
    axes = [
        {"parameter": name, "factors": [0.5, 1, 2, 3]} for name in ("defect_rate", "scrap_fraction")
    ]
    total = lotcycle.sweep(example("paper-two-stage"), axes).total
    assert total[1][1] == pytest.approx(2_204_058.70, abs=0.005)
    for line in [*total, *zip(*total, strict=True)]:
        assert all(low < high for low, high in pairwise(line))


@pytest.mark.parametrize("seed", range(30))
def test_sweep_cells_equal_single_solves(seed):
    system = random_limited_system(seed)
    other = ["setup_time", "holding_cost", "defect_rate", "max_shipment_size", "setup_cost"][
        seed % 5
    ]
    factors = [0.3, 1, 9], [0.5, 1.7]
    axes = [
        {"parameter": "demand", "factors": factors[0]},
        {"parameter": other, "factors": factors[1]},
    ]
    reply = lotcycle.sweep(system, axes)
    for row, first in enumerate(factors[0]):
        for column, second in enumerate(factors[1]):
            plan = lotcycle.optimize(scaled(scaled(system, "demand", first), other, second))
            cell = [
                getattr(reply, name)[row][column] for name in ("total", "cycle_time", "shipments")
            ]
            assert reply.status[row][column] == plan.status
            if plan.cost is None:
                assert cell == [None] * 3
                continue
            assert cell[:2] == pytest.approx([plan.cost.total, plan.policy.cycle_time], rel=1e-11)
            assert cell[2] == plan.policy.shipments


def test_a_field_that_defaults_to_a_swept_one_follows_it():
    reply = lotcycle.sweep(
        simple(), [{"parameter": "holding_cost", "values": [0, 20 / 11, 80 / 11]}]
    )
    assert reply.status == ["no_optimum", "optimal", "optimal"]
    assert reply.total == [None, pytest.approx(632.45553), pytest.approx(2 * 632.45553)]


def test_a_sweep_can_change_chosen_items_only():
    system = example("paper-two-stage")
    axis = {"parameter": "setup_cost", "values": [100], "items": ["common", "P2"]}
    (total,) = lotcycle.sweep(system, [axis]).total
    system["common_part"]["setup_cost"] = system["products"][1]["setup_cost"] = 100
    assert total == pytest.approx(lotcycle.optimize(system).cost.total, rel=1e-12)


@pytest.mark.parametrize(
    ("axes", "field", "words"),
    [
        ([{"parameter": "scrap_fraction", "factors": [1, 4]}], "/axes/0/factors/1", "P5 at 1.2"),
        ([{"parameter": "demand", "factors": [0]}], "/axes/0/factors/0", "above 0"),
        ([{"parameter": "defect_rate", "values": [0.1, 5]}], "/axes/0/values/1", "send 0.05"),
        (
            [{"parameter": "demand", "values": [1], "items": ["common"]}],
            "/axes/0/items/0",
            "products",
        ),
        ([{"parameter": "demand", "values": [1], "items": ["P9"]}], "/axes/0/items/0", "P9"),
        ([{"parameter": "demand"}], "/axes/0/factors", "factors or values"),
        ([{"parameter": "demand", "values": [1]}] * 2, "/axes/1/parameter", "Both axes"),
        ([{"parameter": "demand", "values": [1]}] * 3, "/axes", "2"),
    ],
)
def test_a_bad_axis_is_named(axes, field, words):
    with pytest.raises(lotcycle.InputError) as refusal:
        lotcycle.sweep(example("paper-two-stage"), axes)
    assert refusal.value.errors[0].field == field
    assert words in refusal.value.errors[0].message


@pytest.mark.parametrize("name", ["paper-two-stage", "valve-plant"])
def test_sensitivity_equals_single_solves_and_is_ranked(name):
    system = example(name)
    reply = lotcycle.sensitivity(system, {"change": 0.05})
    assert [effect.parameter for effect in reply.parameters[:2]] == ["demand", "unit_cost"]
    assert all(a.swing >= b.swing for a, b in pairwise(reply.parameters))
    for effect in reply.parameters:
        if any(effect.parameter in item for item in system["products"]):
            plan = lotcycle.optimize(scaled(system, effect.parameter, 1.05))
            assert effect.high.total == pytest.approx(plan.cost.total, rel=1e-12)


def test_sensitivity_marks_changes_that_leave_the_range_or_leave_no_plan():
    reply = lotcycle.sensitivity(simple(demand=9400, defect_rate=0.01, scrap_fraction=1))
    effects = {effect.parameter: effect for effect in reply.parameters}
    assert effects["scrap_fraction"].high.status == "out_of_range"
    assert effects["demand"].high.status == effects["production_rate"].low.status == "infeasible"
    assert "raising demand" in reply.warnings[0].message


def test_batch_results_equal_single_solves_and_a_bad_system_fails_alone():
    systems = [random_limited_system(seed) | {"id": f"line {seed}"} for seed in range(40)]
    systems[3:3] = [simple(demand=-1) | {"id": 77}, "nonsense", simple(holding_cost=0)]
    results = lotcycle.optimize_batch(systems).results
    assert (results[3].id, results[3].error.errors[0].field) == ("77", "/products/0/demand")
    assert [result.error.code for result in results[3:6]] == ["invalid_input"] * 2 + [
        "no_finite_optimum"
    ]
    del results[3:6], systems[3:6]
    assert [result.plan for result in results] == [lotcycle.optimize(each) for each in systems]
    assert [result.id for result in results] == [system["id"] for system in systems]
