"""A production system as arrays: one machine, its items, its constraints and its options."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats, Indices
from lotcycle.model.changeovers import Changeovers


class Items(NamedTuple):
    """One array a field, in the caller's units, with NaN where a field is absent.

    The last axis is the item; the common part, if any, comes first and has zeros in the fields
    that only products have. Every item has demand: those without are not part of the plant. A
    leading axis, where there is one, holds variants of the plant side by side.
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
    setup_scrap: Floats
    min_lot_size: Floats
    max_lot_size: Floats
    lot_multiple: Floats
    max_run_interval: Floats
    shelf_life: Floats
    min_remaining_life: Floats
    run_every: Floats
    production_rate_cv: Floats
    setup_time_cv: Floats
    safety_stock: Floats
    demand: Floats
    shipment_cost: Floats
    unit_delivery_cost: Floats
    customer_holding_cost: Floats
    max_shipment_size: Floats
    common_parts_per_unit: Floats
    demand_std: Floats
    lead_time: Floats
    service_level: Floats  #: the product's own, or else that of the options
    defect_min: Floats
    defect_max: Floats
    ships: Floats  #: 1 for a product whose lots leave in shipments, else 0
    continuous: Floats  #: 1 for a product with continuous delivery, else 0

    def effective(self, field: str) -> Floats:
        """The field's values, with the field it defaults to filling in where it is absent."""
        own: Floats = getattr(self, field)
        if field not in FOLLOWS:
            return own
        return np.where(np.isnan(own), getattr(self, FOLLOWS[field]), own)


#: Fields whose default is another field of the same item.
FOLLOWS = {
    "rework_rate": "production_rate",
    "rework_holding_cost": "holding_cost",
    "customer_holding_cost": "holding_cost",
}

Frequency = Literal["common", "per_product", "varying"]
Effort = Literal["quick", "normal", "thorough"]
ServiceMeasure = Literal["fill_rate", "no_stockout"]


@dataclass(slots=True)
class Plant:
    """A production system. Cycle times are in periods; a step of 0 means any cycle length."""

    items: Items
    two_stage: bool
    changeovers: Changeovers | None = None
    machine_time_per_period: float = 1.0
    min_cycle_time: float = 0.0
    max_cycle_time: float = np.inf
    cycle_time_step: float = 0.0
    min_shipments: float = 1.0
    max_shipments: float = np.inf
    max_utilization: float = 1.0
    max_wheel_cycles: int = 24
    run_every_choices: tuple[int, ...] = ()  #: the k that products may have, ascending; none: any
    max_runs: float = np.inf
    published: bool = False
    shipments_per_product: bool = False
    optimal_sequence: bool = False
    frequency: Frequency = "common"
    effort: Effort = "normal"
    service_measure: ServiceMeasure = "fill_rate"
    mean_time_between_failures: float = np.inf  #: in machine time
    mean_time_to_repair: float = 0.0
    #: Per item, how the cost of a safety stock that is yet to be sized grows with its interval.
    reserve_slope: Floats | float = 0.0

    @property
    def first_product(self) -> int:
        """The index of the first end product on the item axis."""
        return int(self.two_stage)

    @property
    def item_count(self) -> int:
        """The number of items, the common part included."""
        return int(self.items.demand.shape[-1])

    @property
    def setup_draw(self) -> Floats:
        """Per item, the common parts that the scrap of one setup uses up."""
        items = self.items
        return np.fmax(items.setup_scrap * items.common_parts_per_unit, 0.0) * self.two_stage

    @property
    def setups_draw(self) -> bool:
        """Whether any setup uses up common parts."""
        has_scrap = self.two_stage and np.count_nonzero(self.items.setup_scrap > 0.0)
        return bool(has_scrap and np.count_nonzero(self.setup_draw))

    def sets_safety_stock(self) -> bool:
        """Whether any item has a service level or a fixed safety stock."""
        given = np.fmax(self.items.safety_stock, self.items.service_level)
        return bool(np.count_nonzero(given >= 0.0))

    def keeps_defects(self) -> Flags:
        """The items with the paper's safety stock, since they have no level and no amount."""
        return np.isnan(self.items.safety_stock) & np.isnan(self._service_levels())

    def is_sized(self) -> Flags:
        """The items whose safety stock must be found by simulation."""
        return np.isnan(self.items.safety_stock) & (self._service_levels() > 0.0)

    def _service_levels(self) -> Floats:
        """The common part serves the highest of the products' levels."""
        levels = self.items.service_level
        highest = np.fmax.reduce(levels, axis=-1, keepdims=True)
        return np.where(np.arange(self.item_count) < self.first_product, highest, levels)

    def is_a_choice(self, run_every: Floats | Indices, items: Indices) -> Flags:
        """Whether run_every_choices allows these k for these items. The arrays broadcast."""
        is_free = (items < self.first_product) | (not self.run_every_choices)
        return np.asarray(is_free | np.isin(run_every, self.run_every_choices))

    def run_every_range(self) -> tuple[Floats, Floats]:
        """Each item's least and greatest k in a wheel."""
        ends = np.ones((2, self.item_count))
        ends[1] = self.max_wheel_cycles
        if choices := self.run_every_choices:
            usable = [every for every in choices if every <= self.max_wheel_cycles] or choices
            ends[:, self.first_product :] = [[usable[0]], [usable[-1]]]
        least, most = np.where(np.isnan(self.items.run_every), ends, self.items.run_every)
        return least, most
