"""A line on the terminal that shows how far long work has got."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TextIO

from lotcycle.progress import watching

#: Seconds before the line first shows, and between two drawings of it.
_QUIET, _INTERVAL = 0.5, 0.1
_CELLS = 20


class _Bar:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._began = terminal, monotonic()
        self._next_drawing = self._began + _QUIET
        self._done: float | None = None
        self._width = 0

    def update(self, done: float | None) -> None:
        if done is not None:
            self._done = min(max(done, self._done or 0.0), 1.0)
        if (now := monotonic()) < self._next_drawing:
            return
        self._next_drawing, bar = now + _INTERVAL, ""
        if self._done is not None:
            bar = f" [{'#' * int(_CELLS * self._done):.<{_CELLS}}] {self._done:4.0%}"
        line = f"Working{bar}  {now - self._began:.0f} s  Ctrl-C stops."
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="", file=self._terminal, flush=True)

    def erase(self) -> None:
        if self._width:  # two more for the ^C that a terminal echoes
            print(f"\r{'':{self._width + 2}}\r", end="", file=self._terminal, flush=True)


@contextmanager
def progress_bar(stream: TextIO) -> Iterator[None]:
    """Show this block's progress if the stream is a terminal, and erase it afterwards."""
    if not stream.isatty():
        yield
        return
    bar = _Bar(stream)
    try:
        with watching(bar.update):
            yield
    finally:
        bar.erase()
