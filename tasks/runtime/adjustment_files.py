"""The values in files of exposures, indices and development factors, which become part of the run's configuration.

So they are in the manifest, a change in them is something new, and an old version needs no file to be reproduced.
"""

from pathlib import Path
from typing import Any

from commonshock import sources
from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.settings.adjustments import ByYear
from commonshock.settings.config import Config, parse_config
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile

YEAR_DIGITS = 4


def with_files_read(config: Config, workspace: Workspace, scratch: Path) -> Config:
    """The configuration, with `values` and `sha256` filled in for each adjustment that names a file."""
    if not any(each.file for line in config.line.values() for each in line.adjustments.values()):
        return config
    values = config.model_dump(by_alias=True, exclude_none=True)
    for line_name, line in config.line.items():
        for key, adjustment in line.adjustments.items():
            if not adjustment.file:
                continue
            file = AuxiliaryFile.copied(workspace, f"line.{line_name}.{key}", adjustment.file, scratch)
            table = values["line"][line_name]
            for part in key.split("."):
                table = table[part]
            table["sha256"] = file.sha256
            table["values"] = _read_values(file, adjustment, line_name, scratch)
    return parse_config(values, str(workspace.config_file))


def _read_values(file: AuxiliaryFile, adjustment: ByYear, line_name: str, scratch: Path) -> dict[int, float]:
    year_column = adjustment.year or "year"
    value_column = adjustment.value or file.key.split(".")[-1]
    columns: dict[str, Any] = {year_column: "text", value_column: "number"}
    if adjustment.line:
        columns[adjustment.line] = "text"
    with file.reading(f', which can name its columns: {{ file = "{file.name}", year = ..., value = ... }}') as database:
        rows = sources.read_table(database, file.copy, adjustment, columns, name=file.name, scratch=scratch)
    if adjustment.line:
        rows = [row for row in rows if name_key(str(row.values[adjustment.line] or "")) == name_key(line_name)]
    return _by_year(file.name, rows, year_column, value_column)


def _by_year(file: str, rows: list[sources.TableRow], year_column: str, value_column: str) -> dict[int, float]:
    found: dict[int, float] = {}
    for number, cells in rows:
        year = str(cells[year_column] or "").removesuffix(".0")
        value = cells[value_column]
        if not isinstance(value, float):
            continue  # a blank is a missing year, which matters only if the line has that year
        place = f"{file}: row {number}"
        if not (year.isdecimal() and len(year) <= YEAR_DIGITS):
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
