"""One run of the flow from the command line, recorded in full before its server stops."""

import importlib
import time
from typing import cast
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogHandler

from commonshock.flows.pipeline import pipeline
from commonshock.flows.serving.server import prefect_server
from commonshock.outcome import Outcome
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.stage import TASKS_STARTED

# The longest wait for the server to record a run, and the pause between looks.
RECORDING_SECONDS = 30
RETRY_SECONDS = 0.1
FINAL_STATES = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]


def run_flow(workspace: Workspace, request: Request) -> Outcome:
    with prefect_server(workspace, meanwhile=lambda: _get_ready(workspace, request)) as server:
        try:
            state = pipeline(
                str(workspace.root),
                as_of=request.as_of,
                note=request.note or "",
                force=request.force,
                what_if=request.what_if,
                overrides=list(request.settings),
                return_state=True,
            )
        finally:
            # Also after Ctrl-C: whatever is unsent when the server stops is retried for a minute at exit.
            APILogHandler().flush()
            EventsWorker.drain_all(timeout=RECORDING_SECONDS)
        if server.process and state.state_details.flow_run_id:
            _await_task_records(state.state_details.flow_run_id)
        return cast(Outcome, state.result())


def _get_ready(workspace: Workspace, request: Request) -> None:
    """What the run would otherwise wait for, done while the server starts."""
    from commonshock.tasks.lines.chain import load_engines

    load_engines(load_config(workspace.config_file, request.edits).study)
    if not workspace.cache.exists():  # so all will have to be validated
        importlib.import_module("great_expectations")


def _await_task_records(flow_run_id: UUID) -> None:
    """Task runs reach the server as events, and it writes them down a moment later."""
    deadline = time.monotonic() + RECORDING_SECONDS
    of_run = FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}})
    finished_tasks = {
        "flow_runs": of_run.model_dump(mode="json"),
        "task_runs": {"state": {"type": {"any_": FINAL_STATES}}},
    }
    with get_client(sync_client=True) as client:
        while time.monotonic() < deadline:
            recorded = client.request("POST", "/task_runs/count", json=finished_tasks).json()
            if recorded >= TASKS_STARTED[flow_run_id]:
                return
            time.sleep(RETRY_SECONDS)
