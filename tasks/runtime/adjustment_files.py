"""The files of exposures, indices and development factors. Their values become part of the run's configuration.

So they are in the manifest, a change in them is something new, and an old version needs no file to be reproduced.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from commonshock import sources
from commonshock.errors import DataError
from commonshock.findings import Finding
from commonshock.names import name_key
from commonshock.settings.adjustments import ByYear
from commonshock.settings.config import Config, parse_config
from commonshock.settings.source import Source
from commonshock.store.database import connect
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.side_files import one_file


def with_files_read(config: Config, workspace: Workspace, scratch: Path) -> Config:
    wanted = [(name, key, each) for name, line in config.line.items() for key, each in line.adjustments.items()]
    if not any(each.file for _, _, each in wanted):
        return config
    values = config.model_dump(by_alias=True, exclude_none=True)
    for name, key, adjustment in wanted:
        if adjustment.file:
            table = values["line"][name]
            for part in key.split("."):
                table = table[part]
            table |= _read(workspace, scratch, name, key, adjustment)
    return parse_config(values, str(workspace.config_file))


def is_adjustment(config: Config, workspace: Workspace, path: Path, source: Source | None = None) -> bool:
    """Such a file holds no claims, unless it is a workbook of which `source` names another sheet."""
    return any(
        sources.matches(workspace.root, path, [each.file])
        and not (source and source.sheet and each.sheet and name_key(source.sheet) != name_key(each.sheet))
        for line in config.line.values()
        for each in line.adjustments.values()
        if each.file
    )


def workbooks_passed_over(config: Config, workspace: Workspace) -> Iterator[Finding]:
    """Another sheet of an adjustment's workbook may hold claims, which must not be left out in silence."""
    for source in config.source:
        for path in sources.find_files(workspace.root, source.files):
            if path.suffix.lower().startswith((".xls", ".ods")) and is_adjustment(config, workspace, path, source):
                message = (
                    f"{workspace.name_of(path)} is read as an adjustment, and not as claims. If it holds both, state "
                    "`sheet` for each; if not, move it to where no [[source]] matches it."
                )
                yield Finding(None, "warning", "workbook_not_claims", message)


def _read(workspace: Workspace, scratch: Path, line: str, key: str, adjustment: ByYear) -> dict[str, Any]:
    file, setting = str(adjustment.file), f"line.{line}.{key}"
    year, value = adjustment.year or "year", adjustment.value or key.split(".")[-1]
    columns: dict[str, Any] = {year: "text", value: "number"} | ({adjustment.line: "text"} if adjustment.line else {})
    copy = scratch / "adjustment"
    sha256 = sources.take_copy(one_file(workspace, setting, file), copy)
    try:
        with connect() as connection:
            rows = sources.read_table(connection, copy, adjustment, columns, name=file, scratch=scratch)
    except DataError as error:
        error.args = (
            f'{error}\nThis is {setting}, which can name its columns: {{ file = "{file}", year = ..., value = ... }}',
        )
        raise
    finally:
        copy.unlink()
    if adjustment.line:
        rows = [row for row in rows if name_key(str(row.values[adjustment.line] or "")) == name_key(line)]
    return {"sha256": sha256, "values": _by_year(file, rows, year, value)}


def _by_year(file: str, rows: list[sources.TableRow], year_column: str, value_column: str) -> dict[int, float]:
    found: dict[int, float] = {}
    for number, cells in rows:
        year, value = str(cells[year_column] or "").removesuffix(".0"), cells[value_column]
        if not isinstance(value, float):
            continue  # a blank is a missing year, which matters only if the line has that year
        place = f"{file}: row {number}"
        if not (year.isdecimal() and len(year) <= 4):
            raise DataError(f'{place}, column "{year_column}": "{year}" is not a year.\nWrite it as in 2024.')
        if value <= 0:
            raise DataError(f'{place}, column "{value_column}": {value:g} for {year} is not positive.\nCorrect it.')
        if int(year) in found:
            raise DataError(
                f"{place} has {year} again.\nGive each year one row; or, if the file holds several lines, "
                "name their column with `line`."
            )
        found[int(year)] = value
    return dict(sorted(found.items()))
