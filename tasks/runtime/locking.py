"""Having a workspace to oneself, for a run or for a command that changes what is stored."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from commonshock.store.lock import locked
from commonshock.store.published.versions import Published
from commonshock.store.warehouse.loads import WarehouseBusy, WarehouseLost, require_known_format
from commonshock.store.workspace import Workspace


@contextmanager
def writing(workspace: Workspace) -> Iterator[Published]:
    """Take the lock, refuse a newer release's workspace, and finish what a killed run had committed."""
    published = Published(workspace.published)
    published.current()  # refuses a newer format before the lock's file is made
    with locked(workspace):
        # Whatever goes on to use the warehouse meets these again, where a task can retry the first.
        with suppress(WarehouseBusy, WarehouseLost):
            require_known_format(workspace.warehouse)
        published.recover()
        yield published
