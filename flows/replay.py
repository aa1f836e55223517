"""An old version's steps again, from the archive and its manifest: for `reproduce`, `export` and `diff --explain`."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple
from pathlib import Path

from commonshock.changes.difference import Difference, differences
from commonshock.errors import CommonshockError
from commonshock.flows.steps import prepare
from commonshock.flows.study import plan_book
from commonshock.request import Request
from commonshock.settings.config import Config
from commonshock.software import software
from commonshock.store.database import insert
from commonshock.store.lock import locked
from commonshock.store.published.manifest import Manifest
from commonshock.store.recorded_loads import checked_loads
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.warehouse.loads import Load
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.lines.calibrate import calibrate
from commonshock.tasks.lines.claims import claims_by_line
from commonshock.tasks.lines.fit import fit
from commonshock.tasks.lines.forecast import forecast
from commonshock.tasks.lines.record import lines_of
from commonshock.tasks.portfolio.plan import PortfolioPlan
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.workers import workers_for_idle_cores


@contextmanager
def replay(workspace: Workspace, manifest: Manifest) -> Iterator[Run]:
    """A run with the version's files and settings. It has no cache and an empty warehouse: all is done afresh."""
    config = Config.from_resolved(manifest.config, f"The manifest of version {manifest.version}")
    loads = _loads_of(workspace, manifest)
    with tempfile.TemporaryDirectory(prefix="commonshock-") as scratch, workers_for_idle_cores() as workers:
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
            workers=workers,
        )
        with warehouse.open_warehouse(run.warehouse) as connection:
            insert(connection, "loads", map(astuple, loads))
        yield run


def replayed_plan(workspace: Workspace, manifest: Manifest) -> PortfolioPlan:
    """The version's book, ready to be simulated. It skips the study of each line, on which the book does not depend."""
    with replay(workspace, manifest) as run:
        aggregates = prepare(run, ingest(run))
        with run.step("calibrate"):
            claims = claims_by_line(run, aggregates.lines)
            calibrated = [calibrate(fit(line, claims.get(line.name))) for line in aggregates.lines]
        with run.step("forecast"):
            in_book = [line for line in lines_of(calibrated) if line.in_book]
            forecasts = [forecast(line, aggregates.plan_year, run.config.study) for line in in_book]
        plan = plan_book(run, aggregates, [each.line for each in forecasts])
    if not plan:
        raise CommonshockError(f"Version {manifest.version} has no book of lines, and so no simulated years.")
    return plan.publishing(*calibrated, *forecasts, plan)


def _loads_of(workspace: Workspace, manifest: Manifest) -> list[Load]:
    """The warehouse's records of the files that the version was made from."""
    wanted = {each.load_id for each in manifest.inputs}
    if not wanted:
        return []
    with locked(workspace):
        loads = [load for load in checked_loads(workspace).loads if load.load_id in wanted]
    found = {(load.load_id, load.sha256) for load in loads}
    if found != {(each.load_id, each.sha256) for each in manifest.inputs}:
        raise CommonshockError(
            f"{workspace.warehouse} has other files under the numbers of version {manifest.version}'s loads.\n"
            "It was made anew since. That version needs a backup of the workspace from its own time."
        )
    return loads


def software_changes(manifest: Manifest) -> list[Difference[str, str]]:
    """Among the packages that the version records."""
    return [each for each in differences(manifest.software, software()) if each.before is not None]


def software_since(manifest: Manifest) -> str:
    """The same, as a sentence."""
    changed = software_changes(manifest)
    if not changed:
        return "The software is the same."
    releases = "; ".join(f"{each.subject} {each.before} is now {each.after}" for each in changed)
    return f"The software differs: {releases}."
