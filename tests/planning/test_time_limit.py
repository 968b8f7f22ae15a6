"""A time limit returns the best plan so far. The clock is the test's own, so nothing is timed."""

from itertools import count

import pytest

import lotcycle
from lotcycle.progress import checkpoint
from lotcycle.simulation.experiment import Experiment
from lotcycle.simulation.sizing import StockSizing
from tests.support.random_plans import case
from tests.support.systems import product


@pytest.fixture
def clock(monkeypatch):
    """A millisecond passes at each look."""
    ticks = count()
    for module in ("planning.case", "solver.work"):
        monkeypatch.setattr(f"lotcycle.{module}.monotonic", lambda: next(ticks) / 1000)
    return ticks


def line(frequency, **options):
    system = case("family-line")
    options |= {"frequency": frequency, "sequence": "optimal"}
    return system | {"options": system["options"] | options}


@pytest.mark.parametrize("frequency", ["common", "per_product", "varying"])
def test_a_search_that_is_cut_short_gives_a_sound_plan_and_says_so(clock, frequency):
    plan = lotcycle.optimize(line(frequency, time_limit_seconds=0.02, effort="thorough"))
    assert next(clock) < 1000
    assert plan.status == "feasible"
    assert [each.code for each in plan.warnings].count("time_limit_reached") == 1
    given = lotcycle.schedule(line(frequency), {"policy": plan.policy})
    assert given.status == "feasible"


def test_a_limit_that_is_not_reached_changes_nothing(clock):
    free = lotcycle.optimize(line("per_product", effort="quick"))
    assert lotcycle.optimize(line("per_product", effort="quick", time_limit_seconds=1e6)) == free


POLICY = {"cycle_time": 0.3, "shipments": 1}
COMMON_PART = {"production_rate": 50_000, "setup_cost": 100, "holding_cost": 0.5}
AXES = [{"parameter": "demand", "factors": [1, 1.1]}]
QUESTIONS = {
    "optimize": lotcycle.optimize,
    "batch": lambda system: lotcycle.optimize_batch([system]).results[0].plan,
    "evaluate": lambda system: lotcycle.evaluate(system, POLICY),
    "cost_curve": lambda system: lotcycle.cost_curve(system, {"points": 2}),
    "schedule": lotcycle.schedule,
    "simulate": lotcycle.simulate,
    "sensitivity": lotcycle.sensitivity,
    "sweep": lambda system: lotcycle.sweep(system, AXES),
    "postponement": lambda system: lotcycle.postponement(system, {"completion_rates": [0.3]}),
    "assign": lambda system: lotcycle.assign([system | {"id": "A"}]),
}


def hurried(**options):
    products = [product(demand_std=50, setup_cost=100 * 3**k, setup_time=0.01) for k in range(5)]
    return {"products": products, "options": options | {"time_limit_seconds": 1e-6}}


def late_warnings(reply):
    return [each.message for each in reply.warnings if each.code == "time_limit_reached"]


@pytest.mark.parametrize("level", [None, 0.98])
@pytest.mark.parametrize("question", QUESTIONS)
def test_every_question_warns_once(clock, question, level):
    reply = QUESTIONS[question](hurried(frequency="per_product", service_level=level))
    assert len(late_warnings(reply)) == 1


def test_a_sweep_says_that_its_safety_stocks_were_hurried(clock):
    sweep = lotcycle.sweep(hurried(), [{"parameter": "service_level", "values": [0.9, 0.99]}])
    (message,) = late_warnings(sweep)
    assert "too short a simulation" in message


def test_a_policy_that_cannot_be_laid_out_still_warns(clock):
    too_short = {"policy": POLICY | {"cycle_time": 0.01}}
    schedule = lotcycle.schedule(hurried(service_level=0.98), too_short)
    assert (schedule.operations, len(late_warnings(schedule))) == ([], 1)


@pytest.mark.parametrize("seconds", [1e-6, 0.01, 0.02, 0.04, 0.08])
def test_at_most_one_simulation_is_measured_after_the_limit(clock, monkeypatch, seconds):
    """Each run that is simulated takes a millisecond here, and two stages need several tries."""
    ends, measure = [], Experiment.measure

    def measured(experiment):
        measure(experiment)
        ends.append(next(clock) / 1000)
        return experiment

    monkeypatch.setattr(Experiment, "measure", measured)
    monkeypatch.setattr("lotcycle.solver.work.checkpoint", lambda _: (next(clock), checkpoint()))
    system = hurried(service_level=0.98) | {"common_part": COMMON_PART}
    system["options"]["time_limit_seconds"] = seconds
    plan = lotcycle.optimize(system)
    assert sum(end > seconds for end in ends) == 1
    assert {"simulation_rough", "time_limit_reached"} <= {each.code for each in plan.warnings}
    assert all(each.safety_stock > 0 for each in plan.products)


def test_a_kept_plan_leaves_a_new_one_time_to_be_simulated(clock, monkeypatch):
    system = hurried(service_level=0.999, frequency="per_product", effort="quick")
    steady = system["options"] | {"service_level": None, "time_limit_seconds": None}
    previous = lotcycle.optimize(system | {"options": steady})
    seconds_left, sharp = [], StockSizing.sharp

    def until_the_deadline(trial, stop, steps):
        seconds_left.append(stop.deadline - next(clock) / 1000)
        sizing = sharp(trial, stop, steps)
        while not stop.is_due():
            pass
        return sizing

    monkeypatch.setattr(StockSizing, "sharp", until_the_deadline)
    system["options"]["time_limit_seconds"] = 10
    plan = lotcycle.optimize(system, previous_plan=previous)
    assert (len(seconds_left), len(late_warnings(plan))) == (2, 1)
    assert min(seconds_left) > 1
