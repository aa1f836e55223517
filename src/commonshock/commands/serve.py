"""`serve`: the schedule and the Prefect UI, until it is stopped."""

import contextvars
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from uuid import UUID

import httpx
import psutil
from filelock import AcquireReturnProxy, FileLock, Timeout
from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runner import Runner
from prefect.states import Crashed

from commonshock.errors import CommonshockError
from commonshock.flows.serving import deployment
from commonshock.flows.serving.server import Listen, Server, prefect_server
from commonshock.settings.config import Config, load_config
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace

# How long the runner gets to end, and how often the server and the runner are looked at.
STOP_SECONDS = 10
CHECK_SECONDS = 0.3
# Ctrl-C, a service manager's request to stop, and Ctrl-Break, which only Windows has.
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def serve(folder: str, host: str, port: int) -> None:
    workspace = Workspace.open(folder)
    config = load_config(workspace.config_file)
    Published(workspace.published).current()  # refuses a newer release's workspace
    with _sole_right_to_serve(workspace, folder), prefect_server(workspace, Listen(host, port)) as server:
        _serve_until_stopped(workspace, config, server)
    print("Stopped.")


def _sole_right_to_serve(workspace: Workspace, folder: str) -> AcquireReturnProxy:
    workspace.state.mkdir(exist_ok=True)
    try:
        return FileLock(workspace.state / "serve.lock").acquire(blocking=False)
    except Timeout:
        raise CommonshockError(
            f"{folder} is being served already.\nStop the other `commonshock serve` first."
        ) from None


def _serve_until_stopped(workspace: Workspace, config: Config, server: Server) -> None:
    stop = threading.Event()
    for signal_number in STOP_SIGNALS:
        signal.signal(signal_number, lambda *_: stop.set())
    runner, deployment_id = deployment.register(workspace, config)
    runner_thread = _in_background(_carry_out_runs, runner)
    schedule = config.schedule
    times = f"{schedule.cron} ({schedule.timezone})"
    if schedule.watch:
        _in_background(deployment.watch, workspace, deployment_id, schedule.watch_seconds, stop)
        times += ", and on new extracts"
    print(f"Prefect UI:  {server.address}/deployments/deployment/{deployment_id}")
    print(f"Schedule:    {times}")
    print("Stop with Ctrl-C.", flush=True)
    try:
        while not stop.wait(CHECK_SECONDS):
            if server.has_exited or not runner_thread.is_alive():
                raise CommonshockError("The Prefect server or its runner stopped.\nStart `serve` again.")
    finally:
        stop.set()
        _stop_taking_runs(runner)
        _end_runs(server, deployment_id, runner_thread)


def _in_background(function: Callable[..., None], *args: object) -> threading.Thread:
    # Prefect's settings, and so the server's address, are context variables.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(function, *args), daemon=True)
    thread.start()
    return thread


def _carry_out_runs(runner: Runner) -> None:
    """In processes that Ctrl-C does not reach, though a terminal sends it to all that a command has started."""
    if sys.platform != "win32":  # there, Prefect sees to this
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # for this thread, and the processes that it starts
    deployment.carry_out_runs(runner)


def _stop_taking_runs(runner: Runner) -> None:
    """Leave the runs that are under way to `_end_runs`.

    The runner would cancel them by a signal that raises an exception at whichever line a run has reached. Where
    Python cannot raise one, as in a finalizer, it prints a traceback and the run goes on.
    """

    async def cancel_none() -> None:
        pass

    runner.cancel_all = cancel_none  # type: ignore[method-assign]
    with suppress(RuntimeError):  # it may not have started yet
        runner.stop()


def _end_runs(server: Server, deployment_id: UUID, runner_thread: threading.Thread) -> None:
    """Kill the processes that the runner started. A run that is cut short needs no repair."""
    if run_processes(server) and not server.has_exited:
        _record_as_cut_short(deployment_id)
    # The runner ends when its runs have. It may be about to start one, so one look is not enough.
    deadline = time.monotonic() + STOP_SECONDS
    while True:
        for process in run_processes(server):
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # Windows denies one that is ending already
                process.kill()
        runner_thread.join(CHECK_SECONDS)
        if not runner_thread.is_alive() or time.monotonic() > deadline:
            return


def run_processes(server: Server) -> list[psutil.Process]:
    """All that descend from this process, but for the server's.

    The server can be more than one: on Windows a virtual environment's Python is a launcher, whose child does the work.
    """
    descendants = psutil.Process().children(recursive=True)
    if server.process is None:
        return descendants
    of_server = {server.process.pid}
    with suppress(psutil.NoSuchProcess):
        of_server |= {child.pid for child in psutil.Process(server.process.pid).children(recursive=True)}
    return [process for process in descendants if process.pid not in of_server]


def _record_as_cut_short(deployment_id: UUID) -> None:
    """As crashed, so that the next `serve` makes up for a scheduled run. The runner would blame a want of memory."""
    under_way = FlowRunFilter.model_validate(
        {"deployment_id": {"any_": [deployment_id]}, "state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
    )
    # If the server does not answer, the next `serve` records them.
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=under_way):
            client.set_flow_run_state(run.id, Crashed(message="`serve` stopped during this run."))
