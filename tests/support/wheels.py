"""From systems as JSON to models and wheels, and back."""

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
