"""Running the application under uvicorn."""

import gc
import json
import os
import sys
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn

from lotcycle.api.app import create_app
from lotcycle.api.logs import log_config
from lotcycle.settings import Settings

#: How the settings reach worker processes, which start afresh.
_HANDOVER = "_LOTCYCLE_SETTINGS"


def http_stack(settings: Settings) -> dict[str, Any]:
    """uvicorn's options. httptools would drop the body of a POST that offers an upgrade to h2c."""
    return {
        "host": settings.host,
        "port": settings.port,
        "http": "h11",
        "ws": "none",
        "log_config": log_config(settings.log_level),
        "access_log": False,
        "server_header": False,
        "proxy_headers": False,
        "timeout_keep_alive": settings.keep_alive_seconds,
        "timeout_graceful_shutdown": settings.graceful_stop_seconds,
        "timeout_worker_healthcheck": 60,
    }


def serve(settings: Settings) -> None:
    """Serve until told to stop."""
    os.environ[_HANDOVER] = settings.model_dump_json()
    with ExitStack() as stack:
        if settings.workers > 1:
            folder = stack.enter_context(TemporaryDirectory(prefix="lotcycle-metrics-"))
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            f"{__name__}:worker", factory=True, workers=settings.workers, **http_stack(settings)
        )


def worker() -> Any:
    """The application for one server process."""
    app = create_app(Settings(**json.loads(os.environ[_HANDOVER])))
    # While a large request computes in a thread, the event loop waits this long for each turn.
    sys.setswitchinterval(0.0005)
    # What start-up built stays for good, so the collections of a large request need not visit it.
    gc.freeze()
    return app
