import pytest

import lotcycle
from lotcycle.planning.evaluate import plan_for
from lotcycle.reading.requests import ReadOptions
from lotcycle.reporting.plan_tables import wheel_cycles
from lotcycle.reporting.summary import summarize
from lotcycle.reporting.text import as_text
from lotcycle.schemas.limits import DEFAULT_LIMITS
from lotcycle.schemas.policy import GivenPolicy
from lotcycle.web.exports import export
from tests.support.exports import RUNS, WHEEL, paint_line, priced
from tests.support.random_plans import case, random_wheel
from tests.support.schedules import random_schedules
from tests.support.systems import example, product, simple


def text_of(system):
    system = lotcycle.System(**system)
    return " ".join(as_text(lotcycle.optimize(system), system).split())


@pytest.mark.parametrize(
    ("period", "cycle_time", "every", "headline"),
    [
        (
            "week",
            4,
            [1, 2, 1, 4],
            "A 4-week cycle: 2 products every cycle, 1 every 2nd, 1 every 4th.",
        ),
        ("day", 8, [2, 3], "An 8-day cycle: 1 product every 2nd cycle, 1 every 3rd."),
        ("day", 11, [1, 12], "An 11-day cycle: 1 product every cycle, 1 every 12th."),
        ("year", 2 / 52, [1, 1], "A 2-week cycle (0.03846 years): 2 products every cycle."),
    ],
)
def test_a_wheel_is_told_by_how_often_its_products_run(period, cycle_time, every, headline):
    system = {"units": {"period": period}, "products": [product(demand=10) for _ in every]}
    policy = {"cycle_time": cycle_time, "shipments": 1, "product_run_every": every}
    system["options"] = {"effort": "quick"}
    assert summarize(lotcycle.evaluate(system, policy)).headline == headline


def test_a_wheel_has_a_table_of_cycles_and_one_of_changeovers():
    summary = summarize(priced(paint_line(), WHEEL)[1])
    # 96 hours of runs in a cycle of 320, and setups of 2 hours or 5
    assert summary.wheel.rows == [["1", "30.6%", "white, black"], ["2", "31.6%", "white, red"]]
    assert summary.changeovers.rows[2] == ["2", "black", "white", "4", "900.00"]
    assert "The wheel repeats after 2 cycles, which take 8 weeks." in summary.details


def test_the_cycles_of_any_wheel_are_those_that_its_schedule_has():
    for system, policy, reply in random_schedules(random_wheel, 40):
        model = lotcycle.System(**system)
        cycles = wheel_cycles(plan_for(model, GivenPolicy(**policy), DEFAULT_LIMITS), model)
        runs = [(each.cycle, each.item) for each in reply.operations if each.kind == "production"]
        assert [(cycle, name) for cycle, names in enumerate(cycles, 1) for name in names] == runs


def test_varying_lots_are_listed_in_order():
    summary = summarize(priced(paint_line(), RUNS)[1])
    assert summary.headline == "A list of 4 runs with varying lots, which repeats every 4 weeks."
    assert [row[1:4] for row in summary.runs.rows[2:]] == [
        ["white", "2", "2,000"],
        ["black", "3", "3,200"],
    ]
    assert summary.lots.rows[0][:3] == ["white", "2", "1,600"]


def test_the_saving_the_lower_bound_and_the_gap_are_in_words():
    system = {"products": [product(demand=1500 / k**3) for k in range(1, 9)]}
    system["options"] = {"frequency": "per_product", "effort": "quick"}
    plan = lotcycle.optimize(system)
    text = " ".join(as_text(plan).split())
    assert plan.comparisons[0].message in text
    assert f"No plan of its kind costs less than {plan.lower_bound:,.0f} a year." in text
    assert text.count("is not proven cheapest") == 1
    assert "is optimal" not in text
    assert "This plan is optimal" in text_of(simple())


