"""One writer at a time. The operating system holds the lock, so a dead process's lock frees itself."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from commonshock.errors import CommonshockError
from commonshock.store.workspace import Workspace

log = logging.getLogger(__name__)

PATIENCE_SECONDS = 3600


@contextmanager
def locked(workspace: Workspace, name: str = "workspace") -> Iterator[None]:
    """Hold one of the workspace's locks, waiting for it if another process has it."""
    workspace.state.mkdir(exist_ok=True)
    lock = FileLock(workspace.state / f"{name}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info("Another run is using %s; waiting for it to finish.", workspace.root)
        try:
            lock.acquire(timeout=PATIENCE_SECONDS, poll_interval=0.2)
        except Timeout:
            raise CommonshockError(
                f"Another run has been using {workspace.root} for over an hour.\nStop it, or try again later."
            ) from None
    try:
        yield
    finally:
        lock.release()
