"""The charts, in reading order."""

from collections.abc import Callable

from lotcycle.reporting.charts.figure import Drawing
from lotcycle.reporting.charts.plan import cost_chart, curves_chart, load_chart
from lotcycle.reporting.charts.subject import Subject
from lotcycle.reporting.charts.timeline import gantt_chart, stock_chart
from lotcycle.reporting.charts.what_if import heat_map, postponement_chart, sensitivity_chart
from lotcycle.schemas.errors import InputError

CHARTS: dict[str, tuple[str, Callable[[Subject], Drawing]]] = {
    "cost": ("Where the money goes", cost_chart),
    "load": ("Machine load", load_chart),
    "curves": ("Cost against cycle time", curves_chart),
    "gantt": ("Schedule", gantt_chart),
    "stock": ("Stock levels", stock_chart),
    "sensitivity": ("What moves the cost most", sensitivity_chart),
    "heatmap": ("Two inputs at once", heat_map),
    "postponement": ("What a common part would save", postponement_chart),
}


def draw(name: str, subject: Subject) -> Drawing:
    """One chart, or the reason that this system has none."""
    try:
        return CHARTS[name][1](subject)
    except InputError as error:
        return Drawing(caption=error.errors[0].message if error.errors else error.detail)
