"""The deployment of one workspace, and the runner that carries out its runs."""

import asyncio
import hashlib
import logging
import re
import socket
import threading
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast
from uuid import UUID

from prefect import get_client
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from commonshock.errors import CommonshockError
from commonshock.flows.pipeline import pipeline
from commonshock.flows.schedule import catch_up
from commonshock.settings.config import Config, load_config
from commonshock.sources import find_files
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.inbox import inbox_files

log = logging.getLogger(__name__)

# How often the runner asks the server for runs that are due.
POLL_SECONDS = 2

FileStamps = dict[Path, tuple[int, int]]
"""Each file's size, and the time of its last change."""


def deployment_name(workspace: Workspace) -> str:
    """The folder's name, made unique for a server that several workspaces share."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", workspace.root.name).strip("-") or "workspace"
    location = f"{socket.gethostname()} {workspace.root}"
    digest = hashlib.sha256(location.encode()).hexdigest()
    return f"{readable}-{digest[:6]}"


def register(workspace: Workspace, config: Config) -> tuple[Runner, UUID]:
    """Create or update the deployment, and catch up on a missed run. Gives its runner, not yet started, and its id."""
    # The workspace's own lock orders the runs. Prefect's limit would hold a killed run's slot for minutes.
    # A schedule that paused on shutdown would lose its next run.
    runner = Runner(query_seconds=POLL_SECONDS, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
    deployment = pipeline.to_deployment(
        deployment_name(workspace),
        schedules=[Cron(config.schedule.cron, timezone=config.schedule.timezone, slug="quarterly")],
        parameters={"workspace": str(workspace.root)},
        description="Calibrates the common shock model from this workspace's extracts, and publishes a version.",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment_id = cast(UUID, runner.add_deployment(cast(Any, deployment)))
    with get_client(sync_client=True) as client:
        catch_up(client, deployment_id, config.schedule, datetime.now(UTC))
    return runner, deployment_id


def carry_out_runs(runner: Runner) -> None:
    """Until the process is stopped."""
    asyncio.run(runner.start())


def watch(workspace: Workspace, deployment_id: UUID, seconds: float, stop: threading.Event) -> None:
    """Ask for a run whenever the extracts have changed, and have then stayed the same for `seconds`."""
    at_last_request: FileStamps = {}
    at_last_look: FileStamps = {}
    while not stop.is_set():
        try:
            stamps = _input_stamps(workspace)
            have_settled = stamps == at_last_look
            if stamps and have_settled and stamps != at_last_request:
                with get_client(sync_client=True) as client:
                    client.create_flow_run_from_deployment(deployment_id, tags=["new-extract"])
                at_last_request = stamps
            at_last_look = stamps
        except Exception as error:  # the watch must outlive a half-saved configuration or a server's hiccup
            reason = str(error) if isinstance(error, CommonshockError) else repr(error)
            log.warning("Could not look for new extracts, and will try again: %s", reason)
        stop.wait(seconds)


def _input_stamps(workspace: Workspace) -> FileStamps:
    """Of the extracts, and of the auxiliary files that the configuration names."""
    config = load_config(workspace.config_file)
    extracts = [path for source in config.source for path in inbox_files(workspace, source)]
    auxiliary = find_files(workspace.root, list(config.files.values()))
    statuses = {path: path.stat() for path in (*extracts, *auxiliary)}
    return {path: (status.st_size, status.st_mtime_ns) for path, status in statuses.items()}
