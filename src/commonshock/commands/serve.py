"""`serve`: the schedule and the Prefect UI, until it is stopped."""

import contextvars
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

import psutil
from filelock import AcquireReturnProxy, FileLock, Timeout

from commonshock.errors import CommonshockError
from commonshock.flows.serving import deployment
from commonshock.flows.serving.server import Listen, Server, prefect_server
from commonshock.settings.config import Config, load_config
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace

# How long runs get to end, and how often the server and the runner are looked at.
STOP_SECONDS = 10
CHECK_SECONDS = 0.3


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
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, lambda *_: stop.set())
    runner, deployment_id = deployment.register(workspace, config)
    runner_thread = _in_background(deployment.carry_out_runs, runner)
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
        with suppress(RuntimeError):  # it may not have started yet
            runner.stop()
        _end_runs(server)
        runner_thread.join(STOP_SECONDS)


def _in_background(function: Callable[..., None], *args: object) -> threading.Thread:
    # Prefect's settings, and so the server's address, are context variables.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(function, *args), daemon=True)
    thread.start()
    return thread


def _end_runs(server: Server) -> None:
    """End the processes that the runner started. A run that is cut short needs no repair."""
    server_pid = server.process.pid if server.process else None
    runs = [child for child in psutil.Process().children(recursive=True) if child.pid != server_pid]
    # First by asking, and then by force for those that are left.
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in runs:
            with suppress(psutil.NoSuchProcess):
                end(process)
        _ended, runs = psutil.wait_procs(runs, timeout=STOP_SECONDS / 2)
