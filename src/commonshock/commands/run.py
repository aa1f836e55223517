"""`run`: the main job, and its results in the terminal."""

import sys
from datetime import date

from commonshock.config import load_config
from commonshock.flows.steps import run_pipeline
from commonshock.outcome import Outcome
from commonshock.report import views
from commonshock.report.formats import printable, show
from commonshock.request import Request
from commonshock.store.published import Published
from commonshock.store.workspace import Workspace

MOST_LINES_IN_FULL = 4
# These are in the findings table too, but would crowd out the ones that need a decision.
ROUTINE = (
    *("fit_at_boundary", "fit_incomplete", "family_passed_over", "default_layers", "stated_line"),
    *("contagion_not_significant", "estimate_incomplete", "influence_incomplete", "backtest_incomplete"),
    "infinite_underlying_variance",
)


def run(folder: str, as_of: date | None, note: str | None, force: bool, direct: bool) -> None:
    workspace = Workspace.open(folder)
    show_outcome(workspace, start(workspace, Request(as_of=as_of, note=note, force=force), direct))


def start(workspace: Workspace, request: Request, direct: bool) -> Outcome:
    if direct:
        return run_pipeline(workspace, request)
    # Refuse what can be refused before the wait for a server.
    load_config(workspace.config_file)
    Published(workspace.published).current()
    from commonshock.flows.launch import run_flow

    return run_flow(workspace, request)


def show_outcome(workspace: Workspace, outcome: Outcome) -> None:
    published, version = Published(workspace.published), outcome.manifest.version
    if outcome.is_new:
        lines = published.read(version, "calibration")
        brief = len(lines) > MOST_LINES_IN_FULL
        show(
            views.calibration(lines, published.read(version, "estimates")),
            views.layer_cvs(published.read(version, "layer_cv"), ground_up_only=brief),
        )
        if summary := published.read(version, "backtest_summary"):
            show(views.backtest(summary))
    notable = [finding for finding in outcome.findings if finding.code not in ROUTINE]
    if notable:
        show(views.findings(notable))
    if routine := len(outcome.findings) - len(notable):
        print(f"\nThe findings table has {routine} more, which are routine.")
    print(f"\n{outcome.headline}")
    if outcome.is_new:
        print(published.folder(version))
    errors = [f"ERROR: {f.line}: {f.message}" for f in outcome.findings if f.level == "error"]
    for problem in (*errors, *outcome.copies_behind):
        print(printable(problem), file=sys.stderr)
