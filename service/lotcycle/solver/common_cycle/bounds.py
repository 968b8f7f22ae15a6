"""The limits, turned into bounds on the cycle time and the shipment counts."""

from typing import NamedTuple

import numpy as np

from lotcycle.model.flows import Flows
from lotcycle.model.plant import SLACK, Flags, Floats, Plant, total


class Capacity(NamedTuple):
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
    cover: Floats  #: per group: the periods of demand that one shipment may carry

    def window(self) -> tuple[Floats, Floats]:
        """The shortest and the longest cycle that every limit allows."""
        longest = np.minimum(self.longest, self.most * self.cover.min(-1))
        return step_up(self.shortest, self.step), step_down(longest, self.step)

    def lifted(self, shortest: float, most: float) -> "Bounds":
        """Bounds for the same groups with no limits but these."""
        ends = map(np.asarray, (shortest, np.inf, 0.0, 1.0, float(most)))
        return Bounds._make([*ends, np.full_like(self.cover, np.inf)])

    def feasible(self) -> Flags:
        """Whether any policy is allowed."""
        low, high = self.window()
        fits = (low <= high * (1.0 + SLACK)) & np.isfinite(low) & (high > 0.0)
        return fits & (self.fewest <= self.most)


def capacity_of(flows: Flows, max_utilization: float) -> Capacity:
    """Eq. 21, and T >= sum(s)/(max_utilization - utilization)."""
    utilization, setup_time = total(flows.load), total(flows.setup_time)
    spare = max_utilization - utilization
    margin = SLACK * max_utilization
    # Eq. 21 is strict at a full machine; a lower cap may be met exactly if setups take no time.
    fits = (spare > margin) | ((spare >= -margin) & (setup_time == 0.0) & (max_utilization < 1.0))
    shortest = np.where(fits, setup_time / np.maximum(spare, margin), np.inf)
    return Capacity(utilization, setup_time, shortest)


def lot_cycles(plant: Plant, flows: Flows) -> tuple[Floats, Floats]:
    """Per item, the cycles at which its lot is at its minimum and its maximum; NaN if unset."""
    return plant.items.min_lot_size / flows.made, plant.items.max_lot_size / flows.made


def covers(plant: Plant, flows: Flows) -> Floats:
    """Per product, the periods of demand that its largest shipment carries."""
    cover = plant.items.max_shipment_size / flows.demand
    return np.fmin(cover[..., plant.first_product :], np.inf)


def bounds_of(plant: Plant, flows: Flows, capacity: Capacity) -> Bounds:
    """Gather all limits."""
    at_min_lot, at_max_lot = lot_cycles(plant, flows)
    cover = covers(plant, flows)
    shortest = np.fmax.reduce(at_min_lot, -1, initial=plant.min_cycle_time)
    return Bounds(
        shortest=np.maximum(shortest, capacity.min_cycle_time),
        longest=np.fmin.reduce(at_max_lot, -1, initial=plant.max_cycle_time),
        step=np.asarray(plant.cycle_time_step),
        fewest=np.asarray(plant.min_shipments),
        most=np.asarray(plant.max_shipments),
        cover=cover if plant.per_product else cover.min(-1, keepdims=True),
    )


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
