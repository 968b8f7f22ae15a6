"""The cheapest assignment: estimates propose, and the machines' real plans decide.

Fewer split products always win over a lower cost, so products are split only once no assignment of
whole ones has been found to fit.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, islice
from math import fsum, inf, prod
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.progress import checkpoint, stage
from lotcycle.solver.lines.bounds import (
    Repertoire,
    able_to_make,
    cost_scale,
    fewest_splits,
    relaxed,
)
from lotcycle.solver.lines.estimate import NO_PLAN, LineEstimate
from lotcycle.solver.lines.moves import (
    Neighbours,
    estimated,
    moved,
    rebalanced,
    tabu_search,
    with_split,
)
from lotcycle.solver.work import Stop, Work

_EFFORT = {"quick": 0.25, "normal": 1.0, "thorough": 4.0}
#: The tabu search's work for each pair of a product and a machine, and at most.
_WORK_PER_PAIR, _MOST_WORK = 60_000, 40_000_000
_MOST_WORK_ON_SPLITS = 12_000_000
#: Real plans are counted in quick solves. A slow one counts as so many for each of its products.
_SOLVES, _SOLVES_PER_PRODUCT, _SLOW = 2000, 30, 10
#: Moves that are judged together. It does not depend on the cores, so neither does the result.
_QUICK_BATCH, _SLOW_BATCH = 32, 4
#: Up to so many assignments, each is either solved or ruled out by its bound.
_MOST_LISTED = 50_000
#: Where real plans fail although the estimate fits, their machines are given this much less time.
_MARGINS = (0.01, 0.03, 0.08)
_TIED = 1e-11


class Verdict(NamedTuple):
    """What solving a machine gave."""

    total: float  #: infinite without a plan
    bound: float  #: no plan is cheaper; infinite if it is proven that there is none


#: Solves machines, each with its shares of all products.
Judge = Callable[[list[tuple[int, Floats]]], Iterable[Verdict]]


class Assigned(NamedTuple):
    """The best assignment, or if none has plans for all machines, the one that came nearest."""

    shares: Floats  #: by machine and product
    total: float  #: infinite unless all machines have plans
    bound: float  #: it is the total where that is proven the least


def best_assignment(
    machines: list[Repertoire],
    count: int,
    judge: Judge,
    slow: Sequence[bool],
    stop: Stop,
    today: Floats | None = None,
) -> Assigned:
    """Assign `count` products, each of which some machine can make.

    `slow` says of each machine whether solving it takes a search. `today` wins a tie.
    """
    scale = cost_scale(machines, count)
    effort = max(_EFFORT[each.model.plant.effort] for each in machines)
    usual = effort * min(_WORK_PER_PAIR * sum(len(each.items) for each in machines), _MOST_WORK)
    trials = _Trials(judge, slow, effort * (_SOLVES + _SOLVES_PER_PRODUCT * count), stop)
    able = able_to_make(machines, count)
    with stage(0.0, 0.4):
        bound, start, prices = relaxed(machines, count, scale)
        estimates = [
            LineEstimate(m, price, scale) for m, price in zip(machines, prices, strict=True)
        ]
        starts, found = [start], []
        if today is not None:
            starts.insert(0, np.where(today.any(axis=0), today, _whole(start)))
            found = starts[:1] if able[starts[0] > 0.0].all() else []
        for shares in starts:
            work = stop.for_share_of_time(0.3).work(usual / len(starts))
            found += tabu_search(estimates, _whole(np.where(able, shares, -1.0)), work)
    with stage(0.4, 1.0):
        trials.choose(found, estimates)
        whole_bound = _try_all(machines, able, trials, scale)
        if not trials.fits_whole:
            _make_fit(machines, estimates, trials, scale, usual, may_be_whole=whole_bound < inf)
    total = fsum(trials.totals(trials.best))
    bound = max(bound, whole_bound) if trials.fits_whole else bound
    return Assigned(trials.best, total, total if bound >= total - _TIED * abs(total) else bound)


class _Trials:
    """The real plans' verdicts, and the best assignment among those that were judged."""

    def __init__(self, judge: Judge, slow: Sequence[bool], allowed: float, stop: Stop) -> None:
        self.best: Floats = np.zeros((0, 0))
        self.stop, self.batch = stop, _SLOW_BATCH if any(slow) else _QUICK_BATCH
        self.verdicts: dict[tuple[int, bytes], Verdict] = {}
        self._judge, self._slow, self._allowed, self._done = judge, slow, allowed, 0.0

    @property
    def may_go_on(self) -> bool:
        """Whether there is work and time left for more than the plans that are needed."""
        return self._done < self._allowed and not self.stop.is_due()

    @property
    def fits(self) -> bool:
        """Whether all machines of the best assignment have plans."""
        return bool(np.isfinite(self.totals(self.best)).all())

    @property
    def fits_whole(self) -> bool:
        """Whether they have, with no product split."""
        return self.fits and np.count_nonzero(self.best) == self.best.shape[1]

    def renew(self) -> None:
        """Allow a quarter of the work again."""
        self._done = min(self._done, 0.75 * self._allowed)

    def totals(self, shares: Floats) -> Floats:
        """Each machine's cost in an assignment that has been judged."""
        return np.array([self.verdicts[at, row.tobytes()].total for at, row in enumerate(shares)])

    def judge(self, assignments: Sequence[Floats]) -> None:
        """Solve the machines that are new in these, all in one go."""
        rows = {(at, row.tobytes()): row for each in assignments for at, row in enumerate(each)}
        self.verdicts |= {key: Verdict(0.0, 0.0) for key, row in rows.items() if not row.any()}
        asked = [(key[0], row) for key, row in rows.items() if key not in self.verdicts]
        begun = self._done
        self._done += sum(_SLOW * np.count_nonzero(r) if self._slow[at] else 1 for at, r in asked)
        with stage(min(begun / self._allowed, 1.0), min(self._done / self._allowed, 1.0)):
            checkpoint(0.0)
            for (at, row), verdict in zip(asked, self._judge(asked), strict=True):
                self.verdicts[at, row.tobytes()] = verdict
        for shares in assignments:
            if not self.best.size or self._is_better(shares, self.best):
                self.best = shares

    def choose(self, found: list[Floats], estimates: list[LineEstimate]) -> None:
        """Judge what the estimates found, then move products for as long as real plans gain."""
        values = [fsum(estimated(estimates, each)) for each in found]
        order = np.argsort(values, kind="stable")[: self.batch // 2]
        self.judge([found[at] for at in sorted({0, order[0]})])
        if self.may_go_on:
            self.judge([found[at] for at in order])
        while self.may_go_on and self._gains(Neighbours(estimates, self.best, Work())):
            pass

    def _gains(self, neighbours: Neighbours) -> bool:
        """Try the most promising moves. While a machine has no plan, try all that change it."""
        before, fits = self.best, self.fits
        moves = neighbours.cheapest_first(np.isinf(self.totals(before)) | fits)
        for _ in range(2 if fits else _SOLVES):
            batch = [moved(before, move) for move in islice(moves, self.batch)]
            if not batch or not self.may_go_on:
                break
            self.judge(batch)
            if self.best is not before:
                return True
        return False

    def _is_better(self, shares: Floats, other: Floats) -> bool:
        (rank, total), (other_rank, other_total) = self._rank(shares), self._rank(other)
        return (rank, total + _TIED * abs(total)) < (other_rank, other_total)

    def _rank(self, shares: Floats) -> tuple[tuple[int, ...], float]:
        """By the products without a plan, the split products, their pieces, and the cost."""
        totals, pieces = self.totals(shares), np.count_nonzero(shares, axis=0)
        unplanned = int(np.count_nonzero(shares[np.isinf(totals)]))
        return (unplanned, int((pieces > 1).sum()), int(pieces.sum())), fsum(totals[totals < inf])


def _whole(shares: Floats) -> Floats:
    """Each product on the machine that has most of it."""
    return _shares_at(shares.argmax(axis=0), len(shares))


def _shares_at(where: Indices, machines: int) -> Floats:
    return np.asarray(np.arange(machines)[:, None] == where, float)


def _try_all(machines: list[Repertoire], able: Flags, trials: _Trials, scale: float) -> float:
    """If they are few, judge the assignments of whole products, lowest bound first.

    It returns the bound under all of them, which is minus infinity if they are too many.
    """
    choices = able.sum(axis=0)
    if (listed := prod(choices.tolist())) > _MOST_LISTED:
        return -inf
    (free,) = (choices > 1).nonzero()
    where, number = np.empty((listed, len(free)), np.intp), np.arange(listed)
    for column, product in enumerate(free):
        number, choice = np.divmod(number, choices[product])
        where[:, column] = np.flatnonzero(able[:, product])[choice]

    # Many assignments give a machine the same products, so bounds are kept for each such set.
    set_of, floors = [], []
    for at, each in enumerate(machines):
        checkpoint()
        codes = (where == at) @ 2 ** np.arange(len(free))
        _, first, sets = np.unique(codes, return_index=True, return_inverse=True)
        chosen = np.tile(able[at], (len(first), 1))
        chosen[:, free] = where[first] == at
        set_of.append(sets)
        floors.append(each.floors(chosen[:, each.products], scale))

    is_open, places = np.ones(listed, bool), able.argmax(axis=0)
    trials.renew()
    while True:
        bounds = np.sum([floor[sets] for floor, sets in zip(floors, set_of, strict=True)], axis=0)
        is_open &= bounds < (fsum(trials.totals(trials.best)) if trials.fits_whole else inf)
        (left,) = is_open.nonzero()
        # The only assignment has been solved already, and its bound must not go unused.
        if not len(left) or not (trials.may_go_on or listed == 1):
            return float(bounds.min())
        batch = left[bounds[left].argsort(kind="stable")[: trials.batch]]
        is_open[batch], assignments = False, []
        for row in batch:
            places[free] = where[row]
            assignments.append(_shares_at(places, len(machines)))
        trials.judge(assignments)
        for row, shares in zip(batch, assignments, strict=True):
            for at, (floor, sets) in enumerate(zip(floors, set_of, strict=True)):
                verdict = trials.verdicts[at, shares[at].tobytes()]
                floor[sets[row]] = max(floor[sets[row]], verdict.bound)


def _make_fit(
    machines: list[Repertoire],
    estimates: list[LineEstimate],
    trials: _Trials,
    scale: float,
    usual: float,
    may_be_whole: bool,
) -> None:
    """Look for an assignment that fits, with as few split products as can be."""
    stop = trials.stop.with_time_for_a_plan()
    by_time = fewest_splits(machines, trials.best.shape[1], stop)
    shares = trials.best if by_time is None else by_time
    sizes = np.zeros(shares.shape[1])
    for each in machines:
        np.maximum.at(sizes, each.products, each.least_time)
    for margin in _MARGINS:
        work = stop.work(min(3.0 * usual, _MOST_WORK_ON_SPLITS))
        found = [rebalanced(estimates, shares, work)]
        found.append(_settled(estimates, found[0], work))
        if may_be_whole and np.count_nonzero(shares) == shares.shape[1]:
            trials.renew()
            trials.choose(found, estimates)
            if trials.fits_whole:
                return
        found += _split_to_fit(estimates, found[-1], sizes, NO_PLAN * scale, work)
        trials.renew()
        trials.judge(found[:1])
        if np.isinf(trials.totals(found[0])).any():  # the estimates may have spoilt what fitted
            trials.judge([shares])
        trials.choose(found[::-1], estimates)
        if trials.fits or trials.stop.is_due():
            return
        shares = found[-1]
        trials.judge([shares])
        for at in np.flatnonzero(np.isinf(trials.totals(shares))):
            load = fsum(shares[at, machines[at].products] * machines[at].least_time)
            estimates[at].tighten(load, margin)


def _settled(estimates: list[LineEstimate], shares: Floats, work: Work) -> Floats:
    """After moving whole products and shifting shares in turn."""
    for _ in range(2):
        shares = tabu_search(estimates, shares, work.part(work.allowed / 100))[0]
        shares = rebalanced(estimates, shares, work)
    return shares


def _split_to_fit(
    estimates: list[LineEstimate], shares: Floats, sizes: Floats, no_plan: float, work: Work
) -> list[Floats]:
    """Split products until the estimates fit, then try to split others in their place.

    It returns each assignment that was better than the one before. Large `sizes` are tried first.
    """

    def rank(shares: Floats) -> tuple[float, int, float]:
        values, pieces = estimated(estimates, shares), np.count_nonzero(shares, axis=0)
        misfit = fsum(values[values > 0.75 * no_plan])
        return misfit, int((pieces > 1).sum() * len(shares) + pieces.sum()), fsum(values)

    def fitted(shares: Floats) -> Floats:
        for _ in range(2 * len(shares)):
            values = estimated(estimates, shares)
            if values.max() < 0.75 * no_plan:
                break
            split = with_split(estimates, shares, int(values.argmax()), work)
            if split is shares:
                break
            shares = _settled(estimates, split, work)
        return shares

    found = [fitted(shares)]
    for product in np.flatnonzero(np.count_nonzero(found[0], axis=0) > 1).tolist():
        for at, estimate in enumerate(estimates):
            if work.left and product in estimate.products:
                other = fitted(moved(found[-1], [(product, at)]))
                found += [other] if rank(other) < rank(found[-1]) else []
    # A split may help only once other products have moved, so try each product in two halves.
    for product in np.argsort(-sizes, kind="stable").tolist():
        owners = [at for at, estimate in enumerate(estimates) if product in estimate.products]
        for pair in combinations(owners, 2):
            if not work.left:
                return found
            halves = _whole(found[-1])
            halves[:, product] = 0.5 * np.isin(np.arange(len(halves)), pair)
            other = fitted(_settled(estimates, halves, work))
            found += [other] if rank(other) < rank(found[-1]) else []
    return found
