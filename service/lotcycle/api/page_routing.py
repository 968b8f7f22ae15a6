"""The route class of the page's POSTs: problems come as a 200, and progress can be streamed."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncGenerator
from contextlib import aclosing

from fastapi import Request, Response
from starlette.types import Receive, Scope, Send

from lotcycle.api.problems import PROBLEM
from lotcycle.api.routing import ComputingRoute, Handler
from lotcycle.progress import watching
from lotcycle.schemas.errors import InputError

LINES = "application/x-ndjson"
_SECONDS_BETWEEN_LINES = 0.2


class PageRoute(ComputingRoute):
    """A cell to mend is the page's daily work; as a 422, browsers would log an error."""

    def get_route_handler(self) -> Handler:
        """The reply as it is, or as JSON lines if the request accepts those."""
        handle = super().get_route_handler()

        async def respond(request: Request) -> Response:
            if LINES in request.headers.get("accept", ""):
                return _ProgressStream(handle, request)
            try:
                return await handle(request)
            except InputError as error:
                if error.status in (499, 503):
                    raise
                return Response(error.problem().as_json(), media_type=PROBLEM)

        return respond


class _ProgressStream(Response):
    """Lines of {"progress": share or null}, then one of {"result": …} or {"error": problem}.

    StreamingResponse will not do: it listens for a hang-up, and would take the body's messages.
    """

    def __init__(self, handle: Handler, request: Request) -> None:
        super().__init__(media_type=LINES, headers={"X-Accel-Buffering": "no"})
        del self.headers["content-length"]
        self._handle, self._request = handle, request

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = False
        async with aclosing(self._lines()) as lines:
            async for line in lines:
                if not started:
                    started = True
                    start = {"status": 200, "headers": self.raw_headers}
                    await send({"type": "http.response.start", **start})
                await send({"type": "http.response.body", "body": line, "more_body": True})
        await send({"type": "http.response.body"})

    async def _lines(self) -> AsyncGenerator[bytes, None]:
        shares: deque[float | None] = deque(maxlen=1)

        def note(done: float | None) -> None:
            if done is not None or not shares:
                shares.append(done)

        with watching(note):
            answer = asyncio.create_task(self._handle(self._request))
        try:
            while not (await asyncio.wait([answer], timeout=_SECONDS_BETWEEN_LINES))[0]:
                if shares:
                    yield b'{"progress":%b}\n' % json.dumps(shares[0]).encode()
            yield b'{"result":%b}\n' % bytes(answer.result().body)
        except InputError as error:
            yield b'{"error":%b}\n' % error.problem().as_json()
        finally:
            answer.cancel()
            del answer  # a refusal and this frame would hold each other, and with them the body
