"""The example requests that the OpenAPI document shows and /docs runs."""

from typing import Any

from lotcycle.reading.examples import DESCRIPTIONS, example

Json = dict[str, Any]


def examples(*names: str, **extra_keys: Any) -> Json:
    """A route's `openapi_extra`: the example systems of these names, each with the extra keys."""
    return bodies(
        {
            name: {"summary": DESCRIPTIONS[name], "value": extra_keys | example(name)}
            for name in names
        }
    )


def bodies(by_name: Json, media_type: str = "application/json") -> Json:
    """A route's `openapi_extra` for any OpenAPI example objects."""
    return {"requestBody": {"content": {media_type: {"examples": by_name}}}}
