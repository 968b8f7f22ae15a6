import asyncio
import gzip
import json
import logging
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from lotcycle.api import routing
from lotcycle.api.app import create_app
from lotcycle.api.logs import JsonFormatter
from lotcycle.settings import Settings
from tests.support.servers import client, serving
from tests.support.systems import example, simple

PADDED = json.dumps(simple()).encode() + b" " * 100_000


@contextmanager
def half_sent(server):
    """A large request that the server has accepted, and a function that finishes it."""
    with socket.create_connection(("127.0.0.1", server.port), 30) as connection:
        head = f"POST /optimize HTTP/1.1\r\nHost: x\r\nContent-Length: {len(PADDED)}\r\n"
        connection.sendall(f"{head}Expect: 100-continue\r\n\r\n".encode())
        assert b" 100 " in connection.recv(4096)

        def finish(rest=PADDED):
            connection.sendall(rest)
            return int(connection.recv(65536).split()[1])

        yield finish


def wait_for(condition):
    for _ in range(500):
        if condition():
            return
        time.sleep(0.02)
    raise TimeoutError


def test_keys_guard_the_data_but_not_health_or_the_pages(tmp_path):
    with (
        serving(tmp_path, LOTCYCLE_API_KEYS="first-key, second-key") as server,
        client(server.url) as http,
    ):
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
            assert http.get(path).status_code == 200
        for path in ("/metrics", "/examples", "/page/summary", "/page/import"):
            assert http.get(path).headers["www-authenticate"] == "Bearer"
        assert http.get("/openapi.json").json()["security"] == [{"apiKey": []}, {"bearer": []}]
    assert "-key" not in server.log.read_text()


def test_other_origins_are_allowed_only_by_setting(http, tmp_path):
    asking = {"Origin": "https://erp.example", "Access-Control-Request-Method": "POST"}
    assert "access-control-allow-origin" not in http.options("/optimize", headers=asking).headers
    flags = ("--cors-origins", "https://erp.example", "--api-keys", "k")
    with serving(tmp_path, *flags) as server, client(server.url) as other:
        assert (
            other.options("/optimize", headers=asking).headers["access-control-allow-origin"]
            == asking["Origin"]
        )
        asking["Origin"] = "https://other.example"
        assert (
            "access-control-allow-origin" not in other.options("/optimize", headers=asking).headers
        )


def test_logs_are_json_with_the_request_id_and_none_of_the_callers_data(http, server):
    secret = simple(name="SECRET-part", demand="SECRET") | {"id": "SECRET"}
    reply = http.post("/optimize?x=SECRET", json=secret, headers={"X-Request-ID": "order-42"})
    assert reply.headers["x-request-id"] == "order-42"
    replaced = http.get("/SECRET", headers={"X-Request-ID": 'SECRET"}'}).headers["x-request-id"]
    wait_for(lambda: replaced in server.log.read_text())
    assert "SECRET" not in server.log.read_text()
    lines = [json.loads(line) for line in server.log.read_text().splitlines()]
    (entry,) = (line for line in lines if line.get("request_id") == "order-42")
    assert (entry["route"], entry["method"], entry["status"]) == ("/optimize", "POST", 422)


def test_a_fault_is_a_problem_whose_log_has_the_place_but_not_the_message(monkeypatch, caplog):
    def broken(model, body, options):
        raise ValueError(body)

    async def post():
        transport = httpx.ASGITransport(create_app(Settings(log_level="error")))
        async with httpx.AsyncClient(transport=transport, base_url="http://test") as http:
            return await http.post("/optimize", content="SECRET")

    monkeypatch.setattr(routing, "read_json", broken)
    with caplog.at_level(logging.ERROR):
        reply = asyncio.run(post())
    line = JsonFormatter().format(caplog.records[0])
    assert (reply.status_code, reply.json()["code"]) == (500, "internal_error")
    assert json.loads(line)["request_id"] in reply.json()["detail"]
    assert "broken" in line
    assert "SECRET" not in line + reply.text


def test_metrics_add_up_over_workers(tmp_path):
    with serving(tmp_path, "--workers", "2") as server:
        wait_for(lambda: server.log.read_text().count("startup complete") == 2)

        def post(body):
            with client(server.url, verify=False) as fresh:
                return fresh.post("/optimize", json=body).status_code

        with ThreadPoolExecutor(6) as pool:
            assert sorted(pool.map(post, [simple()] * 60 + [{}] * 7)) == [200] * 60 + [422] * 7
        wait_for(lambda: server.log.read_text().count('"/optimize"') == 67)
        for _ in range(5):
            with client(server.url) as http:
                families = text_string_to_metric_families(http.get("/metrics").text)
            samples = [
                s
                for family in families
                for s in family.samples
                if s.labels.get("route") == "/optimize"
            ]
            counts = {
                s.labels["status"]: s.value for s in samples if s.name == "lotcycle_requests_total"
            }
            assert counts == {"200": 60, "422": 7}


def test_large_requests_past_the_bound_get_503_while_small_ones_are_answered(tmp_path):
    with serving(tmp_path, "--max-large-requests", "1") as server, client(server.url) as http:
        with half_sent(server) as finish:
            for content in (PADDED, gzip.compress(PADDED)):
                busy = http.post("/optimize", content=content)
                assert (busy.status_code, busy.headers["retry-after"]) == (503, "2")
            assert http.get("/health").status_code == 200
            assert http.post("/optimize", json=example("valve-plant")).status_code == 200
            assert finish() == 200
        with half_sent(server):
            pass  # a caller who hangs up gives the place back
        wait_for(lambda: http.post("/optimize", content=PADDED).status_code == 200)


def test_a_stalled_upload_times_out(tmp_path):
    with serving(tmp_path, "--body-timeout-seconds", "0.2") as server, half_sent(server) as finish:
        assert finish(b"{") == 408


def test_a_stop_lets_a_request_in_flight_finish(tmp_path):
    with serving(tmp_path) as server, half_sent(server) as finish:
        server.process.terminate()
        wait_for(lambda: "Shutting down" in server.log.read_text())
        assert finish() == 200


def test_long_work_leaves_the_event_loop_and_a_stop_does_not_wait_past_its_limit(tmp_path):
    endless = json.dumps({"systems": [example("valve-plant")] * 3800})
    with serving(tmp_path, "--graceful-stop-seconds", "1", "--max-large-requests", "1") as server:
        with client(server.url) as http, ThreadPoolExecutor() as pool:
            slow = pool.submit(http.post, "/optimize/batch", content=endless)
            time.sleep(0.5)
            wait_for(lambda: http.post("/optimize", content=PADDED).status_code == 503)
            assert http.post("/optimize", json=simple()).status_code == 200
            assert not slow.done()
            server.process.terminate()
            assert slow.result().json()["code"] == "stopping"
        server.process.wait(30)


def test_idle_connections_outlive_a_load_balancers():
    assert Settings().keep_alive_seconds > 600


@pytest.mark.parametrize("path", ["/", "/docs"])
def test_pages_forbid_other_hosts(http, path):
    assert http.get(path).headers["content-security-policy"].startswith("default-src 'self'")
