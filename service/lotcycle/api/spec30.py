"""OpenAPI 3.1 to 3.0.3, for importers that reject 3.1. It covers what our own document uses."""

from copy import deepcopy
from typing import Any

_NULL = {"type": "null"}


def downgraded(spec: dict[str, Any]) -> dict[str, Any]:
    """The same interface in 3.0.3. Only the component schemas use anything that 3.0 lacks."""
    old: dict[str, Any] = deepcopy(spec) | {"openapi": "3.0.3"}
    schemas = old["components"]["schemas"]
    schemas.update({name: _schema(schema) for name, schema in schemas.items()})
    return old


def _schema(schema: dict[str, Any]) -> dict[str, Any]:
    if _NULL in schema.get("anyOf", ()):
        (other,) = (choice for choice in schema.pop("anyOf") if choice != _NULL)
        # nullable counts only beside a type.
        schema = {"type": "object", **other, **schema, "nullable": True}
        if "enum" in schema:
            schema["enum"] = [*schema["enum"], None]
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    for exclusive, bound in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        if exclusive in schema:
            schema[bound], schema[exclusive] = schema[exclusive], True
    if "items" in schema:
        schema["items"] = _schema(schema["items"])
    if "anyOf" in schema:
        schema["anyOf"] = [_schema(choice) for choice in schema["anyOf"]]
    if "properties" in schema:
        schema["properties"] = {name: _schema(each) for name, each in schema["properties"].items()}
    if "$ref" in schema and len(schema) > 1:  # 3.0 ignores whatever stands beside a reference
        schema["allOf"] = [{"$ref": schema.pop("$ref")}]
    return schema
