"""Lines in worker processes: the same numbers, and no process left behind however the run ends."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from support.serving import alive
from support.workspaces import QUICK, STATED, WITH_IDS, Space, claims

from commonshock.errors import CommonshockError, ConfigError
from commonshock.tasks.lines import side_by_side
from commonshock.tasks.lines.side_by_side import fit_calibrate_and_simulate
from commonshock.tasks.runtime.workers import Workers

ROWS = claims(range(2019, 2024), per_year=2500) + claims(line="home", seed=1, prefix="H")
ENDLESS = '[study]\nengine = "reference"' + STATED.replace("mean = 20", "mean = 1e5")


@pytest.fixture(scope="module")
def worker():
    workers = Workers(1)
    yield workers.start(1)[0]
    workers.stop()


@pytest.fixture
def in_the_worker(worker, monkeypatch):
    """Which process takes a line depends on timing, so here every line is sent to the worker."""

    def sent(work, _):
        return fit_calibrate_and_simulate(work, worker)

    monkeypatch.setattr(side_by_side, "fit_calibrate_and_simulate", sent)


def test_a_worker_gives_exactly_the_rows_of_the_runs_own_process(tmp_path, request):
    here, there = (Space(tmp_path / name, f"{WITH_IDS}[study]\niterations = 200\n{STATED}") for name in "ab")
    for space in (here, there):
        space.deliver("claims.csv", ROWS)
    expected = here.study().rows
    request.getfixturevalue("in_the_worker")
    assert there.study().rows == expected


def test_a_refusal_in_a_worker_reaches_the_user_as_it_is(space, in_the_worker):
    space.configure(ENDLESS.replace("1e5", "1e12"))
    with pytest.raises(ConfigError, match=r"line\.storm: the reference engine would draw"):
        space.study()


def test_a_line_that_would_take_days_is_refused_before_a_smaller_one_is_studied(space):
    space.configure(QUICK + STATED + STATED.replace("storm", "swarm").replace("mean = 20", "mean = 9e8"))
    with pytest.raises(ConfigError, match=r"line\.swarm"):
        space.study()
    assert not (space.root / ".commonshock/cache").exists()


def test_a_worker_that_dies_is_named_with_its_line_and_a_remedy(space, worker, in_the_worker):
    psutil.Process(worker.submit(os.getpid).result()).kill()
    space.configure(QUICK + STATED)
    with pytest.raises(CommonshockError, match=r"(?s)line storm ended without a result.*COMMONSHOCK_THREADS"):
        space.study()


def test_no_worker_outlives_a_run_that_is_killed(space):
    space.configure(ENDLESS)
    command = [sys.executable, "-m", "commonshock", "run", space.root, "--direct"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | {"COMMONSHOCK_THREADS": "2"}) as run:
        try:
            next(line for line in run.stderr if "study lines: still at work after" in line)
            children = run.children(recursive=True)
        finally:
            run.kill()
    assert children
    deadline = time.monotonic() + 30
    while alive(children) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not alive(children)
