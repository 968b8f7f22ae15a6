"""Errors as HTTP replies."""

from typing import Any

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from lotcycle.schemas.errors import InputError

PROBLEM = "application/problem+json"
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    503: {"Retry-After": "2"},
}
_MEANINGS = {
    400: "The body is not readable JSON, text or gzip.",
    401: "API keys are on, and the request has no valid one.",
    404: "There is no such example.",
    408: "The body came too slowly.",
    413: "The body is over max_body_bytes.",
    415: "The compression or character set is not supported.",
    422: "A field is wrong, a limit is exceeded, or there is no finite optimum. See errors.",
    503: "Too many large requests are running. Try again after Retry-After seconds.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for OpenAPI, if it can refuse with these statuses."""
    content = {PROBLEM: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def problem_response(error: InputError) -> Response:
    """RFC 9457, with the headers that the status calls for."""
    return Response(error.problem().as_json(), error.status, _HEADERS.get(error.status), PROBLEM)


async def on_error(request: Request, error: Exception) -> Response:
    """The reply to bad input, and to a request that matches no route or none with its method."""
    if isinstance(error, InputError):
        return problem_response(error)
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        return problem_response(InputError.in_parameter(fault["loc"][1], f"{fault['msg']}."))
    headers = error.headers or {} if isinstance(error, HTTPException) else {}
    if "Allow" in headers:
        allowed = headers["Allow"].replace("GET", "GET, HEAD")
        message = f"This route does not take that method. Use {allowed}."
        response = problem_response(InputError(message, status=405, code="method_not_allowed"))
        response.headers["Allow"] = allowed
        return response
    message = "There is no such route. /docs lists them; none ends in a slash."
    return problem_response(InputError(message, status=404, code="not_found"))
