"""Charts over time: the machine's work, and stock levels."""

from lotcycle.planning.wording import figure
from lotcycle.reporting.charts.figure import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Drawing,
    Trace,
    axis,
    bars,
    drawing,
    label,
    row_axis,
)
from lotcycle.reporting.charts.subject import Subject

_WORK = {"setup": ORANGE, "production": BLUE, "rework": RED}
_STOCKS = {
    "good": ("Good", BLUE),
    "customer": ("At customer", GREEN),
    "common": ("Common parts", PURPLE),
    "defective": ("Defective", ORANGE),
    "scrap": ("Scrap", RED),
    "safety": ("Safety stock", GREY),
}
_MOST_ROWS = 30


def gantt_chart(subject: Subject) -> Drawing:
    """One cycle: a row for each item, or for each kind of work if there are many items."""
    scale, cycle_time = subject.scale, subject.policy.cycle_time
    operations = [each for each in subject.schedule.operations if each.cycle == 1]
    items = list(dict.fromkeys(each.item for each in operations))
    by_item = len(items) <= _MOST_ROWS
    kinds = [kind for kind in _WORK if any(each.kind == kind for each in operations)]
    rows = items if by_item else [kind.capitalize() for kind in kinds]
    data: list[Trace] = []
    for kind in kinds:
        work = [each for each in operations if each.kind == kind]
        notes = [
            f"{label(each.item)}: {kind}"
            + f", {figure(each.quantity, 3)} units" * (each.quantity > 0)
            for each in work
        ]
        trace = bars([(each.end - each.start) * scale.per_period for each in work], notes)
        trace["y"] = [rows.index(each.item if by_item else kind.capitalize()) for each in work]
        trace["base"] = [each.start * scale.per_period for each in work]
        marker = {"color": _WORK[kind], "line": {"width": 0}}
        data.append(trace | {"name": kind.capitalize(), "marker": marker, "width": 0.6})

    caption = "The machine's work in one cycle; it is idle where there is no bar."
    if by_item:
        shipments = subject.schedule.opening_shipments + subject.schedule.shipments
        within = [each for each in shipments if each.time <= cycle_time]
        marks = {
            "x": [each.time * scale.per_period for each in within],
            "y": [rows.index(each.item) for each in within],
            "hovertext": [f"{label(s.item)}: ship {figure(s.quantity, 3)} units" for s in within],
            "marker": {"symbol": "diamond-open", "size": 6, "color": INK},
        }
        data.append(
            {"type": "scatter", "mode": "markers", "name": "Shipment", "hoverinfo": "text", **marks}
        )
        caption += " Shipments before an item's run come from the lot of the cycle before."
    else:
        caption += " Drag across it to zoom in, and point at a bar to see its item."
    x = axis(f"Time ({scale.unit}s)", range=[0, cycle_time * scale.per_period])
    return drawing(caption, data, x, row_axis(rows))


def stock_chart(subject: Subject) -> Drawing:
    """Every stock of one item."""
    scale, names = subject.scale, subject.system.item_names()
    item = subject.item if subject.item in names else subject.policy.sequence[0]
    data = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": _STOCKS[stock.kind][0],
            "x": [time * scale.per_period for time in stock.time],
            "y": stock.level,
            "line": {"color": _STOCKS[stock.kind][1], "width": 1.8, "simplify": False},
        }
        for stock in subject.schedule.stocks
        if stock.item == item
    ]
    is_common = subject.system.common_part is not None and item == names[0]
    steps = "as each product's run draws its parts" if is_common else "with each shipment"
    caption = f"{item}: stock builds during the run and drops {steps}."
    return drawing(
        caption, data, axis(f"Time ({scale.unit}s)"), axis("Stock (units)", rangemode="tozero")
    )
