import json

import pytest

from lotcycle.cli.commands import main
from tests.support.servers import client, serving
from tests.support.systems import simple


def test_keys_guard_the_data_but_not_health_or_the_pages(strict_server):
    with client(strict_server.url) as http:
        for headers, status in [
            ({}, 401),
            ({"X-API-Key": "first"}, 401),
            ({"X-API-Key": b"\xff"}, 401),
            ({"Authorization": "Basic first-key"}, 401),
            ({"X-API-Key": "first-key"}, 200),
            ({"Authorization": "bearer second-key"}, 200),
        ]:
            assert http.post("/optimize", json=simple(), headers=headers).status_code == status
        for path in ("/health", "/", "/docs", "/static/app.js", "/openapi.json"):
            assert http.get(path).status_code == http.head(path).status_code == 200
        for path in ("/metrics", "/examples", "/page/plan", "/page/import"):
            assert http.get(path).headers["www-authenticate"] == "Bearer"
        assert http.get("/openapi.json").json()["security"] == [{"apiKey": []}, {"bearer": []}]
    assert "-key" not in strict_server.log.read_text()


def warnings_of(server):
    lines = map(json.loads, server.log.read_text().splitlines())
    return [line["message"] for line in lines if line["level"] == "warning"]


def test_a_service_without_keys_says_so_at_start(server, strict_server, tmp_path):
    assert warnings_of(server)[0].endswith("because LOTCYCLE_API_KEYS is not set.")
    assert not any("open" in message for message in warnings_of(strict_server))
    with serving(tmp_path, "--log-level", "warning", LOTCYCLE_API_KEYS="") as emptied:
        (message,) = warnings_of(emptied)
    assert "LOTCYCLE_API_KEYS is empty" in message
    assert "single quotes" in message


@pytest.mark.parametrize("keys", ["", " ", ","])
def test_a_service_that_requires_keys_does_not_start_without_them(monkeypatch, capsys, keys):
    monkeypatch.setenv("LOTCYCLE_API_KEYS", keys)
    monkeypatch.setenv("LOTCYCLE_REQUIRE_API_KEYS", "true")
    assert main(["serve", "--port", "0"]) == 2
    assert "LOTCYCLE_API_KEYS" in capsys.readouterr().err


def test_other_origins_are_allowed_only_by_setting(http, strict_server):
    def allowed(by, origin):
        asking = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        return by.options("/optimize", headers=asking).headers.get("access-control-allow-origin")

    assert allowed(http, "https://erp.example") is None
    with client(strict_server.url) as keyless:
        assert allowed(keyless, "https://erp.example") == "https://erp.example"
        assert allowed(keyless, "https://other.example") is None


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_forbid_other_hosts(http, path):
    assert http.get(path).headers["content-security-policy"].startswith("default-src 'self'")
