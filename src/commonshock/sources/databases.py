"""The result of a query as a CSV file, whose bytes do not depend on the order of its rows.

The URL may hold a password. So no error of SQLAlchemy's or a driver's is passed on as it is, or kept as a cause.
"""

import csv
import glob
import logging
import re
import time
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from commonshock.errors import CommonshockError, ConfigError
from commonshock.machine import database_limits
from commonshock.sources import limits
from commonshock.sources.files.parquet import SHARE_OF_MEMORY, header_line
from commonshock.sql import statement

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection

log = logging.getLogger(__name__)

RETRY_SECONDS = (1.0, 4.0)
CONNECT_SECONDS = 10
ROWS_AT_A_TIME = 10_000
LONGEST_REASON = 300
THREE_DECIMALS = re.compile(r"\.\d{3}$")


class _Interrupted(Exception):
    """The connection failed or dropped, which may pass. Its text is safe to show."""


def export_query(url: str, query: str, target: Path, *, name: str, folder: Path) -> int:
    """Write the result with its rows sorted, and count them. `name` stands for the database in messages.

    An SQLite file with a relative path is sought in `folder` first.
    """
    address = _address(url, name, folder)
    unsorted = target.with_name(f"{target.name}.unsorted")
    try:
        columns, rows = _fetched_with_retries(address, query, unsorted, name)
        if rows:
            _sort(unsorted, target, columns)
        return rows
    finally:
        unsorted.unlink(missing_ok=True)


def _address(url: str, name: str, folder: Path) -> "URL":
    from sqlalchemy import exc, make_url

    address = None
    try:
        address = make_url(re.sub("^postgres://", "postgresql://", url.strip()))
    except (exc.ArgumentError, ValueError):
        log.debug("The URL in %s cannot be parsed", name)
    if address is None:
        raise ConfigError(
            f"The environment variable {name} holds no SQLAlchemy URL.\nIt begins with the kind of database and ://, "
            "and special characters in its password are written as %40 and the like."
        )
    if address.get_backend_name() != "sqlite" or address.query.get("uri"):
        return address
    # SQLite would make an empty database where there is none.
    for path in (folder / (address.database or ""), Path(address.database or "")):
        if path.is_file():
            return address.set(database=str(path))
    raise ConfigError(f"The SQLite file that {name} names is not there.\nAn absolute path has four slashes before it.")


def _fetched_with_retries(address: "URL", query: str, target: Path, name: str) -> tuple[list[str], int]:
    """Each try begins afresh, so a result is whole or is nothing."""
    for wait in (*RETRY_SECONDS, None):
        outcome = _one_try(address, query, target, name)
        if isinstance(outcome, CommonshockError):
            raise outcome
        if not isinstance(outcome, _Interrupted):
            return outcome
        if wait is not None:
            log.warning("The database %s %s. Trying again in %g s.", name, outcome, wait)
            time.sleep(wait)
    raise CommonshockError(
        f"The database {name} {outcome}, in {len(RETRY_SECONDS) + 1} tries. Nothing was stored.\n"
        f"Check that it is running and can be reached, and check the URL in {name}."
    )


def _one_try(
    address: "URL", query: str, target: Path, name: str
) -> tuple[list[str], int] | CommonshockError | _Interrupted:
    """The columns and the number of rows, or else the error to raise outside the handler of the original one."""
    from sqlalchemy import NullPool, create_engine, exc

    is_postgres = address.get_backend_name() == "postgresql"
    has_timeout = is_postgres and "psycopg" in _driver(address) and "connect_timeout" not in address.query
    try:
        engine = create_engine(
            address, poolclass=NullPool, connect_args={"connect_timeout": CONNECT_SECONDS} if has_timeout else {}
        )
    except (ImportError, exc.ArgumentError, ValueError):
        return ConfigError(
            f"The driver for the database {name} is not installed, or does not take its URL.\n"
            'For PostgreSQL: pip install ".[database]". For others, install the driver that SQLAlchemy lists.'
        )
    try:
        connection = engine.connect()
    except (exc.SQLAlchemyError, OSError, ValueError, TypeError) as error:
        is_login = re.search("(?i)password|authentication|login failed|access denied", str(getattr(error, "orig", "")))
        return _Interrupted("refused the user or the password" if is_login else "could not be connected to")
    try:
        with connection:
            return _fetch(connection, query, target)
    except exc.SQLAlchemyError as error:
        reason = _scrubbed(str(getattr(error, "orig", None) or error), address)
        if getattr(error, "connection_invalidated", False):
            return _Interrupted("dropped the connection before the result was whole")
        if "database is locked" in reason:
            return _Interrupted("is locked by another program")
        return ConfigError(f"The database {name} refuses the query: {reason}\nCorrect `query`. It may only read.")


def _driver(address: "URL") -> str:
    _, _, stated = address.drivername.partition("+")
    return stated or "psycopg"


def _fetch(connection: "Connection", query: str, target: Path) -> tuple[list[str], int]:
    """Nothing is committed, and SQLite and PostgreSQL are told to refuse any change."""
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA query_only = ON")
    connection.execution_options(postgresql_readonly=True, no_parameters=True, yield_per=ROWS_AT_A_TIME)
    result = connection.exec_driver_sql(query)
    columns = list(result.keys())
    rows = 0
    with target.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for batch in result.partitions(ROWS_AT_A_TIME):
            writer.writerows(map(_cell_text, row) for row in batch)
            rows += len(batch)
    return columns, rows


def _cell_text(value: object) -> str:
    """A number gets a fourth decimal where it has three, which could be taken for thousands."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | Decimal):
        text = format(value, "f") if isinstance(value, Decimal) else repr(value)
        text = text.rstrip("0").removesuffix(".") if "." in text and "e" not in text else text
        return f"{text}0" if THREE_DECIMALS.search(text) else text
    if isinstance(value, bytes | memoryview):
        return bytes(value).hex()
    return "" if value is None else str(value)


def _sort(unsorted: Path, target: Path, columns: Sequence[str]) -> None:
    """DuckDB spills to the disk what does not fit in its memory."""
    options = {
        "path": glob.escape(str(unsorted)),
        "columns": {f"field_{place}": "VARCHAR" for place in range(len(columns))},
        "longest_row": 2 * limits.ROW_BYTES,
        "target": str(target),
        "header": header_line(columns),
        "end": "\n",
    }
    settings = database_limits(SHARE_OF_MEMORY) | {"temp_directory": str(target.parent / "sorting")}
    with duckdb.connect(config=settings) as con:
        con.execute("SET enable_progress_bar = false; SET autoinstall_known_extensions = false")
        con.execute(statement("sources/sort_result"), options)


def _scrubbed(reason: str, address: "URL") -> str:
    """The first line of a driver's message, without any part of the URL."""
    first_line, _, _ = reason.strip().partition("\n")
    options = [value for values in address.normalized_query.values() for value in values]
    if address.password:
        first_line = first_line.replace(address.password, "***")
    for part in filter(None, (address.host, address.username, *options)):
        first_line = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)", "***", first_line)
    return first_line[:LONGEST_REASON]
