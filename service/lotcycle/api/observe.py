"""What happens around every request: its id, its log line, its metrics, and the last resort."""

import asyncio
import logging
import re
from random import getrandbits
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from lotcycle.api.logs import log_request
from lotcycle.api.metrics import Metrics
from lotcycle.api.problems import problem_response
from lotcycle.schemas.errors import InputError

_USABLE_ID = re.compile(rb"[\w.:=/+|@-]{1,128}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}


class Observe:
    """ASGI middleware. `paths` are the fixed routes, to name requests refused before routing."""

    def __init__(self, app: ASGIApp, metrics: Metrics, paths: set[str], log_requests: bool) -> None:
        self._app, self._metrics = app, metrics
        self._paths, self._log_requests = paths, log_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = perf_counter(), 0
        given = dict(scope["headers"]).get(b"x-request-id", b"")
        request_id = given.decode() if _USABLE_ID.fullmatch(given) else f"{getrandbits(128):032x}"

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                ours = [
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                ]
                message["headers"] = [*message.get("headers", ()), *ours]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except (Exception, asyncio.CancelledError) as error:  # noqa: BLE001 - the last resort
            refusal = _last_resort(error, request_id)
            if not status:
                await problem_response(refusal)(scope, receive, send_with_id)
        seconds, path = perf_counter() - started, scope["path"]
        route = path if path in self._paths else getattr(scope.get("route"), "path", "unknown")
        method = scope["method"] if scope["method"] in _METHODS else "OTHER"
        self._metrics.record(route, method, status, seconds)
        if self._log_requests:
            log_request(request_id, method, route, status, seconds)
        return None


def _last_resort(error: BaseException, request_id: str) -> InputError:
    if isinstance(error, asyncio.CancelledError):
        message = "The service stopped before this request was done. Send it again."
        return InputError(message, status=503, code="stopping")
    logging.getLogger("lotcycle").error("fault", exc_info=error, extra={"request_id": request_id})
    message = f"lotcycle failed; the request is not at fault. Report request id {request_id}."
    return InputError(message, status=500, code="internal_error")
