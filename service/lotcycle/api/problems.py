"""Errors as HTTP replies."""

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


def problem_response(error: InputError) -> Response:
    """RFC 9457, with the headers that the status calls for."""
    return Response(error.problem().as_json(), error.status, _HEADERS.get(error.status), PROBLEM)


async def on_error(request: Request, error: Exception) -> Response:
    """The reply to bad input, and to a request that matches no route or none with its method."""
    if isinstance(error, InputError):
        return problem_response(error)
    headers = error.headers or {} if isinstance(error, HTTPException) else {}
    if "Allow" in headers:
        message = f"This route does not take that method. Use {headers['Allow']}."
        response = problem_response(InputError(message, status=405, code="method_not_allowed"))
        response.headers["Allow"] = headers["Allow"]
        return response
    message = "There is no such route. /docs lists them; none ends in a slash."
    return problem_response(InputError(message, status=404, code="not_found"))
