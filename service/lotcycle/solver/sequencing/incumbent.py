"""The best order so far, at its exact best cycle time and counts."""

from math import inf

import numpy as np

from lotcycle.model.arrays import SLACK, Indices
from lotcycle.model.model import Model
from lotcycle.model.policy import CommonCycle
from lotcycle.model.pricing import price
from lotcycle.solver.common_cycle.optimum import best_common_cycle
from lotcycle.solver.found import NO_FINITE_OPTIMUM, Found, Outcome
from lotcycle.solver.sequencing.cycle_cost import CycleCost
from lotcycle.solver.sequencing.totals import totals_of

#: A bound this close to a cost, as a share of it, proves it least.
PROVEN = 1e-10


class Incumbent:
    """It also keeps the best bound under all orders. Costs are `cost_by_policy`."""

    def __init__(self, model: Model, max_search_work: int) -> None:
        self.model, self.max_search_work = model, max_search_work
        self.policy: CommonCycle | None = None
        self.cost, self.bound = inf, 0.0
        self.no_optimum: Outcome | None = None  #: of an order that has no finite optimum
        self.cycle_cost = CycleCost.around(model, 1.0)
        if len(self.cycle_cost.low):
            given = np.arange(model.plant.item_count)
            _, cycle_time = self.cycle_cost.least(totals_of(model, given).without_time())
            self.cycle_cost = CycleCost.around(model, cycle_time)
            self.consider(given)
        else:
            self.bound = inf

    @property
    def to_beat(self) -> float:
        """The cost below which another order is worth having."""
        return self.cost * (1.0 - PROVEN)

    @property
    def settled(self) -> bool:
        """Whether nothing is left to search for."""
        return self.no_optimum is not None or self.bound >= self.to_beat

    def consider(self, order: Indices) -> float:
        """Keep the order if it is cheaper. Returns a cost that it cannot go below."""
        found = best_common_cycle(self.model, self.max_search_work, order)
        if found.outcome in NO_FINITE_OPTIMUM:
            self.no_optimum = found.outcome
        if not isinstance(found.policy, CommonCycle):
            return inf
        cost = price(self.model, found.policy).cost_by_policy
        if cost < self.cost * (1.0 - SLACK):
            self.policy, self.cost = found.policy, cost
            self.cycle_cost = CycleCost.around(self.model, found.policy.cycle_time)
        return cost - found.gap

    def raise_bound(self, bound: float) -> None:
        """Record that no order is cheaper than this."""
        self.bound = max(self.bound, bound)

    def found(self) -> Found:
        """The result of the search."""
        if self.no_optimum is not None:
            return Found(self.no_optimum)
        if self.policy is None:
            return Found(Outcome.INFEASIBLE if self.bound == inf else Outcome.NOT_FOUND)
        return Found(Outcome.SOLVED, self.policy, 0.0 if self.settled else self.cost - self.bound)
