"""The files that the page and /docs are made of."""

from importlib.util import find_spec
from pathlib import Path

from lotcycle.reporting.charts.figure import plotly_script

STATIC = Path(__file__).with_name("static")


def assets() -> dict[str, Path]:
    """Every file served under /static, by its path there."""
    own = (path for path in STATIC.rglob("*") if path.suffix in (".js", ".css"))
    files = {path.relative_to(STATIC).as_posix(): path for path in own}
    swagger = find_spec("fastapi_swagger")
    resources = Path(swagger.origin or "" if swagger else "").with_name("resources")
    files |= {name: resources / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}
    return files | {"plotly.min.js": plotly_script()}
