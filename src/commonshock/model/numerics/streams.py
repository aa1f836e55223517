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
    label = int.from_bytes(hashlib.sha256(f"{seed}\n{block}\n{name}".encode()).digest(), "big")
    return np.random.Generator(np.random.SFC64(label))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def workers(threads: int | None) -> Iterator[tuple[ThreadPoolExecutor, Event]]:
    """A pool, and an event that tells running work to give up when the caller leaves, as on Ctrl-C."""
    pool, stop = ThreadPoolExecutor(usable_cores() if threads is None else threads), Event()
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
