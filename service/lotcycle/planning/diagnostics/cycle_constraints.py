"""The constraints as minimums and maximums of the cycle time."""

from dataclasses import dataclass
from math import inf

import numpy as np

from lotcycle.model.arrays import Floats
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.constraints import Constraint


@dataclass(frozen=True, slots=True)
class CycleConstraint(Constraint):
    """A constraint with the shortest or the longest cycle that it allows, in periods."""

    cycle_time: float = 0.0
    #: In a wheel, the field that says over how many cycles the item's lot lasts.
    every: Constraint | None = None

    @property
    def is_minimum(self) -> bool:
        """Whether it needs a long cycle. max_utilization does so, to leave time for setups."""
        return self.name.startswith("min") or self.name == "max_utilization"


def minimums(case: Case, count: int) -> list[CycleConstraint]:
    """What needs a long common cycle, tightest first: the `count` tightest of each kind."""
    problem = case.cycle
    setups = float(problem.capacity.min_cycle_time)
    return tightest_first(
        CycleConstraint(case, "min_cycle_time", None, problem.plant.min_cycle_time),
        CycleConstraint(case, "max_utilization", None, setups if setups < inf else 0.0),
        *of_items(case, "min_lot_size", problem.lot_cycles.shortest, count),
    )


def maximums(case: Case, count: int, *, trucks: bool = True) -> list[CycleConstraint]:
    """What needs a short common cycle, likewise. Trucks do so through max_shipments."""
    problem, plant = case.cycle, case.model.plant
    found = [
        CycleConstraint(case, "max_cycle_time", None, plant.max_cycle_time),
        *of_items(case, "max_run_interval", plant.items.max_run_interval, count),
        *of_items(case, "max_lot_size", problem.lot_cycles.longest, count),
    ]
    if trucks:
        carried = problem.bounds.longest_carried(problem.bounds.most)
        carried = np.concatenate([[inf] * plant.first_product, carried])
        found += of_items(case, "max_shipment_size", carried, count)
    return tightest_first(*found)


def of_items(case: Case, name: str, cycles: Floats, count: int) -> list[CycleConstraint]:
    """The `count` tightest of an item field, given the cycle time that it allows each item."""
    is_minimum = name.startswith("min")
    (items,) = (cycles > 0.0 if is_minimum else cycles < inf).nonzero()
    if len(items) > 1:
        items = items[np.argsort(-cycles[items] if is_minimum else cycles[items], kind="stable")]
    return [CycleConstraint(case, name, i, float(cycles[i])) for i in items[:count].tolist()]


def tightest_first(*constraints: CycleConstraint) -> list[CycleConstraint]:
    """Of some minimums, or some maximums, those that are in force."""
    return sorted(
        (each for each in constraints if each.cycle_time != (0.0 if each.is_minimum else inf)),
        key=lambda each: -each.cycle_time if each.is_minimum else each.cycle_time,
    )
