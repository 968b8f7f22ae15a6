"""The route class of every POST: it reads tolerantly, and computes away from the event loop.

A route is a plain function. Its first parameter is the body: a request model, or a type marked with
`ReadBy`. Its parameter `options` says how to read that body. It returns a model or a Response.
"""

import inspect
from collections.abc import Callable, Coroutine
from functools import update_wrapper
from typing import Annotated, Any, get_args

from fastapi import APIRouter, Body, Request, Response
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from pydantic import BaseModel, WrapValidator, create_model

from lotcycle.api.bodies import ReadBy, Received, receive
from lotcycle.api.parameters import respelt
from lotcycle.api.problems import problems
from lotcycle.api.replies import as_response
from lotcycle.api.workload import Computation, Workload
from lotcycle.progress import checkpoint
from lotcycle.reading.requests import read_json
from lotcycle.schemas.shapes import shape_of

Handler = Callable[[Request], Coroutine[Any, Any, Response]]
_AS_IT_IS = WrapValidator(lambda received, validate: received)


def computing_router() -> APIRouter:
    """A router for public POST routes. A function's name is its operation id."""
    return APIRouter(
        route_class=ComputingRoute,
        tags=["planning"],
        responses=problems(400, 401, 408, 413, 415, 422, 503),
        generate_unique_id_function=_function_name,
    )


def service_router() -> APIRouter:
    """A router for public GET routes, which FastAPI runs as it does any other."""
    return APIRouter(tags=["service"], generate_unique_id_function=_function_name)


def _function_name(route: APIRoute) -> str:
    return route.name


class ComputingRoute(APIRoute):
    """A route whose body is read, answered and written in one thread of the workload."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        super().__init__(path, _in_thread(endpoint), **options)

    def get_route_handler(self) -> Handler:
        """FastAPI's handler, given a respelt query and a body that arrived within the limits."""
        handle = super().get_route_handler()
        fields: dict[str, Any] = {
            field.alias: field.field_info.annotation for field in get_flat_params(self.dependant)
        }
        query: type[BaseModel] = create_model("Query", **fields)
        declared = shape_of(query)

        async def respond(request: Request) -> Response:
            scope, workload = request.scope, _workload_of(request)
            if scope["query_string"]:
                scope = {**scope, "query_string": respelt(request, declared)}
            with Computation(workload, request.receive) as computation:
                unread = _Unread(scope)
                unread.received = await receive(request, workload.settings, computation)
                return await handle(unread)

        return respond


def _workload_of(request: Request) -> Workload:
    workload: Workload = request.app.state.workload
    return workload


class _Unread(Request):
    """Hands FastAPI the body unparsed, because FastAPI would parse it on the event loop."""

    received: Received

    async def body(self) -> Any:
        return self.received

    json = body


def _in_thread(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as FastAPI calls it: the same signature, but the body is read in the thread."""
    signature = inspect.signature(function)
    body, *others = signature.parameters.values()
    reader = _reader_of(body.annotation)

    async def endpoint(**arguments: Any) -> Response:
        received: Received = arguments.pop(body.name)

        def answer() -> Response:
            request = reader.read(received, arguments["options"])
            checkpoint()
            reply = function(request, **arguments)
            checkpoint()
            return as_response(reply, is_large=received.computation.is_large)

        return await received.computation.run(answer)

    unread = Annotated[reader.shown_as, _AS_IT_IS, Body(media_type=reader.media_type)]  # type: ignore[name-defined]
    update_wrapper(endpoint, function)
    vars(endpoint)["__signature__"] = signature.replace(
        parameters=[body.replace(annotation=unread), *others]
    )
    return endpoint


def _reader_of(annotation: Any) -> ReadBy:
    for mark in get_args(annotation):
        if isinstance(mark, ReadBy):
            return mark
    return ReadBy(
        lambda body, options: read_json(annotation, body.content(options.limits), options),
        annotation,
    )
