"""The values in files of exposures, indices, development and exchange rates, which join the run's configuration.

So they are in the manifest, a change in them is something new, and an old version needs no file to be reproduced.
"""

from collections import defaultdict
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from commonshock import sources
from commonshock.errors import DataError
from commonshock.names import line_key, name_key
from commonshock.settings.adjustments import ByYear
from commonshock.settings.config import Config, parse_config
from commonshock.settings.exchange_rates import ExchangeRates
from commonshock.sources.messages import quoted
from commonshock.store.workspace import Workspace
from commonshock.tasks.runtime.auxiliary_files import AuxiliaryFile


def with_files_read(config: Config, workspace: Workspace, scratch: Path) -> Config:
    """The configuration, with the values and the `sha256` filled in for each table by year that names a file."""
    if not any(table.file for table in config.tables_by_year):
        return config
    values = config.model_dump(by_alias=True, exclude_none=True)

    def fill_in(key: str, table: dict[str, Any], stated: ByYear, line_name: str) -> None:
        if stated.file:
            file = AuxiliaryFile.copied(workspace, key, stated.file, scratch)
            table.update(sha256=file.sha256, **_read_values(file, stated, line_name, scratch))

    for line_name, line in config.line.items():
        for key, adjustment in line.adjustments.items():
            table = reduce(getitem, key.split("."), values["line"][line_name])
            fill_in(f"line.{line_name}.{key}", table, adjustment, line_name)
    if rates := config.study.exchange_rates:
        table = values["study"]["exchange_rates"]
        for currency, rate in (rates.rates or {}).items():
            if isinstance(rate, ByYear):
                fill_in(f"study.exchange_rates.{currency}", table["rates"][currency], rate, currency)
        if rates.file:
            file = AuxiliaryFile.copied(workspace, "study.exchange_rates", rates.file, scratch)
            table.update(sha256=file.sha256, rates=_read_rates(file, rates, scratch) | table.get("rates", {}))
    return parse_config(values, str(workspace.config_file))


def _read_values(file: AuxiliaryFile, adjustment: ByYear, line_name: str, scratch: Path) -> dict[str, Any]:
    """The keys that a run fills in."""
    year_column = adjustment.year or "year"
    value_column = adjustment.value or file.key.split(".")[-1]
    columns: dict[str, Any] = {year_column: "text", value_column: "number"}
    if adjustment.line:
        columns[adjustment.line] = "text"
    read = sources.read_sums if adjustment.sum else sources.read_table
    with file.reading(f', which can name its columns: {{ file = "{file.name}", year = ..., value = ... }}') as database:
        rows = read(database, file.copy, adjustment, columns, name=file.name, scratch=scratch)
    if adjustment.line:
        rows = [row for row in rows if line_key(str(row.values[adjustment.line] or "")) == line_key(line_name)]
    if_again = (
        "Give each year one row; or add them up with sum = true; or, if the file holds several lines, name their "
        "column with `line`."
    )
    values = _by_year(file.name, rows, year_column, value_column, None if adjustment.sum else if_again)
    blank_rows = sum(int(row.values.get(sources.BLANKS) or 0) for row in rows)
    return {"values": values, "blank_rows": blank_rows or None}


def _read_rates(file: AuxiliaryFile, rates: ExchangeRates, scratch: Path) -> dict[str, dict[int, float]]:
    """From a row for each year and currency, or from a column for each currency."""
    year_column = rates.year or "year"
    with file.reading(", which can name its columns with `year`, `currency` and `value`.") as database:
        names = sources.column_names(database, file.copy, rates, [year_column], name=file.name, scratch=scratch)
        others = {name_key(name): name for name in names if name_key(name) != name_key(year_column)}
        currency_column = rates.currency or others.get("currency")
        columns: dict[str, Any] = {year_column: "text"}
        if currency_column:
            rest = [name for key, name in others.items() if key != name_key(currency_column)]
            value_columns = [rates.value or (rest[0] if len(rest) == 1 else "rate")]
            columns[currency_column] = "text"
        else:
            value_columns = list(others.values())
        columns |= dict.fromkeys(value_columns, "number")
        rows = sources.read_table(database, file.copy, rates, columns, name=file.name, scratch=scratch)

    if_again = "Give each currency one rate a year."
    if not currency_column:
        found = {column: _by_year(file.name, rows, year_column, column, if_again) for column in value_columns}
    else:
        by_currency: dict[str, list[sources.TableRow]] = defaultdict(list)
        for row in rows:
            by_currency[str(row.values[currency_column] or "").upper()].append(row)
        found = {
            currency: _by_year(file.name, own, year_column, value_columns[0], if_again)
            for currency, own in by_currency.items()
        }
    return {currency: by_year for currency, by_year in found.items() if currency and by_year}


def _by_year(
    file: str, rows: list[sources.TableRow], year_column: str, value_column: str, if_again: str | None
) -> dict[int, float]:
    """`if_again` is the remedy for a year that has two rows. Without one, they are added."""
    found: dict[int, float] = {}
    for number, cells in rows:
        text = str(cells[year_column] or "")
        value = cells[value_column]
        if not isinstance(value, float):
            continue  # a blank is a missing year, which matters only if the line has that year
        place = f"{file}: row {number}"
        year = sources.year_in(text)
        if year is None:
            raise DataError(f'{place}, column "{year_column}": {quoted(text)} is not a year.\nWrite it as in 2024.')
        if value <= 0:
            raise DataError(f'{place}, column "{value_column}": {value:g} for {year} is not positive.\nCorrect it.')
        if year in found and if_again:
            raise DataError(f"{place} has {year} again.\n{if_again}")
        found[year] = found.get(year, 0.0) + value
    return dict(sorted(found.items()))
