"""Simulated annealing in one frame, where limits may be broken at a price.

Several chains run side by side, and each step gives each chain several trials, of which it may take
the best. As the temperature falls, the worse chains drop out and the others get their trials.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.solver.wheel.insertion import Prices, inserted, insertion_work
from lotcycle.solver.wheel.layout import Frame, Patterns, moved
from lotcycle.solver.wheel.relaxed import RelaxedWheel
from lotcycle.solver.wheel.scoring import Scores, first_scores, scored, usual_price
from lotcycle.solver.wheel.timing import Timed, timed
from lotcycle.solver.work import Work

#: The first temperature, as a share of the mean cost of a product, for a chain with at least
#: _LONG_CHAIN trials for each product. A shorter chain starts cooler.
_HOT = 0.02
_LONG_CHAIN = 100
#: There are no more chains than can each have so many trials for each item.
_SHORT_CHAIN = 25
#: A chain's price of excess stays between these multiples of the usual one.
_PRICE_RANGE = (0.05, 1000.0)
#: So many times, the best pattern is solved exactly and chains may drop out.
_ROUNDS = 8
#: The work of scoring, beside that of an insertion.
_SCORING = 0.7

_Rows = TypeVar("_Rows", Patterns, Scores)


class Chains(NamedTuple):
    """How a search spends its work. The numbers of chains and trials are powers of two."""

    number: int
    trials: int  #: in each step, of all chains together
    insertions: float  #: for each of those, in the whole search

    @classmethod
    def of(cls, frame: Frame, work: float) -> "Chains":
        """Few long chains do best, with as many trials at once as cost little more than one."""
        shared, each = insertion_work(frame)
        items = frame.costs.model.plant.item_count
        for_trials = min(max(work / (60 * items) - shared, 0.5 * shared), 1.5 * shared)
        trials = _power_of_two(min(1.4 * for_trials / each, 64))
        insertions = max(work / (shared + each * trials), 1.0)
        count = _power_of_two(trials * min(insertions / (_SHORT_CHAIN * items), 1.0))
        return cls(count, trials, insertions)


class Annealing:
    """One search, from a pattern and a cycle time for each chain."""

    def __init__(
        self,
        relaxed: RelaxedWheel,
        frame: Frame,
        patterns: Patterns,
        cycle_time: Floats,
        rng: np.random.Generator,
    ) -> None:
        plant = frame.costs.model.plant
        self.relaxed, self.frame, self.rng = relaxed, frame, rng
        self.products = plant.item_count - plant.first_product
        self.patterns = patterns
        self.scores, self.price = first_scores(relaxed, frame, patterns, cycle_time, rng)
        self.product_cost = (float(self.scores.cost.min()) or 1.0) / self.products
        self.usual_price = usual_price(relaxed, frame, self.product_cost * self.products)

    def wheels(self, chains: Chains, work: Work) -> Iterator[Timed]:
        """After each round, the cheapest wheel so far that keeps every limit, if that is new."""
        rows = np.arange(chains.trials) % chains.number
        kept, kept_cost = _rows(self.patterns, rows), self.scores.allowed_cost[rows]
        length = chains.insertions * chains.trials / chains.number / self.products
        hot = _HOT * self.product_cost * min(length / _LONG_CHAIN, 1.0)
        best, solved, done = inf, set(), 0.0
        for finished in range(1, _ROUNDS + 1):
            while done * _ROUNDS < finished:
                trials, scores, insertions = self._step(chains.trials, hot * (1.0 - done) ** 2)
                self._adapt_prices(min(max(100.0 / chains.insertions, 0.04), 0.5))
                share = (insertions + _SCORING) / chains.insertions
                done += share
                work.count(share * work.allowed)
                if (better := scores.allowed_cost < kept_cost).any():
                    kept = _either(better, trials, kept)
                    kept_cost = np.minimum(scores.allowed_cost, kept_cost)
            # The scores are only near the cost at the best T, so the last round solves a few.
            cheapest = np.unique(kept_cost, return_index=True)[1]
            for row in cheapest[: 3 if finished == _ROUNDS else 1].tolist():
                if kept_cost[row] < 1.003 * best and kept_cost[row] not in solved:
                    solved.add(kept_cost[row])
                    wheel = self.frame.wheel(kept.order[row], kept.rota[row])
                    if (found := timed(self.frame.costs, wheel)).cost < best:
                        best = found.cost
                        yield found
            self._keep_chains(_power_of_two(1.41 * chains.number ** (1.0 - finished / _ROUNDS)))

    def _step(self, count: int, temperature: float) -> tuple[Patterns, Scores, int]:
        """Make so many trials, and let each chain take its best or stay."""
        frame, rng, chains = self.frame, self.rng, len(self.price)
        rows = np.arange(count) % chains
        before, price = _rows(self.scores, rows), self.price[rows]
        trials, taken_out = random_move(frame, _rows(self.patterns, rows), rng)
        # Each trial sees excess at a price of its own, so that they differ.
        varied = price * 2.0 ** np.rint(rng.standard_normal(count))
        prices = Prices(varied, np.full(count, 0.5 * temperature + 1e-8 * self.product_cost))
        if taken_out.size:
            trials = inserted(frame, trials, taken_out.T, before, prices, rng)
        scores = scored(self.relaxed, frame, trials, before, price, rng)

        rise = scores.cost - before.cost + price * (scores.excess - before.excess)
        margin = rise - temperature * rng.standard_exponential(count)
        # A trial that changes no cost is taken only if no other is.
        margin[np.abs(rise) < 1e-7 * self.product_cost] = -1e-12 * self.product_cost
        chosen = margin.reshape(-1, chains).argmin(0) * chains + np.arange(chains)
        if (accepted := margin[chosen] < 0.0).any():
            self.patterns = _either(accepted, _rows(trials, chosen), self.patterns)
            self.scores = _either(accepted, _rows(scores, chosen), self.scores)
        return trials, scores, taken_out.shape[1]

    def _adapt_prices(self, rate: float) -> None:
        """The price rises while a chain breaks a limit, and falls while it keeps them."""
        self.price = self.price * np.where(self.scores.excess, 1.0 + 0.4 * rate, 1.0 - 0.6 * rate)
        low, high = _PRICE_RANGE
        self.price = self.price.clip(low * self.usual_price, high * self.usual_price)

    def _keep_chains(self, count: int) -> None:
        priced = self.scores.cost + np.median(self.price) * self.scores.excess
        rows = priced.argsort(kind="stable")[:count]
        self.patterns, self.scores = _rows(self.patterns, rows), _rows(self.scores, rows)
        self.price = self.price[rows]


def _power_of_two(at_most: float) -> int:
    return 1 << (max(int(at_most), 1).bit_length() - 1)


def _rows(arrays: _Rows, rows: Indices) -> _Rows:
    return type(arrays)(*[each[rows] for each in arrays])


def _either(chosen: Flags, one: _Rows, other: _Rows) -> _Rows:
    """Rows of the one where chosen, and else of the other."""
    chosen = chosen.reshape(-1, *[1] * (one[0].ndim - 1))
    return type(one)(*[np.where(chosen, a, b) for a, b in zip(one, other, strict=True)])


#: The most products that one move takes out.
_MOST_TAKEN = 6


def random_move(
    frame: Frame, patterns: Patterns, rng: np.random.Generator
) -> tuple[Patterns, Indices]:
    """The changed patterns, and for each the products (columns) to take out and put back."""
    plant = frame.costs.model.plant
    changes = [_turn_group, _gather_group] if frame.cycles > 1 else []
    changes += [_move_stretch] if plant.optimal_sequence else []
    if changes and rng.random() < (0.25 if plant.changeovers else 0.1):
        return changes[rng.integers(len(changes))](frame, patterns, rng), patterns.order[:, :0]
    products = plant.item_count - plant.first_product
    count = min(int(rng.geometric(0.45)), max(products - 1, 1), _MOST_TAKEN)
    choose = (_any_products, _neighbours, _of_two_cycles)[rng.integers(3)]
    return patterns, choose(frame, patterns, count, rng)


def _any_products(
    frame: Frame, patterns: Patterns, count: int, rng: np.random.Generator
) -> Indices:
    return _some_of(frame, np.ones(patterns.rota.shape, bool), count, rng)


def _neighbours(frame: Frame, patterns: Patterns, count: int, rng: np.random.Generator) -> Indices:
    wheels, slots = patterns.order.shape
    begin = rng.integers(frame.costs.model.plant.first_product, slots - count + 1, (wheels, 1))
    return np.asarray(patterns.order[np.arange(wheels)[:, None], begin + rng.permutation(count)])


def _of_two_cycles(
    frame: Frame, patterns: Patterns, count: int, rng: np.random.Generator
) -> Indices:
    """Products that run in one of two cycles but not in both, so that they can change places."""
    one, other = frame.cover[
        rng.integers(frame.cycles, size=(2, len(patterns.rota), 1)), patterns.rota
    ]
    return _some_of(frame, one != other, count, rng)


def _some_of(frame: Frame, wanted: Flags, count: int, rng: np.random.Generator) -> Indices:
    """So many products at random, and others only if too few are wanted."""
    first = frame.costs.model.plant.first_product
    keys = (rng.random(wanted.shape) - wanted)[:, first:]
    return keys.argsort(-1, kind="stable")[:, :count] + first


def _move_stretch(frame: Frame, patterns: Patterns, rng: np.random.Generator) -> Patterns:
    """Move a stretch of the sequence to either end of another."""
    begin, end = _stretch(frame, patterns.order, rng)
    size, slots = end - begin, patterns.order.shape[1]
    target = np.where(rng.random(len(size)) < 0.5, *_stretch(frame, patterns.order, rng))
    target = np.where(target >= end, target - size, np.minimum(target, slots - size))
    return Patterns(moved(patterns.order, begin, target, size), patterns.rota)


def _turn_group(frame: Frame, patterns: Patterns, rng: np.random.Generator) -> Patterns:
    """Let a group of products run some cycles later."""
    every, first = frame.run_every[patterns.rota], frame.first_cycle[patterns.rota]
    later = (first + rng.integers(frame.cycles, size=(len(first), 1))) % every
    group = _group(frame, patterns.order, rng)
    return Patterns(patterns.order, np.where(group, frame.rota_of[every] + later, patterns.rota))


def _gather_group(frame: Frame, patterns: Patterns, rng: np.random.Generator) -> Patterns:
    """Let a group of products run only in the cycles of one rota, each at about its own k."""
    every, first = frame.run_every[patterns.rota], frame.first_cycle[patterns.rota]
    group, choices = _group(frame, patterns.order, rng), frame.divisors
    least = choices.searchsorted(np.where(group, every, frame.cycles).min(-1, keepdims=True))
    base = choices[np.clip(least + rng.integers(-1, 3, least.shape), 0, len(choices) - 1)]
    ratio = choices / (every * rng.uniform(0.8, 1.25, base.shape))[..., None]
    nearest = choices[np.where(choices % base[..., None], np.inf, ratio + 1.0 / ratio).argmin(-1)]
    first = first + every * rng.integers(frame.cycles, size=first.shape)
    first = (first - first % base + rng.integers(base)) % nearest
    group &= frame.costs.may_run_every(nearest)
    return Patterns(patterns.order, np.where(group, frame.rota_of[nearest] + first, patterns.rota))


def _stretch(frame: Frame, order: Indices, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Per wheel, the slots where a stretch begins and ends. Dear changeovers tend to bound it."""
    plant, (wheels, slots) = frame.costs.model.plant, order.shape
    cuts = rng.random(order.shape) < 0.7 * np.square(rng.random((wheels, 1)))
    if plant.changeovers is not None:
        time, cost, _ = frame.costs.changes(np.roll(order, 1, -1), order)
        size = cost / (cost.sum() or 1.0) + time / (time.sum() or 1.0)
        dear = size > size.mean(-1, keepdims=True) * rng.uniform(0.8, 2.0, (wheels, 1))
        cuts = dear | (cuts & (rng.random((wheels, 1)) < 0.3))
    inside, slot = rng.integers(plant.first_product, slots, (wheels, 1)), np.arange(slots)
    begin = np.where(cuts & (slot <= inside), slot, 0).max(-1, initial=plant.first_product)
    return begin, np.where(cuts & (slot > inside), slot, slots).min(-1)


def _group(frame: Frame, order: Indices, rng: np.random.Generator) -> Flags:
    """Flags for the items of a random stretch, and at times for its first item's family."""
    plant, classes, slot = frame.costs.model.plant, frame.costs.classes, order.argsort(-1)
    begin, end = (each[:, None] for each in _stretch(frame, order, rng))
    group: Flags = (slot >= begin) & (slot < end)
    if plant.changeovers is not None and rng.random() < 0.5:
        group |= classes == classes[np.take_along_axis(order, begin, -1)]
        group[:, : plant.first_product] = False
    return group
