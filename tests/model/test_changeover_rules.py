"""Which rule holds between two items, and the lists of rules that are refused."""

import random
from itertools import permutations, product

import numpy as np
import pytest

import lotcycle
from lotcycle.model.changeovers import NO_RULE
from tests.support.changeover_plants import line, model_of
from tests.support.drawn_runs import Item, changeover
from tests.support.random_plans import random_plant


def setup_between(system, before, after):
    setups = model_of(system).setups(np.array([before]), np.array([after]))
    return setups.time.item(), setups.cost.item(), setups.forbidden_by.item() != NO_RULE


def test_each_rule_wins_over_all_that_are_less_specific():
    # By the sum of the ends' scores, and then by the score of `to`.
    ranked = [
        *[("P0", "P1"), ("A", "P1"), ("P0", "B"), ("*", "P1"), ("A", "B")],
        *[("P0", "*"), ("*", "B"), ("A", "*"), ("*", "*")],
    ]
    rules = [{"from": a, "to": b, "cost": place} for place, (a, b) in enumerate(ranked, 1)]
    for first, second in permutations(rules, 2):
        expected = min(first["cost"], second["cost"])
        assert setup_between(line("AB", [first, second]), 0, 1)[1] == expected


def test_what_the_winning_rule_leaves_out_is_the_items_own_and_not_another_rules():
    rules = [{"from": "*", "to": "*", "time": 0.5, "cost": 9, "forbidden": True}]
    system = line("AB", [*rules, {"from": "A", "to": "B", "cost": 0}])
    system["products"][1] |= {"setup_time": 0.25, "setup_cost": 70}
    assert setup_between(system, 0, 1) == (0.25, 0, False)
    assert setup_between(system, 1, 0) == (0.5, 9, True)


def test_shuffled_rules_agree_with_trying_every_rule():
    for seed in range(60):
        system = random_plant(seed, 4, changeovers=True, limits=False)
        random.Random(seed).shuffle(system["changeovers"])
        model = model_of(system)
        fields = [system.get("common_part")] * model.plant.two_stage + system["products"]
        items, places = (
            [Item(system, each, each["name"]) for each in fields],
            np.arange(len(fields)),
        )
        time, cost, rule = model.setups(places[:, None], places)
        for pair in product(places, places):
            expected = changeover(system, *(items[place] for place in pair))
            assert (time[pair], cost[pair], rule[pair] != NO_RULE) == expected


@pytest.mark.parametrize(
    ("families", "ends", "field", "words"),
    [
        ("AB", [("A", "C")], "/changeovers/0/to", 'No item or family is called "C"'),
        ("AB", [("A", "B"), ("p0", "*")], "/changeovers/1/from", 'is called "p0"'),
        ("AB", [("A", "B"), ("B", "A"), ("A", "B")], "/changeovers/2", "An earlier rule"),
        (["A", "P0"], [("A", "*")], "/products/1/family", "also the name of another item"),
        (["A", "*"], [("A", "*")], "/products/1/family", "* means any item"),
    ],
)
def test_rules_that_could_be_misread_are_refused(families, ends, field, words):
    rules = [{"from": before, "to": after, "cost": 1} for before, after in ends]
    with pytest.raises(lotcycle.InputError) as refusal:
        lotcycle.optimize(line(families, rules))
    (error,) = refusal.value.errors
    assert error.field == field
    assert words in error.message
