"""Threads and memory, and the sizes past which a run is refused."""

import os

import duckdb
import pytest
from support.workspaces import QUICK, STATED

from commonshock import machine
from commonshock.errors import CommonshockError, ConfigError
from commonshock.failures import explained
from commonshock.store.database import connect

V2 = "0::/office/run"
V1 = "5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc"


@pytest.fixture
def big_server(monkeypatch, tmp_path):
    """64 cores and 256 GB, in a container that has the given files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr(machine, "_physical_memory", lambda: 256e9)
    monkeypatch.setattr(machine, "CGROUP_ROOT", str(tmp_path))
    monkeypatch.setattr(machine, "OWN_CGROUPS", str(tmp_path / "own"))

    def contained(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return contained


@pytest.mark.parametrize(
    ("files", "cores", "threads", "memory"),
    [
        ({}, 64, 16, "5600MB"),
        ({"own": V2, "office/run/cpu.max": "max 100000", "office/run/memory.max": "max"}, 64, 16, "5600MB"),
        ({"own": V2, "office/cpu.max": "250000 100000"}, 3, 3, "1400MB"),
        ({"own": "0::/", "memory.max": "2000000000"}, 64, 2, "1000MB"),
        (
            {"own": V1, "cpu,cpuacct/cpu.cfs_quota_us": "800000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            8,
            8,
            "2800MB",
        ),
        (
            {"own": V1, "memory/memory.limit_in_bytes": "600000000", "cpu,cpuacct/cpu.cfs_quota_us": "-1"},
            64,
            1,
            "300MB",
        ),
    ],
)
def test_threads_and_memory_are_chosen_together_within_the_container(big_server, files, cores, threads, memory):
    big_server(files)
    assert (machine.usable_cores(), machine.database_limits()) == (cores, {"threads": threads, "memory_limit": memory})


def test_both_can_be_set_and_the_database_takes_them(big_server, monkeypatch):
    monkeypatch.setenv("COMMONSHOCK_MEMORY", "1 GiB")
    with connect() as connection:
        assert connection.execute("SELECT current_setting('threads')").fetchall() == [(3,)]
    monkeypatch.setenv("COMMONSHOCK_THREADS", "2")
    assert machine.database_limits() == {"threads": 2, "memory_limit": "1074MB"}
    with pytest.raises(CommonshockError, match=r"1074MB .* 2 threads.\n.*COMMONSHOCK_MEMORY"), explained():
        raise duckdb.OutOfMemoryException("failed to allocate")


@pytest.mark.parametrize(("name", "value"), [("THREADS", "0"), ("THREADS", "many"), ("MEMORY", "4"), ("MEMORY", "1MB")])
def test_a_value_that_is_none_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"COMMONSHOCK_{name}", value)
    with pytest.raises(ConfigError, match=f'COMMONSHOCK_{name} is "{value}"'):
        machine.database_limits()


HUGE = {
    "5,000 of these tables, and the limit is 1,000": "".join(STATED.replace("storm", f"s{n}") for n in range(5000)),
    "1,000 layers, and the limit is 100": STATED.replace("[0, 1000, inf]", str(list(range(1001)))),
    "exact engine would draw 1e+08 claims a year": QUICK.replace("reference", "exact")
    + STATED.replace("= 20", "= 1e8"),
    "5e+12 in all": '[study]\nengine = "exact"\niterations = 1000000' + STATED.replace("= 20", "= 1e6"),
    "1e+10 simulated years": "[study]\niterations = 1000000" + STATED.replace("years = 5", "years = 10000"),
}


@pytest.mark.parametrize("message", HUGE)
def test_a_run_that_would_take_days_is_refused(space, message):
    space.configure(HUGE[message])
    assert message in space.run(status=2).err
