"""The local search: descend by exchanges, change how often or when some items run, and again."""

from dataclasses import dataclass, field
from math import inf, log, log2
from random import Random
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.solver.varying.changes import changed
from lotcycle.solver.varying.cuts import apart_from, exchanged
from lotcycle.solver.varying.exchanges import exchanges
from lotcycle.solver.varying.order import Order
from lotcycle.solver.varying.problem import ListProblem, rounded
from lotcycle.solver.varying.sized import LEAST_GAIN, Sized, roughly_sized, with_best_shipments
from lotcycle.solver.varying.work import Work

#: Without max_runs, a much longer list must save this share of the cost.
GAIN_FOR_LONGER = 5e-4
#: The search ends once a list is this close to the lower bound, as a share of it.
_CLOSE_ENOUGH = 5e-5
#: A round of exchanges ends after so many have failed.
_FAILURES = 3
#: A descent is given up if so many times its best exchange would not reach the target.
_HOPE = 2.0
#: A step uphill is about this share of the gap to the bound, counted up to a share of the cost.
_UPHILL, _WIDEST_GAP = 0.05, 0.02
#: So many random changes are sized, and the search descends from the best.
_CHANGES = 3
#: One more exchange is tried at once for every so many runs in the list.
_RUNS_PER_EXCHANGE = 40
_SEED = 0


class Candidate(NamedTuple):
    """What is kept of a sized list, whose matrices are large."""

    cost: float
    order: Order
    shipments: Floats

    @classmethod
    def of(cls, sized: Sized) -> "Candidate":
        """Let the matrices go."""
        return cls(sized.cost, sized.order, sized.shipments)


@dataclass(slots=True)
class LocalSearch:
    """What the steps of one search share."""

    problem: ListProblem
    work: Work
    most_runs: int
    random: Random = field(default_factory=lambda: Random(_SEED))
    best: dict[int, Candidate] = field(default_factory=dict)  #: by the number of runs

    def length_factor(self, runs: int) -> float:
        """What a list's cost is multiplied by, unless the planner has said how long it may be."""
        return 1.0 + GAIN_FOR_LONGER * log2(runs) * (self.problem.model.plant.max_runs == inf)

    def score(self, found: Sized | Candidate) -> float:
        """What the search lowers."""
        return rounded(found.cost * self.length_factor(len(found.order.item)))

    def sized(self, order: Order, shipments: Floats, cutoff: float = inf) -> Sized:
        """The order with its best lots."""
        return roughly_sized(self.problem, order, shipments, self.work, cutoff)

    def descended(self, sized: Sized, target: float = inf) -> Sized:
        """Make exchanges until they gain nothing, or too little to reach the target cost."""
        sized = with_best_shipments(self.problem, sized, self.work)
        first = sized
        while self.work.share < 1.0 and (better := self._after_exchanges(sized, target)):
            sized = better
        if sized is not first:
            sized = with_best_shipments(self.problem, sized, self.work)
        self.keep(Candidate.of(sized))
        return sized

    def keep(self, found: Candidate) -> None:
        """Remember the best list of each length, and end the work if this one is good enough."""
        runs = len(found.order.item)
        if runs not in self.best or found.cost < self.best[runs].cost * (1.0 - LEAST_GAIN):
            self.best[runs] = found
        if found.cost <= self.problem.relaxed.cost * (1.0 + _CLOSE_ENOUGH):
            self.work.end()

    def walked(self, start: Candidate, until: float) -> Candidate:
        """Change and descend until this share of the work is done. It may go a little uphill."""
        best, here = start, self.sized(start.order, start.shipments)
        while self.work.share < until:
            gap = min(best.cost - self.problem.relaxed.cost, _WIDEST_GAP * best.cost)
            accepted = self.score(here) - _UPHILL * gap * log(1.0 - self.random.random())
            changes = (
                changed(self.problem, here, self.most_runs, self.random, self.work)
                for _ in range(_CHANGES)
            )
            tried = [
                self.sized(*each)
                for each in changes
                if each and len(each[0].item) <= self.most_runs
            ]
            if tried:
                other = min(tried, key=self.score)
                other = self.descended(other, accepted / self.length_factor(len(other.order.item)))
                if self.score(other) < accepted:
                    here = other
                    best = min(best, Candidate.of(here), key=self.score)
        return best

    def _after_exchanges(self, sized: Sized, target: float) -> Sized | None:
        """One round; None if it gains nothing. A long list tries several exchanges at once."""
        cuts, is_tight, change = exchanges(self.problem, sized, self.work)
        gains = np.rint(-change / (LEAST_GAIN * sized.cost or 1.0))
        (waiting,) = (gains > 1.0).nonzero()
        if not len(waiting) or sized.cost + _HOPE * change.min() > target:
            return None
        waiting = waiting[(-gains[waiting]).argsort(kind="stable")]
        count, length, better = len(sized.order.item), sized.sizing.fixed_length, None
        failures, at_once = 0, 1 + count // _RUNS_PER_EXCHANGE
        while len(waiting) and failures < _FAILURES and self.work.share < 1.0:
            chosen: list[int] = []
            others = waiting
            while len(others) and len(chosen) < at_once:
                chosen.append(others[0])
                others = others[apart_from(cuts[:, others], cuts[:, others[0]], count)]
            order = exchanged(sized.order, cuts[:, chosen], is_tight[:, chosen])
            needed = sized.cost * (1.0 - LEAST_GAIN)
            tried = roughly_sized(self.problem, order, sized.shipments, self.work, needed, length)
            if tried.cost < needed:
                sized = better = tried
                waiting = others
            elif len(chosen) > 1:
                at_once = len(chosen) // 2
            else:
                failures, waiting = failures + 1, waiting[1:]
        return better
