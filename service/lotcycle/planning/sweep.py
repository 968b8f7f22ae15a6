"""The optimum over a grid of one or two parameters."""

from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import numpy as np

from lotcycle.model.arrays import Flags, Floats
from lotcycle.model.plant import FOLLOWS, Plant
from lotcycle.planning.case import Case
from lotcycle.planning.diagnostics.unused import DEMAND_CERTAIN, NO_SERVICE_LEVEL, NOT_SIMULATED
from lotcycle.planning.diagnostics.warnings import (
    not_proven,
    out_of_time,
    plan_warnings,
    stopped_early,
)
from lotcycle.planning.estimates import estimates_of
from lotcycle.planning.variants import (
    RANGES,
    assigned,
    holders,
    largest,
    moved_along,
    out_of_range,
    rules_replace,
    scaled,
)
from lotcycle.planning.what_if import (
    PLAN_SHARE,
    one_at_a_time,
    pattern_kept,
    pattern_of,
    solve_cells,
    starting_point,
)
from lotcycle.planning.wording import note
from lotcycle.progress import stage
from lotcycle.schemas.advice import Note
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.plan import Policy
from lotcycle.schemas.shapes import shape_of
from lotcycle.schemas.system import Machine
from lotcycle.schemas.variation import Axis, Sweep, SweepRequest
from lotcycle.solver.found import Outcome
from lotcycle.solver.solve import Solution, keeps_pattern

_OF_THE_MACHINE = shape_of(Machine).slots
_SPREADS = ("demand_std", "production_rate_cv", "setup_time_cv", *_OF_THE_MACHINE)


class _Varied(NamedTuple):
    """An axis, with its place in the request and the items that it varies."""

    axis: Axis
    place: int
    chosen: Flags
    numbers: Floats


def sweep(request: SweepRequest, limits: Limits, around: Policy | None = None) -> Sweep:
    """Solve every cell."""
    case = Case.of(request, limits)
    axes = [_varied(case, axis, place) for place, axis in enumerate(request.axes)]
    shape = tuple(len(varied.numbers) for varied in axes)
    count, fewer = prod(shape), "Send fewer factors or values"
    limits.check("max_sweep_cells", count, "/axes", "cells", fewer)
    work = count * len(request.products)
    limits.check("max_cell_products", work, "/axes", "cells times products", fewer)
    if one_at_a_time(case.model.plant):
        limits.check("max_pattern_cells", count, "/axes", "cells", fewer)
    parameters = {axis.parameter for axis in request.axes}
    sizes_stock = "service_level" in parameters or bool(case.model.plant.is_sized().any())
    if sizes_stock:
        limits.check("max_simulated_cells", count, "/axes", "cells to simulate", fewer)
    _refuse_overlap(axes)

    def variants(part: slice) -> Plant:
        plant = case.model.plant
        steps = np.unravel_index(np.arange(part.start, part.stop), shape)
        # A field that defaults to another is scaled after that other has changed.
        for varied in sorted(axes, key=lambda varied: varied.axis.parameter in FOLLOWS):
            plant = _applied(case, plant, varied, steps[varied.place])
        return plant

    solution = _unchanged(case, around)
    with stage(PLAN_SHARE, 1.0):
        solved = solve_cells(case, pattern_of(solution), count, variants, sizes_stock)
    warnings = plan_warnings(case, solution.priced)
    if sizes_stock:
        by_an_axis = {"service_level": NO_SERVICE_LEVEL, "demand_std": DEMAND_CERTAIN}
        answered = {NOT_SIMULATED, *(by_an_axis.get(each) for each in parameters)}
        warnings = [each for each in warnings if each.code not in answered]
    else:
        warnings += _not_simulated(axes)
    warnings += [each for varied in axes for each in _without_effect(case, varied, axes)]
    warnings += pattern_kept(case, solution, "the times, lots and shipment counts")
    gap_of_the_plan = [] if sizes_stock else not_proven(case, solution)
    warnings += stopped_early(case, float(solved.gap.max())) or gap_of_the_plan

    def grid(values: Any, present: Flags = solved.planned) -> Any:
        cells = values if present.all() else np.where(present, values, np.array(None))
        return cells.reshape(shape).tolist()

    # The solver's output is finite wherever there is a plan, and checking each cell is slow.
    return Sweep.model_construct(
        id=request.id,
        units=request.units,
        axes=request.axes,
        moved_along=[_moved_along(case, varied, axes) for varied in axes],
        status=solved.status.reshape(shape).tolist(),
        total=grid(solved.total),
        cost_by_policy=grid(solved.cost_by_policy),
        cycle_time=grid(solved.cycle_time),
        shipments=grid(solved.shipments.astype(int), solved.shipments > 0),
        utilization=grid(solved.utilization),
        warnings=warnings + out_of_time(case, sizes_stock),
        estimates=estimates_of(case, solution.priced),
    )


def _unchanged(case: Case, around: Policy | None) -> Solution:
    """A sweep may well be what gives a system a finite optimum, unless it needs the pattern."""
    try:
        return starting_point(case, around)
    except InputError:
        if keeps_pattern(case.model.plant):
            raise
        return Solution(Outcome.NOT_FOUND)


