"""Versions: listing, comparing, promoting, reproducing, what-ifs, formats, and the copies for BI tools."""

import json
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pytest
from support.public_data import absent
from support.workspaces import QUICK, STATED, WITH_IDS, Space, claims

from commonshock.errors import ConfigError
from commonshock.flows.steps import run_pipeline
from commonshock.request import Request
from commonshock.store.database import connect
from commonshock.store.files import sha256_of
from commonshock.store.published import copies, manifest
from commonshock.store.warehouse import loads as warehouse
from commonshock.store.workspace import Workspace

CONFIG = WITH_IDS + QUICK + "[line.motor]\nlayers = [0, 1000, inf]\n" + STATED


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("versions"), CONFIG)
    space.deliver("c_2022Q4.csv", claims(range(2017, 2023)))
    space.run("--note", "first")
    space.deliver("c_2023Q4.csv", claims([2023], per_year=150, prefix="N"))
    space.configure(CONFIG.replace("b = 0.1", "b = 0.11"))
    space.run("--note", "second")
    return space


@pytest.fixture
def two(original, space):
    """A workspace with two versions, moved to another folder."""
    shutil.copytree(original.root, space.root, dirs_exist_ok=True)
    return space


def current_files(space):
    return {
        duckdb.execute("SELECT any_value(version) FROM read_parquet(?)", [str(path)]).fetchall()[0][0]
        for path in (space.root / "published/current").glob("*.parquet")
    } - {None}


def test_main_has_the_current_version_and_history_has_all(two):
    assert two.pairs("SELECT version, note FROM versions") == {2: "second"}
    assert two.pairs("SELECT version, is_current FROM history.versions") == {1: False, 2: True}
    assert [line.split()[:2] for line in two("versions").out.splitlines()[-1:]] == [["2", "current"]]
    assert "Nothing new" in two.run().out


def test_diff_puts_the_largest_change_first(two):
    shown = two("diff", "1", "v0002").out
    assert "added" in shown
    assert "inbox/c_2023Q4.csv" in shown
    assert ["line.storm.b", "0.1", "0.11"] in [line.split() for line in shown.splitlines()]
    assert shown.split("c and b\n")[1].splitlines()[2].split()[:2] == ["motor", "c"]
    assert "versions are 1 to 2" in two("diff", "1", "9", status=2).err


def test_a_rollback_is_recorded_changes_no_version_and_outlasts_a_run(two):
    versions = {name: data for name, data in two.files().items() if name.startswith("published/v")}
    two("promote", "1", "--note", "2023 is being checked")
    assert two.pairs("SELECT version, is_current FROM history.versions") == {1: True, 2: False}
    assert current_files(two) == {1}
    assert two.query("SELECT previous, version, note FROM history.promotions")[-1] == {
        "previous": 2,
        "version": 1,
        "note": "2023 is being checked",
    }
    assert "Nothing new since version 2" in two.run().out
    assert two.pointer()["version"] == 1
    assert versions == {name: data for name, data in two.files().items() if name.startswith("published/v")}


def test_an_old_version_is_reproduced_after_its_inputs_have_gone(two):
    shutil.rmtree(two.root / "inbox")
    two("withdraw", "1")
    two.configure(STATED)
    before = two.files()
    assert "the numbers are the same" in two("reproduce", "1").out
    assert two.files() == before


def test_reproduce_notices_other_settings_and_altered_files(two):
    path = two.root / "published/v0001/manifest.json"
    path.write_text(path.read_text().replace('"seed": 1', '"seed": 2'))
    assert "p10 was" in two("reproduce", "1", status=1).out
    shutil.copy(two.root / "published/v0001/layer_cv.parquet", two.root / "published/v0002")
    assert "not as it was published" in two("reproduce", "2", status=1).err


