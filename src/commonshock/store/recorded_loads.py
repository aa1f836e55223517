"""Whether the warehouse has the loads that the archive's journal and the versions' manifests say it should."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from commonshock.errors import CommonshockError
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.warehouse.journal import journal_of
from commonshock.store.warehouse.loads import LoadRecord, WarehouseLost, load_record_in
from commonshock.store.workspace import Workspace

SHA256_GLOB = "[0-9a-f]" * 64


def checked_loads(workspace: Workspace, copy: Path | None = None) -> LoadRecord:
    """The record in the warehouse, or in a copy of it. Raises `WarehouseLost` unless it is up to date.

    The caller holds the lock.
    """
    stored = load_record_in(copy or workspace.warehouse)
    journal = journal_of(workspace)
    record = stored or LoadRecord()
    problem = behind_the_journal(record, journal) or behind_the_versions(record, workspace)
    if not stored and (problem or (not journal and archived_extracts(workspace))):
        raise WarehouseLost(workspace.warehouse, "is missing.")
    if problem:
        raise WarehouseLost(workspace.warehouse, f"is out of date: {problem}.")
    return record


def behind_the_journal(record: LoadRecord, journal: LoadRecord | None) -> str | None:
    """Words for the first thing that the record lacks; None if it is the same as the journal, or later.

    It is later where a run was killed before it could write the journal, or the archive is from a backup.
    """
    if not journal:
        return None
    by_id = {load.load_id: load for load in record.loads}
    for load in journal.loads:
        own = by_id.get(load.load_id)
        if not own or own.sha256 != load.sha256:
            return f"it lacks load {load.load_id} ({load.path})"
        if record.revision <= journal.revision and bool(own.withdrawn_at) != bool(load.withdrawn_at):
            state = "withdrawn" if load.withdrawn_at else "in use again"
            return f"it does not know that load {load.load_id} ({load.path}) is {state}"
    return "it is older than the archive's journal" if record.revision < journal.revision else None


def behind_the_versions(record: LoadRecord, workspace: Workspace) -> str | None:
    """The same, by the latest version that used any extract."""
    latest = next(manifests_with_extracts(workspace), None)
    return behind_the_version(record, latest) if latest else None


def behind_the_version(record: LoadRecord, manifest: Manifest) -> str | None:
    known = {(load.load_id, load.sha256) for load in record.loads}
    for each in manifest.inputs:
        if (each.load_id, each.sha256) not in known:
            return f"it lacks load {each.load_id} ({each.file}), which version {manifest.version} used"
    if record.revision < (manifest.loads_revision or 0):
        return f"a load was added or withdrawn between it and version {manifest.version}"
    return None


def manifests_with_extracts(workspace: Workspace) -> Iterator[Manifest]:
    return (manifest for manifest in _manifests(workspace) if manifest.inputs)


def archived_extracts(workspace: Workspace) -> set[str]:
    """The hashes of the archive's files, but for those that some version used beside its extracts."""
    archived = {path.name for path in workspace.archive.glob(SHA256_GLOB)}
    return archived - {each.sha256 for manifest in _manifests(workspace) for each in manifest.side_files}


def _manifests(workspace: Workspace) -> Iterator[Manifest]:
    """The latest first. A damaged one is passed over: whatever needs that version will say so."""
    published = Published(workspace.published)
    for version in reversed(published.versions()):
        with suppress(CommonshockError):
            yield published.manifest(version)
