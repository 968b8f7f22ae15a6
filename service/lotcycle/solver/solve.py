"""The one way into the solvers: it chooses the algorithm, and has the model judge the result.

A richer kind of plan starts from the simpler kinds, each solved just as if it had been asked for.
So a wheel is never dearer than the common cycle, nor the best order than the given one.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK
from lotcycle.model.model import Model
from lotcycle.model.plant import Frequency, Plant
from lotcycle.model.policy import AnyPolicy, CommonCycle, VaryingLots, Wheel, as_wheel
from lotcycle.model.pricing import PricedPolicy, price
from lotcycle.model.runs import as_varying_lots
from lotcycle.progress import stage
from lotcycle.solver.common_cycle.problem import CycleProblem, best_common_cycle, best_policy
from lotcycle.solver.found import NO_FINITE_OPTIMUM, Found, Outcome
from lotcycle.solver.lower_bound import lower_bound
from lotcycle.solver.sequencing.search import best_sequence
from lotcycle.solver.shelf_life import within_shelf_life
from lotcycle.solver.varying import search as varying
from lotcycle.solver.wheel.search import best_wheel
from lotcycle.solver.wheel.timing import retimed
from lotcycle.solver.work import Stop

#: A policy this close to the lower bound, as a share of its cost, is proven optimal by it.
_PROVEN = 1e-9


class PlanKind(NamedTuple):
    """The options that decide which policies there are to choose from."""

    frequency: Frequency
    optimal_sequence: bool


@dataclass(slots=True)
class Solution:
    """The cheapest policy found that keeps every constraint; None unless the outcome is SOLVED."""

    outcome: Outcome
    priced: PricedPolicy | None = None
    gap: float = inf  #: how much cheaper per period the optimum may be; 0 when proven
    simpler: dict[PlanKind, "Solution"] = field(default_factory=dict)  #: those it started from

    def priced_by(self, model: Model) -> "Solution":
        """The same policies, under costs that differ by a constant."""
        simpler = {kind: each.priced_by(model) for kind, each in self.simpler.items()}
        priced = price(model, self.priced.policy) if self.priced else None
        return replace(self, priced=priced, simpler=simpler)


def solve(
    model: Model, stop: Stop, start: AnyPolicy | None = None, problem: CycleProblem | None = None
) -> Solution:
    """The best policy of the kind that the plant's options ask for.

    A `start` of that kind, which need not keep the constraints, takes the place of the searches for
    simpler kinds. Under `Stop.keeping_pattern` it is only retimed, and the outcome and the gap then
    speak of its pattern alone. A caller that needs the model's `CycleProblem` anyway can pass it,
    to have it built once.
    """
    plant, reserve = model.plant, model.terms.reserve
    if np.count_nonzero(reserve):  # it costs the same under every policy, so no search knows of it
        without = replace(model, terms=replace(model.terms, reserve=0.0 * reserve))
        return solve(without, stop, start, problem).priced_by(model)
    if start is not None and not stop.share:
        return _with_pattern(model, start, stop)
    if not keeps_pattern(plant):
        found = best_policy(problem or CycleProblem.of(model), stop.max_search_work)
        return _judged(model, found, [])
    asked = PlanKind(plant.frequency, plant.optimal_sequence)
    plants = {kind: replace(plant, **kind._asdict()) for kind in _simplest_first(plant, asked)}
    kinds = [k for k in plants if start is None or k == asked or not keeps_pattern(plants[k])]
    solved: dict[PlanKind, Solution] = {}
    shares = np.cumsum([0.0, *(_relative_work(plant, kind) for kind in kinds)])
    shares /= shares[-1]
    for kind, (begun, done) in zip(kinds, pairwise(shares.tolist()), strict=True):
        simpler = [solved[each] for each in _simpler(plant, kind) if each in solved]
        variant = replace(model, plant=plants[kind])
        part = stop.for_share_of_time((done - begun) / (1.0 - begun))
        with stage(begun, done):
            solved[kind] = _solve_kind(variant, simpler, start if kind == asked else None, part)
    return replace(solved.pop(asked), simpler=solved)


def keeps_pattern(plant: Plant) -> bool:
    """Whether the optimum takes a search, so that what-if questions keep the plan's pattern."""
    return plant.frequency != "common" or (plant.optimal_sequence and bool(plant.changeovers))


