"""Logs as JSON lines. They never hold a body, a query, a key or an exception's message."""

import json
import logging
import sys
import time
import traceback
from contextlib import suppress
from functools import lru_cache
from typing import Any


def _now() -> str:
    second, millisecond = divmod(time.time_ns() // 1_000_000, 1000)
    return f"{_stamp(second)}.{millisecond:03}Z"


@lru_cache(maxsize=1)
def _stamp(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


class JsonFormatter(logging.Formatter):
    """One line a record. An exception's message may quote the input, so only its place is kept."""

    def format(self, record: logging.LogRecord) -> str:
        """The line."""
        entry: dict[str, Any] = {"time": _now(), "level": record.levelname.lower()}
        entry["message"] = record.getMessage().strip()
        if hasattr(record, "request_id"):
            entry["request_id"] = record.request_id
        if record.exc_info and record.exc_info[0]:
            frames = traceback.extract_tb(record.exc_info[2])
            entry["exception"] = record.exc_info[0].__name__
            entry["frames"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return json.dumps(entry)


class _NotUpgradeAdvice(logging.Filter):
    """Java's client offers HTTP/2 on each connection. Declining is normal, not worth a warning."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))


def log_config(level: str) -> dict[str, Any]:
    """The configuration for uvicorn and everything else that logs."""
    output = {"class": "logging.StreamHandler", "stream": "ext://sys.stdout"}
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"json": {"()": JsonFormatter}},
        "filters": {"upgrades": {"()": _NotUpgradeAdvice}},
        "handlers": {"out": output | {"formatter": "json", "filters": ["upgrades"]}},
        # The form parser's warnings quote bytes of the body.
        "loggers": {"python_multipart": {"level": "CRITICAL"}},
        "root": {"handlers": ["out"], "level": level.upper()},
    }


def log_request(request_id: str, method: str, route: str, status: int, seconds: float) -> None:
    """The line for one request, written directly because logging would add a tenth to its time.

    The id is checked, and the method and route come from fixed lists, so none needs escaping.
    """
    with suppress(OSError):
        sys.stdout.write(
            f'{{"time": "{_now()}", "level": "info", "message": "request", '
            f'"request_id": "{request_id}", "method": "{method}", "route": "{route}", '
            f'"status": {status}, "duration_ms": {seconds * 1000:.3f}}}\n'
        )
        sys.stdout.flush()