@pytest.mark.parametrize(
    ("asked", "current"),
    [({"c": {"MOTOR": 0.5}}, 2), ({"lines": ("motor",)}, 2), ({"c": {"motor": 0.5}, "make_current": True}, 3)],
)
def test_a_what_if_is_recorded_and_current_only_when_asked(two, asked, current):
    run_pipeline(Workspace.open(two.root), Request(**asked))
    assert two.pointer()["version"] == current
    assert two.manifest(3)["overrides"] == json.loads(json.dumps({k: asked[k] for k in ("c", "lines") if k in asked}))
    found = two.pairs("SELECT line, c FROM history.calibration WHERE version = 3")
    assert found == {"motor": 0.5, "storm": 0.1} if "c" in asked else list(found) == ["motor"]


def test_a_late_scheduled_run_does_not_undo_a_newer_version(two):
    outcome = run_pipeline(Workspace.open(two.root), Request(as_of=date(2023, 1, 15), deployed=True, scheduled=True))
    assert (outcome.manifest.version, two.pointer()["version"]) == (3, 2)
    assert "earlier_than_last" in {finding.code for finding in outcome.findings}


def test_a_scheduled_run_that_publishes_without_its_quarter_says_so(two):
    two.configure(CONFIG)
    outcome = run_pipeline(Workspace.open(two.root), Request(as_of=date(2024, 4, 15), deployed=True, scheduled=True))
    assert outcome.state_name == "PublishedWithoutQuarter"
    assert "quarter to 2024-03-31" in two.findings("extract_missing")[0]


def test_an_override_for_an_unknown_line(two):
    with pytest.raises(ConfigError, match='Did you mean "motor"'):
        run_pipeline(Workspace.open(two.root), Request(b={"moter": 0.1}))


def test_the_copies_are_rebuilt_from_the_version_folders(two):
    expected = two.query("FROM history.layer_cv")
    shutil.rmtree(two.root / "published/current")
    (two.root / "published/results.duckdb").write_bytes(b"damaged")
    assert two.query("FROM history.layer_cv") == expected
    two("rebuild")
    assert current_files(two) == {2}
    with duckdb.connect(str(two.root / "published/results.duckdb"), read_only=True) as results:
        assert results.sql("SELECT count(*) FROM history.layer_cv").fetchall() == [(len(expected),)]


def test_versions_with_other_tables_and_columns_read_as_one_history(two, tmp_path):
    old = two.root / "published/v0001"
    shutil.copy(old / "annual.parquet", tmp_path)
    older = duckdb.read_parquet(str(tmp_path / "annual.parquet")).select("* EXCLUDE (total_loss), 7 AS retired")
    older.write_parquet(str(old / "annual.parquet"))
    (old / "timings.parquet").rename(old / "retired_table.parquet")
    hashes = {path.stem: sha256_of(path) for path in old.glob("*.parquet") if path.stem != "versions"}
    (old / "manifest.json").write_text(json.dumps(two.manifest(1) | {"tables": hashes}))
    two.run("--force")
    assert two.pairs("SELECT version, [count(total_loss), count(retired)] FROM history.annual GROUP BY 1") == {
        1: [0, 6],
        2: [7, 0],
        3: [7, 0],
    }
    assert set(two.pairs("SELECT version, 1 FROM history.timings")) == {2, 3}
    assert set(two.pairs("SELECT version, 1 FROM history.retired_table")) == {1}


def test_every_column_has_a_plain_type_and_a_comment(two):
    columns = two.query(
        "SELECT data_type, comment FROM duckdb_columns() WHERE database_name = 'results' AND NOT internal"
    )
    assert {column["data_type"] for column in columns} == {
        "BIGINT",
        "DOUBLE",
        "VARCHAR",
        "BOOLEAN",
        "DATE",
        "TIMESTAMP",
    }
    assert all(column["comment"] for column in columns)


