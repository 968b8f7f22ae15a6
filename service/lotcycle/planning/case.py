"""A system together with its model, and the way from array positions back to its fields."""

from dataclasses import dataclass
from math import inf, nan
from operator import itemgetter
from typing import Any

import numpy as np

from lotcycle.model.plant import Floats, Indices, Items, Plant
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Policy
from lotcycle.schemas.system import Item, Quality, System
from lotcycle.solver.common_cycle.optimum import spans_allowed
from lotcycle.solver.common_cycle.problem import Model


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
    return (rate, rate) if isinstance(rate, float) else (rate.min, rate.max)


def rows_of(system: System) -> list[tuple[Any, ...]]:
    """Each item's values in the order of `Items`, with None where a field is absent."""
    rows = [_product_fields(vars(product)) + defect_range(product) for product in system.products]
    if common := system.common_part:
        rows.insert(0, _item_fields(vars(common)) + _NOTHING_SHIPPED + defect_range(common))
    return rows


def plant_of(system: System) -> Plant:
    """The system as arrays."""
    table = np.array([nan if value is None else value for row in rows_of(system) for value in row])
    limits, options = system.constraints, system.options
    return Plant(  # adding 0 turns -0, which would divide to minus infinity, into 0
        items=Items._make(np.add(table.reshape(-1, len(Items._fields)).T, 0.0, order="C")),
        two_stage=system.common_part is not None,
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


_item_fields = itemgetter(*(field for field in Items._fields if field in Item.model_fields))
_product_fields = itemgetter(*Items._fields[:-2])
#: The common part's values for the fields that only products have, which follow the others.
_NOTHING_SHIPPED = (0.0, 0.0, 0.0, 0.0, None)