def _moved_along(case: Case, varied: _Varied, axes: list[_Varied]) -> list[str]:
    """A field that the other axis sets does not follow."""
    fields = moved_along(
        case, varied.axis.parameter, varied.chosen, is_scaled=bool(varied.axis.factors)
    )
    fixed = [
        other.axis.parameter
        for other in axes
        if other.axis.values
        and (other.chosen | ~holders(case, other.axis.parameter))[varied.chosen].all()
    ]
    return [field for field in fields if field not in fixed]


def _not_simulated(axes: list[_Varied]) -> list[Note]:
    """The warning that spreads are varied with no service level to answer them."""
    return [
        note(
            NO_SERVICE_LEVEL,
            f"With no safety stock to size, {varied.axis.parameter} changes no cost. "
            "Set service_level.",
            [f"/axes/{varied.place}/parameter", "/options/service_level"],
        )
        for varied in axes
        if varied.axis.parameter in _SPREADS
    ]


def _without_effect(case: Case, varied: _Varied, axes: list[_Varied]) -> list[Note]:
    """The warning that an axis changes less than its caller will expect."""
    plant, parameter = case.model.plant, varied.axis.parameter
    fields = [f"/axes/{varied.place}/parameter"]
    if parameter in _OF_THE_MACHINE:
        return []
    if rules_replace(plant, parameter):
        message = (
            f"Where a changeover rule replaces {parameter}, these values have no effect. "
            "Send factors, which multiply the rules too."
        )
        return [note("option_unused", message, fields)] if varied.axis.values else []
    set_elsewhere = any(FOLLOWS.get(parameter) == o.axis.parameter and o.axis.values for o in axes)
    if varied.axis.values or set_elsewhere or largest(plant.items, parameter, varied.chosen):
        return []
    message = (
        f"{parameter} is absent or 0 in the items varied, so multiplying it changes nothing. "
        "Set it in the system, or send values in place of factors."
    )
    return [note("field_unset", message, fields)]


def _varied(case: Case, axis: Axis, place: int) -> _Varied:
    chosen = eligible = holders(case, axis.parameter)
    if axis.parameter in _OF_THE_MACHINE and (axis.items or not case.system.machine):
        message = (
            f"{axis.parameter} is the machine's. Send a machine with both its times, and no items."
        )
        raise InputError.at(f"/axes/{place}/{'items' if axis.items else 'parameter'}", message)
    if axis.items is not None:
        places = {name: item for item, name in enumerate(case.names)}
        chosen = np.zeros_like(eligible)
        for position, name in enumerate(axis.items):
            field = f"/axes/{place}/items/{position}"
            if name not in places and name in case.system_names:
                message = (
                    f'"{name}" has no demand, so it is not made. Give it one, or leave it out.'
                )
                raise InputError.at(field, message)
            if name not in places:
                raise InputError.at(field, f'No item is called "{name}". Send the name of one.')
            if not eligible[places[name]]:
                message = f"The common part has no {axis.parameter}. Name products only."
                raise InputError.at(field, message)
            chosen[places[name]] = True
    return _Varied(axis, place, chosen, np.array(axis.factors or axis.values))


def _refuse_overlap(axes: list[_Varied]) -> None:
    first, last = axes[0], axes[-1]
    same = first is not last and first.axis.parameter == last.axis.parameter
    if same and (first.chosen & last.chosen).any():
        message = (
            f"Both axes change {first.axis.parameter} of the same item. "
            "Vary another parameter, or give the axes different items."
        )
        raise InputError.at("/axes/1/parameter", message)


def _applied(case: Case, plant: Plant, varied: _Varied, steps: Any) -> Plant:
    """Apply an axis, refusing a number that takes a field out of its range."""
    parameter, kind = varied.axis.parameter, "factors" if varied.axis.factors else "values"
    if parameter in _OF_THE_MACHINE:  # only a simulation uses it, which takes one variant at a time
        value = varied.numbers[steps[0]] * (getattr(plant, parameter) if kind == "factors" else 1.0)
        if (allowed := _OF_THE_MACHINE[parameter].range) and not allowed.holds(value):
            raise InputError.at(f"/axes/{varied.place}/{kind}/{steps[0]}", allowed.complaint(value))
        changes: dict[str, Any] = {parameter: float(value)}
        return replace(plant, **changes)
    apply = scaled if varied.axis.factors else assigned
    plant = apply(plant, parameter, varied.chosen, varied.numbers[steps])
    if fault := out_of_range(plant.items, parameter, varied.chosen):
        cell, item, value = fault
        step, allowed = int(steps[cell]), RANGES[parameter]
        cause = f"The {kind[:-1]} {varied.numbers[step]:g} puts {parameter} of {case.names[item]}"
        if varied.axis.factors:
            bound = f"at most {allowed.high:.6g}" if value > allowed.high else "above 0"
            bound = "below 1" if allowed.below_one and value > allowed.high else bound
            remedy = f" at {value:g}. Choose factors that keep it {bound}."
        else:
            remedy = f" out of range: {allowed.complaint(value)}"
        raise InputError.at(f"/axes/{varied.place}/{kind}/{step}", cause + remedy)
    return plant
