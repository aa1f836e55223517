"""The record of loads, worked out from the versions' manifests, for a workspace that has no journal of them.

A manifest lists the loads that its version used, with their numbers, names and dates. So a load was withdrawn if the
latest version that should have used it did not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath

from commonshock import sources
from commonshock.names import listed
from commonshock.settings.config import Config
from commonshock.settings.source import Source
from commonshock.store.published.manifest import Manifest
from commonshock.store.recorded_loads import manifests_with_extracts
from commonshock.store.warehouse.journal import JOURNAL
from commonshock.store.warehouse.loads import Load, utc_now
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.inbox import inbox_files

NEVER_USED = "restored: it was loaded, and no version used it"


def inferred_loads(workspace: Workspace, config: Config, known: Sequence[Load]) -> tuple[list[Load], list[str]]:
    """The loads, with those that are `known` among them; and a sentence on each thing that cannot be told."""
    manifests = list(manifests_with_extracts(workspace))[::-1]
    if not manifests:
        return list(known), []
    loads = [_as_last_seen(workspace, load, manifests) for load in _ever_used(known, manifests)]
    loads += _in_the_inbox_and_archive(workspace, config, loads, manifests)
    return loads, list(_gaps(workspace, loads, manifests))


def _ever_used(known: Sequence[Load], manifests: Sequence[Manifest]) -> list[Load]:
    by_id = {load.load_id: load for load in known}
    for manifest in manifests:
        batch = max((load.batch for load in by_id.values()), default=0) + 1
        for each in manifest.inputs:
            if each.load_id not in by_id or by_id[each.load_id].sha256 != each.sha256:
                by_id[each.load_id] = Load(each.load_id, batch, each.file, each.sha256, each.as_of, manifest.created_at)
    return [by_id[load_id] for load_id in sorted(by_id)]


def _as_last_seen(workspace: Workspace, load: Load, manifests: Sequence[Manifest]) -> Load:
    """Withdrawn or not, as the versions since it was loaded last show it."""
    dates = [each.as_of for manifest in manifests for each in manifest.inputs if each.load_id == load.load_id]
    as_of = max(dates, default=sources.date_in_name(PurePosixPath(load.path).name) or load.run_as_of)
    for manifest in manifests:
        if manifest.created_at < (load.withdrawn_at or load.loaded_at):
            continue
        if any(each.load_id == load.load_id for each in manifest.inputs):
            is_later = not load.withdrawn_at or manifest.created_at > load.withdrawn_at
            load = replace(load, withdrawn_at=None, withdrawal_note=None) if is_later else load
        elif not load.withdrawn_at and _should_have_used(workspace, manifest, load, as_of):
            note = f"restored: version {manifest.version} left it out"
            load = replace(load, withdrawn_at=manifest.created_at, withdrawal_note=note)
    return load


def _should_have_used(workspace: Workspace, manifest: Manifest, load: Load, as_of: date) -> bool:
    """A version also leaves out a file of a later date, one that no source of its own names, and a copy."""
    if manifest.requested_as_of and as_of > manifest.requested_as_of:
        return False
    if any(each.sha256 == load.sha256 and not _mends_a_date(each.file, load) for each in manifest.inputs):
        return False
    patterns = [pattern for source in manifest.config["source"] for pattern in Source.model_validate(source).patterns]
    return sources.matches(workspace.root, workspace.root / load.path, patterns)


def _mends_a_date(name: str, load: Load) -> bool:
    """Of two copies the earlier stands. So if the later one was used, the earlier had been withdrawn."""
    used, own = (sources.date_in_name(PurePosixPath(each).name) for each in (name, load.path))
    return bool(used and own and used > own)


def _in_the_inbox_and_archive(
    workspace: Workspace, config: Config, loads: Sequence[Load], manifests: Sequence[Manifest]
) -> list[Load]:
    """Files that were loaded and that no manifest lists. The next run would take them for new, withdrawn or not."""
    listed_already = {(load.path, load.sha256) for load in loads}
    side_files = {each.sha256 for manifest in manifests for each in manifest.side_files}
    batch = max(load.batch for load in loads) + 1
    found: list[Load] = []
    for path in sorted({path for source in config.source for path in inbox_files(workspace, source)}):
        name, sha256 = workspace.name_of(path), sources.fingerprint(path)
        if (name, sha256) in listed_already or sha256 in side_files or not (workspace.archive / sha256).exists():
            continue
        load = Load(loads[-1].load_id + len(found) + 1, batch, name, sha256, date.today(), utc_now())
        is_copy_in_use = any(other.sha256 == sha256 and not other.withdrawn_at for other in loads)
        found.append(load if is_copy_in_use else replace(load, withdrawn_at=utc_now(), withdrawal_note=NEVER_USED))
    return found


def _gaps(workspace: Workspace, loads: Sequence[Load], manifests: Sequence[Manifest]) -> Iterator[str]:
    yield (
        "the times of loads, and the times and notes of withdrawals. The archive has no journal of them, so they are "
        "taken from the versions."
    )
    yield f"any withdrawal, or undoing of one, since version {manifests[-1].version}. Check the list above."
    if never_used := [str(load.load_id) for load in loads if load.withdrawal_note == NEVER_USED]:
        yield (
            f"whether the loads that no version used were withdrawn ({listed(never_used)}). They are taken to be. To "
            "use one, run `commonshock withdraw` on it with --undo."
        )
    named = {JOURNAL, *(load.sha256 for load in loads)}
    named |= {each.sha256 for manifest in manifests for each in manifest.side_files}
    if nameless := sorted(path.name for path in workspace.archive.glob("[0-9a-f]*") if path.name not in named):
        yield f"the names of these files in the archive, which no version with extracts used: {listed(nameless)}."
