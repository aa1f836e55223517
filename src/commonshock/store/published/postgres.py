"""The published versions, mirrored to PostgreSQL: all of them in one schema, and views of the current one."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from commonshock.errors import CommonshockError, ConfigError
from commonshock.settings.operations import Postgres
from commonshock.store.database import Connection, fetch, identifier, literal
from commonshock.store.published.results_database import damage_in, open_results
from commonshock.store.published.stamps import definitions
from commonshock.store.published.star import of_version
from commonshock.store.published.versions import Published
from commonshock.store.tables.star import DIMENSIONS, FACTS, STAR, DimVersion

if TYPE_CHECKING:
    import psycopg

TYPES = {"VARCHAR": "text", "DOUBLE": "double precision"}  # the others have the same names
CONNECT_SECONDS = 10
CHARACTERS_AT_ONCE = 2**20
# These are small, and their old rows change with a promotion or a new version. So they are always copied whole.
REPLACED = {"promotions", DimVersion.table, *(dimension.table for dimension in DIMENSIONS)}


class PostgresBehind(CommonshockError):
    """The mirror was not brought up to date. The local version stands."""


def require_driver() -> None:
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise ConfigError('[postgres] needs the postgres extra: pip install ".[postgres]"') from None


def mirror(published: Published, settings: Postgres, *, force: bool = False) -> list[int]:
    """Add the versions that the server lacks and move its views, in one transaction. Gives those added.

    With `force`, the versions that it has are copied again too.
    """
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
            open_results(published) as local,
            tempfile.TemporaryDirectory(prefix="commonshock-") as scratch,
        ):
            return _Mirror(server, local, settings.schema_name, Path(scratch)).update(published, force)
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

    def __init__(self, server: "psycopg.Connection[Any]", local: Connection, schema: str, scratch: Path) -> None:
        self.server = server
        self.local = local
        self.damage = damage_in(local)
        self.scratch = scratch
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

    def update(self, published: Published, force: bool) -> list[int]:
        # Only a new column has to wait for readers, and then not for long.
        self._run("SET LOCAL lock_timeout = '10s'")
        self.server.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [self.history])
        for schema in (self.views_name, self.history_name):
            if not self.server.execute("SELECT FROM pg_namespace WHERE nspname = %s", [schema]).rowcount:
                self._run(f"CREATE SCHEMA {identifier(schema)}")
        tables = fetch(self.local, "publishing/columns")
        unfilled_tables = self._create_or_widen(tables)
        self._index(tables)
        new_versions = self._missing_versions(published)
        star_here, star_there = self._versions_in_the_stars()
        if not star_there or star_there - star_here:
            self._delete_facts_except(star_here)

        all_versions = set(published.versions())
        if force or self._has_other_definitions():
            due_versions = all_versions
            self._record_definitions()
        else:
            # The server's star lacks a version that was damaged when it was copied.
            due_versions = set(new_versions) | (star_here - star_there)
        for table in tables:
            self._update_table(table, all_versions if table["name"] in unfilled_tables else due_versions)

        is_current = f"(version = {published.pointer().version or 0})"
        self._run(f"UPDATE {self.history}.versions SET is_current = {is_current} WHERE is_current <> {is_current}")
        return new_versions

    def _update_table(self, table: dict[str, Any], versions: set[int]) -> None:
        """Copy these versions' rows. Where a file is damaged here, the server keeps what it has."""
        damaged = {version for version, names in self.damage.items() if table["name"] in names}
        if table["name"] in REPLACED:
            self._copy(table, "true")
        elif versions - damaged:
            self._copy(table, _among(versions - damaged))

    def _versions_in_the_stars(self) -> tuple[set[int], set[int]]:
        """Those in the local star, and those in the server's."""
        here = self.local.execute(f"SELECT version FROM history.{DimVersion.table}").fetchall()
        there = self._run(f"SELECT version FROM {self.history}.{DimVersion.table}").fetchall()
        return {version for (version,) in here}, {version for (version,) in there}

    def _delete_facts_except(self, versions: set[int]) -> None:
        """The dimensions no longer have the keys of a version that was deleted or damaged here."""
        for fact in FACTS:
            self._run(f"DELETE FROM {self.history}.{fact.table} WHERE NOT {_among(versions)}")

    def _has_other_definitions(self) -> bool:
        """Whether its rows were derived in another way than this release's."""
        query = "SELECT obj_description(%s::regclass, 'pg_class')"
        comments = self.server.execute(query, [f"{self.history}.{DimVersion.table}"]).fetchall()
        return comments != [(_comment_with_definitions(),)]

    def _record_definitions(self) -> None:
        comment = self._quoted(_comment_with_definitions())
        self._run(f"COMMENT ON TABLE {self.history}.{DimVersion.table} IS {comment}")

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

    def _create_or_widen(self, tables: list[dict[str, Any]]) -> set[str]:
        """Create the tables, or add the columns that a newer release brought; then the same for their views.

        Gives the tables that need the rows of all versions: those that are new or were dropped, and those of the star
        that gained a column, which it has for old versions too.
        """
        present = self._columns_in(self.history_name)
        unfilled = set()
        for table in tables:
            name, stored = table["name"], f"{self.history}.{identifier(table['name'])}"
            if new := _lacking(table, present):
                additions = (f"ADD {identifier(each['name'])} {TYPES.get(each['type'], each['type'])}" for each in new)
                self._run(f"CREATE TABLE IF NOT EXISTS {stored} (); ALTER TABLE {stored} {', '.join(additions)}")
                self._describe("TABLE", stored, table, new)
                if name in STAR or len(new) == len(table["columns"]):
                    unfilled.add(name)
        present = self._columns_in(self.views_name)
        # A view names no version, so that a promotion changes a row and never waits for a reader.
        current = f"(SELECT version FROM {self.history}.versions WHERE is_current)"
        for table in tables:
            if new := _lacking(table, present):
                name = identifier(table["name"])
                rows = f"SELECT * FROM {self.history}.{name} WHERE {of_version(table['name'], self.history, current)}"
                self._run(f"CREATE OR REPLACE VIEW {self.views}.{name} AS {rows}")
                self._describe("VIEW", f"{self.views}.{name}", table, new)
        return unfilled

    def _columns_in(self, schema: str) -> set[tuple[str, str]]:
        """Each table's or view's name, with each of its columns."""
        query = "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = %s"
        return set(self.server.execute(query, [schema]))

    def _index(self, tables: list[dict[str, Any]]) -> None:
        """With an index on `version`, neither a view nor a new version has to read the whole history."""
        query = "SELECT tablename FROM pg_indexes WHERE schemaname = %s AND indexdef LIKE '%%(version)'"
        indexed = {name for (name,) in self.server.execute(query, [self.history_name])}
        for name in sorted({table["name"] for table in tables} - REPLACED - indexed):
            self._run(f"CREATE INDEX ON {self.history}.{identifier(name)} (version)")

    def _describe(self, kind: str, name: str, table: dict[str, Any], columns: list[dict[str, Any]]) -> None:
        comments = {f"{kind} {name}": table["comment"]}
        comments |= {f"COLUMN {name}.{identifier(column['name'])}": column["comment"] for column in columns}
        self._run("; ".join(f"COMMENT ON {target} IS {self._quoted(text)}" for target, text in comments.items()))

    def _copy(self, table: dict[str, Any], condition: str) -> None:
        """Replace the rows that meet the condition. If only `versions` was dropped, the others still have theirs."""
        name = identifier(table["name"])
        columns = ", ".join(identifier(column["name"]) for column in table["columns"])
        self._run(f"DELETE FROM {self.history}.{name} WHERE {condition}")
        if not table["has_rows"]:
            return
        # Every value is in quotes, which tells an empty text from NULL.
        file = self.scratch / "rows.csv"
        rows = f"SELECT {columns} FROM history.{name} WHERE {condition}"
        self.local.execute(f"COPY ({rows}) TO {literal(file)} (FORMAT csv, HEADER false, FORCE_QUOTE *)")
        receiving = f"COPY {self.history}.{name} ({columns}) FROM STDIN (FORMAT csv)"
        with file.open(encoding="utf-8", newline="") as text, self.server.cursor().copy(receiving.encode()) as copy:
            while part := text.read(CHARACTERS_AT_ONCE):
                copy.write(self._storable(part))

    def _quoted(self, text: str | None) -> str:
        from psycopg import sql

        return sql.quote(text and self._storable(text), self.server)

    def _storable(self, text: str) -> str:
        r"""A character that the database cannot hold is written as its code, such as \u03b2. None holds a NUL."""
        return text.replace("\0", r"\x00").encode(self.codec, "backslashreplace").decode(self.codec)

    def _run(self, statement: str) -> "psycopg.Cursor[Any]":
        return self.server.execute(statement.encode())


def _lacking(table: dict[str, Any], present: set[tuple[str, str]]) -> list[dict[str, Any]]:
    return [column for column in table["columns"] if (table["name"], column["name"]) not in present]


def _comment_with_definitions() -> str:
    """The fingerprint is kept in the comment on dim_version, so that BI tools list no table of bookkeeping."""
    return f"{DimVersion.comment()} The star's definitions have the fingerprint {definitions()}."


def _among(versions: set[int]) -> str:
    return f"version IN ({', '.join(map(str, sorted(versions)))})" if versions else "false"
