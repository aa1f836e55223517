"""Parquet as CSV."""

import csv
import glob
import io
import re
from collections.abc import Sequence
from pathlib import Path

import duckdb

from commonshock.errors import DataError
from commonshock.machine import database_limits
from commonshock.sources import limits
from commonshock.sources.files.parquet_zones import spark_zone, stated_zone
from commonshock.sources.files.sheet import Export
from commonshock.sources.messages import quoted
from commonshock.sql import statement

# Of the memory for databases, in one that converts a delivery while the warehouse is open.
SHARE_OF_MEMORY = 3 / 8
TABLE = "read_parquet($path, hive_partitioning = false)"
ROWS_MEASURED = 100
UTC_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?")
# Midnight east of Greenwich is 11:00 in UTC or later, on the day before.
EARLIEST_MIDNIGHT_MINUTES = 11 * 60
FEWEST_MIDNIGHTS = 5


def export_parquet(path: Path, folder: Path) -> list[Export]:
    """The file's table, read in a database of its own, since a damaged file can invalidate one."""
    target = folder / "parquet"
    try:
        with duckdb.connect(config=database_limits(SHARE_OF_MEMORY) | {"temp_directory": str(folder)}) as con:
            con.execute("SET enable_progress_bar = false; SET autoinstall_known_extensions = false")
            con.execute("SET TimeZone = 'UTC'")  # the machine's must not matter
            date_doubts = _write_csv(con, path, target)
    except (duckdb.Error, UnicodeDecodeError) as error:
        if "No space left" in str(error) or isinstance(error, duckdb.OutOfMemoryException):
            raise
        raise DataError("the Parquet file is cut off or damaged.\nFetch or export it again.") from error
    return [Export(target, date_doubts=date_doubts)]


def _write_csv(con: duckdb.DuckDBPyConnection, path: Path, target: Path) -> dict[str, str]:
    """Gives the doubts about columns of timestamps."""
    source = {"path": glob.escape(str(path))}
    [(rows, declared_bytes)] = con.execute(statement("sources/parquet_size"), source).fetchall()
    columns = [(name, kind) for name, kind, *_ in con.execute(f"DESCRIBE FROM {TABLE}", source).fetchall()]
    _refuse_excess(rows, declared_bytes, len(columns))

    metadata = dict(con.execute("SELECT key, value FROM parquet_kv_metadata($path)", source).fetchall())
    texts = []
    date_doubts = {}
    for place, (name, kind) in enumerate(columns, 1):
        is_instant = kind.startswith("TIMESTAMP") and kind.endswith(("ZONE", "TZ_NS"))
        zone = stated_zone(metadata, name) if kind.startswith("TIMESTAMP") else None
        if is_instant and not zone:
            zone = spark_zone(metadata)
        if zone:
            texts.append(_local_day(con, place, name, zone))
        elif is_instant:
            day, doubt = _day_without_zone(con, source, place, name)
            texts.append(day)
            date_doubts[name] = doubt
        else:
            texts.append(_as_text(f"#{place}", kind))
    cells = ", ".join(texts)
    # A value that is stored once may be written out on every row.
    first_rows = f"SELECT strlen(concat({cells})) AS bytes FROM {TABLE} LIMIT {ROWS_MEASURED}"
    [(row_bytes,)] = con.execute(f"SELECT coalesce(avg(bytes), 0) FROM ({first_rows})", source).fetchall()
    _refuse_excess(rows, int(rows * row_bytes), len(columns))

    header = header_line([name for name, _ in columns])
    form = "FORMAT csv, HEADER false, PREFIX $header, SUFFIX $end"
    options = {"target": str(target), "header": header, "end": "\n"}
    con.execute(f"COPY (SELECT {cells} FROM {TABLE}) TO $target ({form})", source | options)
    if not rows:  # DuckDB would end the absent last row
        target.write_bytes(header.encode())
    return {name: doubt for name, doubt in date_doubts.items() if doubt}


def _local_day(con: duckdb.DuckDBPyConnection, place: int, name: str, zone: str) -> str:
    """SQL for the day in a zone. The zone's name is the file's text, so it goes by way of a variable."""
    instant = f"#{place}::TIMESTAMPTZ"
    if offset := UTC_OFFSET.fullmatch(zone):
        sign, hours, minutes = offset.groups()
        return f"({instant} {sign} INTERVAL {60 * int(hours) + int(minutes or 0)} MINUTE)::DATE"
    con.execute(f"SET VARIABLE zone_{place} = $zone", {"zone": "UTC" if zone == "Z" else zone})
    try:
        con.execute(f"SELECT timezone(getvariable('zone_{place}'), now())::DATE").fetchall()
    except duckdb.Error:
        raise DataError(
            f"column {quoted(name)} is in the time zone {quoted(zone)}, which is not known.\nExport it as dates."
        ) from None
    return f"timezone(getvariable('zone_{place}'), {instant})::DATE"


def _day_without_zone(con: duckdb.DuckDBPyConnection, source: dict[str, str], place: int, name: str) -> tuple[str, str]:
    """SQL for the day of an instant whose zone the file does not give; and a doubt, or "".

    That is the day in UTC, unless all the times are one late hour or the next, as midnights are in winter and summer.
    """
    query = statement("sources/parquet_times").format(column=f"#{place}")
    [(instants, earliest, latest, times)] = con.execute(query, source).fetchall()
    in_utc = f"#{place}::TIMESTAMPTZ::DATE"
    if instants < FEWEST_MIDNIGHTS or times > 2 or earliest < EARLIEST_MIDNIGHT_MINUTES or earliest % 30:
        return in_utc, ""
    evidence = f"Column {quoted(name)} has timestamps without their zone, which look like midnights east of Greenwich."
    if latest - earliest == 60:
        next_day = f"{in_utc} + 1"
        return next_day, f"{evidence} They were read so, a day later than in UTC. Export them as dates to settle it."
    if times == 1 and earliest != 12 * 60:
        return in_utc, f"{evidence} They were read in UTC, and so may be a day early. Export them as dates."
    return in_utc, ""


def header_line(names: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(names)
    return line.getvalue()


def _as_text(column: str, kind: str) -> str:
    """SQL that writes a column of this SQL type as `Export` asks: 12.0 as 12, and 12.5 as 12.5e0."""
    if kind in ("FLOAT", "DOUBLE") or (kind.startswith("DECIMAL") and kind.endswith(")")):
        return rf"regexp_replace(regexp_replace({column}::VARCHAR, '\.0+$', ''), '^-?\d*\.\d+$', '\0e0')"
    if kind == "BLOB":  # older writers do not mark text as text
        return f"coalesce(try(decode({column})), {column}::VARCHAR)"
    return f"{column}::VARCHAR"


def _refuse_excess(rows: int, size: int, columns: int) -> None:
    if rows > limits.ROWS or size > limits.UNPACKED_BYTES or columns > limits.COLUMNS:
        raise DataError(
            f"the file is past the limits of {limits.ROWS:,} rows, {limits.COLUMNS:,} columns and "
            f"{limits.size_in_words(limits.UNPACKED_BYTES)} unpacked.\n"
            "Export fewer columns, or split it by line of business."
        )
