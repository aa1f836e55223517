"""Which Prefect server a command uses: the user's own, the one that `serve` runs here, or one started now."""

import ipaddress
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import httpx
from filelock import FileLock, Timeout
from prefect import get_client
from prefect import settings as prefect_settings

from commonshock.errors import CommonshockError, ConfigError
from commonshock.store.workspace import Workspace

log = logging.getLogger(__name__)

START_SECONDS = 180
AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"


@dataclass(frozen=True)
class Listen:
    """Where `serve` offers the UI."""

    host: str
    port: int


@dataclass(frozen=True)
class Server:
    address: str  # of its UI
    process: "subprocess.Popen[bytes] | None" = None  # if this command started it


@contextmanager
def prefect_server(
    workspace: Workspace, listen: Listen | None = None, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[Server]:
    """Inside, Prefect's client talks to that server. `meanwhile` is work to do while a new one starts."""
    if listen and not _is_loopback(listen.host) and ":" not in os.environ.get(AUTH_VARIABLE, "").strip(":"):
        raise ConfigError(
            f"Anyone who reaches {listen.host} could run code through the Prefect server, so it needs a password.\n"
            f'Set {AUTH_VARIABLE}="user:password" in the environment.'
        )
    current = prefect_settings.get_current_settings()
    if current.api.url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise CommonshockError(
                    f"The Prefect server that is configured, {current.api.url}, does not answer: {error}\n"
                    "Start it, unset PREFECT_API_URL, or run with --direct."
                )
        yield Server(current.ui_url or current.api.url)
        return

    os.environ["NO_PROXY"] = ",".join(filter(None, [os.environ.get("NO_PROXY"), "127.0.0.1", "localhost", "::1"]))
    with ExitStack() as stack:
        server = _joined_or_started(workspace, listen, stack)
        meanwhile()
        _await_health(workspace, server)
        updates: dict[Any, str] = {
            prefect_settings.PREFECT_API_URL: f"{server.address}/api",
            prefect_settings.PREFECT_UI_URL: f"{server.address}/v2",
        }
        if password := os.environ.get(AUTH_VARIABLE):
            updates[prefect_settings.PREFECT_API_AUTH_STRING] = password
        with prefect_settings.temporary_settings(updates):
            yield Server(f"{server.address}/v2", server.process)


def _joined_or_started(workspace: Workspace, listen: Listen | None, stack: ExitStack) -> Server:
    """Two servers must not share one database, so the one that runs holds a lock."""
    home = workspace.state / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    lock, offered = FileLock(home / "server.lock"), home / "address"
    waiting = False
    while True:
        try:
            stack.enter_context(lock.acquire(timeout=0.3 if waiting else 0))
            break
        except Timeout:
            if not listen and offered.exists() and (address := offered.read_text()):
                return Server(address)
            if not waiting:
                log.info("Another run is using %s; waiting for it to finish.", workspace.root)
            waiting = True
    offered.unlink(missing_ok=True)
    server = stack.enter_context(_started(workspace, listen))
    if listen:
        offered.write_text(server.address)
        stack.callback(offered.unlink, missing_ok=True)
    return server


@contextmanager
def _started(workspace: Workspace, listen: Listen | None) -> Iterator[Server]:
    home = workspace.state / "prefect"
    host, port = (listen.host, listen.port) if listen else ("127.0.0.1", 0)
    environment = os.environ | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_ENABLED": str(bool(listen)),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # Only `serve` carries out scheduled runs, and only its UI has a use for notification blocks.
        "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": str(bool(listen)),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(bool(listen)),
        # Prefect rounds this down, and at 0 the server spins.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    log.info("Starting a Prefect server.")
    with (home / "server.log").open("wb") as server_log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "commonshock.flows.serving.server_process", host, str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=server_log,
            env=environment,
            start_new_session=True,  # Ctrl-C is ours to handle: the server has to record the run's end first
        )
    assert process.stdout
    try:
        answer = process.stdout.readline().decode().strip()
        if not answer.isdigit():
            raise ConfigError(f"Cannot listen on {host}, port {port}: {answer}.\nChoose another with --port.")
        reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        yield Server(f"http://{f'[{reachable}]' if ':' in reachable else reachable}:{answer}", process)
    finally:
        process.communicate()  # closes its input, which tells it to stop, and waits


def _await_health(workspace: Workspace, server: Server) -> None:
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline and not (server.process and server.process.poll() is not None):
        try:
            if httpx.get(f"{server.address}/api/health", timeout=2, trust_env=False).is_success:
                return
        except httpx.TransportError:
            pass
        time.sleep(0.2)
    home = workspace.state / "prefect"
    raise CommonshockError(
        f"The Prefect server did not start; {home / 'server.log'} says why.\n"
        f"Run with --direct, or delete {home}, which holds only the history of runs."
    )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
