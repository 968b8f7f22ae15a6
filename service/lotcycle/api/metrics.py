"""Prometheus metrics, added up over all worker processes."""

import os
from functools import cache

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.multiprocess import MultiProcessCollector

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)


class Metrics:
    """Request counts and durations. Labels come from fixed lists, so the series are few."""

    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        labels = ("route", "method", "status")
        requests = Counter(
            "lotcycle_requests", "Requests answered.", labels, registry=self._registry
        )
        durations = Histogram(
            "lotcycle_request_duration_seconds",
            "Time from a request's headers to the end of its reply.",
            ("route",),
            registry=self._registry,
            buckets=_BUCKETS,
        )
        self._requests, self._durations = cache(requests.labels), cache(durations.labels)

    def record(self, route: str, method: str, status: int, seconds: float) -> None:
        """Count one request."""
        self._requests(route, method, status).inc()
        self._durations(route).observe(seconds)

    def exposition(self) -> bytes:
        """The text that Prometheus scrapes."""
        if not os.environ.get("PROMETHEUS_MULTIPROC_DIR"):
            return generate_latest(self._registry)
        combined = CollectorRegistry()
        MultiProcessCollector(combined)  # type: ignore[no-untyped-call]
        return generate_latest(combined)
