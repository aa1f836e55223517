"""The deployment of one workspace, and the runner that carries out its runs."""

import asyncio
import logging
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import cast
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import DeploymentResponse
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner

from commonshock.errors import CommonshockError
from commonshock.flows.form import refresh_form
from commonshock.flows.pipeline import pipeline
from commonshock.flows.schedule import NEW_EXTRACT, catch_up, follow_the_workspace, set_schedule
from commonshock.flows.serving.identity import Identity, Location
from commonshock.flows.serving.server import is_served_by_its_own_server
from commonshock.settings.config import Config, load_config
from commonshock.sources import find_files
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.inbox import inbox_files

log = logging.getLogger(__name__)

# How often the runner asks the server for runs that are due.
POLL_SECONDS = 2
# A deployment that was asked for its runs within this time has a runner.
LATELY = timedelta(minutes=1)
ENTRYPOINT = f"{pipeline.fn.__module__}.{pipeline.fn.__name__}"
DESCRIPTION = "Calibrates the common shock model from this workspace's extracts, and publishes a version."

FileStamps = dict[Path, tuple[int, int]]
"""Each file's size, and the time of its last change."""


def register(workspace: Workspace, config: Config) -> tuple[Runner, UUID]:
    """Create or update the deployment, and catch up on a missed run. Gives its runner, not yet started, and its id.

    Whatever a user has set in the UI stands: a pause, schedules, default parameters, tags and the description.
    """
    # The workspace's own lock orders the runs. Prefect's limit would hold a killed run's slot for minutes.
    # A schedule that paused on shutdown would lose its next run.
    runner = Runner(query_seconds=POLL_SECONDS, prefetch_seconds=0, limit=1, pause_on_shutdown=False)
    stated = (config.schedule.cron, config.schedule.timezone)
    with get_client(sync_client=True) as client:
        identity = _identity(client, workspace)
        before = _named(client, identity.name)
        deployment_id = cast(UUID, runner.add_deployment(_deployment(workspace, identity.name, before)))
        if not before or identity.schedule != stated:
            set_schedule(client, deployment_id, config.schedule, is_new=not before)
        Identity(name=identity.name, place=Location.of(workspace), schedule=stated).store_in(workspace)

        deployment = client.read_deployment(deployment_id)
        refresh_form(client, deployment, pipeline, workspace)
        if before:
            follow_the_workspace(client, deployment_id, was=identity.place.root, now=str(workspace.root))
            catch_up(client, deployment, changed_at=before.updated, now=datetime.now(UTC))
    if deployment.paused or not any(each.active for each in deployment.schedules):
        log.warning("The schedule is paused or switched off in the UI, and stays so until it is resumed there.")
    return runner, deployment_id


def _identity(client: SyncPrefectClient, workspace: Workspace) -> Identity:
    stored = Identity.stored_in(workspace)
    if not stored:
        return Identity.first(workspace)
    theirs = _named(client, stored.name)
    # A workspace's own server is copied with it, so the original is never at work there.
    is_own_server = is_served_by_its_own_server(workspace)
    polled_at = theirs.last_polled if theirs and not is_own_server else None
    if not stored.is_copied_to(workspace, is_served_now=bool(polled_at and datetime.now(UTC) - polled_at < LATELY)):
        return stored
    log.info("This is a copy of the workspace %s, and gets a deployment of its own.", stored.place.root)
    if theirs and is_own_server:
        client.delete_deployment(theirs.id)
    return Identity.for_a_copy(workspace)


def _named(client: SyncPrefectClient, name: str) -> DeploymentResponse | None:
    try:
        return client.read_deployment_by_name(f"{pipeline.name}/{name}")
    except ObjectNotFound:
        return None


def _deployment(workspace: Workspace, name: str, before: DeploymentResponse | None) -> RunnerDeployment:
    """Prefect updates only the fields that are given here."""
    return RunnerDeployment(
        name=name,
        flow_name=pipeline.name,
        entrypoint=ENTRYPOINT,
        parameters=(before.parameters if before else {}) | {"workspace": str(workspace.root)},
        paused=bool(before and before.paused),
        description=before.description if before else DESCRIPTION,
        enforce_parameter_schema=False,
    )


def carry_out_runs(runner: Runner) -> None:
    """Until the process is stopped."""
    asyncio.run(runner.start())


def watch(workspace: Workspace, deployment_id: UUID, seconds: float, stop: threading.Event) -> None:
    """Ask for a run whenever the extracts have changed, and have then stayed the same for `seconds`.

    While the deployment is paused, it waits.
    """
    at_last_request: FileStamps = {}
    at_last_look: FileStamps = {}
    while not stop.is_set():
        try:
            stamps = _input_stamps(workspace)
            have_settled = stamps == at_last_look
            if stamps and have_settled and stamps != at_last_request:
                with get_client(sync_client=True) as client:
                    if not client.read_deployment(deployment_id).paused:
                        client.create_flow_run_from_deployment(deployment_id, tags=[NEW_EXTRACT])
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
