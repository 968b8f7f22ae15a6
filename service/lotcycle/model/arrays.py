"""The array types, and arithmetic that allows for rounding error."""

from math import fsum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

#: Relative room for rounding error. A solver meets a constraint this closely, and costs this close
#: are tied.
SLACK = 1e-12


def total(values: Floats) -> Floats:
    """The sum over items. For one plant it is exact, so it does not depend on their order."""
    if values.ndim == 1:
        return np.asarray(fsum(values.tolist()))
    return np.asarray(np.einsum("...i->...", values))  # on short rows, much faster than sum


def step_up(amount: Floats | float, step: Floats | float) -> Floats:
    """Round up to a whole multiple, at least one, of `step`. A step of 0 leaves it as it is."""
    stepped = np.asarray(step) > 0.0
    if not stepped.any():
        return np.asarray(amount)
    count = np.ceil(amount / np.where(stepped, step, 1.0) * (1.0 - SLACK))
    return np.where(stepped, np.maximum(count, 1.0) * np.where(stepped, step, 1.0), amount)


def step_down(amount: Floats | float, step: Floats | float) -> Floats:
    """Round down to a whole multiple of `step`. A step of 0 leaves it as it is."""
    stepped = np.asarray(step) > 0.0
    if not stepped.any():
        return np.asarray(amount)
    size = np.where(stepped, step, 1.0)
    return np.where(stepped, np.floor(amount / size * (1.0 + SLACK)) * size, amount)
