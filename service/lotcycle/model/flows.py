"""Quantities and machine times per period: Eq. 1-21 with the defect rate at its mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lotcycle.model.plant import Flags, Floats, Items, Plant, total


@dataclass(slots=True)
class Flows:
    """Per item. Multiply a quantity or a share by the cycle time T to get it for one cycle."""

    demand: Floats  #: good units, lambda
    made: Floats  #: units started, Q/T
    defective: Floats
    reworked: Floats
    scrapped: Floats
    production_share: Floats  #: t1/T
    rework_share: Floats  #: t2/T
    load: Floats  #: (t1 + t2)/T, the item's part of Eq. 21
    time_per_unit: Floats  #: (t1 + t2)/Q, in periods
    worst_load: Floats  #: the load of the same lot at the highest defect rate
    setup_time: Floats  #: in periods
    is_product: Floats  #: 0 for the common part, else 1

    def per_cycle(self, cycle_time: float, shipments: Floats | float) -> tuple[Floats, ...]:
        """The lot, its rework and scrap, their two times, and a shipment's size and interval."""
        return (
            self.made * cycle_time,
            self.reworked * cycle_time,
            self.scrapped * cycle_time,
            self.production_share * cycle_time,
            self.rework_share * cycle_time,
            self.demand * cycle_time / shipments,
            (1.0 - self.load) * cycle_time / shipments,
        )

    def outpaced(self) -> Flags:
        """Where the paper's P1 * (1 - E[x]) > demand does not hold."""
        return self.made - self.defective <= self.demand * self.production_share


def flows_of(plant: Plant, items: Items) -> Flows:
    """What all items need of material and of the machine. `items` has its defaults filled in."""
    demand, is_product = items.demand, np.ones(items.demand.shape[-1])
    if plant.two_stage:
        is_product[0] = 0.0
        good = good_ratio(items)
        needed = total(demand / good)[..., None]  # Eq. 4
        demand = np.where(is_product, demand, needed / good[..., :1] if plant.published else needed)
    return item_flows(items, demand, is_product, 1.0 / plant.machine_time_per_period)


def good_ratio(items: Items) -> Floats:
    """The share of a lot that ends up good: 1 - phi * E[x]."""
    scrapped = items.scrap_fraction + (1.0 - items.scrap_fraction) * items.rework_failure_fraction
    return 1.0 - (items.defect_min + items.defect_max) * 0.5 * scrapped


def item_flows(items: Items, demand: Floats, is_product: Any, machine_period: float) -> Flows:
    """The flows for a known demand. Plain arithmetic, so one item's floats will do for arrays."""
    defect_rate = (items.defect_min + items.defect_max) * 0.5
    repairable = 1.0 - items.scrap_fraction
    made = demand / good_ratio(items)
    defective = made * defect_rate
    reworked = defective * repairable
    time_to_make = machine_period / items.production_rate
    time_to_repair = repairable * machine_period / items.rework_rate
    time_per_unit = time_to_make + defect_rate * time_to_repair
    scrapped = defective * items.scrap_fraction + reworked * items.rework_failure_fraction
    production_share, rework_share = made * time_to_make, defective * time_to_repair
    load, worst_load = (
        made * time_per_unit,
        made * (time_to_make + items.defect_max * time_to_repair),
    )
    setup_time = items.setup_time * machine_period
    return Flows(
        demand,
        made,
        defective,
        reworked,
        scrapped,
        production_share,
        rework_share,
        load,
        time_per_unit,
        worst_load,
        setup_time,
        is_product,
    )
