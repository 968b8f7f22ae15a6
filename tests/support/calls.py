"""Requests that are large, long or half sent."""

import json
import socket
from contextlib import contextmanager

from tests.support.systems import ROOT, simple

#: A body that is large by its size alone.
PADDED = json.dumps(simple()).encode() + b" " * 100_000
KEY = {"X-API-Key": "first-key"}
#: What each computing route takes beside a system.
EXTRA_KEYS = {
    "optimize": {},
    "evaluate": {"policy": {"cycle_time": 0.3, "shipments": 2}},
    "cost-curve": {"curve": {"points": 5}},
    "schedule": {"schedule": {"start": "2027-01-04T06:00:00Z"}},
    "sensitivity": {},
    "sweep": {"axes": [{"parameter": "demand", "factors": [0.5, 1]}]},
    "postponement": {"postponement": {"completion_rates": [0.3], "include_systems": True}},
}


def case(name):
    return json.loads((ROOT / "tests/cases/faults" / f"{name}.json").read_text("utf-8"))


def long_sweep():
    """A body of a few kilobytes whose answer takes far longer than any test waits."""
    sweep = case("loop-sweep")
    sweep["products"] = [sweep["products"][0] | {"demand": 2400 + 7 * place} for place in range(20)]
    for axis in sweep["axes"]:
        axis["factors"] = [1 + step / 1000 for step in range(200)]
    return json.dumps(sweep | {"options": {"shipments": "per_product"}}).encode()


@contextmanager
def started(server, path, length, *headers):
    """A connection on which a POST's headers have been sent."""
    lines = [f"POST {path} HTTP/1.1", "Host: x", f"Content-Length: {length}", *headers, "", ""]
    with socket.create_connection(("127.0.0.1", server.port), 30) as connection:
        connection.sendall("\r\n".join(lines).encode())
        yield connection


@contextmanager
def half_sent(server):
    """A large request that the server has accepted, and a function that finishes it."""
    headers = ("Expect: 100-continue", "X-API-Key: first-key")
    with started(server, "/optimize", len(PADDED), *headers) as connection:
        assert b" 100 " in connection.recv(4096)

        def finish(rest=PADDED):
            connection.sendall(rest)
            return int(connection.recv(65536).split()[1])

        yield finish


def cpu_seconds(http):
    """The processor time that a server with one worker has used."""
    return float(http.get("/metrics").text.split("\nprocess_cpu_seconds_total ")[1].split()[0])
