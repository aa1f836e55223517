"""The Prefect flow. Its parameters are the form that "Custom run" shows."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, Literal

from prefect import flow, get_client
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext
from prefect.logging.handlers import APILogHandler
from prefect.states import Completed, Failed, State
from pydantic import BaseModel, Field

from commonshock.errors import CommonshockError
from commonshock.failures import explained
from commonshock.flows.form import refresh_form
from commonshock.flows.run_page import RunPage
from commonshock.flows.schedule import scheduled_date
from commonshock.flows.serving.identity import Identity
from commonshock.flows.steps import run_pipeline
from commonshock.outcome import Outcome
from commonshock.report.formats import printable
from commonshock.request import Request
from commonshock.settings.study import Iterations, Seed
from commonshock.store.workspace import Workspace
from commonshock.tasks.publishing.artifacts import post_artifacts

log = logging.getLogger("commonshock")

MAKE_CURRENT = {"auto": None, "yes": True, "no": False}
# Keeps a record out of the terminal, where the command prints the same itself.
ONLY_ON_RUN_PAGE = {"terminal": False}
# How Prefect's own records start when all is well.
ROUTINE_MESSAGES = ("Finished in state Completed", "Running hook", "Hook ")


class ShockOverride(BaseModel):
    """c, b or both for one line, in place of the fitted or configured values."""

    line: str = Field(description="The line's name.")
    c: float | None = Field(None, ge=0, title="c", description="The variance of the frequency shock.")
    b: float | None = Field(None, ge=0, title="b", description="The variance of the severity shock.")


def _tell_the_terminal(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """For whoever reads the output of `serve`. A run from the command line prints its own results."""
    if flow_run.deployment_id:
        print(printable(f"{datetime.now():%Y-%m-%d %H:%M}  {flow_run.name}  {state.name}: {state.message}"), flush=True)


@flow(name="commonshock", persist_result=False, on_completion=[_tell_the_terminal], on_failure=[_tell_the_terminal])
def pipeline(
    workspace: str,
    as_of: date | None = None,
    note: str = "",
    lines: list[str] = [],  # noqa: B006  # never changed; None would put a switch in the form
    iterations: Iterations | None = None,
    seed: Seed | None = None,
    shocks: list[ShockOverride] = [],  # noqa: B006
    make_current: Literal["auto", "yes", "no"] = "auto",
    force: bool = False,
    what_if: bool = False,
    overrides: list[str] = [],  # noqa: B006
) -> State[Any]:
    """Ingest, validate, aggregate, fit, calibrate, simulate and publish a new version.

    Args:
        workspace: The workspace's folder. Leave it as it is.
        as_of: Use only the extracts dated up to this day. By default all of them; for a scheduled run, its day.
        note: Why this run was made. It is kept with the version. From this form, a note always gets a version.
        lines: Study only these lines. By default, those of the configuration.
        iterations: Simulated histories for each line and model. By default, as configured.
        seed: The random seed. By default, as configured.
        shocks: Values of c and b to simulate, for single lines.
        make_current: Whether BI tools get this version. With auto, they do unless it is a what-if or backdated.
        force: Publish even if nothing is new.
        what_if: Publish a version that does not become current.
        overrides: Settings for this run alone, each as KEY=VALUE, such as study.plan_year=2027. They make it a what-if.
    """
    context = FlowRunContext.get()
    assert context and context.flow_run
    with _logs_to_prefect():
        try:
            with explained():
                opened = Workspace.open(workspace)
                due = scheduled_date(context.flow_run, opened)
                deployed = context.flow_run.deployment_id is not None
                # Whoever decides what is current, or writes a note in the form, expects a version.
                expects_version = make_current != "auto" or (deployed and bool(note))
                request = Request(
                    as_of=as_of or due,
                    note=note or None,
                    force=force or expects_version,
                    make_current=MAKE_CURRENT[make_current],
                    what_if=what_if,
                    settings=tuple(filter(str.strip, overrides)),
                    lines=tuple(lines),
                    iterations=iterations,
                    seed=seed,
                    c={shock.line: shock.c for shock in shocks if shock.c is not None},
                    b={shock.line: shock.b for shock in shocks if shock.b is not None},
                    deployed=deployed,
                    scheduled=due is not None,
                )
                page = RunPage(context.flow_run, opened, request)
                page.begin()
                outcome = run_pipeline(opened, request)
        except CommonshockError as error:
            log.error("%s", error, extra=ONLY_ON_RUN_PAGE)
            return Failed(message=str(error), data=error)
        _log_findings(outcome)
        results = page.finish(outcome)
        post_artifacts(opened, outcome)
        _offer_the_lines(context.flow_run, opened)
    return _final_state(outcome, results)


def _offer_the_lines(run: FlowRun, workspace: Workspace) -> None:
    """The run may have found new ones. Only the form of the deployment that `serve` made is ours to change."""
    identity = Identity.stored_in(workspace)
    if not (identity and run.deployment_id):
        return
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment(run.deployment_id)
        if deployment.name == identity.name:
            refresh_form(client, deployment, pipeline, workspace)


def _log_findings(outcome: Outcome) -> None:
    for finding in outcome.findings:
        if finding.level != "info":
            level = logging.ERROR if finding.level == "error" else logging.WARNING
            log.log(level, finding.with_line, extra=ONLY_ON_RUN_PAGE)


def _final_state(outcome: Outcome, results: str) -> State[Any]:
    message = " ".join([*outcome.missing, outcome.headline, *outcome.copies_behind, results])
    if outcome.missing and not outcome.is_new:
        return Failed(name="ExtractMissing", message=message, data=CommonshockError(message))
    return Completed(name=outcome.state_name, message=message, data=outcome)


@contextmanager
def _logs_to_prefect() -> Iterator[None]:
    """Our progress goes to the run's page."""
    # These stay, since Prefect logs a failure once more after the flow has returned.
    for name in ("prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_worth_reading)
    handler = APILogHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _worth_reading(record: logging.LogRecord) -> bool:
    """A refusal has its own message and needs no traceback; nor does each task's success need a line."""
    is_refusal = record.exc_info and isinstance(record.exc_info[1], CommonshockError)
    return not (is_refusal or record.getMessage().startswith(ROUTINE_MESSAGES))
