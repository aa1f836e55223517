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


def export_parquet(path: Path, folder: Path) -> list[Export]:
    """The file's table, read in a database of its own, since a damaged file can invalidate one."""
    target = folder / "parquet"
    source = {"path": glob.escape(str(path))}
    try:
        with duckdb.connect(config={"memory_limit": "512MB", "temp_directory": str(folder)}) as con:
            con.execute("SET enable_progress_bar = false; SET autoinstall_known_extensions = false")
            [(rows, size)] = con.execute(statement("sources/parquet_size"), source).fetchall()
            table = "read_parquet($path, hive_partitioning = false)"
            columns = con.execute(f"DESCRIBE FROM {table}", source).fetchall()
            _refuse_excess(rows, size, len(columns))
            cells = ", ".join(_as_text(f"#{place}", column[1]) for place, column in enumerate(columns, 1))
            # A value that is stored once may be written out on every row.
            widths = f"SELECT strlen(concat({cells})) AS bytes FROM {table} LIMIT 100"
            [(width,)] = con.execute(f"SELECT coalesce(avg(bytes), 0) FROM ({widths})", source).fetchall()
            _refuse_excess(rows, int(rows * width), len(columns))
            options = {
                "target": str(target),
                "header": _header([column[0] for column in columns]),
                "end": "\n",
            }
            form = "FORMAT csv, HEADER false, PREFIX $header, SUFFIX $end"
            con.execute(f"COPY (SELECT {cells} FROM {table}) TO $target ({form})", source | options)
    except (duckdb.Error, UnicodeDecodeError) as error:
        if "No space left" in str(error):
            raise
        raise DataError("the Parquet file is cut off or damaged.\nFetch or export it again.") from error
    if not rows:  # DuckDB would end the absent last row
        target.write_bytes(_header([column[0] for column in columns]).encode())
    return [Export(target)]


def _header(names: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(names)
    return line.getvalue()


def _as_text(column: str, kind: str) -> str:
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
            f"{limits.in_words(limits.UNPACKED_BYTES)} unpacked.\n"
            "Export fewer columns, or split it by line of business."
        )
