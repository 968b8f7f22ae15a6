"""The best order against trying every order, and against orders that are known to be best."""

import tracemalloc
from itertools import permutations
from math import inf

import numpy as np
import pytest

import lotcycle
from benchmarks.changeover_plants import planted_matrix, shaded_plant, tour_system
from lotcycle.model.pricing import price
from lotcycle.solver.common_cycle.problem import best_common_cycle
from lotcycle.solver.found import Outcome
from lotcycle.solver.obstacles import quickest_order
from lotcycle.solver.sequencing import exact, search, ways_in
from lotcycle.solver.work import Stop
from tests.support.changeover_plants import allow, forbid, line, model_of
from tests.support.drawn_runs import drawn
from tests.support.random_plans import case, random_plant
from tests.support.systems import example

WORK = 10**8


def plant(seed, count):
    return random_plant(seed, count, changeovers=True, sequence="optimal", effort="quick")


def crowded(seed, count):
    """The longest cycle has no room for slow orders."""
    system = random_plant(seed, count, changeovers=True, limits=False, effort="quick")
    model, random = model_of(system), np.random.default_rng(seed)
    items = np.arange(model.plant.item_count)
    times = [model.setups_along(random.permutation(items)).time.sum() for _ in range(3)]
    system["constraints"]["max_cycle_time"] = max(min(times), 1e-3) / (1 - model.flows.load.sum())
    return system


def searched(model):
    """The cost of the order that was found and the bound under it; infinite where there is none."""
    found = search.best_sequence(model, [], Stop(WORK))
    if found.policy is None:
        return inf, inf if found.outcome == Outcome.INFEASIBLE else 0
    priced = price(model, found.policy)
    assert not priced.violations
    return priced.cost_by_policy, priced.cost_by_policy - found.gap


def test_no_order_has_cheaper_drawn_stocks():
    statuses = set()
    for seed in range(24):
        system = (plant, crowded)[seed % 3 == 0](seed, 3 + seed % 2)
        system["options"]["sequence"] = "optimal"
        model, totals = model_of(system), []
        first = model.plant.first_product
        for order in permutations(range(first, model.plant.item_count)):
            if policy := best_common_cycle(model, WORK, np.array([*range(first), *order])).policy:
                given = {
                    "cycle_time": policy.cycle_time,
                    "product_shipments": [int(count) for count in policy.shipments[first:]],
                    "sequence": [f"P{item - first + 1}" for item in order],
                }
                stocks = drawn(system, given)
                assert not stocks.broken
                totals.append(stocks.total)
        plan = lotcycle.optimize(system)
        statuses.add(plan.status)
        assert plan.status == ("optimal" if totals else "infeasible")
        if totals:
            stocks = drawn(system, plan.policy.model_dump())
            assert not stocks.broken
            assert [stocks.total, plan.cost.total] == pytest.approx([min(totals)] * 2, rel=1e-9)
    assert len(statuses) == 2


def test_the_searches_for_many_items_bracket_the_exact_optimum(monkeypatch):
    models = [model_of((plant, crowded)[seed % 2](seed, 8)) for seed in range(10)]
    optima = [searched(model) for model in models]
    monkeypatch.setattr(search, "states_of", lambda model: None)
    for model, (least, proven) in zip(models, optima, strict=True):
        cost, bound = searched(model)
        assert proven == least
        assert cost == pytest.approx(least, rel=1e-9)
        assert bound <= least * (1 + 1e-9)


def test_the_bound_holds_where_groups_are_merged_or_the_exact_search_is_cut_short(monkeypatch):
    models = [model_of(plant(seed, 7)) for seed in range(20, 26)]
    optima = [searched(model)[0] for model in models]
    monkeypatch.setattr(exact, "_WIDTHS", (1,))
    monkeypatch.setattr(ways_in, "MAX_ENTRIES", 16)
    monkeypatch.setattr(search, "usual_work", lambda model, effort: 5e4)
    for model, least in zip(models, optima, strict=True):
        cost, bound = searched(model)
        assert bound * (1 - 1e-9) <= least <= cost * (1 + 1e-9)


