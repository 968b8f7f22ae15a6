"""Where work runs: quick jobs on the event loop, others in threads, large ones few at a time."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from starlette.responses import Response

from lotcycle.schemas.errors import InputError

#: A body above this many bytes, as sent or unpacked, makes a request large.
LARGE_BODY = 64 * 1024
#: Jobs by their expected microseconds: up to QUICK they run at once, and from LARGE they are large.
QUICK, LARGE = 5_000, 100_000
_MEDIUM_THREADS = 4


class Job(NamedTuple):
    """A request that has been read, and what answering it should take."""

    effort: int
    run: Callable[[], Response]


class Lanes:
    """One process's capacity. Only the event loop touches it, so it needs no lock."""

    def __init__(self, max_large: int) -> None:
        self.max_large, self.large = max_large, 0
        self.medium = asyncio.Semaphore(_MEDIUM_THREADS)


class Ticket:
    """One request's use of the lanes, as a context manager."""

    def __init__(self, lanes: Lanes) -> None:
        self._lanes, self.is_large = lanes, False

    def __enter__(self) -> "Ticket":
        return self

    def __exit__(self, *_: object) -> None:
        self._lanes.large -= self.is_large

    def become_large(self) -> None:
        """Take one of the places for large requests, or refuse."""
        if self.is_large:
            return
        if self._lanes.large >= self._lanes.max_large:
            message = (
                f"The service is busy with large requests; the limit max_large_requests is "
                f"{self._lanes.max_large}. Send this one again after Retry-After seconds."
            )
            raise InputError(message, status=503, code="busy")
        self._lanes.large += 1
        self.is_large = True

    async def run(self, job: Job) -> Response:
        """Run a job in its lane. A medium one waits its turn and is never refused."""
        if job.effort <= QUICK:
            return job.run()
        if job.effort >= LARGE:
            self.become_large()
            return await _in_thread(job.run)
        async with self._lanes.medium:
            return await _in_thread(job.run)


async def _in_thread(run: Callable[[], Response]) -> Response:
    """A daemon thread, because a pool's threads would hold up a stop past its time limit."""
    future: Future[Response] = Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            future.set_result(run())
        except InputError as error:
            # Frames and causes hold the parsed body, and would keep it until the next collection.
            error.__context__ = None
            future.set_exception(error.with_traceback(None))
        except Exception as error:  # noqa: BLE001 - raised again by the await below
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return await asyncio.wrap_future(future)
