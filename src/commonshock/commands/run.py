"""`run`: the main job, and its results in the terminal."""

import sys
from datetime import date

from commonshock.findings import Rank
from commonshock.flows.steps import run_pipeline
from commonshock.outcome import Outcome
from commonshock.report.formats import printable
from commonshock.report.results import Results
from commonshock.report.views import book as book_views
from commonshock.report.views import decisions as decision_views
from commonshock.report.views import forecast as forecast_views
from commonshock.report.views import lines as views
from commonshock.report.views.headline import in_sentences
from commonshock.report.views.table import View
from commonshock.report.writers import show
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.published.versions import REPORT, Published
from commonshock.store.workspace import Workspace

# With more lines, the terminal shows only the ground-up CV of each.
MOST_LINES_WITH_LAYERS = 4


def run(
    folder: str, as_of: date | None, note: str | None, force: bool, direct: bool, what_if: bool, settings: list[str]
) -> None:
    workspace = Workspace.open(folder)
    request = Request(as_of=as_of, note=note, force=force, what_if=what_if, settings=tuple(settings))
    show_outcome(workspace, start(workspace, request, direct))


def start(workspace: Workspace, request: Request, direct: bool) -> Outcome:
    """One run: under Prefect, or with no server if it is `direct`."""
    if direct:
        return run_pipeline(workspace, request)
    # Refuse what can be refused before the wait for a server.
    load_config(workspace.config_file, request.edits)
    Published(workspace.published).current()
    from commonshock.flows.serving.launch import run_flow

    return run_flow(workspace, request)


def show_outcome(workspace: Workspace, outcome: Outcome) -> None:
    published = Published(workspace.published)
    version = outcome.manifest.version
    if outcome.is_new:
        results = Results(published, version)
        show(*_main_results(results))
    notable = [finding for finding in outcome.findings if finding.rank != Rank.ROUTINE]
    if notable:
        show(views.findings(notable))
    routine = len(outcome.findings) - len(notable)
    if routine:
        print(f"\nThe findings table has {routine} more, which are routine.")
    if outcome.is_new and (sentences := in_sentences(results)):
        print(f"\n{printable(sentences)}")
    if outcome.is_new:
        for compared in decision_views.comparisons(results):
            print(printable(f"{compared.title}. {compared.verdict}"))
    print(f"\n{outcome.headline}")
    if outcome.is_new:
        command = "commonshock report" if outcome.manifest.make_current else f"commonshock report DIR {version}"
        print(f"`{command}` opens {published.folder(version) / REPORT}")
    if outcome.is_new and outcome.manifest.overrides and outcome.previous:
        print(f'To see what it changes: commonshock diff "{workspace.root}" {outcome.previous} {version}')
    errors = [f"ERROR: {finding.with_line}" for finding in outcome.findings if finding.level == "error"]
    for problem in (*errors, *outcome.copies_behind):
        print(printable(problem), file=sys.stderr)


def _main_results(results: Results) -> list[View]:
    lines = results.rows("calibration")
    found = [
        views.calibration(lines, results.rows("estimates")),
        views.layer_cvs(results.rows("layer_cv"), ground_up_only=len(lines) > MOST_LINES_WITH_LAYERS),
        views.backtest(results.rows("backtest_summary")),
    ]
    of_lines = [view for view in found if view.rows]
    return [*of_lines, *forecast_views.brief(results), *book_views.brief(results), *decision_views.brief(results)]
