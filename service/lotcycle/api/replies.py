"""Replies as HTTP: models, and files to save."""

import re
from typing import Any
from urllib.parse import quote

from fastapi import Response
from pydantic import BaseModel

from lotcycle.schemas.fields import Reply
from lotcycle.web.exports import MEDIA_TYPES

BINARY = {"schema": {"type": "string", "format": "binary"}}


def as_response(reply: BaseModel | Response) -> Response:
    """What a route returned, with a model written as JSON."""
    if isinstance(reply, Response):
        return reply
    content = reply.as_json() if isinstance(reply, Reply) else reply.model_dump_json()
    return Response(content, media_type=MEDIA_TYPES["json"])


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
