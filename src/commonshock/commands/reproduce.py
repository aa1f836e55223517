"""`reproduce`: compute an old version again from the archive and its manifest, and compare."""

import logging
from collections.abc import Mapping
from dataclasses import replace

from commonshock.changes.reproduction import (
    OTHER_SEEDS,
    Agreement,
    RowCountMismatch,
    TableAgreement,
    TableRows,
    allowing_for_noise,
    compared,
    may_be_noise,
    without_the_forecast,
)
from commonshock.errors import CommonshockError
from commonshock.flows.replay import replay, software_changes, software_since
from commonshock.flows.steps import prepare
from commonshock.flows.study import study
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.store.published.manifest import Manifest
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run

log = logging.getLogger(__name__)

# These tell of the run, and not of the claims or the model.
ABOUT_THE_RUN = ("versions", "timings", "findings", "data_quality", "changes")
IN_WORDS = {
    Agreement.IDENTICAL: "identical",
    Agreement.ROUNDING: "the same within rounding",
    Agreement.NOISE: "the same within the simulation's noise",
}


def reproduce(folder: str, version: int) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    manifest = published.manifest(version)
    published.verify(version)
    found = _agreements(workspace, published, manifest)

    show(View("", ("table", "result"), [(table, _in_words(each)) for table, each in found.items()]))
    worst = max(each.agreement for each in found.values())
    if worst == Agreement.DIFFERENT:
        raise CommonshockError(f"Version {version} is not reproduced: the numbers differ.\n{software_since(manifest)}")
    if worst == Agreement.IDENTICAL:
        print(f"\nVersion {version} is reproduced: the numbers are the same, and identical to the last digit.")
    else:
        print(f"\nVersion {version} is reproduced: the numbers are {IN_WORDS[worst]}. {software_since(manifest)}")


def _agreements(workspace: Workspace, published: Published, manifest: Manifest) -> dict[str, TableAgreement]:
    with replay(workspace, manifest) as run:
        aggregates = prepare(run, ingest(run))
        again = _tables(manifest, study(run, aggregates))
        found = {table: compared(table, published.read(manifest.version, table), rows) for table, rows in again.items()}
        if not may_be_noise(found, has_other_software=bool(software_changes(manifest))):
            return found
        log.info("Some figures differ. To see how far chance moves them, %s other seeds follow.", OTHER_SEEDS)
        others = [_tables(manifest, study(_reseeded(run, step), aggregates)) for step in range(1, OTHER_SEEDS + 1)]
    return allowing_for_noise(found, [again, *others], run.config.study.iterations)


def _reseeded(run: Run, step: int) -> Run:
    settings = run.config.study.model_copy(update={"seed": run.config.study.seed + step})
    return replace(run, config=run.config.model_copy(update={"study": settings}))


def _tables(manifest: Manifest, results: StageResult) -> Mapping[str, TableRows]:
    """Those that the version has, with the rows that its release would have published."""
    tables = {name: results.records(name) for name in manifest.tables if name in TABLES and name not in ABOUT_THE_RUN}
    if "forecasts" in manifest.tables:
        return tables
    return {name: without_the_forecast(name, rows) for name, rows in tables.items()}


def _in_words(table: TableAgreement) -> str:
    if table.agreement in IN_WORDS:
        return IN_WORDS[table.agreement]
    first, *_ = table.mismatches
    if isinstance(first, RowCountMismatch):
        return f"different: it had {first.before:,} rows, and now has {first.after:,}"
    cell = first.difference
    return f"different: in row {first.row}, {cell.subject} was {cell.before}, and is now {cell.after}"
