"""Publishing to a real PostgreSQL, whose address `.ci/run` puts in COMMONSHOCK_TEST_POSTGRES."""

import os
import socket
import uuid

import pytest
from support.public_data import absent
from support.workspaces import QUICK, STATED, Space

LINE = "O'Hare 100% \\N"
STUDY = QUICK + STATED.replace("storm", f"'''{LINE}'''".replace("'''", '"').replace("\\", "\\\\"))


@pytest.fixture
def server(monkeypatch):
    address = os.environ.get("COMMONSHOCK_TEST_POSTGRES") or absent(
        "no PostgreSQL: COMMONSHOCK_TEST_POSTGRES is not set"
    )
    import psycopg

    with psycopg.connect(address, autocommit=True) as connection:
        monkeypatch.setenv("RESULTS_PASSWORD", connection.info.password)
        connection.schema = f"cs {uuid.uuid4().hex[:8]}"
        connection.execute(f'SET search_path = "{connection.schema}"')
        yield connection
        connection.execute(f'DROP SCHEMA IF EXISTS "{connection.schema}", "{connection.schema}_history" CASCADE')


def configured(server, port=None):
    info = server.info
    return f"""{STUDY}
[postgres]
host = "{info.host}"
port = {port or info.port}
database = "{info.dbname}"
user = "{info.user}"
password_env = "RESULTS_PASSWORD"
schema = "{server.schema}"
"""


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