def _with_pattern(model: Model, policy: AnyPolicy, stop: Stop) -> Solution:
    if isinstance(policy, CommonCycle):
        return _judged(model, best_common_cycle(model, stop.max_search_work, policy.sequence), [])
    if isinstance(policy, Wheel):
        return _judged(model, retimed(model, policy), [])
    return _judged(model, within_shelf_life(model, _searched_list, [policy], stop), [])


def _simpler(plant: Plant, kind: PlanKind) -> list[PlanKind]:
    """The kinds whose best policy is also a policy of this kind, and worth starting from."""
    if kind.frequency == "varying":
        return [*dict.fromkeys(_simplest_first(plant, PlanKind("per_product", True)))]
    simpler = [PlanKind("common", kind.optimal_sequence)] * (kind.frequency != "common")
    if kind.optimal_sequence and (kind.frequency != "common" or plant.changeovers):
        simpler.append(PlanKind(kind.frequency, False))
    return simpler


def _simplest_first(plant: Plant, kind: PlanKind) -> Iterator[PlanKind]:
    for simpler in _simpler(plant, kind):
        yield from _simplest_first(plant, simpler)
    yield kind


def _relative_work(plant: Plant, kind: PlanKind) -> float:
    """Roughly, for showing progress and for sharing out a time limit."""
    if kind.frequency == "common":
        return 0.5 if kind.optimal_sequence and plant.changeovers else 0.01
    return 1.0 if kind.frequency == "per_product" else 3.0


def _solve_kind(
    model: Model, simpler: list[Solution], start: AnyPolicy | None, stop: Stop
) -> Solution:
    plant = model.plant
    for solution in simpler:
        if solution.outcome in NO_FINITE_OPTIMUM:
            return Solution(solution.outcome)
    if not keeps_pattern(plant):
        return solve(model, stop)

    starts = [each.priced.policy for each in simpler if each.priced] + ([start] if start else [])
    if plant.frequency == "common":
        orders = [each.sequence for each in starts if not isinstance(each, VaryingLots)]
        return _judged(model, best_sequence(model, orders, stop), starts)
    bound = lower_bound(model)
    if bound == inf:
        return Solution(Outcome.INFEASIBLE)
    if plant.frequency == "per_product":
        wheels = [as_wheel(each) for each in starts if not isinstance(each, VaryingLots)]
        return _judged(model, best_wheel(model, wheels, stop), [*wheels], bound)
    starts = [as_varying_lots(model, each) for each in starts]
    return _judged(model, within_shelf_life(model, _searched_list, starts, stop), starts, bound)


def _searched_list(model: Model, starts: list[AnyPolicy], stop: Stop) -> Found:
    """The list of runs from these starts. With no share of work, the last one resized."""
    lists = [each for each in starts if isinstance(each, VaryingLots)]
    if not stop.share:
        return varying.resized(model, lists[-1], stop)
    return varying.best_varying_lots(model, lists, stop)


def _judged(model: Model, found: Found, starts: list[AnyPolicy], bound: float = 0.0) -> Solution:
    """The cheapest of the starts and the search's policy that the model accepts.

    `bound` lies under every policy's `cost_by_policy`. Of tied policies the simplest wins.
    """
    if found.outcome in NO_FINITE_OPTIMUM:
        return Solution(found.outcome)
    accepted = [priced for policy in starts if not (priced := price(model, policy)).violations]
    proven_from = bound
    if found.policy is not None:
        priced = price(model, found.policy)
        if priced.violations:
            kind = priced.violations[0].kind
            warnings.warn(f"A search overlooked {kind}.", RuntimeWarning, stacklevel=1)
        else:
            accepted.append(priced)
            proven_from = max(bound, priced.cost_by_policy - found.gap)
    if not accepted:
        proven = found.outcome == Outcome.INFEASIBLE
        return Solution(Outcome.INFEASIBLE if proven else Outcome.NOT_FOUND)

    costs = [each.cost_by_policy for each in accepted]
    place = next(i for i, cost in enumerate(costs) if cost <= min(costs) * (1.0 + SLACK))
    gap = costs[place] - proven_from
    if gap < -1e3 * _PROVEN * costs[place]:
        warnings.warn("A policy is cheaper than its lower bound.", RuntimeWarning, stacklevel=1)
        gap = costs[place]
    return Solution(Outcome.SOLVED, accepted[place], gap if gap > _PROVEN * costs[place] else 0.0)
