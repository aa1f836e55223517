"""One table of claims, from its header to its rows in `extract_rows`."""

from collections.abc import Iterator
from pathlib import Path

import duckdb

from commonshock.names import name_key
from commonshock.settings.source import Mapping
from commonshock.sources.columns.amounts import NumberStyle, number_style, sum_of
from commonshock.sources.columns.as_of import ValuationColumn, read_valuations
from commonshock.sources.columns.currency_column import currencies_in, currency_column
from commonshock.sources.columns.date_spellings import Order
from commonshock.sources.columns.dates import DateColumn, read_dates
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.table import Table, load_table, statement_on
from commonshock.sources.columns.valuation_column import are_running_totals, valuation_candidates, valuation_column
from commonshock.sources.messages import quoted
from commonshock.sources.readers.filters import RowFilter
from commonshock.sources.readers.reading import TOTALS_NAMED, Reading, Valuations
from commonshock.sources.readers.review import review
from commonshock.sources.readers.totals import SheetRows, identifying_column

NO_TEXT = "NULL::VARCHAR"


def read_claim_table(
    con: duckdb.DuckDBPyConnection, header: Header, mapping: Mapping, rows: SheetRows, folder: Path, usual: Order | None
) -> tuple[Reading, Order | None]:
    """Also gives the order of day and month. `usual` is that of the sheets before, for one that leaves it open."""
    names = mapping.mapped_columns
    # These are looked at, though they are not mapped.
    of_currencies = None if mapping.currency else currency_column(con, header)
    of_valuations = valuation_candidates(header, names) if mapping.claim_id and not mapping.as_of else []
    identifier = mapping.claim_id or identifying_column(header, names)
    table = load_table(
        con,
        header,
        folder,
        names=names,
        numbers=mapping.amount_columns,
        with_digits=[mapping.loss_date, mapping.amount[0]],
        extra=[*filter(None, (of_currencies, identifier)), *of_valuations],
    )
    dates = read_dates(con, table, mapping.loss_date, mapping.date_format, usual)
    numbers = number_style(con, table, mapping.amount_columns, mapping.decimal, may_mix=bool(mapping.currency))
    valuations = ValuationColumn()
    if mapping.as_of:
        valuations = read_valuations(con, table, mapping.as_of, mapping.date_format, dates.order or usual)
    row_filter = RowFilter(table, mapping.keep or {}, mapping.drop or {})

    _insert(con, table, mapping, rows, dates, numbers, valuations, row_filter)
    reviewed = review(con, table, mapping, rows, identifier)
    claim_id = mapping.claim_id or ""
    amount = sum_of(table, mapping.amount, numbers)
    has_running_totals = bool(claim_id) and are_running_totals(con, table, claim_id, mapping.line, amount)
    stacked_by = valuation_column(
        con, table, of_valuations, claim_id, mapping.line, has_running_totals=has_running_totals
    )
    reading = Reading(
        rows=table.rows,
        span=dates.span,
        as_of=valuations.as_of,
        valuations=Valuations(days=valuations.days),
        unmapped_valuations=stacked_by,
        has_running_totals=has_running_totals,
        currency=numbers.currency,
        currency_column=of_currencies,
        named_currencies=tuple(currencies_in(con, table, of_currencies)) if of_currencies else (),
        labelled_totals=reviewed.labelled_totals,
        summed_totals=tuple(f"row {row}" for row in reviewed.summed_totals[:TOTALS_NAMED]),
        summed_total_count=len(reviewed.summed_totals),
        unmatched_values=tuple(row_filter.unmatched(con)),
        detected=table.detected | {"decimal": numbers.decimal, "date_format": dates.style},
        warnings=(
            *table.warnings,
            *dates.warnings,
            *numbers.warnings,
            *reviewed.warnings,
            *valuations.warnings,
            *_negative_recoveries(con, table, mapping, numbers),
        ),
    )
    return reading, dates.order or usual


def _insert(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    mapping: Mapping,
    rows: SheetRows,
    dates: DateColumn,
    numbers: NumberStyle,
    valuations: ValuationColumn,
    row_filter: RowFilter,
) -> None:
    """Fill in and run `sql/sources/insert_claims.sql`, which types each row and says why any is no claim."""

    def cell_of(column: str | None) -> str:
        return table.cell(column) if column else NO_TEXT

    cells = [table.cell(column) for column in mapping.amount_columns]
    signs = ["" if column in mapping.amount else "-" for column in mapping.amount_columns]
    parts = [f"part_{number}" for number in range(len(cells))]
    values = [f"{sign}{numbers.value(cell)} AS {part}" for sign, cell, part in zip(signs, cells, parts, strict=True)]
    is_merged = f"any_amount IS NULL AND ({' OR '.join(f'extract_is_merged({cell})' for cell in cells)})"
    query = statement_on(
        "insert_claims",
        date=table.cell(mapping.loss_date),
        line=cell_of(mapping.line),
        claim_id=cell_of(mapping.claim_id),
        cause=cell_of(mapping.cause),
        event=cell_of(mapping.event),
        valuation=valuations.sql,
        currency=_currency(table, mapping),
        amount_cells=", ".join(cells),
        amounts=", ".join(values),
        culprit=f"extract_worst([{', '.join(parts)}])",
        total=f"extract_sum([{', '.join(parts)}])" if len(parts) > 1 else parts[0],
        is_merged=is_merged if table.header.sheet.merged_cells else "false",
        is_filtered=row_filter.sql,
    )
    parameters = {
        "sheet": table.header.sheet.name,
        "dates": dates.first_days_as_json(),
        "date_column": mapping.loss_date,
        "amount_columns": list(mapping.amount_columns),
        "line_column": mapping.line,
        "currency_column": mapping.currency,
        "width": table.header.width,
    }
    con.execute(query, vars(rows) | parameters | valuations.parameters | row_filter.parameters)


def _currency(table: Table, mapping: Mapping) -> str:
    """SQL for a row's currency: the value in its column, or the sign on its amount."""
    if not mapping.currency:
        return NO_TEXT
    cell = table.cell(mapping.currency)
    if name_key(mapping.currency) in map(name_key, mapping.amount):
        return f"nullif(upper(extract_currency({cell})), '')"
    return f"if(extract_is_missing({cell}), NULL, upper(extract_text({cell})))"


def _negative_recoveries(
    con: duckdb.DuckDBPyConnection, table: Table, mapping: Mapping, numbers: NumberStyle
) -> Iterator[str]:
    for column in mapping.less or ():
        [(negative, positive)] = con.execute(
            statement_on("recoveries", number=numbers.value(table.cell(column)))
        ).fetchall()
        if negative > positive:
            yield (
                f"Column {quoted(column)} is mostly negative, so taking it off raises the claims. If its recoveries "
                "carry their own minus sign, move it from `less` to `amount`."
            )
