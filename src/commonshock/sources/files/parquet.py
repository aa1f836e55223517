"""Parquet as CSV."""

import csv
import glob
import io
from pathlib import Path

import duckdb

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.files.sheet import Export
from commonshock.sql import statement

MEMORY_LIMIT = "512MB"
TABLE = "read_parquet($path, hive_partitioning = false)"
ROWS_MEASURED = 100


def export_parquet(path: Path, folder: Path) -> list[Export]:
    """The file's table, read in a database of its own, since a damaged file can invalidate one."""
    target = folder / "parquet"
    try:
        with duckdb.connect(config={"memory_limit": MEMORY_LIMIT, "temp_directory": str(folder)}) as con:
            con.execute("SET enable_progress_bar = false; SET autoinstall_known_extensions = false")
            _write_csv(con, path, target)
    except (duckdb.Error, UnicodeDecodeError) as error:
        if "No space left" in str(error):
            raise
        raise DataError("the Parquet file is cut off or damaged.\nFetch or export it again.") from error
    return [Export(target)]


def _write_csv(con: duckdb.DuckDBPyConnection, path: Path, target: Path) -> None:
    source = {"path": glob.escape(str(path))}
    [(rows, declared_bytes)] = con.execute(statement("sources/parquet_size"), source).fetchall()
    columns = [(name, kind) for name, kind, *_ in con.execute(f"DESCRIBE FROM {TABLE}", source).fetchall()]
    _refuse_excess(rows, declared_bytes, len(columns))

    cells = ", ".join(_as_text(f"#{place}", kind) for place, (_, kind) in enumerate(columns, 1))
    # A value that is stored once may be written out on every row.
    first_rows = f"SELECT strlen(concat({cells})) AS bytes FROM {TABLE} LIMIT {ROWS_MEASURED}"
    [(row_bytes,)] = con.execute(f"SELECT coalesce(avg(bytes), 0) FROM ({first_rows})", source).fetchall()
    _refuse_excess(rows, int(rows * row_bytes), len(columns))

    header = _header([name for name, _ in columns])
    form = "FORMAT csv, HEADER false, PREFIX $header, SUFFIX $end"
    options = {"target": str(target), "header": header, "end": "\n"}
    con.execute(f"COPY (SELECT {cells} FROM {TABLE}) TO $target ({form})", source | options)
    if not rows:  # DuckDB would end the absent last row
        target.write_bytes(header.encode())


def _header(names: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(names)
    return line.getvalue()


def _as_text(column: str, kind: str) -> str:
    """SQL that writes a column of this SQL type as `Export` asks: 12.0 as 12, and 12.5 as 12.5e0."""
    if kind in ("FLOAT", "DOUBLE") or (kind.startswith("DECIMAL") and kind.endswith(")")):
        return rf"regexp_replace(regexp_replace({column}::VARCHAR, '\.0+$', ''), '^-?\d*\.\d+$', '\0e0')"
    if kind == "TIMESTAMP WITH TIME ZONE":  # the file keeps no zone, and the machine's must not matter
        return f"timezone('UTC', {column})::DATE"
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
