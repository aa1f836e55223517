"""Measure what publishing a version costs after one earlier version, and after two hundred.

The versions are the demo's three-line book, cloned with slightly other figures. Each round publishes one more to the
short history and then to the long one. With COMMONSHOCK_TEST_POSTGRES set to a connection string, both are also
mirrored to schemas of their own on that server, which are dropped at the end.
"""

import os
import sys
import tempfile
import time
import uuid
from collections import defaultdict
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean

from targets import report

from commonshock.commands.demo_claims import write_workspace
from commonshock.flows.steps import run_pipeline
from commonshock.report import page
from commonshock.request import Request
from commonshock.settings.operations import Postgres
from commonshock.store.database import connect, literal
from commonshock.store.files import sha256_of
from commonshock.store.published import copies, postgres
from commonshock.store.published.versions import MANIFEST, Published, parquet
from commonshock.store.tables import TABLES
from commonshock.store.workspace import Workspace

MANY = 200
ROUNDS = 3
MOST = 2


def demo(folder):
    """With fewer iterations, which leaves the tables about as long."""
    write_workspace(folder)
    config = folder / "commonshock.toml"
    config.write_text(config.read_text("utf-8").replace("iterations = 25000", "iterations = 2000"), "utf-8")
    run_pipeline(Workspace.open(folder), Request())
    return Published(folder / "published")


def cloned(original, root, count):
    """A published folder of so many versions. Bounds and levels stay, and other figures differ by millionths."""
    published = Published(root)
    versions = range(1, count + 1)
    for version in versions:
        published.folder(version).mkdir(parents=True)
    with connect() as connection, tempfile.TemporaryDirectory(dir=root.parent) as parts:
        connection.execute(f"SET partitioned_write_max_open_files = {count}")
        for file in original.table_files(1):
            doubles = {column.name for column in TABLES[file.stem].columns() if column.sql_type == "DOUBLE"}
            figures = doubles - {"attachment", "exhaustion", "level"}
            changes = ", ".join(
                ["range AS version", *(f'"{name}" * (1 + range / 1e6) AS "{name}"' for name in figures)]
            )
            rows = f"SELECT one.* REPLACE ({changes}) FROM range(1, {count + 1}), {parquet([file])} AS one"
            folder = Path(parts) / file.stem
            options = "FORMAT parquet, PARTITION_BY version, WRITE_PARTITION_COLUMNS"
            connection.execute(f"COPY ({rows}) TO {literal(folder)} ({options})")
            for version in versions:
                (part,) = list(folder.glob(f"version={version}/*")) or [file]  # a table without rows has no parts
                (published.folder(version) / file.name).hardlink_to(part)
    manifest = original.manifest(1)
    for version in versions:
        folder = published.folder(version)
        hashes = {name: sha256_of(folder / f"{name}.parquet") for name in manifest.tables}
        (folder / MANIFEST).write_bytes(manifest.model_copy(update={"version": version, "tables": hashes}).encoded())
    published.recover()
    return published


@contextmanager
def servers():
    """The settings of two schemas; or None for each, without a server."""
    address = os.environ.get("COMMONSHOCK_TEST_POSTGRES")
    if not address:
        yield None, None
        return
    import psycopg

    names = [f"benchmark_{uuid.uuid4().hex[:8]}" for _ in range(2)]
    with psycopg.connect(address, autocommit=True) as connection:
        info = connection.info
        os.environ["BENCHMARK_PASSWORD"] = info.password
        place = {"host": info.host, "port": info.port, "database": info.dbname, "user": info.user}
        try:
            yield [Postgres(**place, password_env="BENCHMARK_PASSWORD", schema=name) for name in names]
        finally:
            for name in names:
                connection.execute(f"DROP SCHEMA IF EXISTS {name}, {name}_history CASCADE")


class History:
    """A published folder, and the seconds that each part of publishing has taken in it."""

    def __init__(self, published, server):
        self.published = published
        self.server = server
        self.seconds = defaultdict(list)
        self.update_copies(" from nothing")

    @contextmanager
    def timing(self, part):
        start = time.perf_counter()
        yield
        self.seconds[part].append(time.perf_counter() - start)

    def update_copies(self, when=""):
        with self.timing(f"Local copies{when}"):
            if behind := copies.refresh(self.published):
                raise RuntimeError(behind)
        if self.server:
            with self.timing(f"PostgreSQL{when}"):
                postgres.mirror(self.published, self.server)

    def publish(self, manifest, rows):
        def render(published, version):
            with self.timing("Report"):
                return page.render(published, version)

        version = self.published.pointer().latest + 1
        with self.timing("Tables"):
            self.published.add(manifest.model_copy(update={"version": version}), rows, render)
        self.seconds["Tables"][-1] -= self.seconds["Report"][-1]  # which is drawn while the version is added
        self.update_copies()
        self.update_copies(" with nothing new")

    def mean_of(self, *parts):
        return sum(fmean(self.seconds[part]) for part in parts)


def rows_of(published):
    return [
        table(**{column: value for column, value in row.items() if column != "version"})
        for name, table in TABLES.items()
        for row in published.read(1, name)
    ]


def main():
    with tempfile.TemporaryDirectory() as name, servers() as (one_server, other_server):
        folder = Path(name)
        original = demo(folder / "demo")
        manifest, rows = original.manifest(1), rows_of(original)
        short = History(cloned(original, folder / "short", 1), one_server)
        long = History(cloned(original, folder / "long", MANY), other_server)
        for _ in range(ROUNDS):
            short.publish(manifest, rows)
            long.publish(manifest, rows)

    print(f"A version has {len(rows):,} rows. Each time is the mean of {ROUNDS}, but for those from nothing.\n")
    print(f"| Seconds | One version | {MANY} versions |\n|---|---|---|")
    for part in short.seconds:
        print(f"| {part} | {short.mean_of(part):.2f} | {long.mean_of(part):.2f} |")
    print()

    def ratio(*parts):
        return long.mean_of(*parts) / short.mean_of(*parts)

    targets = [
        (f"Publishing at {MANY} versions over that at one", ratio("Tables", "Local copies", "Report"), MOST),
        ("The same without the report", ratio("Tables", "Local copies"), MOST),
    ]
    if one_server:
        targets.append(("Without the report, and with PostgreSQL", ratio("Tables", "Local copies", "PostgreSQL"), MOST))
    return report(targets)


if __name__ == "__main__":
    sys.exit(main())
