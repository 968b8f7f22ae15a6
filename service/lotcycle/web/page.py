"""The page's files, and the description of the fields that it builds its form from."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any, get_args

from lotcycle.reading.overrides import SETTINGS, slot_at
from lotcycle.reading.sheets.columns import COLUMNS, PRODUCTS_ONLY, REQUIRED
from lotcycle.reporting.charts.catalogue import CHARTS
from lotcycle.reporting.charts.figure import plotly_script
from lotcycle.reporting.charts.what_if import in_words
from lotcycle.schemas.shapes import Slot
from lotcycle.schemas.variation import Parameter

STATIC = Path(__file__).with_name("static")


def assets() -> dict[str, Path]:
    """Every file served under /static, by name."""
    files = {path.name: path for path in STATIC.iterdir() if path.suffix != ".html"}
    swagger = find_spec("fastapi_swagger")
    resources = Path(swagger.origin or "" if swagger else "").with_name("resources")
    files |= {name: resources / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}
    return files | {"plotly.min.js": plotly_script()}


def form() -> dict[str, Any]:
    """The item columns, the settings and the charts."""
    return {
        "columns": [
            _field(name, slot)
            | {"required": name in REQUIRED, "productsOnly": name in PRODUCTS_ONLY}
            for name, slot in COLUMNS.slots.items()
            if name != "role"
        ],
        "settings": [
            _field(name, slot_at(path)) | {"path": path} for name, path in SETTINGS.items()
        ],
        "charts": [{"name": name, "title": title} for name, (title, _) in CHARTS.items()],
        "parameters": [{"name": name, "label": in_words(name)} for name in get_args(Parameter)],
    }


def _field(name: str, slot: Slot) -> dict[str, Any]:
    return {
        "name": name,
        "label": in_words(name),
        "description": slot.description,
        "unit": slot.unit,
        "choices": slot.choices,
        "numeric": slot.range is not None,
        "default": slot.default,
    }