@pytest.mark.parametrize(
    ("system", "assumed"),
    [
        (simple(), True),
        (simple(shipment_cost=0), True),
        (simple(shipment_cost=5), False),
        (simple(customer_holding_cost=0), False),
        (simple(delivery="shipments"), False),
        (simple({"max_shipments": 1}), False),
        (simple(options={"delivery": "shipments"}), False),
        (simple(options={"delivery": "continuous"}), False),
    ],
)
def test_shipping_after_the_run_is_not_assumed_in_silence(system, assumed):
    text = text_of(system)
    assert ("shipping after the run was assumed" in text) == assumed
    assert ("set options.delivery to continuous" in text) == assumed


def test_continuous_delivery_and_an_idle_product_have_no_shipments_to_show():
    system = {"products": [product(), product(demand=0)], "options": {"delivery": "continuous"}}
    summary = summarize(lotcycle.optimize(system))
    assert summary.headline.endswith(" and deliver continuously.")
    assert "Shipments" not in summary.lots.columns
    assert summary.lots.rows[1][:2] == ["P2", "not made"]


def test_an_order_is_shown_exactly_and_a_mean_is_not_shown_as_one():
    system = {"products": [product(lot_multiple=12.5), product()]}
    system["common_part"] = {"production_rate": 9000, "setup_cost": 1, "holding_cost": 1}
    policy = {"cycle_time": 0.11, "shipments": 1, "product_run_every": [1, 2]}
    lots = summarize(lotcycle.evaluate(system, policy)).lots
    orders = [row[lots.columns.index("Order (units)")] for row in lots.rows]
    assert orders == ["varies", "112.5", "220"]


def test_only_the_published_convention_is_said_to_make_a_surplus():
    published, balanced = (
        example("paper-two-stage", options={"convention": name})
        for name in ("published", "balanced")
    )
    balanced["products"][0]["common_parts_per_unit"] = 2
    first, second = as_text(lotcycle.optimize_batch([published, balanced])).splitlines()
    assert ("0.725% more common parts" in first, "more common parts" in second) == (True, False)


def test_each_remedy_is_told_with_the_cost_of_its_plan():
    text = text_of(simple({"max_cycle_time": 0.2}, min_lot_size=500))
    # The cost is 100/T + 1000 T.
    assert "With max_cycle_time at 0.5, the plan costs 700.00 a year." in text
    assert "With min_lot_size at 200, the plan costs 700.00 a year." in text


def test_limits_that_bind_together_are_told():
    system = case("faults/near-equal-limits")
    assert lotcycle.optimize(system).binding_groups[0].message in text_of(system)


def test_a_long_list_of_names_wraps_between_them():
    names = [f"Ball valve {size}" for size in range(20)]
    system = {"products": [product(name=name, demand=10) for name in names]}
    policy = {"cycle_time": 1, "shipments": 1, "product_run_every": [2] + [1] * 19}
    text = as_text(lotcycle.evaluate(system, policy))
    assert all(text.count(f"{name},") == 2 for name in names[1:-1])
    assert max(len(line) for line in text.splitlines() if ", Ball" in line) <= 100


def test_wide_characters_keep_a_tables_columns_in_line():
    plan = lotcycle.optimize({"products": [product(name="弁体"), product(name="Body")]})
    wide, narrow = (
        line for line in as_text(plan).splitlines() if line.startswith(("弁体", "Body"))
    )
    assert wide.removeprefix("弁体") == narrow.removeprefix("Body")


def test_the_report_has_the_wheel_and_keeps_names_as_text():
    system = paint_line()
    system["products"][1]["name"] = "<i>red"
    page = export("html", *priced(system, WHEEL), ReadOptions()).decode()
    assert "<h2>A 4-week cycle: 1 product every cycle, 2 every 2nd.</h2>" in page
    assert "white, &lt;i&gt;red" in page
    assert "<h2>Changeovers</h2>" in page
    assert "<i>red" not in page
    assert 'id="chart-load"' in page
    assert 'id="chart-sensitivity"' not in page