def test_a_price_on_time_drops_no_best_order(monkeypatch):
    models = [model_of(crowded(seed, 7)) for seed in range(16)]
    optima = [searched(model) for model in models]
    monkeypatch.setattr(exact, "_WIDTHS", (100_000,))
    assert np.array([searched(model) for model in models]) == pytest.approx(np.array(optima))


def test_the_quickest_order_is_taken_when_the_cheapest_does_not_fit():
    # Forwards costs 1 and takes 0.1 a change, backwards costs 5 and takes 0.01: 20 changes in all.
    rules = forbid("*>*")
    for here, there in zip(range(20), [*range(1, 20), 0], strict=True):
        rules.append({"from": f"P{here}", "to": f"P{there}", "cost": 1, "time": 0.1})
        rules.append({"from": f"P{there}", "to": f"P{here}", "cost": 5, "time": 0.01})
    system = line([None] * 20, rules, effort="quick")
    assert lotcycle.optimize(system).cost.setup == pytest.approx(100)
    assert quickest_order(model_of(system)).tolist() == [0, *range(19, 0, -1)]
    system["constraints"]["max_utilization"] = 0.15
    assert search.best_sequence(model_of(system), [], Stop(WORK)).outcome == Outcome.INFEASIBLE


@pytest.mark.parametrize("size", [10, 30, 60])
def test_a_planted_tour_is_found_and_proven(size):
    matrix, shortest = planted_matrix(size, seed=1)
    plan = lotcycle.optimize(tour_system(matrix))
    assert (plan.status, plan.cost.setup) == ("optimal", shortest)
    assert plan.policy.sequence[0] == "P0"


@pytest.mark.parametrize(("rinses", "expected"), [(2, (inf, inf)), (3, (453, 453))])
def test_three_families_that_meet_only_through_a_rinse_need_three_rinses(rinses, expected):
    rules = forbid("*>*") + allow("A>A", "B>B", "C>C", "R>*", "*>R")
    assert searched(model_of(line("ABC" * 150 + "R" * rinses, rules))) == expected


def test_a_family_that_may_not_follow_itself_alternates():
    # Each of the 300 As is entered at a cost of 2, and each other product at 1.
    rules = [*forbid("A>A"), *allow("*>*"), {"from": "*", "to": "A", "cost": 2}]
    assert searched(model_of(line("A" * 300 + "B" * 200 + "C" * 100, rules))) == (900, 900)


@pytest.mark.parametrize("families", ["AABBC", "A" * 60 + "B" * 60])
def test_a_tie_goes_to_the_given_order(families):
    rules = [{"from": "*", "to": "*", "cost": 9}, *allow("A>A", "B>B")]
    plan = lotcycle.optimize(line(families, rules))
    assert plan.status == "optimal"
    assert plan.policy.sequence == [f"P{place}" for place in range(len(families))]


def test_an_order_with_free_setups_has_no_finite_optimum():
    rules = [{"from": a, "to": b, "cost": 0} for a, b in ("AC", "CB", "BA")]
    system = line("ABC", rules + allow("*>*")) | {"constraints": {}}
    system["products"][0]["holding_cost"] = 1
    assert search.best_sequence(model_of(system), [], Stop(WORK)).outcome == Outcome.NO_FIXED_COST


def test_the_family_line_gets_the_same_cheap_order_each_time():
    system = case("family-line")
    system["options"] |= {"sequence": "optimal", "effort": "quick"}
    plan = lotcycle.optimize(system)
    assert plan == lotcycle.optimize(system)
    assert plan.cost_by_policy <= 4_300.91
    assert plan.cost.total - plan.lower_bound < 0.01 * plan.cost_by_policy
    assert drawn(system, plan.policy.model_dump()).total == pytest.approx(plan.cost.total, rel=1e-9)


def test_the_paint_line_is_proven_and_keeps_its_forbidden_change():
    system = example("paint-line")
    plan = lotcycle.optimize(system)
    assert plan.status == "optimal"
    assert not drawn(system, plan.policy.model_dump()).broken


def test_many_products_in_families_need_no_matrix_of_all_pairs(monkeypatch):
    model = model_of(shaded_plant(5_000, 20))
    monkeypatch.setattr(search, "usual_work", lambda model, effort: 1e6)
    tracemalloc.start()
    cost, bound = searched(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000**2 * 2
    assert cost < 1.02 * bound
