"""The schedule's side of a run: which day a run was due, and catching up on one that was missed."""

import logging
from datetime import date, datetime
from uuid import UUID
from zoneinfo import ZoneInfo

from cronsim import CronSim
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Crashed, Scheduled

from commonshock.settings.config import load_config
from commonshock.settings.operations import Schedule
from commonshock.store.workspace import Workspace

log = logging.getLogger(__name__)

CATCH_UP = "catch-up"
SCHEDULED_TAGS = {"auto-scheduled", CATCH_UP}  # the first is Prefect's own


def scheduled_date(run: FlowRun, workspace: Workspace) -> date | None:
    """The day on which the schedule had this run due, which a late start or a retry leaves as it is."""
    if not (_is_scheduled(run) and run.expected_start_time):
        return None
    zone = ZoneInfo(load_config(workspace.config_file).schedule.timezone)
    return run.expected_start_time.astimezone(zone).date()


def catch_up(client: SyncPrefectClient, deployment_id: UUID, schedule: Schedule, now: datetime) -> None:
    """Leave exactly one run for all the times that were missed, due at the latest of them.

    Prefect alone would run every one that it had planned ahead, and none that it had not.
    """
    _mark_unfinished_as_crashed(client, deployment_id)
    local_now = now.astimezone(ZoneInfo(schedule.timezone))
    last_due = next(CronSim(schedule.cron, local_now, reverse=True), None)
    deployed_at = client.read_deployment(deployment_id).created
    if last_due is None or deployed_at is None or last_due < deployed_at:
        return
    _delete_planned_before(client, deployment_id, last_due)
    since = _runs(client, deployment_id, expected_start_time={"after_": last_due, "before_": now})
    is_covered = any(_is_scheduled(run) and run.state_type != StateType.CRASHED for run in since)
    if not is_covered:
        log.info("The run due at %s was missed, and starts now.", f"{last_due:%Y-%m-%d %H:%M %Z}")
        client.create_flow_run_from_deployment(deployment_id, state=Scheduled(scheduled_time=last_due), tags=[CATCH_UP])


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
