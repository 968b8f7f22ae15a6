"""Taking in a POST: its query, its body within the limits, and the lane that it belongs in."""

import re
from asyncio import wait_for
from collections.abc import Awaitable, Callable, Mapping
from difflib import get_close_matches
from time import monotonic
from typing import Any, NamedTuple

from starlette.requests import Request
from starlette.responses import Response

from lotcycle.api.lanes import LARGE, LARGE_BODY, Job, Lanes, Ticket
from lotcycle.reading.decoding import ZIP_MARK, too_large, unpack
from lotcycle.reading.overrides import SETTINGS, overrides_of
from lotcycle.reading.requests import ReadOptions
from lotcycle.reading.values import UnreadableError, read_scalar
from lotcycle.schemas.errors import InputError
from lotcycle.schemas.limits import Limits
from lotcycle.schemas.shapes import Slot, squashed
from lotcycle.schemas.system import System
from lotcycle.settings import Settings

DECIMAL = Slot(
    choices=("point", "comma"),
    description='The decimal mark, for text numbers such as "3.000" that the others do not settle.',
)
_CHARSET = re.compile(rb"charset\s*=\s*[\"']?([^\s;\"']+)", re.IGNORECASE)
_SMALL = Limits(max_body_bytes=LARGE_BODY)
#: Parameters that mean something somewhere, so that ignoring them here would mislead.
_MEANINGFUL = {squashed(name) for name in (*SETTINGS, "format", "decimal")} - {"id"}


class Call(NamedTuple):
    """A request's unpacked body, with what its query and headers say."""

    body: bytes
    options: ReadOptions
    query: dict[str, Any]


Handler = Callable[[Call], Job]


def endpoint(
    handler: Handler, parameters: Mapping[str, Slot], settings: Settings, lanes: Lanes
) -> Callable[[Request], Awaitable[Response]]:
    """A route that reads its own body, as FastAPI's reading is not safe for this input."""
    plain = ReadOptions(settings)

    async def respond(request: Request) -> Response:
        query = read_query(request, parameters) if request.scope["query_string"] else {}
        headers = dict(request.scope["headers"])
        declared = _CHARSET.search(headers.get(b"content-type", b""))
        charset = declared[1].decode("latin-1") if declared else None
        options = _options(query, charset, settings) if query or charset else plain
        packing = headers.get(b"content-encoding", b"").decode("latin-1")
        with Ticket(lanes) as ticket:
            body = await _receive(request, int(headers.get(b"content-length", 0)), settings, ticket)

            def read() -> Job:
                return handler(Call(unpack(body, settings, packing), options, query))

            if ticket.is_large or _unpacks_large(body, packing):
                return await ticket.run(Job(LARGE, lambda: read().run()))
            return await ticket.run(read())

    return respond


def read_query(request: Request, parameters: Mapping[str, Slot]) -> dict[str, Any]:
    """The route's parameters. Strangers such as sap-client are let be, but slips are refused."""
    names, query = {squashed(name): name for name in parameters}, dict[str, Any]()
    for key, value in request.query_params.multi_items():
        name = names.get(squashed(key))
        if name is None:
            if squashed(key) in _MEANINGFUL or get_close_matches(squashed(key)[:40], names, 1, 0.8):
                message = f"This route takes only: {', '.join(parameters)}. See /docs."
                raise InputError.in_parameter(key[:40], message)
        elif name in query:
            raise InputError.in_parameter(name, "It is given twice. Keep one.")
        elif value.strip():
            try:
                query[name] = value if name in SETTINGS else read_scalar(value, parameters[name])
            except UnreadableError as error:
                raise InputError.in_parameter(name, str(error)) from None
    return query


def _options(query: dict[str, Any], charset: str | None, limits: Limits) -> ReadOptions:
    charset = query.get("encoding") or charset
    given = {name: (SETTINGS[name], value) for name, value in query.items() if name in SETTINGS}
    overrides = overrides_of(given, System, query.get("decimal"))
    return ReadOptions(limits, query.get("decimal"), charset, query.get("sheet"), overrides)


async def _receive(request: Request, declared: int, settings: Settings, ticket: Ticket) -> bytes:
    """The body. Once it holds a place for large requests, the rest must come in time."""
    chunks, size, more, deadline = list[bytes](), 0, True, None
    while True:
        if max(size, declared) > settings.max_body_bytes:
            raise too_large(settings)
        if max(size, declared) > LARGE_BODY:
            ticket.become_large()
            deadline = deadline or monotonic() + settings.body_timeout_seconds
        if not more:
            return b"".join(chunks)
        arrival = request.receive()
        try:
            message = await (wait_for(arrival, deadline - monotonic()) if deadline else arrival)
        except TimeoutError:
            limit = f"the limit body_timeout_seconds is {settings.body_timeout_seconds:g}"
            raise InputError(
                f"The body came too slowly; {limit}.", status=408, code="timeout"
            ) from None
        if message["type"] != "http.request":
            raise InputError("The body was cut off. Send it again.", status=400, code="cut_off")
        chunks.append(message.get("body", b""))
        size, more = size + len(chunks[-1]), message.get("more_body", False)


def _unpacks_large(body: bytes, packing: str) -> bool:
    """A workbook may; a compressed body is unpacked just far enough to tell."""
    try:
        return unpack(body, _SMALL, packing).startswith(ZIP_MARK)
    except InputError as error:
        return error.code == "limit_exceeded"
