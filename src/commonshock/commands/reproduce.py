"""`reproduce`: compute an old version again from the archive and its manifest, and compare."""

import tempfile
from dataclasses import astuple
from pathlib import Path

from commonshock.changes.difference import differences
from commonshock.changes.reproduction import RowCountMismatch, TableMismatch, first_mismatch, without_the_forecast
from commonshock.errors import CommonshockError
from commonshock.flows.steps import prepare, study
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.request import Request
from commonshock.settings.config import Config
from commonshock.store.database import connect, insert
from commonshock.store.lock import locked
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.loads import Load
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.publishing.publish import software
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run

# These tell of the run, and not of the claims or the model.
ABOUT_THE_RUN = ("versions", "timings", "findings", "data_quality")


def reproduce(folder: str, version: int) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    manifest = published.manifest(version)
    published.verify(version)
    again = _computed_again(workspace, manifest)

    mismatches: dict[str, TableMismatch | None] = {}
    for table in manifest.tables:
        if table in TABLES and table not in ABOUT_THE_RUN:
            new_rows = [vars(row) for row in again.table(TABLES[table])]
            if "forecasts" not in manifest.tables:
                new_rows = without_the_forecast(table, new_rows)
            mismatches[table] = first_mismatch(published.read(version, table), new_rows)
    show(View("", ("table", "result"), [(table, _in_words(mismatch)) for table, mismatch in mismatches.items()]))
    if any(mismatches.values()):
        raise CommonshockError(f"Version {version} is not reproduced: the numbers differ.\n{_software_since(manifest)}")
    print(f"\nVersion {version} is reproduced: the numbers are the same.")


def _computed_again(workspace: Workspace, manifest: Manifest) -> StageResult:
    """In an empty warehouse, so that the archived bytes are read afresh."""
    config = Config.from_resolved(manifest.config, f"The manifest of version {manifest.version}")
    loads = _loads_of(workspace, manifest)
    with tempfile.TemporaryDirectory(prefix="commonshock-") as scratch:
        run = Run(
            workspace,
            config,
            Request(as_of=manifest.requested_as_of),
            scratch=Path(scratch),
            warehouse=Path(scratch) / workspace.warehouse.name,
            previous=None,
            auxiliary_files={file.key: AuxiliaryFile.from_archive(workspace, file) for file in manifest.side_files},
            today=manifest.run_date,
            only_loads=frozenset(load.load_id for load in loads),
        )
        with warehouse.open_warehouse(run.warehouse) as connection:
            insert(connection, "loads", map(astuple, loads))
        return study(run, prepare(run, ingest(run)))


def _loads_of(workspace: Workspace, manifest: Manifest) -> list[Load]:
    """The warehouse's records of the files that the version was made from."""
    wanted = {each.load_id for each in manifest.inputs}
    loads = []
    if wanted and workspace.warehouse.exists():
        with locked(workspace):
            warehouse.require_known_format(workspace.warehouse)
            with connect(workspace.warehouse, read_only=True) as connection:
                loads = [load for load in warehouse.stored_loads(connection) if load.load_id in wanted]
    found = {(load.load_id, load.sha256) for load in loads}
    if found != {(each.load_id, each.sha256) for each in manifest.inputs}:
        raise CommonshockError(
            f"{workspace.warehouse} does not have the loads of version {manifest.version}.\nRestore it from a backup."
        )
    return loads


def _in_words(mismatch: TableMismatch | None) -> str:
    if mismatch is None:
        return "the same"
    if isinstance(mismatch, RowCountMismatch):
        return f"had {mismatch.before:,} rows, and now has {mismatch.after:,}"
    cell = mismatch.difference
    return f"row {mismatch.row}: {cell.subject} was {cell.before}, and is now {cell.after}"


def _software_since(manifest: Manifest) -> str:
    """A sentence on the packages that the version records."""
    changed = [each for each in differences(manifest.software, software()) if each.before is not None]
    if not changed:
        return "The software is the same."
    releases = "; ".join(f"{each.subject} {each.before} is now {each.after}" for each in changed)
    return f"The software differs: {releases}."
