"""Copies that are brought up to date step by step, against those that are made from nothing."""

import random
import shutil
import subprocess
import sys

import duckdb
import pytest
from support.copies import in_current, in_database, in_star_files, on_server, postgres_section
from support.workspaces import slow_but_for

from commonshock.settings.config import load_config
from commonshock.store.published import copies, postgres, results_database, stamps
from commonshock.store.published.versions import Published
from commonshock.store.tables import TABLES


@pytest.fixture
def published(book):
    return Published(book.root / "published")


@pytest.fixture
def stacked(monkeypatch):
    """The versions whose files go into a database from now on."""
    versions = set()
    stack = results_database._stack

    def watched(connection, paths):
        versions.update(int(path.parent.name.removeprefix("v")) for path in paths)
        stack(connection, paths)

    monkeypatch.setattr(results_database, "_stack", watched)
    return versions


def add_version(published, *, what_if=False, without=()):
    """Version 4 again, with other figures, and with no rows in some tables."""
    version = published.pointer().latest + 1
    rows = [
        table(
            **{name: value * version if name == "value" and value else value for name, value in list(row.items())[1:]}
        )
        for table in TABLES.values()
        if table.table not in without
        for row in published.read(4, table.table)
    ]
    changes = {"version": version, "make_current": not what_if, "overrides": {"what_if": True} if what_if else {}}
    changes["note"] = ("", 'a "b",\r\n\\.\nc', None)[version % 3]
    published.add(published.manifest(4).model_copy(update=changes), rows, lambda *_: f"The report of {version}")


def every_copy(published):
    return in_database(published.root) | in_star_files(published.root) | in_current(published.root)


def from_nothing(published, folder):
    shutil.rmtree(folder, ignore_errors=True)
    for version in published.versions():
        shutil.copytree(published.folder(version), folder / published.folder(version).name)
    shutil.copy(published.root / "current.json", folder)
    assert copies.refresh(Published(folder)) == []
    return every_copy(Published(folder))


def mirror(book, server):
    config = book.root / "commonshock.toml"
    if "[postgres]" not in (text := config.read_text(encoding="utf-8")):
        book.configure(text + postgres_section(server))
    return postgres.mirror(Published(book.root / "published"), load_config(config).postgres)


def as_on_a_server(published):
    tables = {place: rows for place, (_, rows) in in_database(published.root).items() if place[0] != "internal"}
    tables["main", "promotions"] = [
        row for row in tables["history", "promotions"] if row[0] == published.pointer().version
    ]
    return {place: sorted(rows, key=repr) for place, rows in tables.items()}


def test_step_by_step_only_new_versions_are_read_and_the_copies_are_those_from_nothing(published, stacked, tmp_path):
    add_version(published, what_if=True)
    assert copies.refresh(published) == []
    published.promote(1, "back to the first release")
    assert copies.refresh(published) == []
    add_version(published)
    add_version(published, without=("treaty_book", "findings"))
    assert copies.refresh(published) == []
    assert stacked == {5, 6, 7}
    assert every_copy(published) == from_nothing(published, tmp_path / "afresh")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_any_steps_give_the_copies_from_nothing(book, published, server, tmp_path, seed):
    chance = random.Random(seed)
    steps = (
        lambda: add_version(published, without=chance.sample(["treaty_book", "findings", "verdicts", "annual"], 2)),
        lambda: add_version(published, what_if=True),
        lambda: published.promote(chance.choice(published.versions()), None),
        lambda: chance.choice(sorted(published.root.glob("star/*/*"))).unlink(),
        lambda: chance.choice(sorted(published.root.glob("current/*"))).write_text("damaged"),
    )
    for _ in range(8):
        for step in chance.choices(steps, k=chance.randint(1, 2)):
            step()
        assert copies.refresh(published) == []
        mirror(book, server)
        assert every_copy(published) == from_nothing(published, tmp_path / "afresh")
        assert on_server(server) == as_on_a_server(published)


def test_with_nothing_new_no_database_is_opened_and_no_file_is_written(published, monkeypatch):
    def files():
        return {path: path.stat().st_mtime_ns for path in published.root.rglob("*")}

    before = files()
    monkeypatch.setattr(duckdb, "connect", None)
    assert copies.refresh(published) == []
    assert files() == before


def test_the_copies_need_no_heavy_import():
    heavy = {"pandas", "numba", "scipy", "prefect", "lets_plot", "psycopg", "great_expectations"}
    script = f"import sys; from commonshock.store.published import copies, postgres; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def edited_by_a_reader(published):
    with duckdb.connect(str(published.root / "results.duckdb")) as results:
        results.execute("UPDATE history.calibration SET c = 9")


