"""The items that are blamed when forbidden changes leave no order."""

import random
from itertools import permutations

import pytest

from lotcycle.solver.dead_ends import dead_ends
from tests.support.changeover_plants import allow, forbid, line, model_of


@pytest.mark.parametrize(
    ("families", "rules", "expected"),
    [
        ("AAB", forbid("*>P2"), [("not_reached", [2], [])]),
        ("AAB", forbid("B>*"), [("not_left", [2], [])]),
        ("AAABB", forbid("B>A"), [("not_left", [3, 4], [])]),
        ("AAABB", forbid("B>A", "A>B"), [("cut_off", [3, 4], [])]),
        (
            "WGGB",
            forbid("B>W", "B>G", "G>W"),
            [("not_reached", [0], []), ("not_left", [3], [])],
        ),
        ("AA", forbid("A>A"), [("cut_off", [0], []), ("cut_off", [1], [])]),
        ("NNRWWW", forbid("N>*") + allow("N>R"), [("too_few_after", [0, 1], [2])]),
        ("NNRWWW", forbid("*>N") + allow("R>N"), [("too_few_before", [0, 1], [2])]),
        ("AAB", forbid("P0>P1"), []),
        ("A", allow("A>A"), []),
    ],
)
def test_the_items_are_named(families, rules, expected):
    assert dead_ends(model_of(line(families, rules))) == expected


def test_a_rinse_may_run_twice_in_a_wheel():
    system = line("NNRWWW", forbid("N>*") + allow("N>R"), frequency="per_product")
    assert dead_ends(model_of(system)) == []


def test_the_blame_is_true_and_no_shortage_of_neighbours_is_missed():
    kinds = set()
    for seed in range(150):
        rng = random.Random(seed)
        families = rng.choices("ABCD", k=6)
        labels, items = sorted(set(families)), set(range(6))
        barred = [f"{a}>{b}" for a in labels for b in labels if rng.random() < 0.4]
        arcs = {(i, j) for i, j in permutations(items, 2)}
        arcs = {(i, j) for i, j in arcs if f"{families[i]}>{families[j]}" not in barred}
        ends = dead_ends(model_of(line(families, forbid(*barred) or allow("*>*"))))
        for kind, blamed, neighbours in ends:
            kinds.add(kind)
            before = {i for i, j in arcs if j in blamed}
            after = {j for i, j in arcs if i in blamed}
            if kind.startswith("too_few"):
                assert set(neighbours) == (before if kind == "too_few_before" else after)
                assert len(neighbours) < len(blamed)
            else:
                assert (before <= set(blamed)) == (kind != "not_left")
                assert (after <= set(blamed)) == (kind != "not_reached")
        if not ends:
            assert any(arcs.issuperset(enumerate(each)) for each in permutations(items))
    assert len(kinds) == 5
