"""What a run's page in Prefect shows: the version's main chart and tables, as artifacts."""

import base64

from commonshock.outcome import Outcome
from commonshock.report.charts.main import main_chart
from commonshock.report.formats import View, markdown
from commonshock.report.results import Results
from commonshock.report.views import book as book_views
from commonshock.report.views import changes
from commonshock.report.views import lines as views
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.stage import stage

MOST_LINES_DRAWN = 4


@stage
def post_artifacts(workspace: Workspace, outcome: Outcome) -> None:
    from prefect.artifacts import create_image_artifact, create_markdown_artifact

    results = Results(Published(workspace.published), outcome.manifest.version)
    about = f"Version {results.version}"
    artifacts = {"findings": [views.findings(outcome.findings)]}
    if outcome.is_new:
        artifacts |= _tables(results, outcome.previous)
    for key, shown in artifacts.items():
        if shown:
            create_markdown_artifact("\n\n".join(map(markdown, shown)), key=key, description=about)

    lines = [row["line"] for row in results.rows("calibration")]
    if outcome.is_new and (image := main_chart(results, lines[:MOST_LINES_DRAWN])):
        if len(lines) > MOST_LINES_DRAWN:
            about += f": the first {MOST_LINES_DRAWN} of {len(lines)} lines. The report has them all."
        # The image is in the address itself, so the page asks no host for it.
        address = f"data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()}"
        create_image_artifact(address, key="cv-chart", description=about)


def _tables(results: Results, previous: int | None) -> dict[str, list[View]]:
    rows = results.rows
    tables = {
        "calibration": [
            views.calibration(rows("calibration"), rows("estimates")),
            views.backtest(rows("backtest_summary")),
        ],
        "layer-cvs": [views.layer_cvs(rows("layer_cv"))],
        "portfolio": book_views.brief(results),
        "data-quality": [views.reconciliation(rows("reconciliation")), views.data_quality(rows("data_quality"))],
    }
    differences = (
        changes.between(results.published, previous, results.version) if previous else [changes.NO_EARLIER_VERSION]
    )
    return {key: [view for view in shown if view.rows] for key, shown in tables.items()} | {"changes": differences}
