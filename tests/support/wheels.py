"""From systems as JSON to models and wheels, and back."""

from itertools import permutations, product
from math import lcm

import numpy as np

from lotcycle import System
from lotcycle.model.model import Model
from lotcycle.model.policy import Wheel
from lotcycle.planning.case import plant_of


def model_of(system):
    return Model.of(plant_of(System.model_validate(system)))


def random_pattern(model, rng, choices=(1, 1, 2, 2, 3, 4)):
    """Any order, k and first cycles, but for the k that the plant fixes."""
    plant, first = model.plant, model.plant.first_product
    products = rng.sample(range(first, plant.item_count), plant.item_count - first)
    every = [rng.choice(choices) if np.isnan(k) else int(k) for k in plant.items.run_every]
    arrays = [*range(first), *products], every, [rng.randrange(k) for k in every]
    return Wheel(1.0, plant.items.ships, *map(np.array, arrays))


def every_pattern(model):
    """Every order, k and first cycle that the options allow. The first item runs first."""
    plant, first = model.plant, model.plant.first_product
    products, most = range(first, plant.item_count), plant.max_wheel_cycles
    orders = [*permutations(products)] if plant.optimal_sequence else [products]
    for every in product(range(1, most + 1), repeat=plant.item_count):
        if lcm(*every) <= most:
            for cycles, order in product(product([0], *map(range, every[1:])), orders):
                arrays = [*range(first), *order], every, cycles
                yield Wheel(1.0, plant.items.ships, *map(np.array, arrays))
