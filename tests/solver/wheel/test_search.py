"""The seeded search for larger wheels."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.wheel_plants import seeded_plant
from lotcycle import InputError, optimize
from lotcycle.model.pricing import price
from lotcycle.progress import watching
from lotcycle.solver.found import Outcome
from lotcycle.solver.wheel import search
from lotcycle.solver.wheel.costs import WheelCosts
from lotcycle.solver.wheel.insertion import Prices, inserted
from lotcycle.solver.wheel.layout import Frame, Patterns
from lotcycle.solver.wheel.scoring import Scores
from lotcycle.solver.wheel.search import best_wheel
from lotcycle.solver.wheel.timing import best_counts
from lotcycle.solver.work import Stop
from tests.support.drawn_runs import drawn
from tests.support.random_plans import case, random_plant
from tests.support.systems import product
from tests.support.wheels import model_of, random_pattern

WHEEL = {"frequency": "per_product", "effort": "quick"}


@pytest.fixture
def search_alone(monkeypatch):
    """No proof, and little work."""
    monkeypatch.setattr(search, "proof_work", lambda plant: (0, 0))
    monkeypatch.setattr(search, "search_work", lambda plant: 2.5e5)


@pytest.mark.usefixtures("search_alone")
def test_drawn_stocks_confirm_each_plan():
    longer = 0
    for seed in range(10):
        system = random_plant(seed, 1 + seed, **WHEEL)
        plan = optimize(system)
        if plan.policy:
            drawing = drawn(system, plan.policy.model_dump())
            assert drawing.broken == set(), seed
            assert plan.cost.total == pytest.approx(drawing.total, rel=1e-9), seed
            assert plan.lower_bound <= plan.cost.total
            longer += max(plan.policy.product_run_every) > 1
    assert longer >= 5


@pytest.mark.parametrize("sequence", ["given", "optimal"])
def test_an_insertion_takes_the_rota_and_place_that_the_model_finds_cheapest(sequence):
    for seed in range(5):
        system = random_plant(
            seed, 4, changeovers=False, limits=False, sequence=sequence, shipments="per_product"
        )
        system.pop("common_part", None)
        model = model_of(system)
        frame = Frame(WheelCosts.of(model), 4, 1)
        wheel = random_pattern(model, random.Random(seed), (1, 2, 4))
        order = wheel.sequence if sequence == "optimal" else np.arange(4)

        def cost(order, rota, model=model, frame=frame):
            wheel = replace(frame.wheel(order, rota), cycle_time=0.2)
            return price(model, replace(wheel, shipments=best_counts(model, wheel, 0.2))).total

        rota, others = frame.rotas(wheel), order[order != 2]
        orders = [np.insert(others, place, 2) for place in range(4)]
        least = min(
            cost(each, np.where(np.arange(4) == 2, own, rota))
            for each in (orders if sequence == "optimal" else [order])
            for own in range(frame.absent)
        )
        rota[2], zero = frame.absent, np.zeros(1)
        scores, free = Scores(zero + 0.2, *[zero] * 5), Prices(zero, zero)
        without = Patterns(order[None], rota[None])
        best = inserted(frame, without, np.array([[2]]), scores, free, np.random.default_rng(0))
        assert cost(best.order[0], best.rota[0]) == pytest.approx(least, rel=1e-12), seed


def test_bombergers_products_get_the_best_known_wheel_each_time():
    system = case("bomberger-continuous")
    system["options"] |= WHEEL | {"sequence": "optimal"}
    model, shares = model_of(system), []
    with watching(shares.append):
        first = best_wheel(model, [], Stop(10**8))
    again = best_wheel(model, [], Stop(10**8))
    assert price(model, first.policy).total == pytest.approx(32.072, rel=1e-3)
    assert repr(first) == repr(again)
    known = [share for share in shares if share is not None]
    assert known == sorted(known)
    assert 0 <= known[0] < 0.75 < known[-1] <= 1


def test_the_other_runs_even_out_the_delay_of_a_rare_common_part():
    """Release 8e5dc61 charged each product for that delay, and its wheel cost 4,098.77."""
    system = seeded_plant(54, 20, 0.85, ships=True, two_stage=True)
    system["options"]["effort"] = "quick"
    model = model_of(system)
    assert price(model, best_wheel(model, [], Stop(10**8)).policy).cost_by_policy < 4098.77 * 0.995


def test_families_are_kept_together(monkeypatch):
    monkeypatch.setattr(search, "search_work", lambda plant: 5e6)
    system = case("family-line")
    system["options"] |= WHEEL | {"sequence": "optimal"}
    model = model_of(system)
    assert price(model, best_wheel(model, [], Stop(10**8)).policy).cost_by_policy < 3968.84 * 1.005


@pytest.mark.usefixtures("search_alone")
def test_a_search_that_finds_nothing_does_not_say_that_nothing_exists():
    """Lots of 3 and of 4 cycles meet in one, where they take 0.45 + 0.6 of it."""
    products = [product(demand=1500, run_every=3), product(demand=1500, run_every=4)]
    model = model_of({"products": products, "options": WHEEL})
    assert best_wheel(model, [], Stop(10**8)).outcome == Outcome.NOT_FOUND


@pytest.mark.usefixtures("search_alone")
@pytest.mark.parametrize(
    ("first", "rest", "constraints"),
    [
        ({"holding_cost": 0}, {}, {}),
        ({"setup_cost": 0}, {}, {}),
        ({}, {"setup_cost": 0, "holding_cost": 0}, {}),
        ({"holding_cost": 0}, {"holding_cost": 0}, {"max_cycle_time": 2}),
        ({"setup_cost": 0}, {"setup_cost": 0}, {"min_cycle_time": 0.1}),
        (
            {"setup_cost": 0, "holding_cost": 0},
            {"setup_cost": 0, "holding_cost": 0},
            {"min_cycle_time": 1},
        ),
        ({"demand": 5999.9, "setup_time": 0.01}, {}, {}),
        ({"setup_cost": 1e5}, {}, {"cycle_time_step": 3}),
        ({"demand": 1, "run_every": 50}, {}, {"max_wheel_cycles": 366}),
    ],
)
def test_degenerate_systems_get_a_plan_that_keeps_the_limits(first, rest, constraints):
    products = [product(**first), *[product(**rest)] * 4]
    system = {"products": products, "constraints": constraints, "options": WHEEL}
    plan = optimize(system)
    drawing = drawn(system, plan.policy.model_dump())
    assert (drawing.broken, drawing.total) == (set(), pytest.approx(plan.cost.total))


def test_a_wheel_with_no_finite_optimum_is_refused():
    """Only the change between P2 and P3 costs, and P1 can run between them for free."""
    rules = [{"from": a, "to": b, "cost": 50} for a, b in (("P2", "P3"), ("P3", "P2"))]
    system = {"products": [product(setup_cost=0)] * 3, "changeovers": rules, "options": WHEEL}
    with pytest.raises(InputError, match="no finite optimum"):
        optimize(system)


@pytest.mark.usefixtures("search_alone")
def test_families_that_may_only_meet_through_one_product_take_turns():
    products = [product(demand=300, family=family) for family in "ABC" * 3]
    rules = [{"from": a, "to": b, "forbidden": True} for a in "ABC" for b in "ABC" if a != b]
    system = {"products": [product(), *products], "changeovers": rules}
    system["options"] = WHEEL | {"sequence": "optimal"}
    assert drawn(system, optimize(system).policy.model_dump()).broken == set()


def test_a_large_plant_is_annealed_after_its_stretches(monkeypatch):
    """Its work is less than one whole annealing, and the stretches must not take all of it."""
    model, costs = model_of(seeded_plant(7, 400, 0.85, families=5)), []
    for work in (1.0, 8e6):
        monkeypatch.setattr(search, "search_work", lambda model, work=work: work)
        costs.append(price(model, best_wheel(model, [], Stop(10**8)).policy).cost_by_policy)
    assert costs[1] < 0.999 * costs[0]


def test_many_products_in_few_families_need_no_table_of_all_pairs():
    products = [product(demand=1, family=f"F{place % 20}") for place in range(5000)]
    rules = [{"from": f"F{family}", "to": f"F{family}", "cost": 1} for family in range(20)]
    costs = WheelCosts.of(model_of({"products": products, "changeovers": rules}))
    assert costs.table.cost.shape == (20, 5000)
