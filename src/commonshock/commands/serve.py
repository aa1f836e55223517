"""`serve`: the schedule and the Prefect UI, until it is stopped."""

import contextvars
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

import psutil
from filelock import FileLock, Timeout

from commonshock.errors import CommonshockError
from commonshock.flows.serving import deployment
from commonshock.flows.serving.server import Listen, Server, prefect_server
from commonshock.settings.config import load_config
from commonshock.store.published.versions import Published
from commonshock.store.workspace import Workspace

STOP_SECONDS = 10


def serve(folder: str, host: str, port: int) -> None:
    workspace = Workspace.open(folder)
    config = load_config(workspace.config_file)
    Published(workspace.published).current()  # refuses a newer release's workspace
    workspace.state.mkdir(exist_ok=True)
    try:
        only_one = FileLock(workspace.state / "serve.lock").acquire(blocking=False)
    except Timeout:
        raise CommonshockError(
            f"{folder} is being served already.\nStop the other `commonshock serve` first."
        ) from None

    with only_one, prefect_server(workspace, Listen(host, port)) as server:
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        runner, deployment_id = deployment.register(workspace, config)
        schedule = config.schedule
        running = _in_background(deployment.carry_out_runs, runner)
        if schedule.watch:
            _in_background(deployment.watch, workspace, deployment_id, schedule.watch_seconds, stop)
        print(f"Prefect UI:  {server.address}/deployments/deployment/{deployment_id}")
        print(f"Schedule:    {schedule.cron} ({schedule.timezone}){', and on new extracts' * schedule.watch}")
        print("Stop with Ctrl-C.", flush=True)
        try:
            while not stop.wait(0.3):
                if not running.is_alive() or (server.process and server.process.poll() is not None):
                    raise CommonshockError("The Prefect server or its runner stopped.\nStart `serve` again.")
        finally:
            stop.set()
            with suppress(RuntimeError):  # it may not have started yet
                runner.stop()
            _end_runs(server)
            running.join(STOP_SECONDS)
    print("Stopped.")


def _in_background(function: Callable[..., None], *args: object) -> threading.Thread:
    # Prefect's settings, and so the server's address, are context variables.
    thread = threading.Thread(target=contextvars.copy_context().run, args=(function, *args), daemon=True)
    thread.start()
    return thread


def _end_runs(server: Server) -> None:
    """End the processes that the runner started. A run that is cut short needs no repair."""
    server_id = server.process.pid if server.process else None
    runs = [child for child in psutil.Process().children(recursive=True) if child.pid != server_id]
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in runs:
            with suppress(psutil.NoSuchProcess):
                end(process)
        _, runs = psutil.wait_procs(runs, timeout=STOP_SECONDS / 2)
