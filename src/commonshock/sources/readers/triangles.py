"""Loss triangles in long form, with the columns of the CAS Loss Reserve Database or a mapping to them."""

import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, NamedTuple

import duckdb

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.settings.industry import TriangleColumns
from commonshock.sources.columns.header import candidate_headers
from commonshock.sources.columns.table import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import listed
from commonshock.sources.readers.small_tables import read_table

CAS_NAMES = {
    "insurer": "GRCODE",
    "insurer_name": "GRNAME",
    "accident_year": "AccidentYear",
    "development_lag": "DevelopmentLag",
    "development_year": "DevelopmentYear",
    "paid": "CumPaidLoss",
    "premium": "EarnedPremNet",
    "line": "LOB",
}
TEXT = ("insurer", "insurer_name", "line")
# The CAS publishes a file for each line, whose amounts carry the letter of its part of Schedule P.
CAS_LINES = {"b": "ppauto", "c": "comauto", "d": "wkcomp", "f2": "medmal", "h1": "othliab", "r1": "prodliab"}


class Cell(NamedTuple):
    """One insurer's accident year at one age. Any of it may be blank."""

    row_number: int
    line: str | None
    insurer: str | None
    insurer_name: str | None
    accident_year: float | None
    lag: float | None
    paid: float | None
    premium: float | None


def read_triangles(
    con: duckdb.DuckDBPyConnection, path: Path, settings: TriangleColumns, *, name: str, scratch: Path
) -> list[Cell]:
    sought = [getattr(settings, key) or usual for key, usual in CAS_NAMES.items()]
    with workbench(con, name, scratch) as folder:
        headers = candidate_headers(read_sheets(path, folder, settings.encoding, sought), settings, sought)
        columns = _columns(settings, min(headers, key=lambda header: len(header.missing(sought))).names)
    kinds: dict[str, Literal["text", "number"]] = {c: "text" if k in TEXT else "number" for k, c in columns.items()}
    try:
        rows = read_table(con, path, settings, kinds, name=name, scratch=scratch)
    except DataError as error:
        if "there is no column" in str(error):
            error.args = (f"{error}\n[industry] names its columns with the keys {', '.join(CAS_NAMES)}.",)
        raise
    if not rows:
        raise DataError(f"{name}: the file is empty below its header.\nExport it again.")
    line = settings.line_name or _line_of(columns["paid"], name)
    return [_cell(number, {key: cells[column] for key, column in columns.items()}, line) for number, cells in rows]


def _columns(settings: TriangleColumns, header: Sequence[str]) -> dict[str, str]:
    """By key. A needed column that is absent keeps its usual name, for the reader to refuse."""
    stated = {key: column for key in CAS_NAMES if (column := getattr(settings, key))}
    found = {key: column for key in CAS_NAMES if key not in stated and (column := _in_header(key, header))} | stated
    if settings.line_name:
        found.pop("line", None)
    if "insurer_name" in found:
        found.setdefault("insurer", found["insurer_name"])
    by_year = settings.development_year or ("development_year" in found and "development_lag" not in found)
    found.pop("development_lag" if by_year else "development_year", None)
    needed = ("insurer", "accident_year", "development_year" if by_year else "development_lag", "paid", "premium")
    columns = {key: CAS_NAMES[key] for key in needed} | found
    names = [name_key(column) for key, column in columns.items() if key != "insurer_name"]
    if twice := [key for key, column in columns.items() if names.count(name_key(column)) > 1]:
        raise DataError(f"{' and '.join(twice)} are the same column.\nCorrect one of them in [industry].")
    return columns


def _in_header(key: str, header: Sequence[str]) -> str | None:
    pattern = name_key(CAS_NAMES[key]) + (r"(_[a-z]\d?)?" if key in ("paid", "premium") else "")
    found = list({name_key(name): name for name in header if re.fullmatch(pattern, name_key(name))}.values())
    if len(found) > 1:
        raise DataError(f"several columns could be the {key}: {listed(found)}.\nName one with `{key}` in [industry].")
    return found[0] if found else None


def _line_of(paid: str, file: str) -> str:
    suffix = name_key(paid).removeprefix(name_key(CAS_NAMES["paid"]) + "_")
    return CAS_LINES.get(suffix) or PureWindowsPath(file).name.split(".")[0].removesuffix("_pos")


def _cell(number: int, cells: dict[str, Any], line: str) -> Cell:
    year, lag, valued = cells["accident_year"], cells.get("development_lag"), cells.get("development_year")
    if year is not None and valued is not None:
        lag = valued - year + 1
    insurer = cells["insurer"] and re.sub(r"^(\d+)\.0+$", r"\1", cells["insurer"])  # a code that was saved as a number
    names = cells.get("line", line), insurer, cells.get("insurer_name")
    return Cell(number, *names, year, lag, cells["paid"], cells["premium"])
