"""Random streams, and running blocks of work on threads so that the numbers do not depend on how many."""

import hashlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import numpy as np

from commonshock.machine import usable_cores


def stream(seed: int, name: str, block: int) -> np.random.Generator:
    """The generator of one block of one line. Other lines, and other blocks, do not move it."""
    digest = hashlib.sha256(f"{seed}\n{block}\n{name}".encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "big")))


def beside(rng: np.random.Generator) -> np.random.Generator:
    """A new, independent generator. What is drawn from it does not move `rng`."""
    (child,) = rng.spawn(1)
    return child


@contextmanager
def workers(threads: int | None) -> Iterator[tuple[ThreadPoolExecutor, Event]]:
    """A pool, and an event that tells running work to give up when the caller leaves, as on Ctrl-C."""
    pool = ThreadPoolExecutor(usable_cores() if threads is None else threads)
    stop = Event()
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
