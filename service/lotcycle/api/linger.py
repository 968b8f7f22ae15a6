"""Letting an early refusal reach a client that is still sending."""

from contextlib import suppress

from anyio import current_time, fail_after
from starlette.types import ASGIApp, Message, Receive, Scope, Send

#: How long a refused client may be silent. One that awaits 100 Continue will not send at all.
_PAUSE_SECONDS, _PAUSE_SECONDS_UNINVITED = 5.0, 0.5


class Linger:
    """ASGI middleware that discards the rest of a refused body before it ends the reply.

    To close a socket with unread data resets it, and the client then loses the reply.
    """

    def __init__(self, app: ASGIApp, body_timeout_seconds: float) -> None:
        self._app, self._timeout = app, body_timeout_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        headers = dict(scope.get("headers", ()))
        is_sending = headers.get(b"content-length", b"0") != b"0" or b"transfer-encoding" in headers
        if not is_sending:
            return await self._app(scope, receive, send)
        awaits_continue = headers.get(b"expect", b"").lower() == b"100-continue"
        deadline, is_held = current_time() + self._timeout, False

        async def receive_and_note() -> Message:
            nonlocal is_sending, awaits_continue
            awaits_continue = False
            message = await receive()
            is_sending = message.get("more_body", False)
            return message

        async def send_all_but_the_end(message: Message) -> None:
            nonlocal is_held
            if message["type"] == "http.response.start":
                # Otherwise the next request would be taken for the body that never came.
                if awaits_continue:
                    message["headers"] = [*message["headers"], (b"connection", b"close")]
            elif is_sending and not message.get("more_body"):
                is_held, message = True, {**message, "more_body": True}
            await send(message)

        await self._app(scope, receive_and_note, send_all_but_the_end)
        if is_held:
            with suppress(TimeoutError):
                while is_sending and (left := deadline - current_time()) > 0:
                    pause = _PAUSE_SECONDS_UNINVITED if awaits_continue else _PAUSE_SECONDS
                    with fail_after(min(pause, left)):
                        await receive_and_note()
            await send({"type": "http.response.body"})
        return None
