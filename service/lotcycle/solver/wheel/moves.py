"""The random changes that the annealing tries, each on many wheels at once."""

import numpy as np

from lotcycle.model.arrays import Flags, Indices
from lotcycle.solver.wheel.frame import Frame, Patterns, moved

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
    return np.take_along_axis(patterns.order, begin + rng.permutation(count), -1)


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
    """By item: a stretch, and at times all that the changeover rules treat like its first."""
    plant, classes, slot = frame.costs.model.plant, frame.costs.classes, order.argsort(-1)
    begin, end = (each[:, None] for each in _stretch(frame, order, rng))
    group: Flags = (slot >= begin) & (slot < end)
    if plant.changeovers is not None and rng.random() < 0.5:
        group |= classes == classes[np.take_along_axis(order, begin, -1)]
        group[:, : plant.first_product] = False
    return group
