"""Refusals that come before the body has been read."""

import json
from contextlib import nullcontext
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.support.calls import KEY, PADDED, half_sent, started
from tests.support.servers import serving, wait_for

REFUSALS = [
    ("/optimize", "wrong-key", 7_000_000, 401),
    ("/optimise", "first-key", 7_000_000, 404),
    ("/optimize", "first-key", 20_000_000, 413),
    ("/optimize?format=pdf", "first-key", 7_000_000, 422),
    ("/optimize", "first-key", 7_000_000, 503),
]


@pytest.fixture(autouse=True)
def _the_place_is_free(strict):
    wait_for(lambda: strict.post("/optimize", content=PADDED).status_code == 200)


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize(("path", "key", "size", "status"), REFUSALS)
def test_a_client_that_reads_only_after_sending_gets_the_refusal(
    strict_server, path, key, size, status, chunked
):
    body = [b" " * (size // 100)] * 100 if chunked else b" " * size
    request = Request(strict_server.url + path, body, {"X-API-Key": key})
    with (
        half_sent(strict_server) if status == 503 else nullcontext(),
        pytest.raises(HTTPError) as refusal,
    ):
        build_opener(ProxyHandler({})).open(request, timeout=30)
    with refusal.value as reply:
        assert json.load(reply)["status"] == status


@pytest.mark.parametrize(("path", "key", "size", "status"), [*REFUSALS[::2]])
def test_a_refused_expectation_closes_the_connection(strict_server, path, key, size, status):
    headers = ("Expect: 100-continue", f"X-API-Key: {key}")
    with (
        half_sent(strict_server) if status == 503 else nullcontext(),
        started(strict_server, path, size, *headers) as connection,
        connection.makefile("rb") as stream,
    ):
        head, _, body = stream.read().partition(b"\r\n\r\n")
    assert b"connection: close" in head
    assert int(head.split()[1]) == json.loads(body)["status"] == status


def test_a_connection_serves_the_next_request_after_a_refusal(strict):
    refused = strict.post("/optimize", content=PADDED * 20, headers={"X-API-Key": "wrong-key"})
    served = strict.post("/optimize", content=PADDED, headers=KEY)
    assert (refused.status_code, served.status_code) == (401, 200)
    assert refused.extensions["network_stream"] is served.extensions["network_stream"]


def test_a_stalled_upload_times_out(tmp_path):
    with serving(tmp_path, "--body-timeout-seconds", "0.2") as server, half_sent(server) as finish:
        assert finish(b"{") == 408