def test_a_duckdb_1_1_client_opens_the_results(two):
    client = os.environ.get("COMMONSHOCK_TEST_OLD_DUCKDB") or absent("COMMONSHOCK_TEST_OLD_DUCKDB is not set")
    script = """import duckdb, sys
results = duckdb.connect(sys.argv[1], read_only=True)
tables = results.sql("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
rows = {f"{schema}.{name}": results.sql(f"FROM {schema}.{name}").fetchall() for schema, name in tables}
print(duckdb.__version__, len(rows["history.versions"]), len(duckdb.read_parquet(sys.argv[2]).fetchall()))"""
    files = [str(two.root / "published" / name) for name in ("results.duckdb", "current/annual.parquet")]
    shown = subprocess.check_output([sys.executable, "-c", script, *files], env=os.environ | {"PYTHONPATH": client})
    assert shown.split() == [b"1.1.3", b"2", b"7"]


def test_an_open_reader_blocks_no_run_and_keeps_its_version(two):
    script = """import duckdb, sys
results = duckdb.connect(sys.argv[1])
results.execute("CREATE TABLE mine AS SELECT 1")
print("open", flush=True)
input()
print(results.sql("SELECT DISTINCT version FROM layer_cv").fetchall(), flush=True)
input()"""
    path = str(two.root / "published/results.duckdb")
    with subprocess.Popen([sys.executable, "-c", script, path], stdin=-1, stdout=-1, text=True) as reader:
        assert reader.stdout.readline() == "open\n"
        two.run("--force")
        with duckdb.connect(path, read_only=True) as results:
            assert results.sql("SELECT version FROM versions").fetchall() == [(3,)]
        assert reader.communicate("\n\n")[0] == "[(2,)]\n"


def test_a_swap_that_a_reader_blocks_is_finished_by_the_next_run(two, monkeypatch):
    rename = Path.replace

    def as_on_windows(self, target):
        if target.name == copies.RESULTS or target.match("current/layer_cv.parquet"):
            raise PermissionError("in use by another process")
        return rename(self, target)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "replace", as_on_windows)
        assert "The version stands" in two.run("--force").err
    assert two.pairs("SELECT version, is_current FROM versions") == {3: True}
    assert json.loads((two.root / "published/current/manifest.json").read_text())["version"] == 2
    assert "Nothing new" in two.run().out
    assert current_files(two) == {3}


@pytest.mark.parametrize(
    "arguments", [("run", "--direct"), ("check",), ("promote", "1"), ("rebuild",), ("withdraw", "1")]
)
@pytest.mark.parametrize("part", ["warehouse", "published"])
def test_a_workspace_from_a_newer_release_is_refused_untouched(two, part, arguments):
    if part == "warehouse":
        with connect(two.root / "warehouse.duckdb") as connection:
            connection.execute("INSERT INTO format_version VALUES (99, NULL)")
    else:
        (two.root / "published/current.json").write_text('{"format_version": 99}')
    before = two.files()
    assert "newer release" in two(*arguments, status=1).err
    assert two.files() == before


def test_warehouse_migrations_apply_once_and_whole():
    first, second = "CREATE TABLE a AS SELECT 1 AS n", "UPDATE a SET n = n + 1"
    with connect() as connection:
        warehouse.migrate(connection, [first])
        with pytest.raises(duckdb.Error):
            warehouse.migrate(connection, [first, f"{second}; SELECT error('halfway')"])
        for _ in range(2):
            warehouse.migrate(connection, [first, second])
        assert connection.execute("SELECT n, (SELECT list(version) FROM format_version) FROM a").fetchall() == [
            (2, [1, 2])
        ]


def test_published_migrations_apply_on_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(manifest, "MIGRATIONS", [lambda values: {"latest": values["newest"]}])
    monkeypatch.setattr(manifest, "FORMAT", 2)
    (tmp_path / "current.json").write_text('{"format_version": 1, "newest": 4}')
    assert manifest.Pointer.read(tmp_path / "current.json").latest == 4
