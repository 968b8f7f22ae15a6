"""The OpenAPI 3.1 document: FastAPI's, with the keys added, and tidied for client generators."""

from typing import Any

from fastapi.openapi.utils import get_openapi

from lotcycle import __version__
from lotcycle.api.routes import ROUTES

Json = dict[str, Any]

_ABOUT = """How often to make each product, and in how many shipments to deliver it.

**Units.** Demand, holding costs, cycle times and all results are per period or in periods
(`units.period`, a year by default). The two rates and `setup_time` are in `units.machine_time`, or
in periods when that is absent.

An infeasible system is a 200 with `status` `infeasible`. Errors are RFC 9457 problems. The request
schemas describe clean input; numbers as text and keys in other spellings are read too."""
_NEEDED = "Needed only if the service is run with LOTCYCLE_API_KEYS."
_KEY_SCHEMES = {
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": _NEEDED},
    "bearer": {"type": "http", "scheme": "bearer", "description": _NEEDED},
}
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")


def openapi(*, keys_required: bool = False) -> Json:
    """The document. Without `keys_required` it shows the keys as optional."""
    spec = get_openapi(
        title="lotcycle",
        version=__version__,
        description=_ABOUT,
        license_info={"name": "MIT"},
        servers=[{"url": ".", "description": "Wherever this document is served from."}],
        routes=ROUTES,
        separate_input_output_schemas=False,
    )
    keys: list[Json] = [{name: []} for name in _KEY_SCHEMES]
    spec["security"] = keys if keys_required else [*keys, {}]
    spec["components"]["securitySchemes"] = _KEY_SCHEMES
    for model in spec["components"]["schemas"].values():
        for field in model.get("properties", {}).values():
            _tidy(field)
    for path in spec["paths"].values():
        for operation in path.values():
            _tidy_operation(operation)
    return spec


def _tidy_operation(operation: Json) -> None:
    for content in operation.get("requestBody", {}).get("content", {}).values():
        _tidy(content["schema"])
    for parameter in operation.get("parameters", ()):
        schema = parameter["schema"]
        schema.pop("description", None)
        if "anyOf" in schema:  # an optional parameter is left out, never null
            schema |= schema.pop("anyOf")[0]
        _tidy(schema)


def _tidy(schema: Json) -> None:
    """Generators make a class name of every title, and stumble over null and object defaults."""
    schema.pop("title", None)
    if not isinstance(schema.get("default"), str | float | int):
        schema.pop("default", None)
    for bound in _BOUNDS:  # FastAPI writes 1 as 1.0, also for an integer
        if bound in schema and float(schema[bound]).is_integer():
            schema[bound] = int(schema[bound])
    for part in (*schema.get("anyOf", ()), schema.get("items")):
        if part:
            _tidy(part)
