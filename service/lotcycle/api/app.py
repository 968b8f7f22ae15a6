"""The application: routes and middleware put together."""

import json
from functools import cache

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from lotcycle import __version__
from lotcycle.api.handlers import POST_ROUTES, download, json_response
from lotcycle.api.intake import endpoint
from lotcycle.api.keys import RequireKey
from lotcycle.api.lanes import Lanes
from lotcycle.api.metrics import CONTENT_TYPE, Metrics
from lotcycle.api.observe import Observe
from lotcycle.api.page_routes import page_routes
from lotcycle.api.problems import on_error
from lotcycle.api.shortcut import Shortcut
from lotcycle.api.spec import openapi
from lotcycle.api.spec30 import downgraded
from lotcycle.reading.examples import example_text, examples
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.service import Health
from lotcycle.settings import Settings
from lotcycle.web.exports import template


def create_app(settings: Settings) -> ASGIApp:
    """The service. A request meets the layers from last to first."""
    lanes, metrics = Lanes(settings.max_large_requests), Metrics()
    posts = {
        each.path: endpoint(each.handler, each.parameters, settings, lanes) for each in POST_ROUTES
    }
    routes = [Route(path, respond, methods=["POST"]) for path, respond in posts.items()]
    routes += _get_routes(settings, metrics) + page_routes(settings, lanes)
    app: ASGIApp = FastAPI(
        routes=[*routes],
        exception_handlers={InputError: on_error, HTTPException: on_error},
        openapi_url=None,
        redirect_slashes=False,
        # FastAPI's own telemetry would export exception messages, which may quote a body.
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    app = Shortcut(app, posts)
    if settings.api_keys:
        app = RequireKey(app, settings.api_keys)
    if settings.cors_origins:
        app = CORSMiddleware(
            app,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["Authorization", "Content-Encoding", "X-API-Key", "X-Request-ID"],
            expose_headers=["Content-Disposition", "Retry-After", "X-Request-ID"],
        )
    return Observe(app, metrics, {route.path for route in routes}, settings.log_level == "info")


def _get_routes(settings: Settings, metrics: Metrics) -> list[Route]:
    @cache
    def spec_text(old: bool) -> str:
        spec = openapi(keys_required=bool(settings.api_keys))
        return json.dumps(downgraded(spec) if old else spec)

    workbook = cache(template)

    async def health(request: Request) -> Response:
        return json_response(Health(status="ok", version=__version__))

    async def list_examples(request: Request) -> Response:
        return json_response(examples())

    async def get_example(request: Request) -> Response:
        return Response(example_text(request.path_params["name"]), media_type="application/json")

    async def get_metrics(request: Request) -> Response:
        return Response(metrics.exposition(), media_type=CONTENT_TYPE)

    def get_template(request: Request) -> Response:
        return download(workbook(), "lotcycle-template", "xlsx")

    def get_spec(request: Request) -> Response:
        return Response(spec_text("3.0" in request.scope["path"]), media_type="application/json")

    return [
        Route("/health", health),
        Route("/examples", list_examples),
        Route("/examples/{name}", get_example),
        Route("/metrics", get_metrics),
        Route("/template", get_template),
        Route("/openapi.json", get_spec),
        Route("/openapi-3.0.json", get_spec),
    ]
