"""Whether the warehouse has the loads that the archive's journal and the versions' manifests say it should."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from commonshock.errors import CommonshockError
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.warehouse.journal import journal_of
from commonshock.store.warehouse.loads import Load, WarehouseLost, loads_in
from commonshock.store.workspace import Workspace


def checked_loads(workspace: Workspace, copy: Path | None = None) -> list[Load]:
    """The loads of the warehouse, or of a copy of it. Raises `WarehouseLost` unless they are up to date.

    The caller holds the lock.
    """
    path = copy or workspace.warehouse
    stored = loads_in(path)
    if problem := behind_the_journal(stored, journal_of(workspace)) or behind_the_versions(stored, workspace):
        raise WarehouseLost(workspace.warehouse, f"is out of date: {problem}." if path.exists() else "is missing.")
    return stored


def behind_the_journal(stored: Sequence[Load], journal: Sequence[Load]) -> str | None:
    """How it is, if it is. One with more loads is ahead, as when a run was killed before it could write the journal."""
    by_id = {load.load_id: load for load in stored}
    for load in journal:
        own = by_id.get(load.load_id)
        if not own or own.sha256 != load.sha256:
            return f"it lacks load {load.load_id} ({load.path})"
        if len(stored) == len(journal) and bool(own.withdrawn_at) != bool(load.withdrawn_at):
            state = "withdrawn" if load.withdrawn_at else "in use again"
            return f"it does not know that load {load.load_id} ({load.path}) is {state}"
    return None


def behind_the_versions(stored: Sequence[Load], workspace: Workspace) -> str | None:
    """Likewise, by the latest version that used any extract."""
    latest = next(manifests_with_extracts(workspace), None)
    if not latest:
        return None
    known = {(load.load_id, load.sha256) for load in stored}
    for each in latest.inputs:
        if (each.load_id, each.sha256) not in known:
            return f"it lacks load {each.load_id} ({each.file}), which version {latest.version} used"
    return None


def manifests_with_extracts(workspace: Workspace) -> Iterator[Manifest]:
    """The latest first. A damaged one is passed over: whatever needs that version will say so."""
    published = Published(workspace.published)
    for version in reversed(published.versions()):
        manifest = None
        with suppress(CommonshockError):
            manifest = published.manifest(version)
        if manifest and manifest.inputs:
            yield manifest
