"""Random streams, and running blocks of work on threads so that the numbers do not depend on how many."""

import hashlib
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import numpy as np


def stream(seed: int, name: str, block: int) -> np.random.Generator:
    """The generator of one block of one line. Other lines, and other blocks, do not move it."""
    digest = hashlib.sha256(f"{seed}\n{block}\n{name}".encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest, "big")))


def beside(rng: np.random.Generator) -> np.random.Generator:
    """A new, independent generator. What is drawn from it does not move `rng`."""
    (child,) = rng.spawn(1)
    return child


def usable_cores() -> int:
    """The cores that this process may run on, which can be fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
