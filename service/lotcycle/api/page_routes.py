"""The page, /docs, their files, and the routes under /page that only the page uses."""

from functools import cache
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.staticfiles import StaticFiles

from lotcycle.api.handlers import IMPORT
from lotcycle.api.intake import DECIMAL, Call, Handler, endpoint
from lotcycle.api.lanes import QUICK, Job, Lanes
from lotcycle.api.problems import PROBLEM
from lotcycle.planning.operations import effort
from lotcycle.planning.optimize import optimize
from lotcycle.reading.requests import read_json
from lotcycle.reporting.charts.catalogue import CHARTS, draw
from lotcycle.reporting.charts.subject import Subject
from lotcycle.reporting.summary import summarize
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.shapes import Slot
from lotcycle.schemas.system import System
from lotcycle.schemas.variation import Parameter
from lotcycle.settings import Settings
from lotcycle.web import page

_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_CHART_PARAMETERS = {
    "decimal": DECIMAL,
    "chart": Slot(choices=tuple(CHARTS)),
    "item": Slot(scalar=str),
    "across": Slot(choices=get_args(Parameter)),
    "up": Slot(choices=get_args(Parameter)),
}
_assets = cache(page.assets)


def page_routes(settings: Settings, lanes: Lanes) -> list[Route]:
    """The routes."""

    async def form(request: Request) -> Response:
        return JSONResponse(page.form() | {"needsKey": bool(settings.api_keys)})

    def post(path: str, handler: Handler, parameters: dict[str, Slot]) -> Route:
        respond = endpoint(handler, parameters, settings, lanes)

        async def calmly(request: Request) -> Response:
            """A cell to mend is the page's daily work; as a 422, browsers would log an error."""
            try:
                return await respond(request)
            except InputError as error:
                if error.status == 503:
                    raise
                return Response(error.problem().as_json(), media_type=PROBLEM)

        return Route(path, calmly, methods=["POST"])

    return [
        Route("/", _home),
        Route("/docs", _docs),
        Route("/static/{name}", _asset),
        Route("/page/form", form),
        post("/page/import", IMPORT.handler, IMPORT.parameters),
        post("/page/summary", _summary, {"decimal": DECIMAL}),
        post("/page/chart", _chart, _CHART_PARAMETERS),
    ]


async def _home(request: Request) -> Response:
    return _file(page.STATIC / "index.html", request)


async def _docs(request: Request) -> Response:
    return _file(page.STATIC / "docs.html", request)


async def _asset(request: Request) -> Response:
    path = _assets().get(request.path_params["name"])
    if path is None:
        raise InputError("There is no such file.", status=404, code="not_found")
    return _file(path, request)


def _file(path: Path, request: Request) -> Response:
    """Browsers keep a file but ask each time whether it changed, so an upgrade shows at once."""
    response = StaticFiles().file_response(path, path.stat(), request.scope)
    response.headers.update({"Cache-Control": "no-cache", "Content-Security-Policy": _POLICY})
    if path.suffix == ".js":  # Windows may know the ending as plain text, which modules refuse
        response.headers["Content-Type"] = "text/javascript; charset=utf-8"
    return response


def _summary(call: Call) -> Job:
    system = read_json(System, call.body, call.options)
    return Job(effort(system), lambda: _json(summarize(optimize(system, call.options.limits))))


def _chart(call: Call) -> Job:
    system, query = read_json(System, call.body, call.options), call.query
    choices = (query.get(name) for name in ("item", "across", "up"))
    subject = Subject(system, call.options.limits, *choices)
    return Job(
        QUICK + 10 * effort(system), lambda: _json(draw(query.get("chart", "cost"), subject))
    )


def _json(model: BaseModel) -> Response:
    return Response(model.model_dump_json(), media_type="application/json")
