"""The limits, turned into bounds on the cycle time and the shipment counts."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import SLACK, Flags, Floats, step_down, step_up, total
from lotcycle.model.constraints import shortest_cycle
from lotcycle.model.flows import Flows
from lotcycle.model.model import Model


class MachineLoad(NamedTuple):
    """The machine's load, and the shortest cycle that leaves time for the setups."""

    utilization: Floats
    setup_time: Floats
    min_cycle_time: Floats  #: infinite when no cycle is long enough

    def with_setups(self, cycle_time: float) -> float:
        """One plant's load at a cycle time, setups included."""
        return float(self.utilization) + float(self.setup_time) / cycle_time


class Bounds(NamedTuple):
    """What a policy may be. A group is the products that share one shipment count."""

    shortest: Floats
    longest: Floats
    step: Floats  #: 0 allows any cycle time
    fewest: Floats
    most: Floats
    truckload: Floats  #: per group: the periods of demand that one shipment may carry

    def window(self) -> tuple[Floats, Floats]:
        """The shortest and the longest cycle that every limit allows."""
        longest = np.minimum(self.longest, self.most * self.truckload.min(-1))
        return step_up(self.shortest, self.step), step_down(longest, self.step)

    def lifted(self, shortest: float, most: float) -> "Bounds":
        """Bounds for the same groups with no limits but these."""
        ends = map(np.asarray, (shortest, np.inf, 0.0, 1.0, float(most)))
        return Bounds._make([*ends, np.full_like(self.truckload, np.inf)])

    def feasible(self) -> Flags:
        """Whether any policy is allowed."""
        low, high = self.window()
        fits = (low <= high * (1.0 + SLACK)) & np.isfinite(low) & (high > 0.0)
        return fits & (self.fewest <= self.most)


def machine_load_of(flows: Flows, max_utilization: float) -> MachineLoad:
    """Eq. 21, and T >= sum(s)/(max_utilization - utilization)."""
    utilization, setup_time = total(flows.load), total(flows.setup_time)
    shortest = shortest_cycle(utilization, setup_time, max_utilization)
    return MachineLoad(utilization, setup_time, shortest)


def lot_cycles(model: Model) -> tuple[Floats, Floats]:
    """Per item, the cycles at which its lot is at its minimum and its maximum."""
    return (
        model.constraints.min_lot / model.flows.made,
        model.constraints.max_lot / model.flows.made,
    )


def truckloads(model: Model) -> Floats:
    """Per product, the periods of demand that its largest shipment carries."""
    return (model.constraints.lot_per_shipment / model.flows.made)[..., model.plant.first_product :]


def bounds_of(model: Model, capacity: MachineLoad) -> Bounds:
    """Gather all limits."""
    plant, (at_min_lot, at_max_lot), cover = model.plant, lot_cycles(model), truckloads(model)
    shortest = at_min_lot.max(-1, initial=plant.min_cycle_time)
    return Bounds(
        shortest=np.maximum(shortest, capacity.min_cycle_time),
        longest=np.minimum(at_max_lot, model.constraints.max_interval).min(-1),
        step=np.asarray(plant.cycle_time_step),
        fewest=np.asarray(plant.min_shipments),
        most=np.asarray(plant.max_shipments),
        truckload=cover if plant.shipments_per_product else cover.min(-1, keepdims=True),
    )
