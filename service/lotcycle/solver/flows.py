"""Quantities and machine times per period: Eq. 1-21 with the defect rate at its mean."""

from typing import NamedTuple

import numpy as np

from lotcycle.solver.plant import Floats, Plant


class Flows(NamedTuple):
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
    worst_time_per_unit: Floats  #: the same at the highest defect rate
    setup_time: Floats  #: in periods
    is_product: Floats  #: 0 for the common part, else 1


def flows_of(plant: Plant) -> Flows:
    """Work out what each item needs of material and of the machine."""
    items = plant.items
    defect_rate = (items.defect_min + items.defect_max) * 0.5
    repairable = 1.0 - items.scrap_fraction
    rework_ratio = defect_rate * repairable
    scrap_ratio = defect_rate * items.scrap_fraction + rework_ratio * items.rework_failure_fraction
    good_ratio = 1.0 - scrap_ratio

    demand = items.demand
    made = demand / good_ratio
    is_product = np.ones(demand.shape[-1])
    if plant.two_stage:
        is_product[0] = 0.0
        needed = made.sum(-1, keepdims=True)  # Eq. 4
        if plant.published:
            needed = needed / good_ratio[..., :1]
        demand = np.where(is_product, demand, needed)
        made = demand / good_ratio

    period_per_machine_time = 1.0 / plant.machine_time_per_period
    time_to_make = period_per_machine_time / items.production_rate
    time_to_repair = repairable * period_per_machine_time / items.effective("rework_rate")
    rework_time = defect_rate * time_to_repair
    time_per_unit = time_to_make + rework_time
    return Flows(
        demand=demand,
        made=made,
        defective=made * defect_rate,
        reworked=made * rework_ratio,
        scrapped=made * scrap_ratio,
        production_share=made * time_to_make,
        rework_share=made * rework_time,
        load=made * time_per_unit,
        time_per_unit=time_per_unit,
        worst_time_per_unit=time_to_make + items.defect_max * time_to_repair,
        setup_time=items.setup_time * period_per_machine_time,
        is_product=is_product,
    )
