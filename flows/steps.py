"""The order of the steps. The Prefect flow, `--direct`, `check` and `reproduce` all run these.

Ingest, reconcile, validate and aggregate the claims; study each line and the book, as `study.py` has it; and publish.
"""

from commonshock.findings import gravest_first
from commonshock.outcome import Outcome
from commonshock.request import Request
from commonshock.settings.config import Config, load_config
from commonshock.store.published import postgres
from commonshock.store.published.manifest import Manifest
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import LoadedExtracts, ingest, store_loads
from commonshock.tasks.claims.reconcile import reconcile
from commonshock.tasks.claims.validate import validate_claims
from commonshock.tasks.experience.aggregate import Aggregates, aggregate
from commonshock.tasks.experience.validate import validate_annual
from commonshock.tasks.publishing.basis import already_published, describe, published_from_same_inputs
from commonshock.tasks.publishing.publish import publish, update_copies, way_back
from commonshock.tasks.runtime import validator
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.runtime.run import Run, real_run


def run_pipeline(workspace: Workspace, request: Request, config: Config | None = None) -> Outcome:
    """One whole run. A `config` takes the place of the workspace's file."""
    config = config or load_config(workspace.config_file, request.edits)
    if config.postgres:
        postgres.require_driver()
    with real_run(workspace, config, request) as run:
        with run.step("ingest"):
            loaded = ingest(run)
        if standing := published_from_same_inputs(run, loaded):
            store_loads(run, loaded)  # it mends an archive that has lost a file
            return _nothing_new(run, standing, loaded)
        if _will_have_new_rows(run, loaded):
            validator.load_in_background(run.workers)
        return _from_the_claims(run, loaded)


def _will_have_new_rows(run: Run, loaded: LoadedExtracts) -> bool:
    """Whether it is all but sure already that something must be validated: new claims, or new results of a line."""
    if loaded.new_readings or not run.previous:
        return True
    return any(run.previous.config.get(table) != run.config.resolved[table] for table in ("study", "line"))


def _from_the_claims(run: Run, loaded: LoadedExtracts) -> Outcome:
    # The mathematics and the engines are loaded only now, when a worker may be loading Great Expectations beside them.
    from commonshock.flows.study import study
    from commonshock.tasks.experience.since_last_version import compare_with_last
    from commonshock.tasks.lines.chain import load_engines
    from commonshock.tasks.publishing.changes import changes_since_last

    if run.workers.validator:  # while that loads
        with run.step("load engines"):
            load_engines(run.config.study)
    aggregates = prepare(run, loaded)
    with run.step("store"):
        store_loads(run, loaded)
    manifest = describe(run, loaded, aggregates)
    if standing := already_published(run, manifest):
        return _nothing_new(run, standing, loaded)
    since_last_version = compare_with_last(run, aggregates)
    results = study(run, aggregates)
    return _publish(run, manifest, together(results, since_last_version, changes_since_last(run, manifest, results)))


def prepare(run: Run, loaded: LoadedExtracts) -> Aggregates:
    """From the rows read to validated annual figures, with all that there is to publish so far."""
    with run.step("reconcile"):
        reconciled = reconcile(run, loaded)
    with run.step("validate claims"):
        claim_checks = validate_claims(run, loaded)
    with run.step("aggregate"):
        aggregates = aggregate(run, loaded, reconciled)
    with run.step("validate annual"):
        annual_checks = validate_annual(run, loaded)
    return aggregates.publishing(loaded, reconciled, claim_checks, aggregates, annual_checks)


def _publish(run: Run, manifest: Manifest, results: StageResult) -> Outcome:
    with run.step("publish"):
        manifest = publish(run, manifest, results)
        copies_behind = update_copies(run.published, run.config.postgres)
    findings = gravest_first(results.findings)
    return Outcome(manifest, True, run.previous_version, findings, copies_behind, way_back(run, manifest))


def _nothing_new(run: Run, standing: Manifest, loaded: LoadedExtracts) -> Outcome:
    """The copies for BI tools may still be behind, from a run that was cut short."""
    with run.step("publish"):
        copies_behind = update_copies(run.published, run.config.postgres)
    return Outcome(standing, False, run.previous_version, gravest_first(loaded.findings), copies_behind)
