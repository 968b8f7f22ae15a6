"""OpenAPI 3.1 to 3.0.3, for importers that reject 3.1. It covers what our own document uses."""

from copy import deepcopy
from typing import Any

Json = dict[str, Any]

_NULL = {"type": "null"}


def downgraded(spec: Json) -> Json:
    """The same interface in 3.0.3. Only the component schemas use anything that 3.0 lacks."""
    old: Json = deepcopy(spec) | {"openapi": "3.0.3"}
    schemas = old["components"]["schemas"]
    schemas.update({name: _schema(schema) for name, schema in schemas.items()})
    return old


def _schema(schema: Json) -> Json:
    if _NULL in schema.get("anyOf", ()):
        schema = _nullable(schema)
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    if "examples" in schema:
        schema["example"] = schema.pop("examples")[0]
    for exclusive, bound in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        if exclusive in schema:
            schema[bound], schema[exclusive] = schema[exclusive], True
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            schema[key] = _schema(schema[key])
    if "anyOf" in schema:
        schema["anyOf"] = [_schema(choice) for choice in schema["anyOf"]]
    if "properties" in schema:
        schema["properties"] = {name: _schema(each) for name, each in schema["properties"].items()}
    if "$ref" in schema and len(schema) > 1:  # 3.0 ignores whatever stands beside a reference
        schema["allOf"] = [{"$ref": schema.pop("$ref")}]
    return schema


def _nullable(schema: Json) -> Json:
    """In 3.0.3, nullable widens only the type beside it: never a reference, a choice or an enum."""
    others = [choice for choice in schema.pop("anyOf") if choice != _NULL]
    if len(others) > 1 or "type" not in others[0]:
        return schema | {"anyOf": [*others, {"type": "object", "nullable": True, "enum": [None]}]}
    schema = {**others[0], **schema, "nullable": True}
    if "const" in schema or "enum" in schema:
        schema["enum"] = [*(schema.get("enum") or [schema.pop("const")]), None]
    return schema
