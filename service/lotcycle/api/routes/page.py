"""The page, /docs, their files, and the routes under /page that only the page uses."""

from functools import cache
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from starlette.staticfiles import StaticFiles

from lotcycle.api.page_routing import PageRoute
from lotcycle.api.parameters import JsonOptions, settings_of
from lotcycle.api.routes.importing import import_file
from lotcycle.planning.optimize import optimize
from lotcycle.reporting.charts.catalogue import CHARTS, draw
from lotcycle.reporting.charts.figure import Drawing
from lotcycle.reporting.charts.subject import Subject
from lotcycle.reporting.summary import Summary, summarize
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Parameter
from lotcycle.web import page

router = APIRouter(include_in_schema=False)
computing = APIRouter(prefix="/page", route_class=PageRoute, include_in_schema=False)

_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_assets = cache(page.assets)


@router.get("/")
def home(request: Request) -> Response:
    """The planner's page."""
    return _file(page.STATIC / "index.html", request)


@router.get("/docs")
def docs(request: Request) -> Response:
    """Swagger UI."""
    return _file(page.STATIC / "docs.html", request)


@router.get("/static/{name}")
def asset(name: str, request: Request) -> Response:
    """A script or a style sheet."""
    path = _assets().get(name)
    if path is None:
        raise InputError("There is no such file.", status=404, code="not_found")
    return _file(path, request)


@router.get("/page/form")
def form(request: Request) -> dict[str, Any]:
    """The fields that the page builds its form from."""
    return page.form() | {"needsKey": bool(settings_of(request).api_keys)}


computing.post("/import")(import_file)


@computing.post("/summary")
def summary(system: System, options: JsonOptions) -> Summary:
    """The cheapest plan in a planner's words."""
    return summarize(optimize(system, options.limits))


@computing.post("/chart")
def chart(
    system: System,
    options: JsonOptions,
    chart: Literal[tuple(CHARTS)] = "cost",  # type: ignore[valid-type]
    item: str | None = None,
    across: Parameter | None = None,
    up: Parameter | None = None,
) -> Drawing:
    """One chart of the cheapest plan."""
    return draw(chart, Subject(system, options.limits, item, across, up))


def _file(path: Path, request: Request) -> Response:
    """Browsers keep a file but ask each time whether it changed, so an upgrade shows at once."""
    response = StaticFiles().file_response(path, path.stat(), request.scope)
    response.headers.update({"Cache-Control": "no-cache", "Content-Security-Policy": _POLICY})
    if path.suffix == ".js":  # Windows may know the ending as plain text, which modules refuse
        response.headers["Content-Type"] = "text/javascript; charset=utf-8"
    return response
