"""`reproduce`: compute an old version again from the archive and its manifest, and compare."""

import math
import tempfile
from dataclasses import astuple
from pathlib import Path
from typing import Any

from commonshock.errors import CommonshockError
from commonshock.flows.steps import prepare, study
from commonshock.report.formats import View, show
from commonshock.request import Request
from commonshock.settings.config import Config
from commonshock.store.database import connect, insert
from commonshock.store.lock import locked
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES
from commonshock.store.tables.rows import Row
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.publishing.publish import software
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run

# These tell of the run, and not of the claims or the model.
ABOUT_THE_RUN = ("versions", "timings", "findings", "data_quality")
# Another processor rounds the last digits differently.
TOLERANCE = 1e-9


def reproduce(folder: str, version: int) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    manifest = published.manifest(version)
    published.verify(version)
    again = _computed_again(workspace, manifest)

    tables = [name for name in manifest.tables if name in TABLES and name not in ABOUT_THE_RUN]
    results = {name: _compared(published.read(version, name), again.table(TABLES[name])) for name in tables}
    show(View("", ("table", "result"), [(name, result or "the same") for name, result in results.items()]))
    if any(results.values()):
        changed = [
            f"{k} {v} is now {software().get(k)}" for k, v in manifest.software.items() if software().get(k) != v
        ]
        cause = f"The software differs: {'; '.join(changed)}." if changed else "The software is the same."
        raise CommonshockError(f"Version {version} is not reproduced: the numbers differ.\n{cause}")
    print(f"\nVersion {version} is reproduced: the numbers are the same.")


def _computed_again(workspace: Workspace, manifest: Manifest) -> StageResult:
    """In an empty warehouse, so that the archived bytes are read afresh."""
    config = Config.from_resolved(manifest.config, f"The manifest of version {manifest.version}")
    wanted = frozenset(item.load_id for item in manifest.inputs)
    loads = []
    if wanted and workspace.warehouse.exists():
        with locked(workspace):
            warehouse.require_known_format(workspace.warehouse)
            with connect(workspace.warehouse, read_only=True) as connection:
                loads = [load for load in warehouse.stored_loads(connection) if load.load_id in wanted]
    if {(load.load_id, load.sha256) for load in loads} != {(i.load_id, i.sha256) for i in manifest.inputs}:
        raise CommonshockError(
            f"{workspace.warehouse} does not have the loads of version {manifest.version}.\nRestore it from a backup."
        )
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
            only_loads=wanted,
        )
        with warehouse.open_warehouse(run.warehouse) as connection:
            insert(connection, "loads", map(astuple, loads))
        return study(run, prepare(run, ingest(run)))


def _compared(old: list[dict[str, Any]], new: list[Row]) -> str | None:
    """The first difference, in the columns that both have."""
    if len(old) != len(new):
        return f"had {len(old):,} rows, and now has {len(new):,}"
    for place, (was, now) in enumerate(zip(old, new, strict=True), start=1):
        for column, value in vars(now).items():
            before = was.get(column, value)
            both_numbers = isinstance(value, float) and isinstance(before, float)
            if before != value and not (both_numbers and math.isclose(before, value, rel_tol=TOLERANCE)):
                return f"row {place}: {column} was {before}, and is now {value}"
    return None
