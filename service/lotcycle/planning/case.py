"""A system together with its model, and the way from array positions back to its fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan
from operator import attrgetter
from struct import Struct

import numpy as np

from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Policy
from lotcycle.schemas.system import DefectRange, Item, Quality, System
from lotcycle.solver.model import Model
from lotcycle.solver.optimum import spans_allowed
from lotcycle.solver.plant import Floats, Indices, Items, Plant


@dataclass(slots=True)
class Case:
    """One system, ready to be solved and talked about."""

    system: System
    names: list[str]  #: along the model's item axis
    model: Model
    limits: Limits

    @classmethod
    def of(cls, system: System, limits: Limits) -> "Case":
        """Build the model."""
        for name in ("min_shipments", "max_shipments"):
            count = getattr(system.constraints, name)
            if count:
                check_shipments(count, f"/constraints/{name}", limits)
        return cls(system, system.item_names(), Model.of(plant_of(system)), limits)

    @property
    def product_names(self) -> list[str]:
        """The products' names, in input order."""
        return self.names[self.model.plant.first_product :]

    def pointer(self, item: int, field: str) -> str:
        """The JSON Pointer to a field of the item at this place on the item axis."""
        product = item - self.model.plant.first_product
        return f"/products/{product}/{field}" if product >= 0 else f"/common_part/{field}"

    def max_spans(self, cells: int = 1) -> int:
        """How far each of so many searches may go."""
        return spans_allowed(self.limits.max_search_work, cells, len(self.names))

    def policy(self, cycle_time: float, shipments: Floats, order: Indices | None) -> Policy:
        """A policy as callers see it. `shipments` has one count, or one a product."""
        names, counts = self.product_names, shipments.astype(int).tolist()
        shared = len(counts) == 1 and not self.model.plant.per_product
        return Policy(
            cycle_time=cycle_time,
            shipments=counts[0] if shared else None,
            product_shipments=counts * len(names) if len(counts) == 1 else counts,
            sequence=names if order is None else [names[place] for place in order.tolist()],
        )


def check_shipments(count: float, field: str, limits: Limits) -> None:
    """Refuse a shipment count that is over the service's limit."""
    limits.check("max_shipment_count", count, field, "shipments", "Send a lower count")


def defect_range(quality: Quality) -> tuple[float, float]:
    """The lowest and the highest defect rate."""
    rate = quality.defect_rate
    return (rate.min, rate.max) if isinstance(rate, DefectRange) else (rate, rate)


def plant_of(system: System) -> Plant:
    """The system as arrays."""
    rows = [_row(_product_fields(product), product) for product in system.products]
    if common := system.common_part:
        rows.insert(0, _row([getattr(common, *field) for field in _COMMON_FIELDS], common))
    table = np.frombuffer(b"".join(rows)).reshape(len(rows), -1)
    limits, options = system.constraints, system.options
    return Plant(
        items=Items(*table.T.copy()),
        two_stage=common is not None,
        machine_time_per_period=system.units.machine_time_per_period or 1.0,
        min_cycle_time=limits.min_cycle_time or 0.0,
        max_cycle_time=limits.max_cycle_time or inf,
        cycle_time_step=limits.cycle_time_step or 0.0,
        min_shipments=float(limits.min_shipments or 1),
        max_shipments=float(limits.max_shipments or inf),
        max_utilization=limits.max_utilization,
        published=options.convention == "published",
        per_product=options.shipments == "per_product",
        optimal_sequence=options.sequence == "optimal",
    )


def _row(values: Sequence[float | None], item: Item) -> bytes:
    return _pack(*[nan if value is None else value + 0.0 for value in values], *defect_range(item))


_FIELDS = Items._fields[:-2]
_product_fields = attrgetter(*_FIELDS)
_COMMON_FIELDS = [(field, None if field == "max_shipment_size" else 0.0) for field in _FIELDS]
_pack = Struct(f"{len(Items._fields)}d").pack
