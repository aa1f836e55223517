"""Publishing to a real PostgreSQL, whose address `.ci/run` puts in COMMONSHOCK_TEST_POSTGRES."""

import os
import socket
import uuid

import pytest
from support.copies import postgres_section
from support.workspaces import QUICK, STATED, Space, slow_but_for

LINE = "O'Hare 100% \\N"
STUDY = QUICK + STATED.replace("storm", f"'''{LINE}'''".replace("'''", '"').replace("\\", "\\\\"))


def configured(server, port=None):
    return STUDY + postgres_section(server, port)


def history(server):
    return server.execute(f'SELECT version, is_current FROM "{server.schema}_history".versions ORDER BY 1').fetchall()


def test_views_follow_the_current_version_and_an_open_reader_blocks_nothing(space, server):
    space.configure(configured(server))
    space.run()
    rows = server.execute("SELECT line, p50 FROM layer_cv ORDER BY model, layer").fetchall()
    assert rows == [tuple(row.values()) for row in space.query("SELECT line, p50 FROM layer_cv ORDER BY model, layer")]
    assert rows[0][0] == LINE
    assert server.execute("SELECT col_description('calibration'::regclass, 2)").fetchone() == ("The line of business.",)
    with server.transaction():
        server.execute("SELECT * FROM layer_cv")
        assert "not updated" not in space.run("--force").err
    assert server.execute("SELECT DISTINCT version FROM layer_cv").fetchall() == [(2,)]
    space("promote", "1")
    assert server.execute("SELECT DISTINCT version FROM layer_cv").fetchall() == [(1,)]
    assert history(server) == [(1, True), (2, False)]
    assert not any(server.info.password.encode() in data for data in space.files().values())


def test_when_the_server_is_down_the_version_stands_and_the_next_run_catches_up(space, server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        space.configure(configured(server, port=closed.getsockname()[1]))
        assert "the next run catches up" in space.run().err
        space.run("--force")
    space.configure(configured(server))
    assert "Nothing new" in space.run().out
    assert history(server) == [(1, False), (2, True)]


def test_a_wrong_password_is_not_shown(space, server, monkeypatch):
    monkeypatch.setenv("RESULTS_PASSWORD", "not-the-password")
    space.configure(configured(server))
    result = space.run()
    assert "password authentication failed" in result.err
    assert "not-the-password" not in result.out + result.err


def test_a_failure_halfway_leaves_no_part_of_the_version_and_a_lost_column_returns(space, server):
    space.configure(configured(server))
    space.run()
    table = f'"{server.schema}_history".timings'
    server.execute(f"ALTER TABLE {table} ADD CONSTRAINT only_first CHECK (version = 1)")
    assert "not updated" in space.run("--force").err
    assert history(server) == [(1, True)]
    server.execute(f"ALTER TABLE {table} DROP CONSTRAINT only_first, DROP COLUMN seconds CASCADE")
    space.run()
    assert server.execute("SELECT DISTINCT version FROM timings WHERE seconds >= 0").fetchall() == [(2,)]


def test_another_workspaces_schema_is_left_alone(space, server, tmp_path):
    space.configure(configured(server))
    space.run()
    other = Space(tmp_path / "other", configured(server).replace("c = 0.1", "c = 0.2"))
    assert "another workspace" in other.run().err
    assert server.execute("SELECT c FROM calibration").fetchall() == [(0.1,)]


def test_dropped_views_and_tables_return_whole_and_a_nul_blocks_nothing(space, server):
    space.configure(configured(server))
    space.run()
    assert "not updated" not in space.run("--force", "--note", "a\0b").err
    assert server.execute("SELECT note FROM versions").fetchall() == [(r"a\x00b",)]

    def counts():
        tables = ("versions", "layer_cv", "capital")
        return [server.execute(f'SELECT count(*) FROM "{server.schema}_history".{each}').fetchone() for each in tables]

    before = counts()
    for dropped in ("layer_cv", "versions"):
        server.execute(f'DROP VIEW calibration; DROP TABLE "{server.schema}_history".{dropped} CASCADE')
        space("rebuild")
        assert counts() == before
        assert server.execute("SELECT version, c FROM calibration").fetchall() == [(2, 0.1)]


AS_STORED = {"WIN1252": r"é€\u03b2", "LATIN1": r"é\u20ac\u03b2", "SQL_ASCII": "é€β"}


@pytest.mark.parametrize("encoding", slow_but_for(AS_STORED, "WIN1252", "SQL_ASCII"))
def test_a_database_in_another_encoding(space, server, encoding):
    import psycopg

    name = f"cs_{uuid.uuid4().hex[:8]}"
    server.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    try:
        settings = configured(server).replace(f'database = "{server.info.dbname}"', f'database = "{name}"')
        space.configure(settings.replace(server.schema, "été"))
        assert "not updated" not in space.run("--note", "é€β").err
        with psycopg.connect(os.environ["COMMONSHOCK_TEST_POSTGRES"], dbname=name, client_encoding="UTF8") as other:
            assert other.execute('SELECT note FROM "été".versions').fetchall() == [(AS_STORED[encoding],)]
        if encoding != "SQL_ASCII":
            space.configure(settings.replace(server.schema, "β"))
            assert "cannot hold the name of the schema" in space("rebuild", status=1).err
    finally:
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def test_a_schemas_name_is_measured_in_bytes(space):
    space.configure(f'{STUDY}[postgres]\nhost = "unused"\ndatabase = "d"\nuser = "u"\nschema = "{"é" * 28}"')
    assert "takes 56 bytes" in space("check", status=2).err
