"""What all charts share."""

from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from lotcycle.schemas.system import Units

#: Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY, INK = "#8A949E", "#1C2530"
Trace = dict[str, Any]


class Drawing(BaseModel):
    """A figure and how to read it, or no figure and why. With neither, the chart does not apply."""

    caption: str = ""
    figure: dict[str, Any] | None = None


def plotly_script() -> Path:
    """The JavaScript inside plotly's wheel. The Python package is never imported."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("plotly is a dependency of lotcycle; install lotcycle again.")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def label(text: str, longest: int = 60) -> str:
    """A user's text, shortened, and escaped because Plotly reads tags in labels."""
    return escape(text if len(text) <= longest else f"{text[: longest - 1]}…", quote=False)


def cost_unit(units: Units) -> str:
    """Such as EUR per year."""
    return (
        f"{label(units.currency, 12)} per {units.period}"
        if units.currency
        else f"per {units.period}"
    )


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis of numbers."""
    style = {"automargin": True, "gridcolor": "#E6EAEE", "zerolinecolor": GREY}
    numbers = {"separatethousands": True, "exponentformat": "none", "hoverformat": ",.4~r"}
    return {"title": {"text": title, "standoff": 8}, **style, **numbers, **options}


def dashed_line(across: str, at: float, colour: str = INK) -> dict[str, Any]:
    """A line through the whole plot, at a value of the axis "x" or "y"."""
    other = "y" if across == "x" else "x"
    ends = {f"{across}0": at, f"{across}1": at, f"{other}0": 0, f"{other}1": 1}
    style = {"dash": "dash", "color": colour, "width": 1}
    return {"type": "line", f"{other}ref": "paper", "line": style, "layer": "below", **ends}


def row_axis(names: list[str]) -> dict[str, Any]:
    """Rows from the top, placed by number so that equal or numeric labels stay apart."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [label(name, 28) for name in names]}
    frame = {"showgrid": False, "zeroline": False, "automargin": True, "ticklabelstandoff": 6}
    return {**ticks, **frame, "range": [len(names) - 0.5, -0.5], "fixedrange": True}


def bars(values: list[float], notes: list[str], **options: Any) -> Trace:
    """One horizontal bar a row, with a note on hover."""
    rows = {"x": values, "y": list(range(len(values))), "hovertext": notes, "hoverinfo": "text"}
    return {"type": "bar", "orientation": "h", **rows, **options}


def drawing(
    caption: str, data: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Drawing:
    """A figure in the house style. One with rows grows with them."""
    legend = any(trace.get("name") for trace in data)
    height = 24 * len(y["tickvals"]) + 90 + 40 * legend if "ticktext" in y else 320
    style = {
        "height": max(height, 240),
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "margin": {"l": 10, "r": 16, "t": 12, "b": 10},
        "showlegend": legend,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "barmode": "overlay",
        "hovermode": "closest",
    }
    layout = {**style, "xaxis": x, "yaxis": y, **layout}
    config = {"responsive": True, "displayModeBar": False}
    return Drawing(caption=caption, figure={"data": data, "layout": layout, "config": config})
