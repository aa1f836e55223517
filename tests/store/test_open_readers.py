"""A real reader holds a published file while a run replaces it. Windows blocks the swap, and other systems do not."""

import subprocess
import sys

import duckdb
import pytest
from support.workspaces import QUICK, STATED

OPENERS = {
    "results.duckdb": "import duckdb; held = duckdb.connect(sys.argv[1], read_only=True)",
    "current/layer_cv.parquet": "held = open(sys.argv[1], 'rb')",
}


def version_in(path):
    if path.suffix == ".duckdb":
        with duckdb.connect(str(path), read_only=True) as results:
            return results.sql("SELECT DISTINCT version FROM layer_cv").fetchall()
    copy = path.parents[3] / "copy.parquet"  # DuckDB would take the workspace's name for a pattern
    copy.write_bytes(path.read_bytes())
    with duckdb.connect() as connection:
        return connection.read_parquet(str(copy)).select("version").distinct().fetchall()


@pytest.mark.parametrize("name", OPENERS)
def test_the_version_stands_and_the_next_run_finishes_a_blocked_swap(space, name):
    space.configure(QUICK + STATED)
    space.run()
    path = space.root / "published" / name
    command = [sys.executable, "-c", f"import sys; {OPENERS[name]}; print(flush=True); input()", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        reader.stdout.readline()
        result = space.run("--force")
        is_blocked = sys.platform == "win32"
        assert ("The version stands" in result.out + result.err) == is_blocked
        assert version_in(path) == [(1 if is_blocked else 2,)]
        assert space.query("SELECT DISTINCT version FROM layer_cv") == [{"version": 2}]
        reader.communicate(b"\n")
    space.run()
    assert (space.pointer()["latest"], version_in(path)) == (2, [(2,)])
    assert list((space.root / "published").glob(".*")) == []
