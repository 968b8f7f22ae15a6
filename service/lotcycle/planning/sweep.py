"""The optimum over a grid of one or two parameters."""

from math import prod
from typing import Any, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.model.plant import FOLLOWS, Items
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.proof import stopped_early
from lotcycle.planning.variants import RANGES, assigned, holders, out_of_range, scaled, solve_cells
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.variation import Axis, Sweep, SweepRequest


class _Dial(NamedTuple):
    """An axis, ready to apply."""

    axis: Axis
    place: int
    chosen: Flags
    numbers: Floats


def sweep(request: SweepRequest, limits: Limits) -> Sweep:
    """Solve every cell."""
    case = Case.of(request, limits)
    dials = [_dial(case, axis, place) for place, axis in enumerate(request.axes)]
    shape = tuple(len(dial.numbers) for dial in dials)
    count, fewer = prod(shape), "Send fewer factors or values"
    limits.check("max_sweep_cells", count, "/axes", "cells", fewer)
    work = count * len(request.products)
    limits.check("max_cell_products", work, "/axes", "cells times products", fewer)
    _refuse_overlap(dials)

    def items_of(cells: slice) -> Items:
        items = case.model.plant.items
        steps = np.unravel_index(np.arange(cells.start, cells.stop), shape)
        # A field that defaults to another is scaled after that other has changed.
        for dial in sorted(dials, key=lambda dial: dial.axis.parameter in FOLLOWS):
            items = _turn(case, items, dial, steps[dial.place])
        return items

    solved = solve_cells(case, count, items_of)

    def grid(values: Any, present: Flags = solved.planned) -> Any:
        cells = values if present.all() else np.where(present, values, np.array(None))
        return cells.reshape(shape).tolist()

    # The solver's output is finite wherever there is a plan, and checking each cell is slow.
    return Sweep.model_construct(
        id=request.id,
        units=request.units,
        axes=request.axes,
        status=solved.status.reshape(shape).tolist(),
        total=grid(solved.total),
        cycle_time=grid(solved.cycle_time),
        shipments=grid(solved.shipments.astype(int), solved.shipments > 0),
        utilization=grid(solved.utilization),
        warnings=stopped_early(case, float(solved.gap.max())),
    )


def _dial(case: Case, axis: Axis, place: int) -> _Dial:
    chosen = eligible = holders(case, axis.parameter)
    if axis.items is not None:
        places = {name: item for item, name in enumerate(case.names)}
        chosen = np.zeros_like(eligible)
        for position, name in enumerate(axis.items):
            field = f"/axes/{place}/items/{position}"
            if name not in places:
                raise InputError.at(field, f'No item is called "{name}". Send the name of one.')
            if not eligible[places[name]]:
                message = f"The common part has no {axis.parameter}. Name products only."
                raise InputError.at(field, message)
            chosen[places[name]] = True
    return _Dial(axis, place, chosen, np.array(axis.factors or axis.values))


def _refuse_overlap(dials: list[_Dial]) -> None:
    first, last = dials[0], dials[-1]
    same = first is not last and first.axis.parameter == last.axis.parameter
    if same and (first.chosen & last.chosen).any():
        message = (
            f"Both axes change {first.axis.parameter} of the same item. "
            "Vary another parameter, or give the axes different items."
        )
        raise InputError.at("/axes/1/parameter", message)


def _turn(case: Case, items: Items, dial: _Dial, steps: Any) -> Items:
    """Apply an axis, refusing a number that takes a field out of its range."""
    parameter, kind = dial.axis.parameter, "factors" if dial.axis.factors else "values"
    apply = scaled if dial.axis.factors else assigned
    items = apply(items, parameter, dial.chosen, dial.numbers[steps])
    if fault := out_of_range(items, parameter, dial.chosen):
        cell, item, value = fault
        step, allowed = int(steps[cell]), RANGES[parameter]
        cause = f"The {kind[:-1]} {dial.numbers[step]:g} puts {parameter} of {case.names[item]}"
        if dial.axis.factors:
            bound = f"at most {allowed.high:.6g}" if value > allowed.high else "above 0"
            bound = "below 1" if allowed.below_one and value > allowed.high else bound
            remedy = f" at {value:g}. Choose factors that keep it {bound}."
        else:
            remedy = f" out of range: {allowed.complaint(value)}"
        raise InputError.at(f"/axes/{dial.place}/{kind}/{step}", cause + remedy)
    return items
