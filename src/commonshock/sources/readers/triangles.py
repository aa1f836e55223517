"""Loss triangles in long form, with the columns of the CAS Loss Reserve Database or a mapping to them."""

import re
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import duckdb

from commonshock.errors import DataError
from commonshock.names import listed, name_key
from commonshock.settings.industry import TriangleColumns
from commonshock.sources.columns.header_search import candidate_headers, nearest_header
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import quoted_list
from commonshock.sources.readers.small_tables import ColumnKinds, TableRow, read_table

# Each key of [industry] that names a column, and the column's name in the CAS's files.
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
TEXT_KEYS = ("insurer", "insurer_name", "line")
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
    """Every row of the file. Without a column of lines, the line is `line_name`, or is told from the file."""
    sought = [getattr(settings, key) or usual for key, usual in CAS_NAMES.items()]
    with workbench(con, name, scratch) as folder:
        headers = candidate_headers(read_sheets(path, folder, settings.encoding, sought), settings, sought)
        columns = _columns(settings, nearest_header(headers, sought).names)
    kinds: ColumnKinds = {column: "text" if key in TEXT_KEYS else "number" for key, column in columns.items()}
    try:
        rows = read_table(con, path, settings, kinds, name=name, scratch=scratch)
    except DataError as error:
        if "there is no column" in str(error):
            error.args = (
                f"{error}\n[industry] names its columns with the keys {listed(CAS_NAMES, most=len(CAS_NAMES))}.",
            )
        raise
    if not rows:
        raise DataError(f"{name}: the file is empty below its header.\nExport it again.")
    line = settings.line_name or _line_of(columns["paid"], name)
    return [_cell(row, columns, line) for row in rows]


def _columns(settings: TriangleColumns, header: Sequence[str]) -> dict[str, str]:
    """The column for each key. A needed column that is absent keeps its usual name, for the reader to refuse."""
    stated = {key: getattr(settings, key) for key in CAS_NAMES if getattr(settings, key)}
    recognised = {key: _in_header(key, header) for key in CAS_NAMES if key not in stated}
    found = {key: column for key, column in (recognised | stated).items() if column}
    if settings.line_name:
        found.pop("line", None)
    if "insurer_name" in found:
        found.setdefault("insurer", found["insurer_name"])

    # A cell's age comes from one of two columns.
    has_only_year = "development_year" in found and "development_lag" not in found
    if settings.development_year or has_only_year:
        age = "development_year"
        found.pop("development_lag", None)
    else:
        age = "development_lag"
        found.pop("development_year", None)

    needed = ("insurer", "accident_year", age, "paid", "premium")
    columns = {key: CAS_NAMES[key] for key in needed} | found
    _refuse_shared_column(columns)
    return columns


def _refuse_shared_column(columns: dict[str, str]) -> None:
    """Only the insurer's name may be a column that another key has too."""
    names = [name_key(column) for key, column in columns.items() if key != "insurer_name"]
    sharing = [key for key, column in columns.items() if names.count(name_key(column)) > 1]
    if sharing:
        raise DataError(f"{listed(sharing)} are the same column.\nCorrect one of them in [industry].")


def _in_header(key: str, header: Sequence[str]) -> str | None:
    """The column that has the CAS's name for this key, if any."""
    pattern = name_key(CAS_NAMES[key])
    if key in ("paid", "premium"):
        pattern += r"(_[a-z]\d?)?"  # the part of Schedule P, as in CumPaidLoss_F2
    distinct = {name_key(name): name for name in header}
    found = [name for spelling, name in distinct.items() if re.fullmatch(pattern, spelling)]
    if len(found) > 1:
        raise DataError(
            f"several columns could be the {key}: {quoted_list(found)}.\nName one with `{key}` in [industry]."
        )
    return found[0] if found else None


def _line_of(paid_column: str, file: str) -> str:
    """From the part of Schedule P in the column's name, or else from a file name such as wkcomp_pos.csv."""
    part = name_key(paid_column).removeprefix(name_key(CAS_NAMES["paid"]) + "_")
    stem, _, _ = PureWindowsPath(file).name.partition(".")
    return CAS_LINES.get(part) or stem.removesuffix("_pos")


def _cell(row: TableRow, columns: dict[str, str], line: str) -> Cell:
    values: dict[str, Any] = {key: row.values[column] for key, column in columns.items()}
    accident_year = values["accident_year"]
    development_year = values.get("development_year")
    lag = values.get("development_lag")
    if accident_year is not None and development_year is not None:
        lag = development_year - accident_year + 1
    insurer = values["insurer"]
    if insurer:
        insurer = re.sub(r"^(\d+)\.0+$", r"\1", insurer)  # a code that was saved as a number
    return Cell(
        row_number=row.row_number,
        line=values.get("line", line),
        insurer=insurer,
        insurer_name=values.get("insurer_name"),
        accident_year=accident_year,
        lag=lag,
        paid=values["paid"],
        premium=values["premium"],
    )
