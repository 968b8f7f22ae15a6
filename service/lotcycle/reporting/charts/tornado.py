"""Which inputs move the cost most."""

from lotcycle.planning.sensitivity import sensitivity
from lotcycle.planning.wording import figure, listing, percent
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
from lotcycle.schemas.labels import label_of
from lotcycle.schemas.variation import SensitivityRequest

_MOST_PARAMETERS = 10
#: The tornado shows changes up to this share of the cost.
_WIDEST_CHANGE = 0.2
_NOT_FOR_VARYING_LOTS = (
    "Varying lots would need a new search for each change. Choose a product wheel or one common "
    "cycle to see what moves the cost."
)


def sensitivity_chart(subject: Subject) -> Drawing:
    """A tornado of the parameters that most move the cost that planning can change."""
    policy, now = subject.policy, subject.changeable
    if policy.runs:
        return Drawing(caption=_NOT_FOR_VARYING_LOTS)
    reply = sensitivity(subject.request(SensitivityRequest), subject.limits, around=policy)
    changes = {
        effect.parameter: [
            None if side.cost_by_policy is None else side.cost_by_policy - now
            for side in (effect.low, effect.high)
        ]
        for effect in reply.parameters
    }
    sizes = {name: max(abs(each or 0.0) for each in pair) for name, pair in changes.items()}
    names = [
        name for name in sorted(sizes, key=lambda name: -sizes[name]) if sizes[name] > 1e-6 * now
    ]
    names, data = names[:_MOST_PARAMETERS], []
    if not names:
        return Drawing()
    for side, (word, colour) in enumerate((("lower", BLUE), ("higher", ORANGE))):
        values = [changes[name][side] for name in names]
        notes = ["No plan" if v is None else f"{'+' * (v > 0)}{figure(v)}" for v in values]
        name = f"{percent(reply.change)} {word}"
        data.append(bars([v or 0.0 for v in values], notes, name=name, marker={"color": colour}))
    caption = "Setups, shipments and stock, with each input moved in all items. "
    caption += subject.what_changes
    if lost := [label_of(name).lower() for name, pair in changes.items() if None in pair]:
        caption += f" Moving the {listing(lost, len(lost))} can leave no such plan."
    x = axis(f"Change ({cost_unit(subject.system.units)})", nticks=5, tickangle=0)
    # Near a full machine one input can multiply the cost, and would flatten all the others.
    reach = _WIDEST_CHANGE * now
    if steep := [name for name in names if sizes[name] > reach]:
        lowest = min(each or 0.0 for pair in changes.values() for each in pair)
        x["range"] = [max(-reach, 1.1 * lowest), reach]
        cuts = (f"{label_of(name).lower()} at {figure(sizes[name], 3)}" for name in steep)
        caption += f" Bars that run off the chart end: {listing(cuts, len(steep))}."
    return drawing(caption, data, x, row_axis(list(map(label_of, names))), barmode="group")
