"""The stock that follows from how runs lie towards each other. Each is the lowest that will do."""

import numpy as np

from lotcycle.model.arrays import Floats, exact_sum
from lotcycle.model.model import Model
from lotcycle.model.runs import Runs


def earliness(model: Model, runs: Runs) -> Floats:
    """Per run, the periods that its lot is ready before it is needed; 0 for the common part.

    Each lot is needed when the one before it is used up. The lot that comes latest is just in time,
    and the others are early by the difference. With equal lots that adds λ·(largest delay - mean
    delay) to the stock.
    """
    by_item = runs.item.argsort(kind="stable")
    item, cover = runs.item[by_item], runs.cover[by_item]
    ready = runs.production_start[by_item] + model.flows.lead_share[item] * cover
    covered_before = cover.cumsum() - cover
    delay = ready - (covered_before - covered_before[item.searchsorted(item)])
    largest = np.full(model.plant.item_count, -np.inf)
    np.maximum.at(largest, item, delay)
    early = np.empty(len(item))
    early[by_item] = np.where(item < model.plant.first_product, 0.0, largest[item] - delay)
    return early


def common_stock(model: Model, runs: Runs) -> tuple[Floats, Floats]:
    """Per run, when the stock of finished common parts changes, and its level from then on.

    Parts are ready when their rework ends, and a product draws all that it needs when its
    production starts. Where the list makes more or fewer than are drawn, as the paper's convention
    does, the lots count in proportion.
    """
    is_common = runs.item == 0
    drawn = model.flows.drawn[runs.item] * runs.cover
    supplied = is_common * runs.cover
    level = (supplied * (exact_sum(drawn) / (exact_sum(supplied) or 1.0)) - drawn).cumsum()
    return np.where(is_common, runs.end, runs.production_start), level - level.min()


def mean_common_stock(model: Model, runs: Runs) -> float:
    """The finished common parts that wait for their product, in units, on average over time."""
    time, level = common_stock(model, runs)
    until = np.concatenate([time[1:], time[:1] + runs.length])
    return max(exact_sum(level * (until - time)), 0.0) / runs.length
