"""The record of loads, worked out from the versions' manifests, where no journal of them is up to date.

A manifest lists the loads that its version used, with their numbers, names and dates. So a load was withdrawn if the
latest version that should have used it did not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import dropwhile
from pathlib import PurePosixPath

from commonshock import sources
from commonshock.findings import Finding
from commonshock.findings.extracts import BackInUse
from commonshock.names import listed
from commonshock.settings.config import Config
from commonshock.settings.source import Source
from commonshock.store.published.manifest import Input, Manifest
from commonshock.store.recorded_loads import archived_extracts, behind_the_version, manifests_with_extracts
from commonshock.store.warehouse.history import Extract
from commonshock.store.warehouse.loads import Load, LoadRecord, utc_now
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.inbox import inbox_files

NEVER_USED = "restored: it was loaded, and no version used it"


def inferred_loads(workspace: Workspace, config: Config, known: LoadRecord) -> tuple[LoadRecord, list[str]]:
    """What is `known`, brought up to the latest version; and a sentence on each thing that cannot be told."""
    manifests = list(manifests_with_extracts(workspace))[::-1]
    since = list(dropwhile(lambda manifest: not behind_the_version(known, manifest), manifests))
    loads = _with_those_used(known.loads, since)
    for manifest in since:
        loads = [_as_shown_by(manifest, load, _date_of(load, manifests), workspace) for load in loads]
    loads += _in_the_inbox_and_archive(workspace, config, loads)
    revision = max([known.revision, *(manifest.loads_revision or 0 for manifest in manifests)]) + 1
    return LoadRecord(revision, tuple(loads)), list(_gaps(workspace, loads, since))


def back_in_use(workspace: Workspace, record: LoadRecord, in_use: Sequence[Extract]) -> Iterator[Finding]:
    """The first release kept no count of withdrawals, so an older copy of its warehouse looks like an undoing."""
    latest = next(manifests_with_extracts(workspace), None)
    if not latest or latest.loads_revision is not None or record.revision:
        return
    for extract in in_use:
        was_there = extract.load in record.loads and extract.load.loaded_at <= latest.created_at
        if was_there and _as_shown_by(latest, extract.load, extract.as_of, workspace).withdrawn_at:
            yield BackInUse(file=extract.file, version=latest.version)


def _with_those_used(known: Sequence[Load], manifests: Sequence[Manifest]) -> list[Load]:
    by_id = {load.load_id: load for load in known}
    for manifest in manifests:
        batch = max((load.batch for load in by_id.values()), default=0) + 1
        for each in manifest.inputs:
            if each.load_id not in by_id or by_id[each.load_id].sha256 != each.sha256:
                by_id[each.load_id] = Load(each.load_id, batch, each.file, each.sha256, each.as_of, manifest.created_at)
    return [by_id[load_id] for load_id in sorted(by_id)]


def _date_of(load: Load, manifests: Sequence[Manifest]) -> date:
    dates = [each.as_of for manifest in manifests for each in manifest.inputs if each.load_id == load.load_id]
    return max(dates, default=_date_in_name(load.path) or load.run_as_of)


def _as_shown_by(manifest: Manifest, load: Load, as_of: date, workspace: Workspace) -> Load:
    """In use if the version used it, withdrawn if it should have and did not, and else as it was."""
    if any(each.load_id == load.load_id for each in manifest.inputs):
        return replace(load, withdrawn_at=None, withdrawal_note=None)
    if load.withdrawn_at or _had_other_cause(manifest, load, as_of, workspace):
        return load
    note = f"restored: version {manifest.version} left it out"
    return replace(load, withdrawn_at=manifest.created_at, withdrawal_note=note)


def _had_other_cause(manifest: Manifest, load: Load, as_of: date, workspace: Workspace) -> bool:
    """A version also leaves out a file of a later date, one that no source of its own names, and a later copy."""
    if manifest.requested_as_of and as_of > manifest.requested_as_of:
        return True
    patterns = [pattern for source in manifest.config["source"] for pattern in Source.model_validate(source).patterns]
    if not sources.matches(workspace.root, workspace.root / load.path, patterns):
        return True
    return any(each.sha256 == load.sha256 and _stands_before(each, load, as_of) for each in manifest.inputs)


def _stands_before(used: Input, copy: Load, copy_as_of: date) -> bool:
    """Of two files with one content, a dated one stands before an undated one, and then the earlier."""
    return (_date_in_name(used.file) is None, used.as_of) <= (_date_in_name(copy.path) is None, copy_as_of)


def _date_in_name(path: str) -> date | None:
    return sources.date_in_name(PurePosixPath(path).name)


def _in_the_inbox_and_archive(workspace: Workspace, config: Config, loads: Sequence[Load]) -> list[Load]:
    """Files that were loaded and that no manifest lists. The next run would take them for new, withdrawn or not."""
    listed_already = {(load.path, load.sha256) for load in loads}
    archived = archived_extracts(workspace)
    batch = max((load.batch for load in loads), default=0) + 1
    first_id = max((load.load_id for load in loads), default=0) + 1
    found: list[Load] = []
    for path in sorted({path for source in config.source for path in inbox_files(workspace, source)}):
        name, sha256 = workspace.name_of(path), sources.fingerprint(path)
        if (name, sha256) in listed_already or sha256 not in archived:
            continue
        load = Load(first_id + len(found), batch, name, sha256, date.today(), utc_now())
        is_copy_in_use = any(other.sha256 == sha256 and not other.withdrawn_at for other in loads)
        found.append(load if is_copy_in_use else replace(load, withdrawn_at=utc_now(), withdrawal_note=NEVER_USED))
    return found


def _gaps(workspace: Workspace, loads: Sequence[Load], manifests: Sequence[Manifest]) -> Iterator[str]:
    if manifests:
        yield (
            "the times of loads, and the times and notes of withdrawals. The archive has no journal that is up to "
            "date, so they are taken from the versions."
        )
        yield f"any withdrawal, or undoing of one, since version {manifests[-1].version}. Check the list above."
    if never_used := [str(load.load_id) for load in loads if load.withdrawal_note == NEVER_USED]:
        yield (
            f"whether the loads that no version used were withdrawn ({listed(never_used)}). They are taken to be. To "
            "use one, run `commonshock withdraw` on it with --undo. If it has no date of its own, it is dated today."
        )
    if nameless := sorted(archived_extracts(workspace) - {load.sha256 for load in loads}):
        yield f"the names of these files in the archive, which no version used: {listed(nameless)}."
