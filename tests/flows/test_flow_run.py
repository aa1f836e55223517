"""`run` with a Prefect server of its own, and with a real Dask cluster."""

import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import psutil
import pytest
from support.serving import alive
from support.synthetic_triangles import panel, rows, write
from support.workspaces import STATED, WITH_IDS, Space, claims, process

from commonshock.errors import CommonshockError
from commonshock.settings.operations import Dask
from commonshock.tasks.lines.cluster import cluster_threads

CONFIG = f"{WITH_IDS}[study]\niterations = 5000\n{STATED}[industry]\nfile = 'p.csv'\nsimulations = 100\n"


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as running:
        yield running


def test_a_flow_run_on_a_cluster_records_every_task_and_gives_the_numbers_of_direct(space, tmp_path, cluster):
    space.configure(f'{CONFIG}[dask]\naddress = "{cluster.scheduler_address}"')
    direct = Space(tmp_path / "direct", CONFIG)
    for workspace in (space, direct):
        workspace.deliver("c_2023Q4.csv", claims())
        write(workspace.root / "p.csv", rows(panel(np.random.default_rng(0), insurers=10)))
    direct.run()

    result = process("run", space.root)
    assert result.status == 0, result.err
    assert space.results() == direct.results()
    assert sum(prefix.state_counts["memory"] for prefix in cluster.scheduler.task_prefixes.values()) == 2
    assert "Published version 1" in result.out
    assert all(line.endswith((" s", " rows", "Prefect server.")) for line in result.err.splitlines()), result.err

    with closing(sqlite3.connect(space.root / ".commonshock/prefect/prefect.db")) as records:
        tasks = dict(records.execute("SELECT name, state_name FROM task_run"))
        subflow = records.execute(
            "SELECT task_run.name FROM task_run JOIN flow_run ON flow_run.id = flow_run_id "
            "WHERE parent_task_run_id IS NOT NULL AND flow_run.state_name = 'Completed'"
        ).fetchall()
    assert {("ingest triangles",), ("estimate shock: auto",)} <= set(subflow)
    assert space.query("FROM industry_shock") == direct.query("FROM industry_shock") != []
    stages = {"ingest", "validate claims", "aggregate", "fit calibrate and simulate: motor", "publish"}
    assert stages | {"post artifacts"} <= set(tasks)
    assert set(tasks.values()) == {"Completed"}
    servers = [
        p
        for p in psutil.process_iter(["cmdline"])
        if "commonshock.flows.serving.server_process" in (p.info["cmdline"] or ())
    ]
    assert not [p for p in servers if str(space.root) in p.environ().get("PREFECT_HOME", "")]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM to catch; test_stopping.py presses Ctrl-C")
def test_ctrl_c_stops_the_simulation_and_the_server_and_records_the_run(space):
    space.configure('[study]\nengine = "reference"' + STATED.replace("mean = 20", "mean = 1e5"))
    run = psutil.Popen([sys.executable, "-m", "commonshock", "run", space.root], stderr=subprocess.PIPE, text=True)
    next(line for line in run.stderr if "study lines: still at work" in line)
    server_and_workers = run.children()
    run.send_signal(signal.SIGTERM)  # handled as Ctrl-C is, which a test runner may have set to be ignored
    assert run.communicate(timeout=120)[1] == "Stopped. Whatever was published is whole.\n"
    assert server_and_workers
    psutil.wait_procs(server_and_workers, timeout=2)
    assert (run.returncode, alive(server_and_workers)) == (130, [])
    with closing(sqlite3.connect(space.root / ".commonshock/prefect/prefect.db")) as records:
        assert records.execute("SELECT state_name FROM flow_run").fetchall() == [("Crashed",)]


def test_a_cluster_with_other_code_is_refused(cluster, monkeypatch):
    def source_hash():
        return os.getpid()

    monkeypatch.setattr("commonshock.tasks.lines.cluster.source_hash", source_hash)
    dask = Dask(address=cluster.scheduler_address)
    with pytest.raises(CommonshockError, match="does not have this commonshock"), cluster_threads(dask):
        pass


def test_a_configured_server_that_is_down(space):
    space.configure(STATED)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"http://127.0.0.1:{closed.getsockname()[1]}/api"
        result = process("run", space.root, env=os.environ | {"PREFECT_API_URL": address})
    assert (result.status, "--direct" in result.err, "Traceback" in result.err) == (1, True, False)


@pytest.fixture(scope="module")
def one_version(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("light"), '[study]\niterations = 10\nengine = "reference"' + STATED)
    space.run()
    return space


@pytest.mark.parametrize("arguments", [["--help"], ["versions", "DIR"], ["query", "DIR", "SELECT 1"]])
def test_light_commands_import_no_heavy_library(one_version, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "commonshock"]
    command += [str(one_version.root) if argument == "DIR" else argument for argument in arguments]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not {"prefect", "great_expectations", "scipy", "numba"} & {line.split()[-1] for line in imports.splitlines()}
