"""Handing work from the event loop to threads, at little cost to short work.

Python runs one thread at a time. To wake a thread and take turns with it costs about as much as a
small plan. So the loop stands back while a thread answers, and work that arrives together goes to
one thread together. As soon as one piece turns out to be long, the loop goes on, and the work
behind that piece gets another thread.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from typing import TypeVar

T = TypeVar("T")

#: The loop stands back for as long as the thread takes up new work within so many seconds.
_HEAD_START = 0.005


class Threads:
    """A pool of at most so many threads."""

    def __init__(self, most: int) -> None:
        self._pool = ThreadPoolExecutor(most)
        self._waiting: deque[Callable[[], None]] = deque()

    async def run(self, work: Callable[[], T]) -> T:
        """Do the work in a thread, with the caller's context variables."""
        answer = Future[T]()
        self._waiting.append(partial(copy_context().run, _settle, answer, work))
        try:
            await asyncio.sleep(0)  # lets the other requests that have arrived come this far
            if self._waiting:
                self._start_thread()
            return answer.result() if answer.done() else await asyncio.wrap_future(answer)
        finally:
            answer.cancel()  # work that has not begun never will
            del answer  # a refusal and this frame would hold each other, and with them the body

    def _start_thread(self) -> None:
        behind = len(self._waiting) - 1
        thread = self._pool.submit(self._work_through)
        while not wait([thread], _HEAD_START).done and len(self._waiting) < behind:
            behind = len(self._waiting)

    def _work_through(self) -> None:
        with suppress(IndexError):  # nothing is left
            while True:
                self._waiting.popleft()()


def _settle(answer: Future[T], work: Callable[[], T]) -> None:
    if answer.set_running_or_notify_cancel():
        try:
            answer.set_result(work())
        except BaseException as error:  # noqa: BLE001 - it is raised again where it is awaited
            answer.set_exception(error)
            del answer  # as in `Threads.run`
