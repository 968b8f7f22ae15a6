"""The savings of a wheel or a list of runs, with its pattern kept. A new search may save more."""

from dataclasses import replace
from math import inf

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.model.constraints import run_constraints_of
from lotcycle.model.pricing import PricedPolicy
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import OF_AN_ITEM, Constraint, without
from lotcycle.planning.diagnostics.savings import ALL, MAX_LISTED, Savings
from lotcycle.progress import checkpoint
from lotcycle.solver.found import NO_FINITE_OPTIMUM
from lotcycle.solver.solve import solve_with_pattern

#: A smaller share of the cost than this may be the error of an iterative solve.
_NOTABLE = 1e-7
#: Items' own constraints are lifted one by one until the lists solved hold so many runs in all.
_RUNS_TO_SOLVE = 4_000
_FEWEST_ALONE = 3


def pattern_savings(
    case: Case, priced: PricedPolicy, in_force: dict[str, list[int | None]]
) -> Savings:
    """Lift all constraints, then each field, then the items' own that are nearest to their runs."""
    found, model = Savings(), case.model

    def cost_without(lifted: list[Constraint]) -> float:
        checkpoint()
        plant = without(lifted, model.plant)
        looser = replace(model, plant=plant, constraints=run_constraints_of(plant, model.flows))
        solution = solve_with_pattern(looser, priced.policy, case.limits.max_search_work)
        if solution.priced is None:
            return -inf if solution.outcome in NO_FINITE_OPTIMUM else inf
        return solution.priced.cost_by_policy

    def saving(*lifted: Constraint) -> float:
        saved = now - cost_without([*lifted])
        return saved if saved > _NOTABLE * now else 0.0

    now = min(priced.cost_by_policy, cost_without([]))
    found.together[ALL] = saving(*(Constraint(case, name) for name in in_force))
    candidates = []
    for name, items in in_force.items() if found.together[ALL] else ():
        saved = saving(Constraint(case, name)) if len(in_force) > 1 else found.together[ALL]
        if saved and len(items) == 1:
            found.alone.append((Constraint(case, name, items[0]), saved))
        elif saved and name in OF_AN_ITEM:
            found.together[name], used = saved, _share_used(case, priced, name)
            candidates += [(used[item], Constraint(case, name, item)) for item in items]

    count = min(max(_RUNS_TO_SOLVE // len(priced.runs.item), _FEWEST_ALONE), MAX_LISTED)
    for _, each in sorted(candidates, key=lambda pair: -pair[0])[:count]:
        if saved := saving(each):
            found.alone.append((each, saved))
    return found


def _share_used(case: Case, priced: PricedPolicy, name: str) -> Floats:
    """Per item, how near its tightest run comes to a constraint: 1 where it is met exactly."""
    runs, allowed = priced.runs, case.model.constraints
    if name == "min_lot_size":
        by_run = allowed.min_lot[runs.item] / runs.lot
    elif name == "max_lot_size":
        by_run = priced.orders / allowed.max_lot[runs.item]
    elif name == "max_run_interval":
        by_run = runs.interval / allowed.max_interval[runs.item]
    else:
        by_run = priced.orders / allowed.largest_lot(priced.policy.shipments)[runs.item]
    by_item = np.zeros(len(case.names))
    np.maximum.at(by_item, runs.item, by_run)
    return by_item
