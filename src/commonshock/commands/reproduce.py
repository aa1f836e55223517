"""`reproduce`: compute an old version again from the archive and its manifest, and compare."""

from commonshock.changes.reproduction import RowCountMismatch, TableMismatch, first_mismatch, without_the_forecast
from commonshock.errors import CommonshockError
from commonshock.flows.replay import replay, software_since
from commonshock.flows.steps import prepare, study
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest

# These tell of the run, and not of the claims or the model.
ABOUT_THE_RUN = ("versions", "timings", "findings", "data_quality", "changes")


def reproduce(folder: str, version: int) -> None:
    workspace = Workspace.open(folder)
    published = Published(workspace.published)
    manifest = published.manifest(version)
    published.verify(version)
    with replay(workspace, manifest) as run:
        again = study(run, prepare(run, ingest(run)))

    mismatches: dict[str, TableMismatch | None] = {}
    for table in manifest.tables:
        if table in TABLES and table not in ABOUT_THE_RUN:
            new_rows = again.records(table)
            if "forecasts" not in manifest.tables:
                new_rows = without_the_forecast(table, new_rows)
            mismatches[table] = first_mismatch(published.read(version, table), new_rows)
    show(View("", ("table", "result"), [(table, _in_words(mismatch)) for table, mismatch in mismatches.items()]))
    if any(mismatches.values()):
        raise CommonshockError(f"Version {version} is not reproduced: the numbers differ.\n{software_since(manifest)}")
    print(f"\nVersion {version} is reproduced: the numbers are the same.")


def _in_words(mismatch: TableMismatch | None) -> str:
    if mismatch is None:
        return "the same"
    if isinstance(mismatch, RowCountMismatch):
        return f"had {mismatch.before:,} rows, and now has {mismatch.after:,}"
    cell = mismatch.difference
    return f"row {mismatch.row}: {cell.subject} was {cell.before}, and is now {cell.after}"
