"""The schedule's side of a run: which day a run was due, and catching up on one that was missed."""

import asyncio
import logging
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import DeploymentSchedule, FlowRun, StateType
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed, Scheduled
from pydantic import TypeAdapter

from commonshock.settings.config import load_config
from commonshock.settings.operations import Schedule
from commonshock.store.workspace import Workspace

log = logging.getLogger(__name__)

SLUG = "quarterly"
LONGEST_ABSENCE = timedelta(days=20 * 365)
NEW_EXTRACT = "new-extract"
CATCH_UP = "catch-up"
SCHEDULED_TAGS = {"auto-scheduled", CATCH_UP}  # the first is Prefect's own


def scheduled_date(run: FlowRun, workspace: Workspace) -> date | None:
    """The day on which the schedule had this run due, which a late start or a retry leaves as it is."""
    if not (_is_scheduled(run) and run.expected_start_time):
        return None
    zone = ZoneInfo(load_config(workspace.config_file).schedule.timezone)
    return run.expected_start_time.astimezone(zone).date()


def set_schedule(client: SyncPrefectClient, deployment_id: UUID, stated: Schedule, is_new: bool) -> None:
    """Give the deployment the configuration's times. A schedule that was switched off or deleted stays off."""
    times = CronSchedule(cron=stated.cron, timezone=stated.timezone)
    ours = next((each for each in client.read_deployment_schedules(deployment_id) if each.slug == SLUG), None)
    if not ours:
        schedule = DeploymentScheduleCreate(schedule=times, slug=SLUG, active=is_new)
        client.create_deployment_schedules(deployment_id, [schedule])
    elif ours.schedule != times:
        client.update_deployment_schedule(deployment_id, ours.id, schedule=times)


def follow_the_workspace(client: SyncPrefectClient, deployment_id: UUID, was: str, now: str) -> None:
    """Runs that were planned before a move still name the old folder."""
    if was == now:
        return
    for run in _runs(client, deployment_id, state={"type": {"any_": ["SCHEDULED"]}}):
        if run.parameters.get("workspace") == was:
            client.update_flow_run(run.id, parameters=run.parameters | {"workspace": now})


def catch_up(
    client: SyncPrefectClient, deployment: DeploymentResponse, changed_at: datetime | None, now: datetime
) -> None:
    """Leave exactly one run for all the times that were missed, due at the latest of them.

    Prefect alone would run every one that it had planned ahead, and none that it had not. A time is not missed if the
    deployment is paused or its schedule is off, nor if either was changed since, as by being resumed.
    """
    _mark_unfinished_as_crashed(client, deployment.id)
    in_force = [each for each in deployment.schedules if each.active and not deployment.paused]
    due = [(time, each) for each in in_force if (time := _last_due(each, now))]
    if not due:
        return
    last_due, schedule = max(due, key=lambda pair: pair[0])
    _delete_planned_before(client, deployment.id, last_due)
    since = _runs(client, deployment.id, expected_start_time={"after_": last_due, "before_": now})
    states = [run.state_type for run in since if _is_scheduled(run)]
    if any(state != StateType.CRASHED for state in states):
        return
    was_changed_since = any(moment and moment > last_due for moment in (changed_at, schedule.updated))
    if states or not was_changed_since:
        log.info("The run due at %s was missed, and starts now.", f"{last_due:%Y-%m-%d %H:%M %Z}")
        client.create_flow_run_from_deployment(
            deployment.id, parameters=schedule.parameters, state=Scheduled(scheduled_time=last_due), tags=[CATCH_UP]
        )


def _last_due(schedule: DeploymentSchedule, now: datetime) -> datetime | None:
    """As the server reckons it. That looks only forward, and at a limited number of times, so it starts close by."""
    from prefect.server.schemas.schedules import SCHEDULE_TYPES

    on_server: Any = TypeAdapter(SCHEDULE_TYPES).validate_python(schedule.schedule.model_dump())
    reach = timedelta(minutes=1)
    while reach < LONGEST_ABSENCE:
        if times := asyncio.run(on_server.get_dates(start=now - reach, end=now)):
            return max(times)
        reach *= 2
    return None


def _is_scheduled(run: FlowRun) -> bool:
    """Whether the schedule asked for it, and not a person or a new extract."""
    return not SCHEDULED_TAGS.isdisjoint(run.tags)


def _mark_unfinished_as_crashed(client: SyncPrefectClient, deployment_id: UUID) -> None:
    for run in _runs(client, deployment_id, state={"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}):
        client.set_flow_run_state(run.id, Crashed(message="`serve` stopped during this run."), force=True)


def _delete_planned_before(client: SyncPrefectClient, deployment_id: UUID, due: datetime) -> None:
    """The server gives a limited number of runs at a time, so it is asked until none is left."""
    while True:
        planned = _runs(
            client, deployment_id, state={"type": {"any_": ["SCHEDULED"]}}, expected_start_time={"before_": due}
        )
        overdue = [run for run in planned if _is_scheduled(run) and run.expected_start_time != due]
        if not overdue:
            return
        for run in overdue:
            client.delete_flow_run(run.id)


def _runs(client: SyncPrefectClient, deployment_id: UUID, **conditions: object) -> list[FlowRun]:
    """The deployment's runs, earliest first. The conditions are fields of Prefect's `FlowRunFilter`."""
    wanted = FlowRunFilter.model_validate({"deployment_id": {"any_": [deployment_id]}, **conditions})
    return client.read_flow_runs(flow_run_filter=wanted, sort=FlowRunSort.EXPECTED_START_TIME_ASC)
