"""Charts of one plan: its costs, the curves around it, and the machine's load."""

from typing import Any

from lotcycle.planning.curve import cost_curve
from lotcycle.planning.wording import figure, percent
from lotcycle.reporting.charts.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Drawing,
    Trace,
    axis,
    bars,
    cost_unit,
    drawing,
    label,
    row_axis,
)
from lotcycle.reporting.charts.subject import Subject
from lotcycle.schemas.curve import Curve, CurveRequest
from lotcycle.schemas.labels import COST_LABELS

_FIXED_BY_DEMAND = ("production", "rework", "scrap", "unit_delivery")
_MOST_ROWS = 14


def cost_chart(subject: Subject) -> Drawing:
    """The components, largest first."""
    cost = dict(subject.cost)
    names = sorted((name for name in COST_LABELS if cost[name]), key=lambda name: -cost[name])
    amounts = [cost[name] for name in names]
    trace = bars(
        amounts,
        [
            f"{COST_LABELS[name]}: {percent(cost[name] / cost['total'])} of the total"
            for name in names
        ],
        marker={"color": [GREY if name in _FIXED_BY_DEMAND else BLUE for name in names]},
        text=[figure(amount, 3) for amount in amounts],
        textposition="outside",
        cliponaxis=False,
    )
    x = axis(
        f"Cost ({cost_unit(subject.system.units)})",
        range=[0, 1.45 * max(amounts, default=1)],
        nticks=4,
    )
    caption = (
        "Blue costs depend on the cycle and the shipments. Grey ones follow from demand alone."
    )
    return drawing(caption, [trace], x, row_axis([COST_LABELS[name] for name in names]))


def load_chart(subject: Subject) -> Drawing:
    """The heaviest items, the setups, and all together against the time available."""
    capacity, cap = subject.plan.capacity, subject.system.constraints.max_utilization
    rows = [(item.name, item.utilization, BLUE) for item in capacity.items[:_MOST_ROWS]]
    if rest := capacity.items[_MOST_ROWS:]:
        rows.append((f"{len(rest):,} more", sum(item.utilization for item in rest), SKY))
    total = capacity.utilization_with_setups or capacity.utilization
    if total > capacity.utilization:
        rows.append(("Setups", total - capacity.utilization, ORANGE))
    rows.insert(0, ("All work", total, GREEN if capacity.feasible else RED))
    trace = bars(
        [100 * load for _, load, _ in rows],
        [f"{label(name)}: {percent(load)}" for name, load, _ in rows],
        marker={"color": [colour for _, _, colour in rows]},
        text=[percent(load) for _, load, _ in rows],
        textposition="outside",
        cliponaxis=False,
    )
    line = {"type": "line", "x0": 100 * cap, "x1": 100 * cap, "yref": "paper", "y0": 0, "y1": 1}
    x = axis("Share of the machine's time (%)", range=[0, 125 * max(total, cap)])
    caption = f"Each item's runs and rework. The dashed line is the time available, {percent(cap)}."
    shapes = [line | {"line": {"dash": "dash", "color": INK, "width": 1}, "layer": "below"}]
    return drawing(caption, [trace], x, row_axis([name for name, _, _ in rows]), shapes=shapes)


def curves_chart(subject: Subject) -> Drawing:
    """Cost against cycle time, with the optimum marked."""
    cycle_time, total, scale = subject.policy.cycle_time, subject.cost.total, subject.scale
    span = {"min_cycle_time": cycle_time / 2, "max_cycle_time": cycle_time * 2}
    reply = cost_curve(subject.request(CurveRequest, curve=span), subject.limits)
    stepped = bool(subject.system.constraints.cycle_time_step)
    data = []
    for curve, colour in zip(reply.curves, (BLUE, ORANGE, GREEN, PURPLE, SKY, GREY), strict=False):
        data += _curve_traces(curve, colour, scale.per_period, stepped)
    marker = {"symbol": "star", "size": 15, "color": RED, "line": {"color": "white", "width": 1}}
    optimum = {"x": [cycle_time * scale.per_period], "y": [total], "marker": marker}
    data.append({"type": "scatter", "mode": "markers", "name": "Optimum", **optimum})
    caption = "The star is the plan. A flat curve means that a nearby cycle costs little more."
    if not all(all(curve.feasible) for curve in reply.curves):
        caption += f" Only {'the dots' if stepped else 'solid lines'} keep all limits."
    y = axis(f"Cost ({cost_unit(subject.system.units)})", hoverformat=",.7~r")
    return drawing(caption, data, axis(f"Cycle time ({scale.unit}s)"), y)


def _curve_traces(curve: Curve, colour: str, per_period: float, stepped: bool) -> list[Trace]:
    count = curve.shipments
    name = "Best for each" if count is None else f"{count:,} shipment{'s' * (count > 1)}"
    times = [time * per_period for time in curve.cycle_time]
    shared: dict[str, Any] = {"type": "scatter", "x": times, "name": name, "legendgroup": name}
    allowed = [total if ok else None for total, ok in zip(curve.total, curve.feasible, strict=True)]
    whole = {
        "y": curve.total,
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "dash": "dot"},
    }
    kept = {
        "y": allowed,
        "mode": "markers" if stepped else "lines",
        "line": {"color": colour, "width": 2},
    }
    any_kept = any(curve.feasible)
    return [
        shared | whole | {"showlegend": not any_kept},
        shared | kept | {"showlegend": any_kept, "marker": {"color": colour, "size": 7}},
    ]
