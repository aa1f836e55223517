"""The published versions, mirrored to PostgreSQL: all of them in one schema, and views of the current one."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from commonshock.errors import CommonshockError, ConfigError
from commonshock.settings.operations import Postgres
from commonshock.store.database import Connection, connect, fetch, identifier
from commonshock.store.published.copies import RESULTS, build_results
from commonshock.store.published.versions import Published

if TYPE_CHECKING:
    import psycopg

TYPES = {"VARCHAR": "text", "DOUBLE": "double precision"}  # the others have the same names
CONNECT_SECONDS = 10


class PostgresBehind(CommonshockError):
    """The mirror was not brought up to date. The local version stands."""


def require_driver() -> None:
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise ConfigError('[postgres] needs the postgres extra: pip install ".[postgres]"') from None


def mirror(published: Published, settings: Postgres) -> list[int]:
    """Add the versions that the server lacks and move its views, in one transaction. Gives those added."""
    import psycopg

    password = os.environ.get(settings.password_env)
    try:
        with (
            psycopg.connect(
                host=settings.host,
                port=settings.port,
                dbname=settings.database,
                user=settings.user,
                password=password,
                sslmode=settings.sslmode,
                connect_timeout=CONNECT_SECONDS,
                client_encoding="UTF8",
            ) as server,
            tempfile.TemporaryDirectory() as folder,
        ):
            build_results(published, Path(folder) / RESULTS)
            with connect(Path(folder) / RESULTS, read_only=True) as local:
                return _Mirror(server, local, settings.schema_name).update(published)
    except (psycopg.Error, duckdb.Error, OSError) as error:
        reason = " ".join(str(error).split())
        if password:
            reason = reason.replace(password, "***")
        raise PostgresBehind(
            f"PostgreSQL at {settings.host}:{settings.port} was not updated: {reason}. "
            "The local version stands, and the next run catches up."
        ) from None


def _codec_of(server: "psycopg.Connection[Any]") -> str:
    """Python's name for the database's encoding. One in SQL_ASCII stores whatever bytes it is sent."""
    encoding = server.info.parameter_status("server_encoding")
    if encoding in ("UTF8", "SQL_ASCII"):
        return "utf-8"
    # The driver knows the name only of the session's own encoding.
    server.execute("SELECT set_config('client_encoding', %s, false)", [encoding])
    codec = server.info.encoding
    server.execute("SET client_encoding = 'UTF8'")
    return codec


class _Mirror:
    """Copies from `local`, a fresh results database, to the server."""

    def __init__(self, server: "psycopg.Connection[Any]", local: Connection, schema: str) -> None:
        self.server = server
        self.local = local
        self.codec = _codec_of(server)
        if self._storable(schema) != schema:
            raise PostgresBehind(
                f'PostgreSQL was not updated: its encoding cannot hold the name of the schema "{schema}". '
                "Give [postgres] another schema."
            )
        self.views_name = schema
        self.history_name = f"{schema}_history"
        # The same two schemas, quoted for SQL.
        self.views = identifier(self.views_name)
        self.history = identifier(self.history_name)

    def update(self, published: Published) -> list[int]:
        # Only a new column has to wait for readers, and then not for long.
        self._run("SET LOCAL lock_timeout = '10s'")
        self.server.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [self.history])
        for schema in (self.views_name, self.history_name):
            if not self.server.execute("SELECT FROM pg_namespace WHERE nspname = %s", [schema]).rowcount:
                self._run(f"CREATE SCHEMA {identifier(schema)}")
        tables = fetch(self.local, "publishing/columns")
        # An old version can gain a promotion, so those are all copied afresh. So is a table that has been dropped.
        afresh = {table["name"] for table in tables if not self._columns_of(self.history_name, table)} | {"promotions"}
        for table in sorted(tables, key=lambda table: table["name"] != "versions"):  # versions first: the views need it
            self._create_or_widen(table)
        added = self._missing_versions(published)
        self._run(f"DELETE FROM {self.history}.promotions")
        for table in tables:
            self._copy(table, published.versions() if table["name"] in afresh else added)
        self._run(f"UPDATE {self.history}.versions SET is_current = (version = {published.pointer().version or 0})")
        return added

    def _missing_versions(self, published: Published) -> list[int]:
        """The versions that the server lacks. A server with versions that this workspace never made is refused."""
        identity = "SELECT version, created_at, input_hash, config_hash FROM {}.versions"
        theirs = set(self._run(identity.format(self.history)).fetchall())
        ours = set(self.local.execute(identity.format("history")).fetchall())
        our_versions = {version for version, *_ in ours}
        latest = published.pointer().latest
        # An earlier version whose folder was deleted here is no sign of another workspace.
        if any(version in our_versions or version > latest for version, *_ in theirs - ours):
            raise PostgresBehind(
                f"PostgreSQL was not updated: schema {self.history} holds another workspace's versions. "
                "Give each workspace its own [postgres] schema."
            )
        return sorted(version for version, *_ in ours - theirs)

    def _columns_of(self, schema: str, table: dict[str, Any]) -> set[str]:
        """None at all for a table or a view that the server lacks."""
        found = self.server.execute(
            "SELECT column_name FROM information_schema.columns WHERE table_schema = %s AND table_name = %s",
            [schema, table["name"]],
        )
        return {name for (name,) in found}

    def _create_or_widen(self, table: dict[str, Any]) -> None:
        """Create the table, or add the columns that a newer release brought; then the same for its view."""
        stored = f"{self.history}.{identifier(table['name'])}"
        view = f"{self.views}.{identifier(table['name'])}"
        if new := self._lacking(self.history_name, table):
            self._run(f"CREATE TABLE IF NOT EXISTS {stored} ()")
            for column in new:
                kind = TYPES.get(column["type"], column["type"])
                self._run(f"ALTER TABLE {stored} ADD COLUMN {identifier(column['name'])} {kind}")
            self._describe("TABLE", stored, table, new)
        if new := self._lacking(self.views_name, table):
            # The view names no version, so that a promotion changes a row and never waits for a reader.
            current = f"SELECT version FROM {self.history}.versions WHERE is_current"
            self._run(f"CREATE OR REPLACE VIEW {view} AS SELECT * FROM {stored} WHERE version = ({current})")
            self._describe("VIEW", view, table, new)

    def _lacking(self, schema: str, table: dict[str, Any]) -> list[dict[str, Any]]:
        present = self._columns_of(schema, table)
        return [column for column in table["columns"] if column["name"] not in present]

    def _describe(self, kind: str, name: str, table: dict[str, Any], columns: list[dict[str, Any]]) -> None:
        self._comment(f"{kind} {name}", table["comment"])
        for column in columns:
            self._comment(f"COLUMN {name}.{identifier(column['name'])}", column["comment"])

    def _copy(self, table: dict[str, Any], versions: list[int]) -> None:
        name = identifier(table["name"])
        columns = ", ".join(identifier(column["name"]) for column in table["columns"])
        if not versions:
            return
        # If only the table `versions` was dropped, the others still have their rows.
        self._run(f"DELETE FROM {self.history}.{name} WHERE version IN ({', '.join(map(str, versions))})")
        rows = self.local.execute(f"SELECT {columns} FROM history.{name} WHERE version IN ?", [versions])
        with self.server.cursor().copy(f"COPY {self.history}.{name} ({columns}) FROM STDIN".encode()) as copy:
            for row in rows.fetchall():
                copy.write_row([self._storable(value) if isinstance(value, str) else value for value in row])

    def _comment(self, target: str, text: str | None) -> None:
        from psycopg import sql

        self._run(f"COMMENT ON {target} IS {sql.quote(text and self._storable(text), self.server)}")

    def _storable(self, text: str) -> str:
        r"""A character that the database cannot hold is written as its code, such as \u03b2. None holds a NUL."""
        return text.replace("\0", r"\x00").encode(self.codec, "backslashreplace").decode(self.codec)

    def _run(self, statement: str) -> "psycopg.Cursor[Any]":
        return self.server.execute(statement.encode())
