"""A plant made ready for solving, and the cost of any policy for it."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.flows import Flows, flows_of
from lotcycle.model.plant import Floats, Indices, Plant, total
from lotcycle.model.terms import COMPONENTS, Terms, components, terms_of
from lotcycle.solver.common_cycle.bounds import Bounds, Capacity, bounds_of, capacity_of
from lotcycle.solver.common_cycle.form import Form, form_of
from lotcycle.solver.common_cycle.waiting import Waiting, waiting_of


class Model(NamedTuple):
    """Everything about a plant that does not depend on the policy."""

    plant: Plant
    flows: Flows
    terms: Terms
    waiting: Waiting | None
    capacity: Capacity
    form: Form
    bounds: Bounds

    @classmethod
    def of(cls, plant: Plant) -> "Model":
        """Work it out."""
        items = plant.items.filled()
        flows = flows_of(plant, items)
        terms, waiting = terms_of(items, flows, plant.two_stage), waiting_of(plant, flows)
        capacity = capacity_of(flows, plant.max_utilization)
        form, bounds = form_of(plant, terms, waiting), bounds_of(plant, flows, capacity)
        return cls(plant, flows, terms, waiting, capacity, form, bounds)

    def order_at(self, cycle_time: Floats | float) -> Indices | None:
        """The sequence that the plant's options choose at a cycle time; None is the given one."""
        if self.waiting is None or not self.plant.optimal_sequence:
            return None
        return self.waiting.best_order(cycle_time)

    def item_costs(self, cycle_time: float, shipments: Floats, order: Indices | None) -> Floats:
        """For one plant and policy, the cost by component (rows) and item (columns)."""
        waiting = np.zeros(len(self.flows.made))
        if self.waiting is not None:
            offset, slope = self.waiting.line(order)
            waiting[0] = offset + slope * cycle_time
        return np.array(components(self.terms, cycle_time, self.per_item(shipments), waiting))

    def costs(self, cycle_time: Floats, shipments: Floats) -> Floats:
        """The cost by component (rows) of many policies, each in the options' sequence."""
        if self.form.waiting is not None:
            waiting = self.form.waiting.least(cycle_time)
        elif self.waiting is not None:
            offset, slope = self.waiting.line(self.order_at(1.0))
            waiting = offset + slope * cycle_time
        else:
            waiting = np.zeros(1)
        if shipments.shape[-1] == 1:
            parts = components(self.terms.summed(), cycle_time, shipments[..., 0], waiting)
            return np.array(np.broadcast_arrays(*parts))
        by_item = components(self.terms, cycle_time[..., None], self.per_item(shipments), 0.0)
        costs = np.array(np.broadcast_arrays(*map(total, by_item)))
        costs[COMPONENTS.index("holding")] += waiting
        return costs

    def per_item(self, shipments: Floats) -> Floats:
        """Counts for the whole item axis. The common part ships nothing, so any count will do."""
        if not self.plant.two_stage or shipments.shape[-1] == 1:
            return shipments
        return np.concatenate([shipments[..., :1], shipments], -1)
