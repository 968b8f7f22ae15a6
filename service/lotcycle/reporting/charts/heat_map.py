"""The cost as two inputs change at once."""

from math import inf
from typing import Any

import numpy as np

from lotcycle.planning.case import Case
from lotcycle.planning.sweep import sweep
from lotcycle.planning.variants import RANGES, largest
from lotcycle.reporting.charts.figure import (
    ORANGE,
    Drawing,
    axis,
    cost_unit,
    drawing,
)
from lotcycle.reporting.charts.subject import Subject
from lotcycle.schemas.labels import label_of
from lotcycle.schemas.variation import Parameter, SweepRequest

#: The heat map takes the first two of these that the system has. It always has the first and last.
_USUAL_AXES: tuple[Parameter, ...] = ("demand", "setup_cost", "setup_time", "production_rate")


def heat_map(subject: Subject) -> Drawing:
    """The cost with two parameters from half to one and a half times today's."""
    policy, items = subject.plan.policy, Case.of(subject.system, subject.limits).model.plant.items
    needs_search = subject.system.options.frequency != "common" or subject.system.changeovers
    if policy.runs if policy else needs_search:
        return Drawing()
    usual = [name for name in _USUAL_AXES if largest(items, name)]
    across = subject.across or next(name for name in usual if name != subject.up)
    up = subject.up or next(name for name in usual if name != across)
    if across == up:
        return Drawing(caption="Choose two different inputs.")
    factors = {}
    for parameter in (up, across):
        if not (most := largest(items, parameter)):
            return Drawing(caption=f"No item has a value for “{label_of(parameter)}” to vary.")
        steps = np.arange(5, 16) / 10
        factors[parameter] = steps[steps * most <= RANGES[parameter].high]
    axes = [{"parameter": name, "factors": each.tolist()} for name, each in factors.items()]
    reply = sweep(subject.request(SweepRequest, axes=axes), subject.limits, around=policy)
    costs = np.array(reply.cost_by_policy, dtype=float)
    if np.isnan(costs).all():
        return Drawing(caption="From half to one and a half times these inputs, there is no plan.")
    if np.nanmax(costs) - np.nanmin(costs) <= 1e-6 * np.nanmax(costs):
        return Drawing(caption="These inputs do not move the cost that planning can change.")
    bar = {
        "title": {"text": f"Cost ({cost_unit(subject.system.units)})", "side": "right"},
        "thickness": 12,
        "exponentformat": "none",
    }
    cells: dict[str, Any] = {
        "type": "heatmap",
        "x": (100 * factors[across]).round().tolist(),
        "y": (100 * factors[up]).round().tolist(),
        "z": reply.cost_by_policy,
        "colorscale": [[0, "#DCEBF5"], [0.5, "#56A0CE"], [1, "#08306B"]],
        "colorbar": bar | {"separatethousands": True},
        "hoverongaps": False,
        "hovertemplate": "%{x}% and %{y}%: %{z:,.7~r}<extra></extra>",
    }
    today = {"x": [100], "y": [100], "marker": {"color": ORANGE, "size": 11}, "hoverinfo": "skip"}
    caption = f"Setups, shipments and stock. {subject.what_changes} The dot is today."
    caption += " Blank cells have no plan." * bool(np.isnan(costs).any())
    if np.nanmax(costs) > (darkest := 2 * (subject.plan.cost_by_policy or inf)) > np.nanmin(costs):
        cells |= {"zmin": float(np.nanmin(costs)), "zmax": darkest}
        caption += " The darkest cost twice as much as today, or more."
    x, y = (axis(f"{label_of(name)} (% of today)", showgrid=False) for name in (across, up))
    return drawing(caption, [cells, {"type": "scatter", "mode": "markers", **today}], x, y)
