"""Replies as HTTP: models, and files to save."""

import re
from typing import Any
from urllib.parse import quote

from fastapi import Response
from pydantic import BaseModel

from lotcycle.progress import checkpoint
from lotcycle.schemas.fields import Reply
from lotcycle.web.exports import MEDIA_TYPES

BINARY = {"schema": {"type": "string", "format": "binary"}}


def as_response(reply: BaseModel | Response, *, is_large: bool) -> Response:
    """What a route returned, with a model written as JSON."""
    if isinstance(reply, Response):
        return reply
    if not isinstance(reply, Reply):
        content = reply.model_dump_json().encode()
    elif is_large and type(reply).as_json is Reply.as_json:
        content = _in_pieces(reply)
    else:
        content = reply.as_json()
    return Response(content, media_type=MEDIA_TYPES["json"])


def _in_pieces(reply: Reply) -> bytes:
    """The same bytes as `as_json`. No other thread runs while pydantic writes a piece."""
    members = []
    for name, value in reply:
        if isinstance(value, list) and value and isinstance(value[0], Reply):
            members.append(b'"%b":[%b]' % (name.encode(), b",".join(map(_piece, value))))
        else:
            members.append(reply.model_dump_json(include={name})[1:-1].encode())
    return b"{%b}" % b",".join(filter(None, members))


def _piece(entry: Reply) -> bytes:
    checkpoint()
    return entry.as_json()


def download(content: bytes, name: str, kind: str) -> Response:
    """A file to save. The name may hold a caller's text: only its letters and digits are kept."""
    stem = re.sub(r"\W+", "-", name).strip("-")[:80] or "lotcycle"
    in_ascii = re.sub(r"[^ -~]", "_", stem)
    disposition = f'attachment; filename="{in_ascii}.{kind}"'
    if not stem.isascii():
        disposition += f"; filename*=UTF-8''{quote(stem)}.{kind}"
    headers = {"Content-Disposition": disposition}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[kind])


def downloads(*kinds: str) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for OpenAPI, if it can return these kinds of file."""
    return {200: {"content": {MEDIA_TYPES[kind]: BINARY for kind in kinds if kind != "json"}}}
