import json

import pytest
from openapi_schema_validator import OAS31Validator
from openapi_spec_validator import OpenAPIV30SpecValidator, OpenAPIV31SpecValidator

from tests.support.systems import ROOT

SPEC = json.loads((ROOT / "openapi/openapi.json").read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "version", "validator"),
    [
        ("openapi.json", "3.1.0", OpenAPIV31SpecValidator),
        ("openapi-3.0.json", "3.0.3", OpenAPIV30SpecValidator),
    ],
)
def test_the_committed_document_is_valid_and_fresh(http, name, version, validator):
    committed = json.loads((ROOT / "openapi" / name).read_text("utf-8"))
    assert committed == http.get(f"/{name}").json(), "Stale: run `make openapi`."
    assert committed["openapi"] == version
    assert list(validator(committed).iter_errors()) == []


def test_every_field_has_a_description_and_every_number_a_unit():
    for model, schema in SPEC["components"]["schemas"].items():
        for name, field in schema["properties"].items():
            assert field.get("description"), (model, name)
            if '"number"' in json.dumps(field) or '"integer"' in json.dumps(field):
                assert f"Unit: {field['x-unit']}." in field["description"], (model, name)


def test_operation_ids_are_plain():
    ids = [
        operation["operationId"] for path in SPEC["paths"].values() for operation in path.values()
    ]
    assert ids[:4] == ["optimize", "evaluate", "cost_curve", "schedule"]
    assert len(set(ids)) == len(ids)


@pytest.mark.parametrize("path", [path for path, item in SPEC["paths"].items() if "post" in item])
def test_every_example_runs_and_request_and_reply_fit_their_schemas(http, path):
    def check(content, value):
        OAS31Validator(content["schema"] | {"components": SPEC["components"]}).validate(value)

    operation = SPEC["paths"][path]["post"]
    content = next(iter(operation["requestBody"]["content"].values()))
    assert content["examples"]
    for example in content["examples"].values():
        body = example["value"]
        reply = http.post(path, content=body if isinstance(body, str) else json.dumps(body))
        assert reply.status_code == 200, reply.text
        check(content, body)
        check(operation["responses"]["200"]["content"]["application/json"], reply.json())
