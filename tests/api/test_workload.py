"""Long computations beside short ones. All are real: nothing here sleeps in place of work."""

import asyncio
import gc
import gzip
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import dropwhile, islice
from threading import Event, get_ident
from time import monotonic

import httpx
import numpy as np
import pytest

from lotcycle.api.app import create_app
from lotcycle.api.bodies import Received
from lotcycle.api.workload import Computation, Workload
from lotcycle.model.programmes import LinearProgramme
from lotcycle.settings import Settings
from tests.support.calls import PADDED, case, cpu_seconds, half_sent, long_sweep, started
from tests.support.servers import client, serving, wait_for
from tests.support.systems import example, product, simple

VALVES = example("valve-plant")
LINES = {"Accept": "application/x-ndjson"}


def long_wheel():
    return example("long-tail") | {"options": {"frequency": "per_product", "effort": "thorough"}}


LONG = {
    "wheel": ("/optimize", long_wheel),
    "search": ("/sweep", long_sweep),
    "batch": ("/optimize/batch", lambda: {"systems": [case("loop-optimize")] * 1000}),
    "reading": ("/optimize", lambda: {"products": [product(demand="1,5")] * 20_000}),
    "workbook": ("/optimize?format=xlsx", lambda: {"products": [product(demand=1)] * 9000}),
}


def is_busy(http):
    """Whether the one place is taken."""
    return http.post("/optimize", content=b" " * 70_000).status_code == 503


@contextmanager
def computing(server, path, body, request_id):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    headers = ("X-API-Key: first-key", f"X-Request-ID: {request_id}")
    with started(server, path, len(body), *headers) as connection:
        connection.sendall(body)
        yield connection


def logged_status(server, request_id):
    wait_for(lambda: f'"{request_id}"' in server.log.read_text())
    lines = map(json.loads, server.log.read_text().splitlines())
    return next(line["status"] for line in lines if line.get("request_id") == request_id)


@pytest.fixture(autouse=True)
def _the_place_is_free(strict):
    wait_for(lambda: not is_busy(strict))


@pytest.mark.parametrize("kind", LONG)
def test_work_stops_when_the_caller_hangs_up(strict_server, strict, kind):
    path, body = LONG[kind]
    with computing(strict_server, path, body(), f"hang-up-{kind}"):
        assert strict.get("/health").status_code == 200
        assert strict.post("/optimize", json=VALVES).json()["status"] == "optimal"
    assert logged_status(strict_server, f"hang-up-{kind}") == 499
    assert not is_busy(strict)


def test_small_bodies_with_long_answers_are_large_and_starve_no_one(strict_server, strict):
    body = long_sweep()
    assert len(body) < 8000
    before = cpu_seconds(strict)
    with ThreadPoolExecutor(12) as pool, computing(strict_server, "/sweep", body, "flood"):
        wait_for(lambda: cpu_seconds(strict) > before + 0.4)
        flood = [pool.submit(strict.post, "/sweep", content=body) for _ in range(12)]
        while not all(each.done() for each in flood):
            assert strict.post("/optimize", json=simple()).status_code == 200
        for each in flood:
            assert (each.result().json()["code"], each.result().headers["retry-after"]) == (
                "busy",
                "2",
            )
    assert logged_status(strict_server, "flood") == 499


def test_large_bodies_past_the_bound_get_503_while_small_ones_are_answered(strict_server, strict):
    with half_sent(strict_server) as finish:
        for content in (PADDED, gzip.compress(PADDED), b"PK\x03\x04"):
            assert strict.post("/import", content=content).json()["code"] == "busy"
        assert strict.post("/optimize", json=VALVES).status_code == 200
        assert finish() == 200
    with half_sent(strict_server):
        pass  # a caller who hangs up gives the place back
    wait_for(lambda: not is_busy(strict))


@pytest.fixture(scope="module")
def hurried(tmp_path_factory):
    with (
        serving(tmp_path_factory.mktemp("hurried"), "--compute-timeout-seconds", "1") as server,
        client(server.url) as http,
    ):
        yield http


def test_work_stops_at_the_deadline(hurried):
    reply = hurried.post("/sweep", content=long_sweep())
    assert (reply.status_code, reply.json()["code"]) == (422, "limit_exceeded")
    assert "compute_timeout_seconds is 1" in reply.json()["errors"][0]["message"]
    assert hurried.post("/optimize", json=simple()).status_code == 200


