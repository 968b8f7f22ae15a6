"""The cost terms of Eq. 31, per period. This is the only place that states them.

They are plain arithmetic, so they serve one item's floats as well as arrays of items.
"""

from dataclasses import dataclass, fields

import numpy as np

from lotcycle.model.flows import Flows
from lotcycle.model.plant import Floats, Items, total


@dataclass(slots=True)
class Terms:
    """Each item's cost coefficients; `components` shows how T and n enter."""

    production: Floats
    rework: Floats
    scrap: Floats
    unit_delivery: Floats
    setup: Floats
    shipment: Floats
    in_process: Floats  #: own stock during the run and its rework
    in_rework: Floats
    in_reserve: Floats
    customer_buffer: Floats  #: what the customer holds to bridge the next run
    lot_at_plant: Floats  #: the finished lot, were it all kept here until needed
    lot_at_customer: Floats  #: the finished lot, were it all shipped at once

    def summed(self) -> "Terms":
        """The coefficients of all items together, valid while they share one shipment count."""
        return Terms(*(total(getattr(self, field.name)) for field in fields(self)))

    def slope(self) -> Floats:
        """The part of the cost that grows with T whatever the shipment count."""
        return self.in_process + self.in_rework + self.in_reserve + self.customer_buffer


#: The ten parts of the cost per period, in the order in which `components` returns them.
COMPONENTS = (
    "production",
    "setup",
    "rework",
    "scrap",
    "shipment",
    "unit_delivery",
    "holding",
    "rework_holding",
    "customer_holding",
    "safety_stock",
)


def terms_of(items: Items, flows: Flows, two_stage: bool) -> Terms:
    """Price the flows. Common parts that wait for their product are priced in `waiting`."""
    half_demand = 0.5 * flows.demand
    half_made = 0.5 * flows.made
    run_stock = half_made * flows.production_share  # good and defective units together
    if two_stage:
        run_stock = run_stock * (1.0 + flows.is_product)  # Eq. 27: common parts being used up
    rework_stock = (half_made - 0.5 * flows.defective + half_demand) * flows.rework_share
    finished_stock = half_demand * (1.0 - flows.load) * flows.is_product
    awaiting_rework = 0.5 * flows.reworked * flows.rework_share
    return Terms(  # by position, as keywords would add a fifth to a small solve
        items.unit_cost * flows.made,  # production
        items.rework_cost * flows.reworked,  # rework
        items.scrap_cost * flows.scrapped,  # scrap
        items.unit_delivery_cost * flows.demand,  # unit_delivery
        items.setup_cost,  # setup
        items.shipment_cost,  # shipment
        items.holding_cost * (run_stock + rework_stock),  # in_process
        items.rework_holding_cost * awaiting_rework,  # in_rework
        items.safety_stock_holding_cost * flows.defective,  # in_reserve
        items.customer_holding_cost * half_demand * flows.load,  # customer_buffer
        items.holding_cost * finished_stock,  # lot_at_plant
        items.customer_holding_cost * finished_stock,  # lot_at_customer
    )


def components(
    terms: Terms, cycle_time: Floats | float, shipments: Floats | float, waiting: Floats | float
) -> tuple[Floats, ...]:
    """The cost per period of a policy; `waiting` is the cost of the waiting common parts."""
    shipped_ahead = 1.0 / shipments
    kept = terms.lot_at_plant * (1.0 - shipped_ahead)
    at_customer = terms.customer_buffer + terms.lot_at_customer * shipped_ahead
    return (
        terms.production,
        terms.setup / cycle_time,  # setup
        terms.rework,
        terms.scrap,
        terms.shipment * (shipments / cycle_time),  # shipment
        terms.unit_delivery,
        (terms.in_process + kept) * cycle_time + waiting,  # holding
        terms.in_rework * cycle_time,  # rework_holding
        at_customer * cycle_time,  # customer_holding
        terms.in_reserve * cycle_time,  # safety_stock
    )


def lot_slope(at_plant: Floats, at_customer: Floats, shipments: Floats | float) -> Floats:
    """How a finished lot's holding cost grows with T. Written so that nothing cancels."""
    return np.asarray((at_plant * (shipments - 1.0) + at_customer) / shipments)
