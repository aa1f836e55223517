"""How many threads and how much memory a run may use: as stated, or as the machine and its container allow."""

import gc
import math
import os
import re
from collections.abc import Iterator
from typing import Any

from commonshock.errors import ConfigError

THREADS_VARIABLE = "COMMONSHOCK_THREADS"
MEMORY_VARIABLE = "COMMONSHOCK_MEMORY"
MB = 10**6
UNITS = {"mb": MB, "gb": 10**9, "mib": 2**20, "gib": 2**30}
# DuckDB spills to disk beyond its limit, but each of its threads needs some memory that it cannot spill.
MEMORY_OF_A_THREAD = 350 * MB
LEAST_WANTED = 4 * MEMORY_OF_A_THREAD
MOST_WANTED = 16 * MEMORY_OF_A_THREAD
# The rest of the machine's memory is for Python and the simulation.
DATABASE_SHARE = 0.5
# A process that studies a line has the libraries, the line's claims and its simulated CVs.
MEMORY_OF_A_PROCESS = 600 * MB
# Our matrices are small. More threads for them only spin, and their number can move a sum's last digit.
ONE_THREAD_OF_ALGEBRA = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
NEW_OBJECTS_BETWEEN_COLLECTIONS = 100_000
LARGEST_REUSED_BLOCK = 16 * MB

CGROUP_ROOT = "/sys/fs/cgroup"
OWN_CGROUPS = "/proc/self/cgroup"


def usable_cores() -> int:
    """The number of threads that is stated, or else of the cores that this process may keep busy."""
    if stated := os.environ.get(THREADS_VARIABLE, "").strip():
        if not (stated.isdecimal() and int(stated) > 0):
            raise ConfigError(f'{THREADS_VARIABLE} is "{stated}".\nGive a whole number of 1 or more, or unset it.')
        return int(stated)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([cores, *map(math.ceil, _cpu_quotas())])


def usable_processes() -> int:
    """One for each core, if the memory that the database leaves has room for so many."""
    with_room = int((1 - DATABASE_SHARE) * _usable_memory() // MEMORY_OF_A_PROCESS)
    return max(min(usable_cores(), with_room), 1)


def manage_memory_for_speed() -> None:
    """For a process of our own: the command's, or a worker."""
    # Imports make a million objects and no garbage. At Python's own pace, searching them is a fifth of the wait.
    gc.set_threshold(NEW_OBJECTS_BETWEEN_COLLECTIONS)
    # Once it has freed so large a block, glibc reuses the memory of smaller arrays, and does not ask for each anew.
    bytes(LARGEST_REUSED_BLOCK)


def database_limits(share: float = 1.0) -> dict[str, Any]:
    """DuckDB's settings for both, which are chosen together. One that is open beside another takes a `share`."""
    memory = _stated_memory()
    if not memory:
        wanted = min(max(usable_cores() * MEMORY_OF_A_THREAD, LEAST_WANTED), MOST_WANTED)
        memory = min(wanted, DATABASE_SHARE * _usable_memory())
    threads = max(min(usable_cores(), int(memory // MEMORY_OF_A_THREAD)), 1)
    return {"threads": threads, "memory_limit": f"{share * memory / MB:.0f}MB"}


def _stated_memory() -> float | None:
    stated = os.environ.get(MEMORY_VARIABLE, "").strip()
    if not stated:
        return None
    found = re.fullmatch(rf"(\d+(?:\.\d+)?) ?({'|'.join(UNITS)})", stated.lower())
    memory = float(found[1]) * UNITS[found[2]] if found else 0.0
    if memory < MEMORY_OF_A_THREAD:
        least = f"{MEMORY_OF_A_THREAD // MB}MB"
        raise ConfigError(
            f'{MEMORY_VARIABLE} is "{stated}".\nGive {least} or more, in MB or GB, such as 4GB; or unset it.'
        )
    return memory


def _usable_memory() -> float:
    return min([_physical_memory(), *_memory_limits()])


def _physical_memory() -> float:
    import psutil

    return float(psutil.virtual_memory().total)


def _cpu_quotas() -> Iterator[float]:
    """In cores. A control group of version 2 has quota and period in one file, and one of version 1 in two."""
    for folder in _control_groups("cpu"):
        words = _words_in(f"{folder}/cpu.max")
        words = words or _words_in(f"{folder}/cpu.cfs_quota_us") + _words_in(f"{folder}/cpu.cfs_period_us")
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quota, period = map(int, words)
            yield quota / period


def _memory_limits() -> Iterator[float]:
    for folder in _control_groups("memory"):
        words = _words_in(f"{folder}/memory.max") + _words_in(f"{folder}/memory.limit_in_bytes")
        yield from (float(word) for word in words if word.isdecimal())


def _control_groups(controller: str) -> Iterator[str]:
    """On Linux, the folders of this process's control group and of those above it. Any of them may set a limit."""
    for entry in _words_in(OWN_CGROUPS):
        _, _, rest = entry.partition(":")
        controllers, _, path = rest.partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        parts = path.rstrip("/").split("/")
        for depth in range(1, len(parts) + 1):
            yield f"{CGROUP_ROOT}/{controllers}{'/'.join(parts[:depth])}"


def _words_in(path: str) -> list[str]:
    """None at all for a file that cannot be read."""
    try:
        with open(path, encoding="utf-8", errors="replace") as file:  # noqa: PTH123 - the model may not import pathlib
            return file.read().split()
    except OSError:
        return []
