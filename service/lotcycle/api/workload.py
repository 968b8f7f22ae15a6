"""Running computations in threads, so that long ones neither starve short ones nor run for ever.

Effort is measured, not guessed. A computation starts as brief. At its checkpoints it becomes medium
and then large as it uses processor time, and only a few of each kind run at once.
"""

import asyncio
import sys
from collections.abc import Callable
from concurrent.futures import Future
from math import inf
from threading import Lock, Semaphore
from time import monotonic
from traceback import clear_frames
from typing import Self, TypeAlias, TypeVar

from anyio import CapacityLimiter, to_thread
from starlette.types import Receive

from lotcycle.progress import processor_time, watching
from lotcycle.schemas.errors import InputError
from lotcycle.settings import Settings

T = TypeVar("T")

#: The processor seconds after which a computation is medium, and large.
_MEDIUM_AFTER, _LARGE_AFTER = 0.01, 0.1
#: A step between two checkpoints counts for at most these seconds. A longer one may have been an
#: import or a garbage collection, and a small request must not be refused because of that.
_LONGEST_STEP = 0.04
#: Most of these threads only wait for a place, which costs next to no memory.
_THREADS = 256
#: The seconds that Python lets a thread run while others wait. Turns are short beside a long
#: computation, so that it holds no one up. A brief one is quicker if it is left to finish.
_SHORT_TURN, _USUAL_TURN = 0.0005, 0.005

_Place: TypeAlias = "Lock | Semaphore"


class Workload:
    """One process's places for computations of each kind."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.threads = CapacityLimiter(_THREADS)
        # Brief computations that run side by side only slow each other, as they share one core.
        self.brief, self.medium = Lock(), Semaphore(2)
        self.large = Semaphore(settings.max_large_requests)
        self._long, self._counting = 0, Lock()

    def count_long(self, change: int) -> None:
        """Note that a medium or large computation has taken its place, or left it."""
        with self._counting:
            self._long += change
            sys.setswitchinterval(_SHORT_TURN if self._long else _USUAL_TURN)


class _Abort(BaseException):
    """Ends a computation. It is no Exception, so that no batch or reader takes it for bad input."""

    def __init__(self, refusal: InputError) -> None:
        self.refusal = refusal


class DeadlinePassed(_Abort):
    """Raised once, at a checkpoint. A route may catch it to reply with what it has finished."""


class Computation:
    """One request's share of the workload. As a context manager it gives its place back."""

    def __init__(self, workload: Workload, receive: Receive) -> None:
        self._workload, self._receive = workload, receive
        self._loop = asyncio.get_running_loop()
        self._place: _Place | None = None
        self._hang_up: Future[object] | None = None
        self._deadline = self._brief_until = self._last_tick = self._used = 0.0
        self._is_over = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over = True
        if self._hang_up:
            self._hang_up.cancel()
        self._leave_place()

    @property
    def is_large(self) -> bool:
        """Whether it holds one of the places for large requests."""
        return self._place is self._workload.large

    def become_large(self) -> None:
        """Take one of the places for large requests, or refuse with a 503."""
        if self.is_large:
            return
        if not self._workload.large.acquire(blocking=False):
            message = (
                "The service is busy with large requests; the limit max_large_requests is "
                f"{self._workload.settings.max_large_requests}. "
                "Send this one again after Retry-After seconds."
            )
            raise InputError(message, status=503, code="busy")
        self._leave_place()
        self._take(self._workload.large)

    async def run(self, work: Callable[[], T]) -> T:
        """Do the work in a thread, until it ends, its caller hangs up or its time runs out."""
        self._deadline = monotonic() + self._workload.settings.compute_timeout_seconds
        try:
            # If the request is cancelled, the thread finds that out at its next checkpoint.
            return await to_thread.run_sync(
                self._watched, work, abandon_on_cancel=True, limiter=self._workload.threads
            )
        except InputError as refusal:
            # These frames hold the body. Clear them, so that it is freed without the collector.
            clear_frames(refusal.__traceback__)
            raise

    def _watched(self, work: Callable[[], T]) -> T:
        try:
            if self._place is None:
                self._wait_for(self._workload.brief)
            self._brief_until, self._last_tick = monotonic() + _MEDIUM_AFTER, processor_time()
            with watching(self._at_checkpoint):
                return work()
        except _Abort as stop:
            raise stop.refusal from None
        finally:
            self._leave_place()

    def _at_checkpoint(self, done: float | None) -> None:
        if monotonic() < self._brief_until:  # this clock is the quicker one to read
            return
        before, self._last_tick = self._last_tick, processor_time()
        self._used += min(self._last_tick - before, _LONGEST_STEP)
        if self._used < _MEDIUM_AFTER:
            return
        self._stop_if_unwanted()
        if self._used >= _LARGE_AFTER:
            try:
                self.become_large()
            except InputError as busy:
                raise _Abort(busy) from None
        elif self._place is self._workload.brief:
            self._wait_for(self._workload.medium)

    def _wait_for(self, place: _Place) -> None:
        self._leave_place()
        while not place.acquire(timeout=0.25):
            self._stop_if_unwanted()
        self._take(place)

    def _take(self, place: _Place) -> None:
        self._place = place
        if place is not self._workload.brief:
            self._workload.count_long(1)

    def _leave_place(self) -> None:
        place, self._place = self._place, None
        if place:
            place.release()
            if place is not self._workload.brief:
                self._workload.count_long(-1)

    def _stop_if_unwanted(self) -> None:
        if not (self._hang_up or self._is_over):
            self._hang_up = asyncio.run_coroutine_threadsafe(self._until_hang_up(), self._loop)
        if self._is_over or (self._hang_up and self._hang_up.done()):
            raise _Abort(InputError("The caller hung up.", status=499, code="hung_up"))
        if monotonic() > self._deadline:
            self._deadline = inf
            what, remedy = "The answer took too long", "Ask for less at a time or lower the effort"
            settings = self._workload.settings
            raise DeadlinePassed(settings.exceeded("compute_timeout_seconds", "", what, remedy))

    async def _until_hang_up(self) -> object:
        """The body has been read, so the only message still to come is the disconnect."""
        return await self._receive()
