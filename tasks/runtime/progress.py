"""Telling the terminal, and the run's page in Prefect, that a long step is still at work and how far it has got."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from threading import Event, Thread

log = logging.getLogger(__name__)

# The pause between two lines grows with the wait, so that an hour's step does not fill the screen.
SHORTEST_PAUSE, LONGEST_PAUSE = 5.0, 60.0
PAUSE_AS_SHARE_OF_WAIT = 0.25


class Progress:
    """Of one step. A step that has parts to count says how many it has, and when one is done."""

    def __init__(self, step: str) -> None:
        self.step = step
        self.parts = 0
        self._done: list[str] = []
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def done(self, part: str) -> None:
        """Any thread may call it."""
        self._done.append(part)

    def __str__(self) -> str:
        how_far = f"{len(self._done)} of {self.parts} done" if self.parts > 1 else "still at work"
        return f"{self.step}: {how_far} after {self.seconds:.0f} s"


@contextmanager
def shown(step: str) -> Iterator[Progress]:
    """A short step logs only its time, when it ends."""
    progress = Progress(step)
    ended = Event()

    def tell_now_and_then() -> None:
        while not ended.wait(min(max(PAUSE_AS_SHARE_OF_WAIT * progress.seconds, SHORTEST_PAUSE), LONGEST_PAUSE)):
            log.info("  %s", progress)

    # Prefect knows from the context to which run a log record belongs.
    Thread(target=copy_context().run, args=(tell_now_and_then,), daemon=True).start()
    try:
        yield progress
    finally:
        ended.set()
    log.info("%-16s %6.1f s", step, progress.seconds)
