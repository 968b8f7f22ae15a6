import json
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.servers import client, nginx, serving, tool
from tests.support.systems import example

BODY = json.dumps(example("valve-plant"))


def solved(server):
    return server.log.read_text().count('"/optimize"')


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_losing_a_replica_under_load_loses_no_request(tmp_path, ending):
    tool("nginx")
    done = threading.Event()

    def load(url):
        outcomes = Counter()
        with client(url) as http:
            while not done.is_set() and outcomes.total() < 5000:
                reply = http.post("/optimize", content=BODY)
                outcomes[reply.status_code, reply.json()["status"]] += 1
        return outcomes

    def until(server, count):
        deadline = time.monotonic() + 30
        while solved(server) < count:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    with (
        serving(tmp_path) as first,
        serving(tmp_path) as second,
        nginx(tmp_path, [first, second]) as front,
    ):
        with ThreadPoolExecutor(6) as pool:
            loads = [pool.submit(load, front.url) for _ in range(6)]
            try:
                until(first, 40)
                getattr(first.process, ending)()
                first.process.wait(30)
                until(second, solved(second) + 80)
            finally:
                done.set()
        assert set(sum((each.result() for each in loads), Counter())) == {(200, "optimal")}


def test_nginxs_own_errors_are_problems_too(tmp_path):
    tool("nginx")
    with (
        serving(tmp_path) as only,
        nginx(tmp_path, [only, only]) as front,
        client(front.url) as http,
    ):
        assert http.post("/optimize", content=BODY + " " * 2_000_000).json()["status"] == "optimal"
        assert http.post("/optimize", content=b" " * (2**25 + 1)).json()["code"] == "limit_exceeded"
        only.process.kill()
        only.process.wait()
        reply = http.post("/optimize", content=BODY)
        assert (reply.json()["status"], reply.headers["retry-after"]) == (503, "2")
