"""How a long computation reports its progress, and how its caller stops it.

A computation calls `checkpoint` every few milliseconds. Whoever started it may be `watching`, and
stops it by raising from the watcher. Nothing here changes a result: searches count work, not time.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import thread_time

#: Called with the share of the work that is done, from 0 to 1, or None where that is not known.
Watcher = Callable[[float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_seconds_elsewhere: ContextVar[float] = ContextVar("seconds_elsewhere", default=0.0)


def checkpoint(done: float | None = None) -> None:
    """Tell the watcher, if there is one, that the work goes on. It may raise to stop the work."""
    if (watcher := _watcher.get()) is not None:
        watcher(done)


def count_seconds(seconds: float) -> None:
    """Note that another thread has worked so long for this computation."""
    _seconds_elsewhere.set(_seconds_elsewhere.get() + seconds)


def processor_time() -> float:
    """A clock of this thread's work and of the work that was done for it, in seconds."""
    return thread_time() + _seconds_elsewhere.get()


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Send this block's checkpoints to a watcher, after any watcher further out."""
    outer = _watcher.get()

    def both(done: float | None) -> None:
        if outer is not None:
            outer(done)
        watcher(done)

    token = _watcher.set(both)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Report this block's progress as the stretch from `start` to `end` of the whole."""
    outer = _watcher.get()

    def scaled(done: float | None) -> None:
        if outer is not None:
            outer(None if done is None else start + (end - start) * done)

    token = _watcher.set(outer and scaled)
    try:
        yield
    finally:
        _watcher.reset(token)
