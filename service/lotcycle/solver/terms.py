"""The cost terms of Eq. 31, per period. This is the only place that states them."""

from typing import NamedTuple

import numpy as np

from lotcycle.solver.flows import Flows
from lotcycle.solver.plant import Floats, Plant


class Terms(NamedTuple):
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
        return Terms(*(term.sum(-1) for term in self))

    def slope(self) -> Floats:
        """The part of the cost that grows with T whatever the shipment count."""
        return self.in_process + self.in_rework + self.in_reserve + self.customer_buffer


class Components(NamedTuple):
    """The ten parts of the cost per period."""

    production: Floats
    setup: Floats
    rework: Floats
    scrap: Floats
    shipment: Floats
    unit_delivery: Floats
    holding: Floats
    rework_holding: Floats
    customer_holding: Floats
    safety_stock: Floats


def terms_of(plant: Plant, flows: Flows) -> Terms:
    """Price the flows. Common parts that wait for their product are priced in `waiting`."""
    items = plant.items
    half_demand = 0.5 * flows.demand
    half_made = 0.5 * flows.made
    run_stock = half_made * flows.production_share  # good and defective units together
    if plant.two_stage:
        run_stock = run_stock * (1.0 + flows.is_product)  # Eq. 27: common parts being used up
    rework_stock = (half_made - 0.5 * flows.defective + half_demand) * flows.rework_share
    finished_stock = half_demand * (1.0 - flows.load) * flows.is_product
    customer_holding_cost = items.effective("customer_holding_cost")
    awaiting_rework = 0.5 * flows.reworked * flows.rework_share
    return Terms(
        production=items.unit_cost * flows.made,
        rework=items.rework_cost * flows.reworked,
        scrap=items.scrap_cost * flows.scrapped,
        unit_delivery=items.unit_delivery_cost * flows.demand,
        setup=items.setup_cost,
        shipment=items.shipment_cost,
        in_process=items.holding_cost * (run_stock + rework_stock),
        in_rework=items.effective("rework_holding_cost") * awaiting_rework,
        in_reserve=items.safety_stock_holding_cost * flows.defective,
        customer_buffer=customer_holding_cost * half_demand * flows.load,
        lot_at_plant=items.holding_cost * finished_stock,
        lot_at_customer=customer_holding_cost * finished_stock,
    )


def components(
    terms: Terms, cycle_time: Floats | float, shipments: Floats | float, waiting: Floats | float
) -> Components:
    """The cost per period of a policy; `waiting` is the cost of the waiting common parts."""
    shipped_ahead = 1.0 / shipments
    kept = terms.lot_at_plant * (1.0 - shipped_ahead)
    return Components(
        production=terms.production,
        setup=terms.setup / cycle_time,
        rework=terms.rework,
        scrap=terms.scrap,
        shipment=terms.shipment * (shipments / cycle_time),
        unit_delivery=terms.unit_delivery,
        holding=(terms.in_process + kept) * cycle_time + waiting,
        rework_holding=terms.in_rework * cycle_time,
        customer_holding=(terms.customer_buffer + terms.lot_at_customer * shipped_ahead)
        * cycle_time,
        safety_stock=terms.in_reserve * cycle_time,
    )


def lot_slope(at_plant: Floats, at_customer: Floats, shipments: Floats | float) -> Floats:
    """How a finished lot's holding cost grows with T. Written so that nothing cancels."""
    return np.asarray((at_plant * (shipments - 1.0) + at_customer) / shipments)
