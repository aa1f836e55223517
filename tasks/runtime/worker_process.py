"""What a `Worker`'s process runs: it reads each pickled call, and writes back the result or the failure.

Its one argument is the id of the run's process.
"""

import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from threading import Thread

import psutil

from commonshock.machine import manage_memory_for_speed

SECONDS_BETWEEN_LOOKS = 0.2


def main(run_process: int) -> None:
    manage_memory_for_speed()
    Thread(target=_end_with, args=(run_process,), daemon=True).start()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # what a library prints must not get among them
    with suppress(EOFError, OSError):  # the run has gone
        while True:
            answers.write(_answer_to(pickle.load(sys.stdin.buffer)))
            answers.flush()


def _answer_to(call: Callable[[], object]) -> bytes:
    """The pickled pair of a result and a failure, of which one is None."""
    try:
        return pickle.dumps((call(), None), protocol=5)
    except Exception as failure:
        failure.add_note(f"In a worker:\n{traceback.format_exc()}")  # a pickle has no traceback
        return pickle.dumps((None, failure))


def _end_with(run_process: int) -> None:
    """A run that is killed cannot stop its workers."""
    with suppress(psutil.NoSuchProcess):
        run = psutil.Process(run_process)
        while run.is_running() and run.status() != psutil.STATUS_ZOMBIE:
            time.sleep(SECONDS_BETWEEN_LOOKS)
    os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]))
