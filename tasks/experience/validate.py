"""Validate the annual figures against the claims. A critical failure stops the run before anything is stored."""

from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.runtime.suites import in_batches, run_suite


@stage
def validate_annual(run: Run, loaded: LoadedExtracts) -> StageResult:
    if not loaded.extracts:
        return StageResult()
    with run.ledger() as connection:
        frames = {
            "annual": in_batches(connection, "experience/validate_annual"),
            "lines": in_batches(connection, "experience/validate_lines"),
        }
        return run_suite(run, "annual", frames)
