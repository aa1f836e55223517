"""The deployment of one workspace, and the runner that carries out its runs."""

import asyncio
import hashlib
import logging
import re
import socket
import threading
from datetime import UTC, datetime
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

POLL_SECONDS = 2


def deployment_name(workspace: Workspace) -> str:
    """The folder's name, made unique for a server that several workspaces share."""
    place = hashlib.sha256(f"{socket.gethostname()} {workspace.root}".encode()).hexdigest()[:6]
    return f"{re.sub(r'[^A-Za-z0-9_]+', '-', workspace.root.name).strip('-') or 'workspace'}-{place}"


def register(workspace: Workspace, config: Config) -> tuple[Runner, UUID]:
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
    asked_for: object = {}
    seen: object = None
    while not stop.is_set():
        try:
            config = load_config(workspace.config_file)
            paths = [path for source in config.source for path in inbox_files(workspace, source)]
            found = {path: path.stat() for path in (*paths, *find_files(workspace.root, [*config.files.values()]))}
            state = {path: (status.st_size, status.st_mtime_ns) for path, status in found.items()}
            if state and state == seen and state != asked_for:
                with get_client(sync_client=True) as client:
                    client.create_flow_run_from_deployment(deployment_id, tags=["new-extract"])
                asked_for = state
            seen = state
        except Exception as error:  # the watch must outlive a half-saved configuration or a server's hiccup
            reason = str(error) if isinstance(error, CommonshockError) else repr(error)
            log.warning("Could not look for new extracts, and will try again: %s", reason)
        stop.wait(seconds)
