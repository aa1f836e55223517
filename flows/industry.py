"""Meyers's industry study: a flow of its own inside a flow run, and plain calls under `--direct`."""

from uuid import UUID

from commonshock.settings.industry import Industry
from commonshock.tasks.industry.shock import correlate_lines, estimate_shock
from commonshock.tasks.industry.triangles import (
    DevelopedTriangles,
    develop_triangles,
    ingest_triangles,
    validate_triangles,
)
from commonshock.tasks.runtime.results import StageResult, together
from commonshock.tasks.runtime.run import Run
from commonshock.tasks.runtime.stage import TASKS_STARTED, in_flow_run


def prepare_triangles(run: Run, settings: Industry) -> DevelopedTriangles:
    """From the files to each line's developed losses. `check` stops here."""
    ingest_triangles(run, settings)
    checks = validate_triangles(run, settings)
    developed = develop_triangles(run, settings)
    return developed.publishing(checks, developed)


def industry_study(run: Run) -> StageResult:
    """Empty, unless the configuration asks for it."""
    settings = run.config.industry
    if not settings:
        return StageResult()

    # It takes no parameters, since Prefect would send them to its server.
    def steps() -> StageResult:
        """Ingest, validate, develop and normalise Schedule P triangles, and estimate the shock that insurers share."""
        triangles = prepare_triangles(run, settings)
        seed = run.config.study.seed
        studies = [run.cache.remembered(estimate_shock, line, settings, seed) for line in triangles.lines]
        return together(triangles, *studies, correlate_lines(studies))

    with run.step("industry"):
        if not in_flow_run():
            return steps()
        from prefect import flow
        from prefect.runtime import flow_run

        TASKS_STARTED[UUID(flow_run.id)] += 1  # Prefect records a subflow as a task of its parent too
        return flow(name="commonshock industry", persist_result=False)(steps)()