@pytest.mark.parametrize("demand", [1000, "1000,0"], ids=["clean", "tolerant"])
def test_a_batch_at_the_deadline_keeps_what_it_finished(hurried, demand):
    quick = {"products": [product(demand=demand)]}
    alone = hurried.post("/optimize", json=quick | {"id": "0"}).json()
    systems = [quick, {}, *[long_wheel()] * 20, quick, {}]
    systems = [system | {"id": str(place)} for place, system in enumerate(systems)]
    reply = hurried.post("/optimize/batch", json={"systems": systems})
    assert reply.status_code == 200
    first, wrong, *rest = results = reply.json()["results"]
    assert [each["id"] for each in results] == [system["id"] for system in systems]
    assert (first["plan"], wrong["error"]["code"]) == (alone, "invalid_input")
    late = list(dropwhile(lambda each: each["plan"], rest))
    assert len(late) > 2
    for each in late:
        assert (each["plan"], each["error"]["code"]) == (None, "limit_exceeded")
        assert "compute_timeout_seconds is 1" in each["error"]["errors"][0]["message"]


def test_a_connection_carries_one_large_request_after_another(strict):
    system = {"products": [product(demand="0,25")] * 3000}
    assert [strict.post("/optimize", json=system).status_code for _ in range(3)] == [200] * 3


def test_the_page_follows_a_searchs_progress_and_can_cancel_it(strict):
    with strict.stream("POST", "/page/plan", json=long_wheel(), headers=LINES) as reply:
        shares = (json.loads(line)["progress"] for line in reply.iter_lines())
        first, second, third = islice(filter(None, shares), 3)
    assert 0 < first <= second <= third < 1
    wait_for(lambda: not is_busy(strict), 3)


def test_the_last_line_of_progress_is_the_usual_reply_or_problem(http):
    def last_line(body):
        return json.loads(http.post("/page/plan", json=body, headers=LINES).text.splitlines()[-1])

    assert last_line(VALVES) == {"result": http.post("/page/plan", json=VALVES).json()}
    assert last_line({}) == {"error": http.post("/page/plan", json={}).json()}


def test_the_event_loop_runs_while_a_thread_works():
    async def work_beside_the_loop():
        loop, loop_has_run = asyncio.get_running_loop(), Event()

        def work():
            loop.call_soon_threadsafe(loop_has_run.set)
            return loop_has_run.wait(30), get_ident()

        with Computation(Workload(Settings()), asyncio.Event().wait) as computation:
            return await computation.run(work)

    has_run, thread = asyncio.run(work_beside_the_loop())
    assert has_run
    assert thread != get_ident()


def test_a_computation_becomes_large_while_a_solver_works_for_it():
    """To split 40 weights evenly in five ways at once takes HiGHS far longer than this waits."""
    programme, rng = LinearProgramme(), np.random.default_rng(0)
    is_taken = programme.columns(np.zeros(40), 0, 1, np.ones(40, int))
    weights = rng.integers(0, 100, (40, 5))
    half = weights.sum(0) // 2
    terms = zip(is_taken[:, None].repeat(5, 1), weights, strict=True)
    programme.rows(half, half, *terms, (programme.columns(np.ones(5)), 1.0))

    async def is_large_in_time():
        with Computation(Workload(Settings()), asyncio.Event().wait) as computation:

            def work():
                end = monotonic() + 3
                programme.solved(lambda: computation.is_large or monotonic() > end)
                return computation.is_large

            return await computation.run(work)

    assert asyncio.run(is_large_in_time())


def test_threads_take_short_turns_only_while_a_long_computation_runs():
    async def turns():
        workload, receive = Workload(Settings()), asyncio.Event().wait

        async def of_a_brief_one():
            with Computation(workload, receive) as brief:
                return await brief.run(sys.getswitchinterval)

        with Computation(workload, receive) as first:
            first.become_large()
            with Computation(workload, receive) as second:
                second.become_large()
            beside = await of_a_brief_one()
        return beside, await of_a_brief_one()

    assert asyncio.run(turns()) == pytest.approx((0.0005, 0.005), rel=0.01)


@pytest.mark.parametrize("accept", ["application/json", "application/x-ndjson"])
def test_a_refused_body_is_freed_without_waiting_for_the_collector(accept):
    async def post():
        transport = httpx.ASGITransport(create_app(Settings(log_level="error")))
        async with httpx.AsyncClient(transport=transport, base_url="http://test") as http:
            return await http.post(
                "/page/import", content=b"{" + PADDED, headers={"Accept": accept}
            )

    gc.collect()
    gc.disable()
    try:
        assert "invalid_json" in asyncio.run(post()).text
        wait_for(lambda: not any(type(each) is Received for each in gc.get_objects()), 5)
    finally:
        gc.enable()
