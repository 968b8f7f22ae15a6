"""Running linear and integer programmes with HiGHS."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any

from lotcycle.progress import checkpoint


def new_programme(**options: float) -> Any:
    """A silent solver with one thread."""
    import highspy  # noqa: PLC0415 - no other command should wait for it to load

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run_watched(highs: Any, is_due: Callable[[], bool]) -> None:
    """Run it in a thread of its own, since HiGHS would swallow Ctrl-C or a watcher's exception."""
    is_over = Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(is_over.is_set()))
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(highs.run)
            while wait([running], 0.02).not_done and not is_due():
                checkpoint()
        finally:
            is_over.set()
