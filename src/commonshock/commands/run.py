"""`run`: the main job, and its results in the terminal."""

from datetime import date

from commonshock.commands.run_summary import show_outcome
from commonshock.flows.steps import run_pipeline
from commonshock.outcome import Outcome
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace


def run(
    folder: str,
    as_of: date | None,
    note: str | None,
    force: bool,
    direct: bool,
    what_if: bool,
    settings: list[str],
    full: bool,
) -> None:
    workspace = Workspace.open(folder)
    request = Request(as_of=as_of, note=note, force=force, what_if=what_if, settings=tuple(settings))
    show_outcome(workspace, start(workspace, request, direct), full=full)


def start(workspace: Workspace, request: Request, direct: bool) -> Outcome:
    """One run: under Prefect, or with no server if it is `direct`."""
    if direct:
        return run_pipeline(workspace, request)
    # Refuse what can be refused before the wait for a server.
    load_config(workspace.config_file, request.edits)
    Published(workspace.published).current()
    from commonshock.flows.serving.launch import run_flow

    return run_flow(workspace, request)
