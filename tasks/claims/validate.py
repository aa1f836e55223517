"""Validate the claims. A critical failure stops the run before anything is stored."""

from commonshock.tasks.claims.ingest import LoadedExtracts
from commonshock.tasks.runtime.results import StageResult
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import stage
from commonshock.tasks.runtime.suites import in_batches, run_suite


@stage
def validate_claims(run: Run, loaded: LoadedExtracts) -> StageResult:
    if not loaded.extracts:
        return StageResult()
    with run.ledger() as connection:
        frames = {
            "files": in_batches(connection, "claims/validate_files"),
            "claims": in_batches(connection, "claims/validate_claims"),
        }
        return run_suite(run, "claims", frames, [table for extract in loaded.extracts for table in extract.tables])
