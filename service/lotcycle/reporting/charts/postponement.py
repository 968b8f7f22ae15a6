"""What a common part would save a plant that has none."""

from lotcycle.planning.postponement import postponement
from lotcycle.planning.wording import figure
from lotcycle.reporting.charts.figure import (
    BLUE,
    ORANGE,
    Drawing,
    axis,
    cost_unit,
    drawing,
)
from lotcycle.reporting.charts.subject import Subject
from lotcycle.schemas.postponement import PostponementRequest


def postponement_chart(subject: Subject) -> Drawing:
    """What a common part would save, by how complete it is."""
    if subject.system.common_part or len(subject.system.products) < 2 or subject.policy.runs:
        return Drawing()
    total, period = subject.cost.total, subject.system.units.period
    shapes = {
        1.0: ("Costs move in proportion", BLUE),
        1 / 3: ("Costs move early (cube root)", ORANGE),
    }
    request = subject.request(PostponementRequest, postponement={"cost_exponents": list(shapes)})
    points, data = postponement(request, subject.limits, around=subject.policy).points, []
    for exponent, (name, colour) in shapes.items():
        designs = [point for point in points if point.cost_exponent == exponent]
        line = {
            "x": [round(100 * design.completion_rate) for design in designs],
            "y": [None if design.saving is None else total * design.saving for design in designs],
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
    if not total or sum(point.saving is not None for point in points) <= len(shapes):
        return Drawing()
    caption = (
        "If the products shared a common part with no defects. Much of the saving comes from "
        "assuming that its setup is paid once, not once a product. Missing points have no plan."
    )
    y = axis(f"Saving ({cost_unit(subject.system.units)})", rangemode="tozero")
    x = axis("Completion rate of the common part (%)", range=[0, 100])
    return drawing(caption, data, x, y)
