"""Running the application under uvicorn."""

import gc
import json
import logging
import os
from logging.config import dictConfig
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn
from threadpoolctl import threadpool_limits
from uvicorn.supervisors import Multiprocess

from lotcycle.api.app import create_app
from lotcycle.api.monitoring import log_config
from lotcycle.settings import PREFIX, QUOTE_KEYS, Settings

#: How the settings reach worker processes, which start afresh.
_HANDOVER = "_LOTCYCLE_SETTINGS"


def _uvicorn_options(settings: Settings) -> dict[str, Any]:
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
        # asyncio would pass one request's progress watcher on to the next on its connection.
        "reset_contextvars": True,
        "timeout_keep_alive": settings.keep_alive_seconds,
        "timeout_graceful_shutdown": settings.graceful_stop_seconds,
        "timeout_worker_healthcheck": 60,
    }


def serve(settings: Settings) -> None:
    """Serve until told to stop."""
    os.environ[_HANDOVER] = settings.model_dump_json()
    app, options = f"{__name__}:worker", _uvicorn_options(settings)
    dictConfig(options["log_config"])
    if not settings.api_keys:
        _warn_that_it_is_open()
    if settings.workers == 1:
        uvicorn.run(app, factory=True, workers=1, **options)
        return
    config = uvicorn.Config(app, factory=True, workers=settings.workers, **options)
    with TemporaryDirectory(prefix="lotcycle-metrics-") as folder:
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        _Workers(config, [config.bind_socket()]).run()


def _warn_that_it_is_open() -> None:
    variable = f"{PREFIX}API_KEYS"
    cause = f"is empty. {QUOTE_KEYS}" if variable in os.environ else "is not set"
    logging.getLogger("lotcycle").warning(
        "The service is open to all who can reach it, because %s %s.", variable, cause
    )


class _Workers(Multiprocess):
    def terminate_all(self) -> None:
        """Close the socket first, or new connections would be queued and never answered."""
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


def worker() -> Any:
    """The application for one server process."""
    app = create_app(Settings(**json.loads(os.environ[_HANDOVER])))
    # Each process has one core. More threads for linear algebra would only spin against each other.
    threadpool_limits(1)
    # What start-up built is never freed, so the garbage collector need not look at it again.
    gc.freeze()
    # A small plan makes thousands of objects and frees them itself, so a collection can wait.
    gc.set_threshold(10_000)
    return app
