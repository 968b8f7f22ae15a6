"""Changing an item field, and solving many such variants of one system at once."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.model.model import Model
from lotcycle.model.plant import Items
from lotcycle.planning.case import Case
from lotcycle.schemas.shapes import shape_of
from lotcycle.schemas.system import Item, Product
from lotcycle.solver.common_cycle.optimum import optima
from lotcycle.solver.common_cycle.problem import CycleProblem
from lotcycle.solver.common_cycle.search import chunks
from lotcycle.solver.found import Outcome

#: The range of each numeric item field.
RANGES = {name: slot.range for name, slot in shape_of(Product).slots.items() if slot.range}
RANGES["demand"] = replace(RANGES["demand"], zero="refused")
_STATUSES = np.array(["optimal", "feasible", "infeasible", "no_optimum"], dtype=object)


class Solved(NamedTuple):
    """Per cell. The numbers mean nothing where `planned` is false."""

    planned: Flags
    status: Floats
    total: Floats
    cycle_time: Floats
    shipments: Floats  #: 0 with no plan, and under per_product
    utilization: Floats
    gap: Floats


def columns_of(parameter: str) -> tuple[str, ...]:
    """The arrays that hold a field."""
    return ("defect_min", "defect_max") if parameter == "defect_rate" else (parameter,)


def holders(case: Case, parameter: str) -> Flags:
    """The items that have a field."""
    return (np.arange(len(case.names)) >= case.model.plant.first_product) | (
        parameter in Item.model_fields
    )


def largest(items: Items, parameter: str) -> float:
    """The field's highest value in any item; 0 if none has it."""
    return float(np.fmax.reduce(items.effective(columns_of(parameter)[-1]), initial=0.0))


def scaled(items: Items, parameter: str, chosen: Flags, factors: Floats) -> Items:
    """One cell a factor, with the chosen items' field multiplied by it."""
    changes = {
        name: np.where(chosen, items.effective(name) * factors[:, None], getattr(items, name))
        for name in columns_of(parameter)
    }
    return items._replace(**changes)


def assigned(items: Items, parameter: str, chosen: Flags, values: Floats) -> Items:
    """One cell a value, with the chosen items' field set to it."""
    if RANGES[parameter].zero == "absent":
        values = np.where(values == 0, np.nan, values)
    changes = {
        name: np.where(chosen, values[:, None], getattr(items, name))
        for name in columns_of(parameter)
    }
    return items._replace(**changes)


def out_of_range(items: Items, parameter: str, chosen: Flags) -> tuple[int, int, float] | None:
    """The first cell and item whose field has left its range, with the value."""
    for name in columns_of(parameter):
        values = np.atleast_2d(getattr(items, name))
        cells, places = (chosen & ~np.isnan(values) & ~RANGES[parameter].holds(values)).nonzero()
        if len(cells):
            return int(cells[0]), int(places[0]), float(values[cells[0], places[0]])
    return None


def solve_cells(case: Case, count: int, items_of: Callable[[slice], Items]) -> Solved:
    """Solve `count` variants, built a slice of cells at a time so that memory stays bounded."""
    parts = [
        _solve(case, items_of(part), part.stop - part.start, case.max_spans(count))
        for part in chunks(count, len(case.names))
    ]
    return Solved._make(map(np.concatenate, zip(*parts, strict=True)))


def _solve(case: Case, items: Items, count: int, max_spans: int) -> Solved:
    model = CycleProblem.of(Model.of(replace(case.model.plant, items=items)))
    found = optima(model.cost, model.bounds, count, max_spans)
    allowed = found.shipments.max(-1) <= case.limits.max_shipment_count
    planned = (found.outcome == Outcome.SOLVED) & allowed
    status = np.where(planned, found.gap > 0, np.where(found.outcome == Outcome.INFEASIBLE, 2, 3))
    return Solved(
        planned=planned,
        status=_STATUSES[status],
        total=model.costs(found.cycle_time, found.shipments).sum(0),
        cycle_time=found.cycle_time,
        shipments=np.where(
            planned & (not model.plant.shipments_per_product), found.shipments[:, 0], 0.0
        ),
        utilization=np.broadcast_to(model.capacity.utilization, count),
        gap=np.where(planned, found.gap, 0.0),
    )
