"""Every limit on the length of the cycle, with its field, its words and its inverse."""

from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np

from lotcycle.model.arrays import SLACK, Floats
from lotcycle.planning.case import Case
from lotcycle.planning.wording import duration, figure, percent, rounded_down, rounded_up
from lotcycle.schemas.fields import LARGEST, SMALLEST
from lotcycle.schemas.plan import Remedy
from lotcycle.solver.common_cycle.bounds import Bounds

MAX_UTILIZATION = "/constraints/max_utilization"
STEP = "/constraints/cycle_time_step"
MIN_SHIPMENTS = "/constraints/min_shipments"
MAX_SHIPMENTS = "/constraints/max_shipments"
_SETUPS = "time for the setups"


@dataclass(frozen=True, slots=True)
class Change:
    """A new value for a field, and the advice to make it."""

    advice: str
    remedy: Remedy


@dataclass(frozen=True, slots=True)
class CycleConstraint:
    """A floor under the cycle time or a ceiling over it."""

    case: Case
    name: str  #: the field's own name
    item: int | None  #: its place on the item axis; None for a constraint
    cycle_time: float

    @property
    def field(self) -> str:
        """The JSON Pointer."""
        if self.item is None:
            return f"/constraints/{self.name}"
        return self.case.pointer(self.item, self.name)

    @property
    def label(self) -> str:
        """The field's name, with its item."""
        return self.name if self.item is None else f"{self.name} of {self.case.names[self.item]}"

    def subject(self) -> str:
        """The limit with its value, as the subject of a sentence."""
        plant = self.case.cycle.plant
        if self.name == "max_utilization":
            return f"{_SETUPS} within max_utilization ({percent(plant.max_utilization)})"
        if self.item is None:
            return f"{self.name} ({figure(getattr(plant, self.name), 6)})"
        return f"{self.label} ({figure(getattr(plant.items, self.name)[self.item], 6)})"

    def statement(self) -> str:
        """What the limit asks of the cycle."""
        time = duration(self.cycle_time, self.case.system.units.period, 6)
        if self.name in ("min_cycle_time", "min_lot_size", "max_utilization"):
            return f"{self.subject()} needs a cycle of at least {time}"
        subject = self.subject()
        if self.name == "max_shipment_size":
            subject += f" with max_shipments ({self.case.cycle.plant.max_shipments:.0f})"
        return f"{subject} allows a cycle of at most {time}"

    def changes_to_allow(self, cycle_time: float) -> list[Change]:
        """The least changes, any one of which lets this limit admit a cycle time."""
        model = self.case.cycle
        if not 0 < cycle_time < inf:
            return []
        if self.name == "max_utilization":
            needed = model.capacity.with_setups(cycle_time)
            return (
                change(self.field, self.label, rounded_up(needed), "raise") if needed <= 1 else []
            )
        per_period = 1.0
        if self.item is not None and self.name != "max_run_interval":
            trucks = self.name == "max_shipment_size"
            flow = model.flows.demand / model.plant.max_shipments if trucks else model.flows.made
            per_period = float(flow[self.item])
        if self.name.startswith("min"):
            return change(self.field, self.label, rounded_down(cycle_time * per_period), "lower")
        changes = change(self.field, self.label, rounded_up(cycle_time * per_period), "raise")
        if self.name == "max_shipment_size":
            count = ceil(cycle_time / self.cycle_time * model.plant.max_shipments * (1 - SLACK))
            if count <= self.case.limits.max_shipment_count:
                changes += change(MAX_SHIPMENTS, "max_shipments", count, "raise")
        return changes


def change(field: str, label: str, value: float, verb: str) -> list[Change]:
    """The change of a field to a value, unless no field could hold that value."""
    if not SMALLEST <= value <= LARGEST:
        return []
    text = f"{value:.0f}" if value == floor(value) else repr(value)
    return [Change(f"{verb} {label} to {text}", Remedy(field=field, value=value, total=None))]


def sentence(words: str) -> str:
    """Words that open with a limit's subject, as a sentence. A field's name keeps its case."""
    return f"T{words[1:]}." if words.startswith(_SETUPS) else f"{words}."


def advice(changes: list[Change]) -> str:
    """A sentence that offers the changes as alternatives."""
    text = ", or ".join(each.advice for each in changes)
    return f" To mend it, {text}." if text else ""


def minimums(case: Case, count: int) -> list[CycleConstraint]:
    """The limits that need a long cycle, tightest first: the `count` tightest of each kind."""
    plant, setups = case.cycle.plant, float(case.cycle.capacity.min_cycle_time)
    limits = [
        CycleConstraint(case, "min_cycle_time", None, plant.min_cycle_time),
        CycleConstraint(case, "max_utilization", None, setups),
        *_tightest(case, "min_lot_size", case.cycle.item_cycles.min_lot_size, -1, count),
    ]
    return sorted(_in_force(limits), key=lambda limit: -limit.cycle_time)


def maximums(case: Case, count: int, *, trucks: bool = True) -> list[CycleConstraint]:
    """The limits that need a short cycle, likewise. Trucks do so through max_shipments."""
    plant = case.cycle.plant
    limits = [
        CycleConstraint(case, "max_cycle_time", None, plant.max_cycle_time),
        *_tightest(case, "max_run_interval", plant.items.max_run_interval, 1, count),
        *_tightest(case, "max_lot_size", case.cycle.item_cycles.max_lot_size, 1, count),
    ]
    if trucks:
        longest = each_truck(case).longest_carried(case.cycle.bounds.most)
        limits += _tightest(case, "max_shipment_size", longest, 1, count)
    return sorted(_in_force(limits), key=lambda limit: limit.cycle_time)


def each_truck(case: Case) -> Bounds:
    """The bounds with a truck for every item, also where all share one shipment count."""
    cycles = case.cycle.item_cycles
    return case.cycle.bounds._replace(truckload=cycles.truckload, multiple=cycles.multiple)


def _tightest(
    case: Case, name: str, cycles: Floats, sign: int, count: int
) -> list[CycleConstraint]:
    first = len(case.names) - len(cycles)
    places = np.argsort(sign * cycles, kind="stable")[:count].tolist()
    return [CycleConstraint(case, name, first + place, float(cycles[place])) for place in places]


def _in_force(limits: list[CycleConstraint]) -> list[CycleConstraint]:
    return [
        each
        for each in limits
        if each.cycle_time < inf
        and (each.cycle_time or each.name in ("max_lot_size", "max_shipment_size"))
    ]
