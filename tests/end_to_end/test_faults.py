"""Real processes, killed or starved of disk at each step of ingest and publish."""

import multiprocessing
import os
import shutil
import time

import duckdb
import pytest
from support import faults
from support.workspaces import Space, claims, slow_but_for

from commonshock.store.lock import locked
from commonshock.store.workspace import Workspace

NEW = claims([2023], prefix="N")


@pytest.fixture(scope="module")
def processes():
    if os.name == "nt":  # it cannot fork
        return multiprocessing.get_context("spawn")
    # Forked from a process that has the imports done, so that each costs a second and not ten.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["great_expectations", "lets_plot", "scipy.stats", "commonshock.commands.run"])
    return context


@pytest.fixture(scope="module")
def one_version(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("faults"))
    space.deliver("c_2022Q4.csv", claims(range(2018, 2023)))
    space.run()
    space.deliver("c_2023Q4.csv", NEW)
    return space


@pytest.fixture
def due(one_version, tmp_path):
    """A workspace with one version, and a new extract in its inbox."""
    shutil.copytree(one_version.root, tmp_path / "space")
    return Space(tmp_path / "space")


def run_with(processes, space, fault, moment):
    report = space.root.parent / "stderr.txt"
    child = processes.Process(target=faults.run, args=(space.root, fault, moment, report))
    child.start()
    child.join(120)
    return child.exitcode, report.read_text(encoding="utf-8")


def assert_whole_then_repaired(space):
    """Readers see one version or the other, and the next run needs no help."""
    with duckdb.connect(str(space.root / "published/results.duckdb"), read_only=True) as results:
        seen = results.sql("SELECT version, max(year) FROM annual JOIN layer_cv USING (version) GROUP BY 1").fetchall()
    assert seen in ([(1, 2022)], [(2, 2023)])
    for file in (space.root / "published/current").glob("*.parquet"):
        assert len(duckdb.read_parquet(str(file)).select("version").distinct().fetchall()) <= 1
    assert space.pairs("SELECT version, max(year) FROM annual GROUP BY 1") in ({1: 2022}, {2: 2023})

    space.run()
    assert (space.pointer()["version"], space.pointer()["latest"]) == (2, 2)
    assert space.counts()[2023] == len(NEW)
    files = space.files()
    for name in ("manifest.json", "annual.parquet", "timings.parquet"):
        assert files[f"published/current/{name}"] == files[f"published/v0002/{name}"]
    with duckdb.connect(str(space.root / "warehouse.duckdb"), read_only=True) as warehouse:
        counts = warehouse.sql("SELECT count(*), (SELECT count(*) FROM loaded_rows) FROM extract_rows").fetchall()
    assert counts == [(sum(space.counts().values()),) * 2]
    archived = [name for name in files if name.startswith("archive/")]
    assert "archive/loads.json" in archived
    assert len(archived) == 3  # that journal, and the two extracts


@pytest.mark.parametrize(
    "moment",
    slow_but_for(
        [
            "rename copies",  # the new file is copied
            "return read_extract",  # its rows are in the warehouse, and not recorded
            "rename archive",
            "call record",  # it is archived, and not recorded
            "return insert loads",  # inside the transaction that records it
            "return record",
            "return write_table",  # the version is half written
            "rename v0002",
            "rename current.json",  # the version's folder is in place, and not committed
            "rename current/annual.parquet",
            "rename current/layer_cv.parquet",
            "rename current/manifest.json",
            "return _stack",  # results.duckdb is half built
            "rename results.duckdb",
        ],
        "return insert loads",
        "rename current.json",
        "rename current/layer_cv.parquet",
    ),
)
def test_sigkill(processes, due, moment):
    assert run_with(processes, due, "kill", moment)[0] == faults.KILLED
    assert_whole_then_repaired(due)


def test_sigkill_while_the_first_warehouse_is_made(processes, space):
    space.deliver("c_2023Q4.csv", claims())
    assert run_with(processes, space, "kill", "return migrate")[0] == faults.KILLED
    space.run()
    assert space.pointer()["version"] == 1


@pytest.mark.skipif(os.name == "nt", reason="the full disk is a limit on file sizes, which Windows does not have")
@pytest.mark.parametrize(
    ("moment", "status"),
    slow_but_for(
        [
            ("call take_copy", 1),
            ("call read_extract", 1),
            ("call record", 1),
            ("call write_table", 1),
            ("rename v0002", 1),
            ("call refresh", 0),  # the version is committed, so the run succeeds and says what is behind
        ],
        ("call write_table", 1),
        ("call refresh", 0),
    ),
)
def test_a_full_disk(processes, due, moment, status):
    found, message = run_with(processes, due, "fill", moment)
    assert found == status, message
    assert ("The disk is full" if status else "The version stands") in message
    assert_whole_then_repaired(due)


def test_ctrl_c_stops_a_run_without_a_traceback(processes, due):
    status, message = run_with(processes, due, "interrupt", "call build_ledger")
    assert (status, message.splitlines()[-1]) == (130, "Stopped. Whatever was published is whole.")
    assert_whole_then_repaired(due)


def test_a_second_run_waits_and_then_finds_nothing_new(processes, due, tmp_path):
    reports = [tmp_path / f"{n}.txt" for n in range(2)]
    with locked(Workspace.open(due.root)):
        runs = [processes.Process(target=faults.run, args=(due.root, None, None, report)) for report in reports]
        for run in runs:
            run.start()
        deadline = time.monotonic() + 60
        while not all(report.exists() and "waiting" in report.read_text(encoding="utf-8") for report in reports):
            assert time.monotonic() < deadline
            time.sleep(0.1)
    for run in runs:
        run.join(120)
    assert [run.exitcode for run in runs] == [0, 0]
    assert due.pointer()["latest"] == 2
