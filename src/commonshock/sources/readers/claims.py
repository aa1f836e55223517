"""A claim extract as rows of `extract_rows`."""

import json
from datetime import date
from pathlib import Path

import duckdb
from pydantic import BaseModel, ConfigDict

from commonshock.settings.source import Mapping
from commonshock.sources.columns.amounts import NumberStyle, number_style
from commonshock.sources.columns.as_of import column_date
from commonshock.sources.columns.dates import DateColumn, read_dates
from commonshock.sources.columns.header import find_header
from commonshock.sources.columns.table import Table, load_table, statement_on
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.readers.review import currency_column, named_currency, review

READER_VERSION = 2
"""Raise it with any change that makes the same bytes and mapping give other rows, or another `Reading`."""

NOT_CLAIMS = ("blank row", "total row", "repeated header", "note")
"""The problems that exclude a row. Any other rejects it."""


class Reading(BaseModel):
    """What reading one file found, beside its rows."""

    model_config = ConfigDict(frozen=True)

    rows: int
    """All rows under the header, claims or not."""
    bare_years: bool
    """Whether the loss dates are only years."""
    as_of: date | None
    """The latest date in the `as_of` column, but for strays."""
    currency: str | None
    """The code or sign written with the amounts. Compare two with `same_currency`."""
    named_currency: str | None
    """The code in a currency column, if all rows have the same."""
    detected: dict[str, str]
    """The format, header row, decimal mark and so on, for the user to read."""
    warnings: tuple[str, ...]


def read_extract(
    con: duckdb.DuckDBPyConnection, path: Path, mapping: Mapping, *, name: str, reading_id: int, scratch: Path
) -> Reading:
    """Append a row to `extract_rows` for every row under the file's header.

    Call it outside a transaction. After a `DataError`, the caller deletes any rows of `reading_id`.
    """
    optional = (mapping.line, mapping.claim_id, mapping.as_of, mapping.cause)
    names = [mapping.loss_date, *mapping.amount, *filter(None, optional)]
    with workbench(con, name, scratch) as folder:
        header = find_header(read_sheets(path, folder, mapping.encoding, names), mapping, names)
        table = load_table(
            con,
            header,
            folder,
            names=names,
            numbers=mapping.amount,
            with_digits=[mapping.loss_date, mapping.amount[0]],
            extra=currency_column(header),
        )
        dates = read_dates(con, table, mapping.loss_date, mapping.date_format)
        numbers = number_style(con, table, mapping.amount, mapping.decimal)
        as_of = None
        as_of_warnings: list[str] = []
        if mapping.as_of:
            valuations = read_dates(con, table, mapping.as_of, mapping.date_format, dates.order)
            as_of, as_of_warnings = column_date(con, table, mapping.as_of, valuations)
        _insert(con, table, mapping, dates, numbers, reading_id)
        review_warnings = review(con, table, mapping, reading_id)
        currency_in_column, currency_warnings = named_currency(con, table)
    return Reading(
        rows=table.rows,
        bare_years=dates.bare_years,
        as_of=as_of,
        currency=numbers.currency,
        named_currency=currency_in_column,
        detected=table.detected | {"decimal": numbers.decimal, "date_format": dates.style},
        warnings=(
            *table.warnings,
            *dates.warnings,
            *numbers.warnings,
            *review_warnings,
            *as_of_warnings,
            *currency_warnings,
        ),
    )


def _insert(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    mapping: Mapping,
    dates: DateColumn,
    numbers: NumberStyle,
    reading_id: int,
) -> None:
    """Fill in and run `sql/sources/insert_claims.sql`, which types each row and says why any is no claim."""
    cells = [table.cell(column) for column in mapping.amount]
    parts = [f"part_{number}" for number in range(len(cells))]
    query = statement_on(
        "insert_claims",
        date=table.cell(mapping.loss_date),
        line=table.cell(mapping.line) if mapping.line else "NULL::VARCHAR",
        claim_id=table.cell(mapping.claim_id) if mapping.claim_id else "NULL::VARCHAR",
        cause=table.cell(mapping.cause) if mapping.cause else "NULL::VARCHAR",
        amount_cells=", ".join(cells),
        amounts=", ".join(f"{numbers.value(cell)} AS {part}" for cell, part in zip(cells, parts, strict=True)),
        culprit=f"extract_worst([{', '.join(parts)}])",
        total=f"extract_sum([{', '.join(parts)}])" if len(parts) > 1 else parts[0],
    )
    spelled = [{"spelling": text, "day": meaning.start.isoformat()} for text, meaning in dates.ranges.items()]
    con.execute(
        query,
        {
            "reading_id": reading_id,
            "dates": json.dumps(spelled),
            "date_column": mapping.loss_date,
            "amount_columns": list(mapping.amount),
            "line_column": mapping.line,
            "width": table.header.width,
        },
    )
