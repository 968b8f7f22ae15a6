"""What the solver is given: one machine, its items and its limits."""

from dataclasses import dataclass
from math import fsum
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

#: Relative room for rounding error. A limit met this closely holds; costs this close are tied.
SLACK = 1e-12


def total(values: Floats) -> Floats:
    """The sum over items. For one plant it is exact, so arrays and floats agree to the bit."""
    if values.ndim == 1:
        return np.asarray(fsum(values.tolist()))
    return np.asarray(np.einsum("...i->...", values))  # on short rows, much faster than sum


class Items(NamedTuple):
    """One array a field, in the caller's units, with NaN where a field is absent.

    The last axis is the item; the common part, if any, comes first and has zeros in the fields
    that only products have. A leading axis of cells holds variants of the plant side by side.
    """

    production_rate: Floats
    rework_rate: Floats
    setup_cost: Floats
    unit_cost: Floats
    rework_cost: Floats
    scrap_cost: Floats
    scrap_fraction: Floats
    rework_failure_fraction: Floats
    holding_cost: Floats
    rework_holding_cost: Floats
    safety_stock_holding_cost: Floats
    setup_time: Floats
    min_lot_size: Floats
    max_lot_size: Floats
    lot_multiple: Floats
    demand: Floats
    shipment_cost: Floats
    unit_delivery_cost: Floats
    customer_holding_cost: Floats
    max_shipment_size: Floats
    defect_min: Floats
    defect_max: Floats

    def effective(self, field: str) -> Floats:
        """The field's values, with the field it defaults to filling in where it is absent."""
        own: Floats = getattr(self, field)
        if field not in FOLLOWS:
            return own
        return np.where(np.isnan(own), getattr(self, FOLLOWS[field]), own)

    def filled(self) -> "Items":
        """The items with all such defaults filled in."""
        return self._replace(**{field: self.effective(field) for field in FOLLOWS})


#: Fields whose default is another field of the same item.
FOLLOWS = {
    "rework_rate": "production_rate",
    "rework_holding_cost": "holding_cost",
    "customer_holding_cost": "holding_cost",
}


@dataclass(slots=True)
class Plant:
    """A production system. Cycle times are in periods; a step of 0 means any cycle length."""

    items: Items
    two_stage: bool
    machine_time_per_period: float = 1.0
    min_cycle_time: float = 0.0
    max_cycle_time: float = np.inf
    cycle_time_step: float = 0.0
    min_shipments: float = 1.0
    max_shipments: float = np.inf
    max_utilization: float = 1.0
    published: bool = False
    per_product: bool = False
    optimal_sequence: bool = False

    @property
    def first_product(self) -> int:
        """The index of the first end product on the item axis."""
        return int(self.two_stage)
