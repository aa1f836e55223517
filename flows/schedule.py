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
    if not (SCHEDULED_TAGS & set(run.tags) and run.expected_start_time):
        return None
    zone = ZoneInfo(load_config(workspace.config_file).schedule.timezone)
    return run.expected_start_time.astimezone(zone).date()


def catch_up(client: SyncPrefectClient, deployment_id: UUID, schedule: Schedule, now: datetime) -> None:
    """Leave exactly one run for all the times that were missed, due at the latest of them.

    Prefect alone would run every one that it had planned ahead, and none that it had not.
    """
    for run in _runs(client, deployment_id, state={"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}):
        client.set_flow_run_state(run.id, Crashed(message="`serve` stopped during this run."), force=True)

    due = next(CronSim(schedule.cron, now.astimezone(ZoneInfo(schedule.timezone)), reverse=True), None)
    created = client.read_deployment(deployment_id).created
    if due is None or created is None or due < created:
        return
    while overdue := [
        run
        for run in _runs(
            client,
            deployment_id,
            state={"type": {"any_": ["SCHEDULED"]}},
            expected_start_time={"before_": due},
        )
        if SCHEDULED_TAGS & set(run.tags) and run.expected_start_time != due
    ]:
        for run in overdue:
            client.delete_flow_run(run.id)
    since = _runs(client, deployment_id, expected_start_time={"after_": due, "before_": now})
    if not any(SCHEDULED_TAGS & set(run.tags) and run.state_type != StateType.CRASHED for run in since):
        log.info("The run due at %s was missed, and starts now.", f"{due:%Y-%m-%d %H:%M %Z}")
        client.create_flow_run_from_deployment(deployment_id, state=Scheduled(scheduled_time=due), tags=[CATCH_UP])


def _runs(client: SyncPrefectClient, deployment_id: UUID, **conditions: object) -> list[FlowRun]:
    wanted = FlowRunFilter.model_validate({"deployment_id": {"any_": [deployment_id]}, **conditions})
    return client.read_flow_runs(flow_run_filter=wanted, sort=FlowRunSort.EXPECTED_START_TIME_ASC)
