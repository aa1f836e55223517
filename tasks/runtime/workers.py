"""Processes beside the run's own. Much of the work is Python's, which keeps one process to one core.

None is started before there is work for it, and none outlives the run, however that ends. They are no process pool:
the standard library's runs the user's own script again in each process, and loky's prints warnings when it is stopped.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from commonshock.machine import ONE_THREAD_OF_ALGEBRA, THREADS_VARIABLE, usable_processes

Result = TypeVar("Result")

# So that the last line's simulation can use a core that has fallen idle.
THREADS_OF_A_WORKER = 2
# Ctrl-C is the run's to answer, so a worker is kept out of the terminal's group of processes.
APART_FROM_THE_TERMINAL: dict[str, Any] = {"process_group": 0}
if sys.platform == "win32":
    APART_FROM_THE_TERMINAL = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}


class Worker(Executor):
    """One process, which carries out calls in the order given. If it dies, they raise `BrokenExecutor`."""

    def __init__(self) -> None:
        environment = {
            **os.environ,
            **ONE_THREAD_OF_ALGEBRA,
            THREADS_VARIABLE: str(THREADS_OF_A_WORKER),
            "PYTHONPATH": os.pathsep.join(sys.path),  # so that it imports the very code that this process has
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "commonshock.tasks.runtime.worker_process", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            **APART_FROM_THE_TERMINAL,
        )
        self._in_turn = ThreadPoolExecutor(1)
        self._is_stopped = False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        return self._in_turn.submit(self._carried_out, partial(function, *arguments, **options))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """At once: a worker writes no result of its own, so there is nothing that it must finish."""
        self._is_stopped = True
        with suppress(OSError), self._process:
            self._process.kill()
            self._in_turn.shutdown(cancel_futures=True)

    def _carried_out(self, call: Callable[[], Any]) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump(call, self._process.stdin, protocol=5)
            self._process.stdin.flush()
            result, failure = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            if self._is_stopped:
                raise CancelledError("the run has ended") from None
            self._process.kill()
            raise BrokenExecutor(f"exit status {self._process.wait()}") from error
        if failure:
            raise failure
        return result


class Workers:
    """Up to `most` of them."""

    def __init__(self, most: int = 0) -> None:
        self._most = most
        self.started: list[Worker] = []
        self.validator: Worker | None = None
        """The one that has been told to load Great Expectations."""

    def start(self, wanted: int) -> list[Worker]:
        """So many, or as many as the machine allows."""
        with suppress(OSError):
            while len(self.started) < min(wanted, self._most):
                self.started.append(Worker())
        return self.started[:wanted]

    def stop(self) -> None:
        self.validator = None
        while self.started:
            self.started.pop().shutdown()


def awaited(future: Future[Result]) -> Result:
    """Its result. On Windows, Ctrl-C could not end a wait that had no time limit."""
    while not (future.cancelled() or wait([future], timeout=0.5).done):
        continue
    return future.result()


@contextmanager
def workers_for_idle_cores() -> Iterator[Workers]:
    workers = Workers(usable_processes() - 1)
    try:
        yield workers
    finally:
        workers.stop()
