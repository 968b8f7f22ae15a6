"""Lots rounded to what can be ordered."""

import numpy as np

from lotcycle.model.arrays import Floats, Indices, step_down, step_up
from lotcycle.model.plant import Plant

#: A lot no more than this share above a multiple is that multiple.
ROUNDING_ALLOWANCE = 1e-5


def rounded_to_multiple(lots: Floats, multiple: Floats) -> Floats:
    """Each lot rounded up to its multiple, in units. A multiple of 0 leaves the lot as it is."""
    return np.maximum(
        step_up(lots / (1.0 + ROUNDING_ALLOWANCE), multiple), step_down(lots, multiple)
    )


def order_quantities(plant: Plant, item: Indices, lots: Floats) -> Floats:
    """What to order, in units, for runs that are listed in production order."""
    multiple = np.fmax(plant.items.lot_multiple, 0.0)
    if not multiple.any():
        return lots
    return rounded_to_multiple(_to_cover_orders(plant, item, lots, multiple), multiple[item])


def mean_orders(plant: Plant, item: Indices, lots: Floats, mean_lots: Floats) -> Floats:
    """Per item, what to order for its mean lot."""
    multiple = np.fmax(plant.items.lot_multiple, 0.0)
    if not multiple.any():
        return mean_lots
    needed = mean_lots.copy()
    if (is_common := item < plant.first_product).any():
        needed[0] = _to_cover_orders(plant, item, lots, multiple)[is_common].mean()
    return rounded_to_multiple(needed, multiple)


def _to_cover_orders(plant: Plant, item: Indices, lots: Floats, multiple: Floats) -> Floats:
    """The lots, with each of the common part's grown by the rounding up to its next run."""
    is_common = item < plant.first_product
    turns = np.count_nonzero(is_common)
    if not turns:
        return lots
    parts, turn = plant.items.common_parts_per_unit[item], (is_common.cumsum() - 1) % turns
    added = np.bincount(turn, parts * (rounded_to_multiple(lots, multiple[item]) - lots))
    started_per_part = lots[is_common].sum() / ((parts * lots).sum() or 1.0)
    grown = lots.copy()
    grown[is_common] += added * started_per_part
    return grown


def without_rounding_error(quantities: Floats) -> Floats:
    """Quantities as people would write them: 0.3 for 0.30000000000000004. Others stay as is."""
    scale = 10.0 ** np.maximum(9.0 - np.floor(np.log10(np.maximum(quantities, 1e-12))), 0.0)
    written = np.rint(quantities * scale) / scale
    return np.where(np.abs(written - quantities) <= 2e-15 * quantities, written, quantities)
