"""Stopping `serve`: its runs end at once, and its server stays until it has recorded that."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import psutil
import pytest
from support.consoles import OWN_CONSOLE, press_ctrl_c
from support.serving import Serving, alive, until
from support.workspaces import STATED

from commonshock.commands.serve import run_processes
from commonshock.flows.serving.server import Server

# It simulates for far longer than a test waits.
ENDLESS = '[study]\nengine = "reference"' + STATED.replace("mean = 20", "mean = 1e5")
WORKER = "import os; print(os.getpid(), flush=True); input()"
LAUNCHER = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {WORKER!r}])"


def records(space, sql):
    with closing(sqlite3.connect(space.root / ".commonshock/prefect/prefect.db")) as database:
        return database.execute(sql).fetchall()


def test_a_server_behind_a_launcher_is_not_taken_for_a_run():
    def launched():
        return subprocess.Popen([sys.executable, "-c", LAUNCHER], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    with launched() as server, launched() as run:
        server_worker = int(server.stdout.readline())
        run_worker = int(run.stdout.readline())
        found = {process.pid for process in run_processes(Server("", server))}
        server.communicate(b"\n")
        run.communicate(b"\n")
    assert found >= {run.pid, run_worker}
    assert found.isdisjoint({server.pid, server_worker})


@pytest.mark.slow
def test_ctrl_c_ends_a_run_and_then_the_server_in_good_order(space):
    space.configure(ENDLESS)
    with Serving(space) as serving:
        run_id = serving.start_run()
        until(
            lambda: [
                task
                for task in serving.of_run("task_runs", run_id)
                if task["name"] == "fit calibrate and simulate: storm"
            ],
            300,
        )
        children = serving.stop()
    assert (serving.process.returncode, alive(children)) == (0, [])
    assert "Traceback" not in serving.log.read_text()
    assert serving.log.read_text().endswith("Stopped.\n")
    ends = "SELECT name, message FROM flow_run_state WHERE type NOT IN ('SCHEDULED', 'PENDING', 'RUNNING')"
    assert records(space, ends) == [("Crashed", "`serve` stopped during this run.")]


@pytest.mark.slow
def test_ctrl_c_reaches_the_server_of_a_single_run_only_after_the_run_is_recorded(space):
    space.configure(ENDLESS)
    command = [sys.executable, "-m", "commonshock", "run", space.root]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, **OWN_CONSOLE) as run:
        try:
            next(line for line in run.stderr if "study lines: still at work" in line)
            children = run.children(recursive=True)
            press_ctrl_c(run)
            assert run.communicate(timeout=120)[1] == "Stopped. Whatever was published is whole.\n"
        finally:
            if run.poll() is None:
                run.kill()
    assert run.returncode == 130
    until(lambda: not alive(children), 10)
    assert records(space, "SELECT state_name FROM flow_run") == [("Crashed",)]
