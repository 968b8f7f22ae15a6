"""deploy/nginx.conf in real nginx, and what the compose file must agree with."""

import gzip
import json
import re
import socket
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml

from lotcycle.settings import Settings
from tests.support.calls import KEY, PADDED, half_sent
from tests.support.servers import Server, client, free_port, nginx, serving, tool, wait_for
from tests.support.systems import ROOT, example

BODY = json.dumps(example("valve-plant"))


def solved(server):
    return server.log.read_text().count('"/optimize"')


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_losing_a_replica_under_load_loses_no_request(server, tmp_path, ending):
    tool("nginx")
    done = threading.Event()

    def load(url):
        outcomes = Counter()
        with client(url) as http:
            while not done.is_set() and outcomes.total() < 5000:
                reply = http.post("/optimize", content=BODY)
                outcomes[reply.status_code, reply.json()["status"]] += 1
        return outcomes

    with serving(tmp_path) as first, nginx(tmp_path, [first, server]) as front:
        with ThreadPoolExecutor(6) as pool:
            loads = [pool.submit(load, front.url) for _ in range(6)]
            try:
                wait_for(lambda: solved(first) >= 40)
                getattr(first.process, ending)()
                first.process.wait(30)
                before = solved(server)
                wait_for(lambda: solved(server) >= before + 80)
            finally:
                done.set()
        assert set(sum((each.result() for each in loads), Counter())) == {(200, "optimal")}


def absent():
    return Server(None, free_port(), None)


def test_an_unreachable_replica_is_taken_out_and_logged_without_the_query(server, tmp_path):
    gone = absent()
    with nginx(tmp_path, [server, gone]) as front, client(front.url) as http:
        for _ in range(20):
            assert http.post("/optimize?plant=SECRET", content=PADDED).status_code == 200
    (line,) = map(json.loads, front.log.read_text().splitlines())
    assert line["replicas"] == f"127.0.0.1:{gone.port}, 127.0.0.1:{server.port}"
    assert "SECRET" not in front.log.read_text()


def test_a_busy_replica_is_passed_over_but_stays_in(server, strict_server, strict, tmp_path):
    wait_for(lambda: strict.post("/optimize", content=PADDED).status_code == 200)
    with nginx(tmp_path, [strict_server, server]) as front, client(front.url, headers=KEY) as http:
        with half_sent(strict_server):
            assert {http.post("/optimize", content=PADDED).status_code for _ in range(6)} == {200}
        # Only the replica that was busy asks for a key.
        with client(front.url) as keyless:
            assert {keyless.get("/examples").status_code for _ in range(4)} == {200, 401}


def test_errors_through_nginx_are_problems(strict_server, strict, tmp_path):
    wait_for(lambda: strict.post("/optimize", content=PADDED).status_code == 200)
    with nginx(tmp_path, [strict_server] * 2) as front, client(front.url, headers=KEY) as http:
        for content in (b" " * (2**25 + 1), (b" " * 2**20 for _ in range(33))):
            assert "is 33554432" in http.post("/optimize", content=content).json()["detail"]
        assert "is 8000000" in http.post("/optimize", content=gzip.compress(b" " * 9**8, 1)).text
        with half_sent(strict_server):
            assert http.post("/optimize", content=PADDED).json()["code"] == "busy"
    with nginx(tmp_path, [absent(), absent()]) as front, client(front.url) as http:
        reply = http.post("/optimize", content=BODY)
        assert (reply.json()["code"], reply.headers["retry-after"]) == ("unavailable", "2")


def test_a_monitor_may_speak_http_1_0_with_no_host(server, tmp_path):
    with (
        nginx(tmp_path, [server, server]) as front,
        socket.create_connection(("127.0.0.1", front.port), 30) as connection,
    ):
        connection.sendall(b"GET /health HTTP/1.0\r\n\r\n")
        assert connection.recv(4096).split()[1] == b"200"


def test_the_times_and_ports_of_compose_nginx_and_the_service_agree():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    times = dict(re.findall(r"(\w+) (\d+)s;", (ROOT / "deploy/nginx.conf").read_text()))
    grace = {name: int(each["stop_grace_period"][:-1]) for name, each in services.items()}
    assert grace.pop("nginx") > int(times["worker_shutdown_timeout"])
    assert min(grace.values()) > Settings().graceful_stop_seconds
    assert int(times["proxy_read_timeout"]) > Settings().compute_timeout_seconds
    assert {services[name]["environment"]["LOTCYCLE_PORT"] for name in grace} == {"8000"}
    assert services["lotcycle"]["ports"][0].endswith(":${LOTCYCLE_PORT:-8000}:8000")
