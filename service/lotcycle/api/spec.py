"""The OpenAPI 3.1 document, generated from the pydantic models and the route table."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from lotcycle import __version__
from lotcycle.api.handlers import POST_ROUTES, PostRoute
from lotcycle.api.problems import PROBLEM
from lotcycle.reading.examples import DESCRIPTIONS, example
from lotcycle.schemas.errors import Problem
from lotcycle.schemas.service import Examples, Health
from lotcycle.schemas.shapes import Slot
from lotcycle.schemas.system import System
from lotcycle.web.exports import MEDIA_TYPES

Json = dict[str, Any]

_ABOUT = """How often to make each product, and in how many shipments to deliver it.

**Units.** Demand, holding costs, cycle times and all results are per period or in periods
(`units.period`, a year by default). The two rates and `setup_time` are in `units.machine_time`, or
in periods when that is absent.

An infeasible system is a 200 with `status` `infeasible`. Errors are RFC 9457 problems. The request
schemas describe clean input; numbers as text and keys in other spellings are read too."""
_ERRORS = {
    400: "The body is not readable JSON, text or gzip.",
    401: "API keys are on, and the request has no valid one.",
    404: "There is no such example.",
    408: "The body came too slowly.",
    413: "The body is over max_body_bytes.",
    415: "The compression or character set is not supported.",
    422: "A field is wrong, a limit is exceeded, or there is no finite optimum. See errors.",
    503: "Too many large requests are running. Try again after Retry-After seconds.",
}
_FILE = {"schema": {"type": "string", "format": "binary"}}
_FACTORS = [0.5, 1, 1.5]
_EXTRA_KEYS: dict[str, Json] = {
    "/evaluate": {"policy": {"cycle_time": 0.25, "shipments": 1}},
    "/cost-curve": {"curve": {"points": 11, "shipments": [2, 3, 4]}},
    "/schedule": {"schedule": {"cycles": 1, "start": "2027-01-04T06:00:00Z"}},
    "/sensitivity": {"sensitivity": {"change": 0.1}},
    "/sweep": {
        "axes": [{"parameter": p, "factors": _FACTORS} for p in ("defect_rate", "scrap_fraction")]
    },
    "/postponement": {"postponement": {"completion_rates": [0.25, 0.5, 0.75]}},
}
_CSV = "name,demand,production_rate,setup_cost,holding_cost\nA,3000,58000,17000,10\n"


class _Schemas(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        """Client generators would make a class name of every title."""
        return False

    def default_schema(self, schema: Any) -> Json:
        """Only plain defaults are stated: generators stumble over null and object ones."""
        described = super().default_schema(schema)
        if not isinstance(described.get("default"), str | float | int):
            described.pop("default", None)
        return described

    def sort(self, value: Json, parent_key: str | None = None) -> Json:
        """Keep the models' own order."""
        return value


def openapi(*, keys_required: bool = False) -> Json:
    """The document. Without `keys_required` it shows the keys as optional."""
    models = [
        Problem,
        Health,
        Examples,
        *(m for r in POST_ROUTES for m in (r.request, r.reply) if m),
    ]
    _, schemas = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Schemas,
    )
    keys: list[Json] = [{"apiKey": []}, {"bearer": []}]
    needed = "Needed only if the service is run with LOTCYCLE_API_KEYS."
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "lotcycle",
            "version": __version__,
            "description": _ABOUT,
            "license": {"name": "MIT"},
        },
        "servers": [{"url": ".", "description": "Wherever this document is served from."}],
        "security": keys if keys_required else [*keys, {}],
        "paths": {route.path: {"post": _post(route)} for route in POST_ROUTES} | _gets(),
        "components": {
            "schemas": dict(sorted(schemas["$defs"].items())),
            "securitySchemes": {
                "apiKey": {
                    "type": "apiKey",
                    "in": "header",
                    "name": "X-API-Key",
                    "description": needed,
                },
                "bearer": {"type": "http", "scheme": "bearer", "description": needed},
            },
        },
    }


def _post(route: PostRoute) -> Json:
    replies = _json(route.reply)
    if "format" in route.parameters:
        replies |= {media: _FILE for kind, media in MEDIA_TYPES.items() if kind != "json"}
    if route.request:
        body = _json(route.request)
        body["application/json"]["examples"] = _examples(route.path)
    else:
        text = {"schema": {"type": "string"}, "examples": {"one-product": {"value": _CSV}}}
        body = {"text/csv": text, "application/octet-stream": _FILE}
    name = (
        "import_file"
        if route.path == "/import"
        else route.path[1:].replace("/", "_").replace("-", "_")
    )
    operation = _operation(name, route.summary, replies, 400, 401, 408, 413, 415, 422, 503)
    operation["description"] = operation["responses"]["200"]["description"] = route.reply.__doc__
    operation["parameters"] = [_parameter(name, slot) for name, slot in route.parameters.items()]
    return operation | {"tags": ["planning"], "requestBody": {"required": True, "content": body}}


def _gets() -> Json:
    named = {"name": "name", "in": "path", "required": True, "description": "The example's name."}
    named |= {"schema": {"type": "string", "enum": list(DESCRIPTIONS)}}
    text = {"text/plain": {"schema": {"type": "string"}}}
    operations = {
        "/examples": _operation("list_examples", "List the examples", _json(Examples), 401),
        "/examples/{name}": _operation(
            "get_example", "Get an example system", _json(System), 401, 404
        )
        | {"parameters": [named]},
        "/template": _operation(
            "get_template", "Get a workbook to fill in", {MEDIA_TYPES["xlsx"]: _FILE}, 401
        ),
        "/health": _operation("health", "Check that the service is up", _json(Health))
        | {"security": []},
        "/metrics": _operation("metrics", "Get Prometheus metrics", text, 401),
    }
    return {path: {"get": operation} for path, operation in operations.items()}


def _operation(name: str, summary: str, content: Json, *errors: int) -> Json:
    responses = {"200": {"description": "The answer.", "content": content}}
    for status in errors:
        responses[str(status)] = {
            "description": _ERRORS[status],
            "content": _json(Problem, PROBLEM),
        }
    return {"operationId": name, "summary": summary, "tags": ["service"], "responses": responses}


def _json(model: type[BaseModel], media_type: str = "application/json") -> Json:
    return {media_type: {"schema": {"$ref": f"#/components/schemas/{model.__name__}"}}}


def _parameter(name: str, slot: Slot) -> Json:
    schema: Json = (
        {"type": "string", "enum": list(slot.choices)} if slot.choices else {"type": "string"}
    )
    if slot.range:
        schema = {"type": "integer" if slot.range.whole else "number", "minimum": 0}
    description = slot.with_unit(slot.description)
    return {
        "name": name,
        "in": "query",
        "required": False,
        "description": description,
        "schema": schema,
    }


def _examples(path: str) -> Json:
    if path == "/optimize/batch":
        systems = [{"id": name} | example(name) for name in ("epq", "paper-two-stage")]
        return {"two-lines": {"summary": "Two systems.", "value": {"systems": systems}}}
    names = ["paper-single-stage" if path == "/postponement" else "paper-two-stage"]
    names += ["valve-plant"] if path == "/optimize" else []
    return {
        name: {"summary": DESCRIPTIONS[name], "value": _EXTRA_KEYS.get(path, {}) | example(name)}
        for name in names
    }
