"""The memory of a command together with the processes that it starts."""

import os
import sys
from contextlib import suppress
from threading import Event, Thread

import psutil

SECONDS_BETWEEN_LOOKS = 0.1


def wait_with_peak(child):
    """Its exit status, its use of resources, and the most bytes that it and its workers held at one time.

    The sum is sampled, and counts shared libraries in each process. The system's own peak of one process is the least
    that it can be.
    """
    ended = Event()
    sums = [0]

    def look():
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(child.pid)
            while not ended.wait(SECONDS_BETWEEN_LOOKS):
                with suppress(psutil.Error):
                    sums.append(sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))

    Thread(target=look, daemon=True).start()
    _, status, usage = os.wait4(child.pid, 0)
    ended.set()
    return status, usage, max(*sums, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
