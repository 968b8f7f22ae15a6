"""The random changes that the search tries. Each names the products that are then put back."""

from collections.abc import Callable

import numpy as np

from lotcycle.model.arrays import Flags, Indices
from lotcycle.solver.wheel.frame import Frame, Patterns
from lotcycle.solver.wheel.insertion import moved

#: From patterns, a number of products and random numbers to new patterns and products (columns).
Move = Callable[[Frame, Patterns, int, np.random.Generator], tuple[Patterns, Indices]]


def any_products(frame, patterns, count, rng):
    """Take out products at random."""
    return patterns, _lowest(frame, rng.random(patterns.rota.shape), count)


def neighbours(frame, patterns, count, rng):
    """Take out products that are next to each other in the sequence."""
    wheels, slots = patterns.order.shape
    first = rng.integers(frame.costs.model.plant.first_product, slots - count + 1, (wheels, 1))
    return patterns, np.take_along_axis(patterns.order, first + rng.permutation(count), -1)


def two_cycles(frame, patterns, count, rng):
    """Take out products that run in one of two cycles but not in both, so that they can trade."""
    one, other = rng.integers(frame.cycles, size=(2, len(patterns.rota), 1))
    differs = frame.cover[one, patterns.rota] != frame.cover[other, patterns.rota]
    return patterns, _lowest(frame, rng.random(patterns.rota.shape) - differs, count)


def shift_stretch(frame, patterns, count, rng):
    """Move a stretch of the sequence to another place."""
    first, last = _stretch(frame, patterns, rng)
    size, slots = last - first + 1, patterns.order.shape[1]
    target = np.where(
        rng.random(len(first)) < 0.5, *_stretch(frame, patterns, rng) + np.array([[0], [1]])
    )
    target = np.where(target > last, target - size, np.minimum(target, slots - size))
    return Patterns(moved(patterns.order, first, target, size), patterns.rota), _none(patterns)


def turn_stretch(frame, patterns, count, rng):
    """Let a stretch of the sequence, or a family, run some cycles later."""
    every, first = frame.run_every[patterns.rota], frame.first_cycle[patterns.rota]
    later = (first + rng.integers(frame.cycles, size=(len(first), 1))) % every
    rota = np.where(_group(frame, patterns, rng), frame.rota_of[every] + later, patterns.rota)
    return Patterns(patterns.order, rota), _none(patterns)


def gather_stretch(frame, patterns, count, rng):
    """Let a stretch of the sequence, or a family, run only in the cycles of one rota."""
    every, first = frame.run_every[patterns.rota], frame.first_cycle[patterns.rota]
    group, ks = _group(frame, patterns, rng), frame.divisors
    least = ks.searchsorted(np.where(group, every, frame.cycles).min(-1, keepdims=True))
    base = ks[np.clip(least + rng.integers(-1, 3, least.shape), 0, len(ks) - 1)]
    ratio = ks / (every * rng.uniform(0.8, 1.25, base.shape))[..., None]
    nearest = ks[np.where(ks % base[..., None], np.inf, ratio + 1.0 / ratio).argmin(-1)]
    first = first + every * rng.integers(frame.cycles, size=first.shape)
    first = (first - first % base + rng.integers(base)) % nearest
    group &= ~(np.abs(nearest - frame.costs.model.plant.items.run_every) > 0.0)
    rota = np.where(group, frame.rota_of[nearest] + first, patterns.rota)
    return Patterns(patterns.order, rota), _none(patterns)


def _none(patterns):
    return patterns.order[:, :0]


def _lowest(frame, keys, count):
    first = frame.costs.model.plant.first_product
    return keys[:, first:].argsort(-1, kind="stable")[:, :count] + first


def _stretch(frame, patterns, rng):
    """Per wheel, the first and last slot of a stretch that dear changeovers tend to bound."""
    order, first = patterns.order, frame.costs.model.plant.first_product
    wheels, slots = order.shape
    seed, slot = rng.integers(first, slots, (wheels, 1)), np.arange(slots)
    cuts = rng.random(order.shape) < rng.random((wheels, 1)) ** 2 * 0.7
    if frame.costs.model.plant.changeovers is not None:
        change = frame.costs.changes(np.roll(order, 1, -1), order)
        size = change.cost + change.time * (change.cost.sum() or 1.0) / (change.time.sum() or 1.0)
        dear = size > size.mean(-1, keepdims=True) * rng.uniform(0.8, 2.0, (wheels, 1))
        cuts = dear | (cuts & (rng.random((wheels, 1)) < 0.3))
    begins = np.where(cuts & (slot <= seed), slot, first).max(-1)
    return np.array(
        [np.maximum(begins, first), np.where(cuts & (slot > seed), slot, slots).min(-1) - 1]
    )


def _group(frame, patterns, rng) -> Flags:
    """By item: a stretch, or at times all items that the changeover rules treat like its first."""
    first, last = _stretch(frame, patterns, rng)[..., None]
    slot, classes = patterns.order.argsort(-1), frame.costs.classes
    group = (slot >= first) & (slot <= last)
    if frame.costs.model.plant.changeovers is not None and rng.random() < 0.5:
        group |= classes == classes[np.take_along_axis(patterns.order, first, -1)]
        group[:, : frame.costs.model.plant.first_product] = False
    return group
