"""What a run's page in Prefect shows: the version's main chart and tables, as artifacts."""

import base64

from commonshock.changes.versions import between
from commonshock.outcome import Outcome
from commonshock.report.charts.main import main_chart
from commonshock.report.results import Results
from commonshock.report.views import changes
from commonshock.report.views import lines as views
from commonshock.report.views.attention import as_rows
from commonshock.report.views.main_tables import main_tables
from commonshock.report.views.table import View
from commonshock.report.writers import markdown
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.stage import stage

MOST_LINES_DRAWN = 4


@stage
def post_artifacts(workspace: Workspace, outcome: Outcome) -> None:
    from prefect.artifacts import create_markdown_artifact

    results = Results(Published(workspace.published), outcome.manifest.version)
    artifacts = {"findings": [views.findings(as_rows(outcome.findings))]}
    if outcome.is_new:
        artifacts |= _tables(results)
        artifacts["changes"] = _changes(results, outcome.previous)
    for key, tables in artifacts.items():
        if tables:
            text = "\n\n".join(map(markdown, tables))
            create_markdown_artifact(text, key=key, description=f"Version {results.version}")
    if outcome.is_new:
        _post_chart(results)


def _tables(results: Results) -> dict[str, list[View]]:
    """By each artifact's key, its tables that have rows."""
    of_data = [views.reconciliation(results.rows("reconciliation")), views.data_quality(results.rows("data_quality"))]
    return main_tables(results, every_layer=True) | {"data-quality": [table for table in of_data if table.rows]}


def _changes(results: Results, previous: int | None) -> list[View]:
    if previous is None:
        return [changes.NO_EARLIER_VERSION]
    return changes.tables(between(results.published, previous, results.version))


def _post_chart(results: Results) -> None:
    from prefect.artifacts import create_image_artifact

    lines = [row["line"] for row in results.rows("calibration")]
    image = main_chart(results, lines[:MOST_LINES_DRAWN])
    if not image:
        return
    description = f"Version {results.version}"
    if len(lines) > MOST_LINES_DRAWN:
        description += f": the first {MOST_LINES_DRAWN} of {len(lines)} lines. The report has them all."
    # The image is in the address itself, so the page asks no host for it.
    encoded = base64.b64encode(image.encode()).decode()
    create_image_artifact(f"data:image/svg+xml;base64,{encoded}", key="cv-chart", description=description)