def one_byte_changed(published):
    content = bytearray((published.root / "results.duckdb").read_bytes())
    content[len(content) // 2] ^= 1
    (published.root / "results.duckdb").write_bytes(content)


def of_another_workspace(published):
    """With its stamp, and with as many versions and promotions."""
    other = Published(shutil.copytree(published.root, published.root.parent / "other"))
    shutil.copy(other.folder(1) / "annual.parquet", other.folder(3))
    hashes = other.manifest(3).tables | {"annual": other.manifest(1).tables["annual"]}
    manifest = other.manifest(3).model_copy(update={"run_id": "another", "tables": hashes})
    (other.folder(3) / "manifest.json").write_bytes(manifest.encoded())
    copies.refresh(other)
    for name in ("results.duckdb", "copies.json"):
        shutil.copy(other.root / name, published.root)


def restored_from_a_backup(published):
    table = published.folder(3) / "layer_cv.parquet"
    aside = table.rename(published.root.parent / table.name)
    copies.refresh(published)
    aside.rename(table)


MISHAPS = {
    "edited by a reader": edited_by_a_reader,
    "one byte changed": one_byte_changed,
    "of another workspace": of_another_workspace,
    "a table restored from a backup": restored_from_a_backup,
    "deleted": lambda published: (published.root / "results.duckdb").unlink(),
    "stamps damaged": lambda published: (published.root / "copies.json").write_text("[1"),
    "a version's folder deleted": lambda published: shutil.rmtree(published.folder(2)),
}


@pytest.mark.parametrize("mishap", slow_but_for(MISHAPS, "edited by a reader"))
def test_a_database_that_is_not_ours_is_not_built_on(published, tmp_path, mishap):
    MISHAPS[mishap](published)
    add_version(published)
    assert copies.refresh(published) == []
    assert every_copy(published) == from_nothing(published, tmp_path / "afresh")


@pytest.mark.slow
def test_other_definitions_of_the_tables_make_the_database_afresh(published, stacked, monkeypatch):
    monkeypatch.setattr(stamps, "definitions", lambda: "a later release")
    assert copies.refresh(published) == []
    assert stacked == {1, 2, 3, 4}


def test_lost_files_return_without_the_database_being_replaced(book, published):
    def copied():
        return {name: content for name, content in book.files().items() if name != "published/copies.json"}

    before = copied()
    shutil.rmtree(published.root / "star/current")
    (published.root / "star/history/fact_line.parquet").write_text("damaged")
    (published.root / "current/layers.parquet").unlink()
    assert copies.refresh(published) == []
    assert copied() == before


def test_a_query_is_answered_while_a_client_has_the_database_open_for_writing(book, published):
    script = (
        "import duckdb, sys; held = duckdb.connect(sys.argv[1]); held.sql('DELETE FROM versions'); print(); input()"
    )
    command = [sys.executable, "-u", "-c", script, published.root / "results.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        assert book.query("SELECT version FROM versions") == [{"version": 4}]
        client.communicate(b"\n")


def test_postgresql_has_the_databases_rows_after_an_upgrade_a_version_and_a_promotion(book, published, server):
    assert mirror(book, server) == [1, 2, 3, 4]
    newer = [name for _, name in on_server(server) if name.startswith(("dim_", "fact_", "lines", "layers"))]
    for name in newer:  # as release 0.1.0 left the server
        server.execute(f'DROP TABLE IF EXISTS "{server.schema}_history".{name} CASCADE')
    add_version(published)
    add_version(published, what_if=True)
    published.promote(3, None)
    copies.refresh(published)
    assert mirror(book, server) == [5, 6]
    assert on_server(server) == as_on_a_server(published)


@pytest.mark.slow
def test_postgresql_keeps_a_deleted_version_but_not_in_the_star(book, published, server):
    mirror(book, server)
    shutil.rmtree(published.folder(2))
    mirror(book, server)
    tables = on_server(server)
    assert {row[0] for row in tables["history", "calibration"]} == {1, 2, 3, 4}
    for name in ("dim_version", "fact_line", "fact_layer", "fact_capital", "fact_book"):
        assert {row[0] for row in tables["history", name]} == {1, 3, 4}


@pytest.mark.parametrize("fault", slow_but_for({"altered": None, "missing": None}, "altered"))
def test_a_damaged_file_is_named_and_gives_no_figure_until_it_is_restored(book, published, server, fault):
    add_version(published)
    file = published.folder(5) / "treaty_book.parquet"
    content = file.read_bytes()
    file.unlink()
    if fault == "altered":
        shutil.copy(published.folder(1) / file.name, file)
    for _ in range(2):  # also with nothing new
        (notice,) = copies.refresh(published)
        assert str(file) in notice
    assert str(file) in book("query", "SELECT 1").err
    assert not (published.root / "current" / file.name).exists()
    mirror(book, server)
    tables = on_server(server)
    assert {row[0] for row in tables["history", "capital"]} == {1, 2, 3, 4, 5}
    for name in ("treaty_book", "fact_book", "dim_version"):
        assert {row[0] for row in tables["history", name]} == {1, 2, 3, 4}

    file.write_bytes(content)
    assert copies.refresh(published) == []
    assert (published.root / "current" / file.name).read_bytes() == content
    mirror(book, server)
    assert on_server(server) == as_on_a_server(published)
    assert server.execute("SELECT bool_and(net_simulated_mean < simulated_mean) FROM fact_book").fetchone() == (True,)


@pytest.mark.parametrize("remedy", slow_but_for({"rebuild": None, "a later release": None}, "rebuild"))
def test_a_wrong_figure_on_the_server_is_replaced(book, published, server, monkeypatch, remedy):
    mirror(book, server)
    server.execute(f'UPDATE "{server.schema}_history".fact_book SET net_capital = 0')
    mirror(book, server)  # with nothing new, no fact is copied
    assert server.execute("SELECT DISTINCT net_capital FROM fact_book").fetchall() == [(0,)]
    if remedy == "rebuild":
        book("rebuild")
    else:
        monkeypatch.setattr(postgres, "definitions", lambda: remedy)
        mirror(book, server)
    assert on_server(server) == as_on_a_server(published)
