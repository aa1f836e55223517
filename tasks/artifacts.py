"""What a run's page in Prefect shows: the version's main tables, as artifacts."""

from commonshock.outcome import Outcome
from commonshock.report import changes, views
from commonshock.report.formats import markdown
from commonshock.store.published import Published
from commonshock.store.workspace import Workspace
from commonshock.tasks.stage import stage


@stage
def post_artifacts(workspace: Workspace, outcome: Outcome) -> None:
    from prefect.artifacts import create_markdown_artifact

    published, version = Published(workspace.published), outcome.manifest.version
    artifacts = {"findings": [views.findings(outcome.findings)]}
    if outcome.is_new:
        before = outcome.previous
        artifacts |= {
            "calibration": [
                views.calibration(published.read(version, "calibration"), published.read(version, "estimates")),
                views.backtest(published.read(version, "backtest_summary")),
            ],
            "layer-cvs": [views.layer_cvs(published.read(version, "layer_cv"))],
            "data-quality": [
                views.reconciliation(published.read(version, "reconciliation")),
                views.data_quality(published.read(version, "data_quality")),
            ],
            "changes": changes.between(published, before, version) if before else [changes.NO_EARLIER_VERSION],
        }
    for key, shown in artifacts.items():
        text = "\n\n".join(map(markdown, shown))
        create_markdown_artifact(text, key=key, description=f"Version {version}")
