"""The setups that bound a wheel's changeovers, against the drawn runs of random wheels."""

import numpy as np
import pytest

from lotcycle.solver.sequencing import wheel_setups as module
from lotcycle.solver.sequencing.wheel_setups import wheel_setups
from tests.support.changeover_plants import allow, line, model_of
from tests.support.drawn_runs import drawn
from tests.support.random_plans import random_plant, random_wheel


def test_a_family_pays_for_its_way_in_and_its_way_out():
    # Beyond the 1 that any setup costs, there is 4 to get to B and 8 to get back.
    rules = [{"from": "A", "to": "B", "cost": 5}, {"from": "B", "to": "A", "cost": 9}]
    model = model_of(line("AABB", rules + allow("A>A", "B>B")))
    cases = wheel_setups(model, interval=np.array([1.0, 9, 2, 2]), slope=np.ones(4))
    assert np.array([cost for cost, _ in cases]) == pytest.approx(
        np.array([[1, 1, 7, 7], [13, 1, 1, 1]])
    )


@pytest.mark.parametrize("most_cases", [2, 20])
def test_some_case_lies_under_the_changeovers_of_any_wheel(most_cases, monkeypatch):
    monkeypatch.setattr(module, "_MAX_CASES", most_cases)
    checked = 0
    for seed in range(100):
        system = random_plant(seed, 2 + seed % 4, changeovers=True, limits=False)
        model, stocks = model_of(system), drawn(system, random_wheel(system, seed))
        if "forbidden" in stocks.broken:
            continue
        names = ["Base"] * model.plant.two_stage + [each["name"] for each in system["products"]]
        items = [names.index(run.item.name) for run in stocks.runs]
        actual = np.sum([(run.setup_cost, run.setup_time) for run in stocks.runs], 0)
        cases = wheel_setups(model, *np.random.default_rng(seed).random((2, len(names))) * 99)
        assert (np.array(cases)[..., items].sum(-1) <= actual * (1 + 1e-9)).all(1).any()
        checked += 1
    assert checked > 50
