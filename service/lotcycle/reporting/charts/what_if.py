"""Charts of what would happen: sensitivity, a two-parameter map, and postponement."""

from typing import Any

import numpy as np

from lotcycle.planning.case import plant_of
from lotcycle.planning.postponement import postponement
from lotcycle.planning.sensitivity import sensitivity
from lotcycle.planning.sweep import sweep
from lotcycle.planning.variants import RANGES, largest
from lotcycle.planning.wording import figure, percent
from lotcycle.reporting.charts.figure import (
    BLUE,
    ORANGE,
    Drawing,
    axis,
    bars,
    cost_unit,
    drawing,
    row_axis,
)
from lotcycle.reporting.charts.subject import Subject
from lotcycle.schemas.postponement import PostponementRequest
from lotcycle.schemas.variation import SensitivityRequest, SweepRequest

_MOST_PARAMETERS = 10


def in_words(field: str) -> str:
    """setup_cost as Setup cost."""
    return field.replace("_", " ").capitalize()


def sensitivity_chart(subject: Subject) -> Drawing:
    """A tornado of the parameters that matter most."""
    total = subject.cost.total
    reply = sensitivity(subject.request(SensitivityRequest), subject.limits)
    effects = [effect for effect in reply.parameters if effect.swing > 1e-9 * total]
    effects, data = effects[:_MOST_PARAMETERS], []
    for side, word, colour in (("low", "lower", BLUE), ("high", "higher", ORANGE)):
        totals = [getattr(effect, side).total for effect in effects]
        changes = [0.0 if each is None else each - total for each in totals]
        notes = [f"{'+' * (change > 0)}{figure(change)}" for change in changes]
        name = f"{percent(reply.change)} {word}"
        data.append(bars(changes, notes, name=name, marker={"color": colour}))
    caption = "Each input moved in all items, with the plan made anew."
    caption = " ".join([caption, *(warning.message for warning in reply.warnings)])
    x = axis(f"Change in cost ({cost_unit(subject.system.units)})", nticks=3, tickangle=0)
    rows = row_axis([in_words(effect.parameter) for effect in effects])
    return drawing(caption, data, x, rows, barmode="group")


def heat_map(subject: Subject) -> Drawing:
    """The optimal cost with two parameters from half to one and a half times today's."""
    items = plant_of(subject.system).items
    quality = (
        subject.plan.cost and largest(items, "defect_rate") and largest(items, "scrap_fraction")
    )
    across = subject.across or ("defect_rate" if quality else "demand")
    up = subject.up or ("scrap_fraction" if quality else "setup_cost")
    if across == up:
        return Drawing(caption="Choose two different parameters.")
    factors = {}
    for parameter in (up, across):
        steps = np.arange(5, 16) / 10
        factors[parameter] = steps[steps * largest(items, parameter) <= RANGES[parameter].high]
    axes = [{"parameter": name, "factors": each.tolist()} for name, each in factors.items()]
    reply = sweep(subject.request(SweepRequest, axes=axes), subject.limits)
    unit = cost_unit(subject.system.units)
    bar = {
        "title": {"text": f"Cost ({unit})", "side": "right"},
        "thickness": 12,
        "exponentformat": "none",
    }
    cells: dict[str, Any] = {
        "type": "heatmap",
        "x": (100 * factors[across]).round().tolist(),
        "y": (100 * factors[up]).round().tolist(),
        "z": reply.total,
        "colorscale": [[0, "#DCEBF5"], [0.5, "#56A0CE"], [1, "#08306B"]],
        "colorbar": bar | {"separatethousands": True},
        "hoverongaps": False,
        "hovertemplate": "%{x}% and %{y}%: %{z:,.7~r}<extra></extra>",
    }
    today = {"x": [100], "y": [100], "marker": {"color": ORANGE, "size": 11}, "hoverinfo": "skip"}
    caption = "The cheapest plan's cost in each cell. The dot is today; blank cells have no plan."
    x, y = (axis(f"{in_words(name)} (% of today)", showgrid=False) for name in (across, up))
    return drawing(caption, [cells, {"type": "scatter", "mode": "markers", **today}], x, y)


def postponement_chart(subject: Subject) -> Drawing:
    """What a common part would save, by how complete it is."""
    if subject.system.common_part:
        return Drawing(
            caption="This plant has a common part already. The comparison starts from products "
            "with none, as in the example paper-single-stage."
        )
    total, period = subject.cost.total, subject.system.units.period
    shapes = {
        1.0: ("Costs move in proportion", BLUE),
        1 / 3: ("Costs move early (cube root)", ORANGE),
    }
    request = subject.request(PostponementRequest, postponement={"cost_exponents": list(shapes)})
    points, data = postponement(request, subject.limits).points, []
    for exponent, (name, colour) in shapes.items():
        designs = [point for point in points if point.cost_exponent == exponent]
        line = {
            "x": [round(100 * design.completion_rate) for design in designs],
            "y": [None if design.saving is None else 100 * design.saving for design in designs],
            "hovertext": [
                f"Cycle {figure(design.policy.cycle_time)} {period}s" if design.policy else ""
                for design in designs
            ],
        }
        data.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": name,
                "line": {"color": colour},
                **line,
            }
        )
    if not total or all(point.saving is None for point in points):
        return Drawing(caption="No completion rate from 10% to 90% gives a two-stage plan.")
    caption = (
        "If the products shared a common part with no defects. Much of the saving comes from "
        "assuming that its setup is paid once, not once a product. Missing points have no plan."
    )
    x = axis("Completion rate of the common part (%)", range=[0, 100])
    return drawing(caption, data, x, axis("Saving (% of today's cost)", rangemode="tozero"))
