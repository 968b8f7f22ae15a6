"""The short way to the POST routes."""

from collections.abc import Awaitable, Callable, Mapping

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from lotcycle.api.problems import problem_response
from lotcycle.schemas.errors import InputError


class Shortcut:
    """ASGI middleware that calls these routes directly: the router costs as much as a solve."""

    def __init__(
        self, app: ASGIApp, posts: Mapping[str, Callable[[Request], Awaitable[Response]]]
    ) -> None:
        self._app, self._posts = app, posts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer a POST to one of the routes, and pass all else on."""
        app = self._app
        if scope.get("method") == "POST" and (respond := self._posts.get(scope["path"])):
            try:
                app = await respond(Request(scope, receive))
            except InputError as error:
                app = problem_response(error)
        await app(scope, receive, send)
