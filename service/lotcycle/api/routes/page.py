"""The page, /docs, their files, and the form that the page is built from."""

from functools import cache
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.staticfiles import StaticFiles

from lotcycle.api.parameters import settings_of
from lotcycle.schemas.errors import InputError
from lotcycle.web import files
from lotcycle.web.form import form

router = APIRouter(include_in_schema=False)

_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_assets = cache(files.assets)


@router.get("/")
def home(request: Request) -> Response:
    """The planner's page."""
    return _file(files.STATIC / "index.html", request)


@router.get("/docs")
def docs(request: Request) -> Response:
    """Swagger UI."""
    return _file(files.STATIC / "docs.html", request)


@router.get("/static/{name:path}")
def asset(name: str, request: Request) -> Response:
    """A script or a style sheet."""
    path = _assets().get(name)
    if path is None:
        raise InputError("There is no such file.", status=404, code="not_found")
    return _file(path, request)


@router.get("/page/form")
def get_form(request: Request) -> dict[str, Any]:
    """The fields that the page builds its form from."""
    return form() | {"needsKey": bool(settings_of(request).api_keys)}


def _file(path: Path, request: Request) -> Response:
    """Browsers keep a file but ask each time whether it changed, so an upgrade shows at once."""
    response = StaticFiles().file_response(path, path.stat(), request.scope)
    response.headers.update({"Cache-Control": "no-cache", "Content-Security-Policy": _POLICY})
    if path.suffix == ".js":  # Windows may know the ending as plain text, which modules refuse
        response.headers["Content-Type"] = "text/javascript; charset=utf-8"
    return response
