"""Handing work from the event loop to threads, at little cost to short work.

Python runs one thread at a time. To wake a thread and take turns with it adds much to the time of
a small plan. So the loop stands back while a thread answers, and work that arrives together goes to
one thread together. If a piece turns out to be long, the loop goes on, and the work behind that
piece gets another thread.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from time import monotonic
from typing import TypeVar

T = TypeVar("T")

#: Short work takes less than these seconds.
_SHORT = 0.005
#: The loop stands back for no more than so many pieces at a time.
_MOST_TOGETHER = 8


class Threads:
    """A pool of at most so many threads."""

    def __init__(self, most: int) -> None:
        self._pool = ThreadPoolExecutor(most)
        self._queue: deque[Callable[[], bool]] = deque()
        self._stands_back_from = 0.0

    async def run(self, work: Callable[[], T]) -> T:
        """Do the work in a thread, with the caller's context variables."""
        answer = Future[T]()
        self._queue.append(partial(copy_context().run, _settle, answer, work))
        try:
            await asyncio.sleep(0)  # lets the other requests that have arrived come this far
            if self._queue:
                self._start_thread()
            return answer.result() if answer.done() else await asyncio.wrap_future(answer)
        finally:
            answer.cancel()  # work that has not begun never will
            del answer  # a refusal and this frame would hold each other, and with them the body

    def _start_thread(self) -> None:
        """Stand back for as long as the waiting work would take if it were all short.

        If that was in vain, the loop goes on for as long before it stands back again, so a flood of
        long requests cannot hold it.
        """
        now, seconds = monotonic(), _SHORT * min(len(self._queue), _MOST_TOGETHER)
        thread = self._pool.submit(self._work_through, now + seconds)
        if now >= self._stands_back_from:
            try:
                thread.result(seconds + _SHORT)
            except TimeoutError:
                self._stands_back_from = monotonic() + seconds + _SHORT

    def _work_through(self, last_start: float) -> None:
        """Do the first piece that is still wanted, and begin more until the given time.

        Each piece still in the queue then starts a thread of its own, so none is left behind.
        """
        has_worked = False
        with suppress(IndexError):  # the queue is empty
            while not has_worked or monotonic() < last_start:
                has_worked |= self._queue.popleft()()


def _settle(answer: Future[T], work: Callable[[], T]) -> bool:
    """Do the work, unless its answer has been cancelled. Returns whether it was done."""
    if not answer.set_running_or_notify_cancel():
        return False
    try:
        answer.set_result(work())
    except BaseException as error:  # noqa: BLE001 - it is raised again where it is awaited
        answer.set_exception(error)
        del answer  # as in `Threads.run`
    return True
