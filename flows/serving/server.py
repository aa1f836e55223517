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
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock, Timeout
from prefect import get_client
from prefect import settings as prefect_settings
from prefect.client.base import ServerType

from commonshock.errors import CommonshockError, ConfigError
from commonshock.store.workspace import Workspace

log = logging.getLogger(__name__)

# The longest wait for a server to start, and the pauses between tries at its health and at its lock.
START_SECONDS = 180
HEALTH_RETRY_SECONDS = 0.2
LOCK_RETRY_SECONDS = 0.3
SERVER_MODULE = "commonshock.flows.serving.server_process"
AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
OWN_SERVER_VARIABLE = "COMMONSHOCK_OWN_SERVER"


@dataclass(frozen=True)
class Listen:
    """Where `serve` offers the UI."""

    host: str
    port: int


# Where a server listens that is started for one run. Port 0 is any free one.
PRIVATE = Listen("127.0.0.1", 0)


@dataclass(frozen=True)
class Server:
    address: str  # of its UI
    process: "subprocess.Popen[bytes] | None" = None  # if this command started it

    @property
    def has_exited(self) -> bool:
        """Known only of a server that this command started."""
        return self.process is not None and self.process.poll() is not None


@contextmanager
def prefect_server(
    workspace: Workspace, listen: Listen | None = None, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[Server]:
    """Inside, Prefect's client talks to that server. `meanwhile` is work to do while a new one starts."""
    if listen and not _is_loopback(listen.host) and not _has_password():
        raise ConfigError(
            f"Anyone who reaches {listen.host} could run code through the Prefect server, so it needs a password.\n"
            f'Set {AUTH_VARIABLE}="user:password" in the environment.'
        )
    current = prefect_settings.get_current_settings()
    if current.api.url:
        _require_answer(current.api.url)
        _require_admission(current.api.url)
        yield Server(current.ui_url or current.api.url)
        return

    _exempt_loopback_from_proxy()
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
        # The runs that `serve` starts are processes of their own, which inherit this.
        os.environ[OWN_SERVER_VARIABLE] = f"{server.address}/api {workspace.root}"
        with prefect_settings.temporary_settings(updates):
            _require_admission(server.address)
            yield Server(f"{server.address}/v2", server.process)


def is_served_by_its_own_server(workspace: Workspace) -> bool:
    """Whether the server in use is the one in the workspace, which can show its reports."""
    return os.environ.get(OWN_SERVER_VARIABLE) == f"{prefect_settings.get_current_settings().api.url} {workspace.root}"


def _has_password() -> bool:
    """Whether the variable has the form user:password, with something on both sides."""
    return ":" in os.environ.get(AUTH_VARIABLE, "").strip(":")


def _require_answer(configured_url: str) -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise CommonshockError(
                f"The Prefect server that is configured, {configured_url}, does not answer: {error}\n"
                "Start it, unset PREFECT_API_URL, or run with --direct."
            )


def _require_admission(address: str) -> None:
    """A server answers the check of its health without a password, so it is asked something else."""
    with get_client(sync_client=True) as client:
        try:
            client.request("POST", "/flows/count", json={})
        except httpx.HTTPStatusError as error:
            if error.response.status_code not in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
                raise
            is_cloud = client.server_type == ServerType.CLOUD
            setting = "PREFECT_API_KEY" if is_cloud else 'PREFECT_API_AUTH_STRING="user:password"'
            raise ConfigError(
                f"The Prefect server at {address} wants a password, or another one: set {setting}."
            ) from None


def _exempt_loopback_from_proxy() -> None:
    loopback = "127.0.0.1,localhost,::1"
    already = os.environ.get("NO_PROXY")
    os.environ["NO_PROXY"] = f"{already},{loopback}" if already else loopback


def _home(workspace: Workspace) -> Path:
    """The folder of the workspace's own server."""
    return workspace.state / "prefect"


def _joined_or_started(workspace: Workspace, listen: Listen | None, stack: ExitStack) -> Server:
    """Two servers must not share one database, so the one that runs holds a lock.

    `serve` leaves its address in a file, so that a run can join its server and need not wait for the lock.
    """
    home = _home(workspace)
    home.mkdir(parents=True, exist_ok=True)
    lock = FileLock(home / "server.lock")
    address_file = home / "address"
    waiting = False
    while True:
        try:
            stack.enter_context(lock.acquire(timeout=LOCK_RETRY_SECONDS if waiting else 0))
            break
        except Timeout:
            can_join = not listen and address_file.exists()
            address = address_file.read_text() if can_join else ""
            if address:
                return Server(address)
            if not waiting:
                log.info("Another run is using %s; waiting for it to finish.", workspace.root)
            waiting = True
    address_file.unlink(missing_ok=True)
    server = stack.enter_context(_started(workspace, listen))
    if listen:
        address_file.write_text(server.address)
        stack.callback(address_file.unlink, missing_ok=True)
    return server


def _server_environment(home: Path, *, serving: bool) -> dict[str, str]:
    return os.environ | {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_ENABLED": str(serving),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # Only `serve` carries out scheduled runs, and only its UI has a use for notification blocks.
        "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": str(serving),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(serving),
        # Prefect rounds this down, and at 0 the server spins.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }


@contextmanager
def _started(workspace: Workspace, listen: Listen | None) -> Iterator[Server]:
    home = _home(workspace)
    where = listen or PRIVATE
    log.info("Starting a Prefect server.")
    with (home / "server.log").open("wb") as server_log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", SERVER_MODULE, where.host, str(where.port), str(workspace.root)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=server_log,
            env=_server_environment(home, serving=listen is not None),
            # Ctrl-C is ours to handle: the server has to record the run's end first. Windows has no sessions, and
            # there the server gets a hidden console of its own.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    assert process.stdout
    try:
        port_or_reason = process.stdout.readline().decode().strip()
        if not port_or_reason.isdigit():
            raise ConfigError(
                f"Cannot listen on {where.host}, port {where.port}: {port_or_reason}.\nChoose another with --port."
            )
        yield Server(_address(where.host, int(port_or_reason)), process)
    finally:
        process.communicate()  # closes its input, which tells it to stop, and waits


def _address(host: str, port: int) -> str:
    """Where this machine reaches a server. One that listens on every interface is reached by loopback."""
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    is_ipv6 = ":" in reachable
    return f"http://[{reachable}]:{port}" if is_ipv6 else f"http://{reachable}:{port}"


def _await_health(workspace: Workspace, server: Server) -> None:
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline and not server.has_exited:
        try:
            if httpx.get(f"{server.address}/api/health", timeout=2, trust_env=False).is_success:
                return
        except httpx.TransportError:
            pass
        time.sleep(HEALTH_RETRY_SECONDS)
    home = _home(workspace)
    raise CommonshockError(
        f"The Prefect server did not start; {home / 'server.log'} says why.\n"
        f"Run with --direct, or delete {home}, which holds only the history of runs."
    )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
