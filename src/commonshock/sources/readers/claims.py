"""A claim extract as rows of `extract_rows`: each of its tables in turn, and then what shows across them."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import duckdb

from commonshock.settings.source import EVERY_SHEET, Mapping
from commonshock.sources.columns.date_spellings import Order
from commonshock.sources.columns.header_search import find_headers, like_sheets
from commonshock.sources.columns.periods import longest_span
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import about, quoted
from commonshock.sources.readers.claim_table import read_claim_table
from commonshock.sources.readers.reading import TOTALS_NAMED, Reading, Valuations
from commonshock.sources.readers.totals import SheetRows
from commonshock.sql import statement

SEVERAL_SHEETS = f'To read them all, state sheet = "{EVERY_SHEET}". Or name one with `sheet`, or list some.'
# This many claims on two sheets, and this share of the smaller, are no chance.
FEWEST_REPEATS, REPEATED_SHARE = 3, 0.3


def read_extract(
    con: duckdb.DuckDBPyConnection, path: Path, mapping: Mapping, *, name: str, reading_id: int, scratch: Path
) -> Reading:
    """Append a row to `extract_rows` for every row under the header of each sheet that is read.

    Call it outside a transaction. After a `DataError`, the caller deletes any rows of `reading_id`.
    """
    names = mapping.mapped_columns
    with workbench(con, name, scratch) as folder:
        sheets = read_sheets(path, folder, mapping.encoding, names)
        headers = find_headers(sheets, mapping, names, SEVERAL_SHEETS)
        sheet_names = tuple(header.sheet.name or "" for header in headers) if len(sheets) > 1 else ()
        readings = []
        order: Order | None = None
        for number, header in enumerate(headers):
            sheet = f"sheet {quoted(sheet_names[number])}" if sheet_names else None
            with about(sheet) if sheet else nullcontext():
                reading, order = read_claim_table(con, header, mapping, SheetRows(reading_id, number), folder, order)
            readings.append(_on_sheet(reading, sheet) if sheet else reading)
        unread = like_sheets(sheets, headers, mapping, names)

    whole = _joined(readings)
    across_sheets = _repeats_across_sheets(con, reading_id) if len(headers) > 1 else ()
    has_several_valuations = len(whole.valuations.days) > 1
    return whole.model_copy(
        update={
            "sheets": sheet_names,
            "like_sheets": tuple(unread),
            "valuations": _valuations(con, reading_id) if has_several_valuations else Valuations(),
            "warnings": (*whole.warnings, *across_sheets),
        }
    )


def _on_sheet(reading: Reading, sheet: str) -> Reading:
    warnings = tuple(f"On {sheet}: {warning}" for warning in reading.warnings)
    totals = tuple(f"{row} of {sheet}" for row in reading.summed_totals)
    return reading.model_copy(update={"warnings": warnings, "summed_totals": totals})


def _joined(readings: Sequence[Reading]) -> Reading:
    """The sheets' readings as one."""
    first = readings[0]
    signs = list(dict.fromkeys(each.currency for each in readings if each.currency))
    named = [currency for each in readings for currency in each.named_currencies]
    detected = {key: dict.fromkeys(each.detected.get(key, "") for each in readings) for key in first.detected}
    return Reading(
        rows=sum(each.rows for each in readings),
        span=longest_span(each.span for each in readings),
        as_of=max((each.as_of for each in readings if each.as_of), default=None),
        valuations=Valuations(days=tuple({day for each in readings for day in each.valuations.days})),
        unmapped_valuations=next(filter(None, (each.unmapped_valuations for each in readings)), None),
        has_running_totals=any(each.has_running_totals for each in readings),
        currency=signs[0] if len(signs) == 1 else None,
        currency_column=next(filter(None, (each.currency_column for each in readings)), None),
        named_currencies=tuple(dict.fromkeys([*named, *(signs if len(signs) > 1 else ())])),
        labelled_totals=sum(each.labelled_totals for each in readings),
        summed_totals=tuple(row for each in readings for row in each.summed_totals)[:TOTALS_NAMED],
        summed_total_count=sum(each.summed_total_count for each in readings),
        unmatched_values=tuple(
            value for value in first.unmatched_values if all(value in each.unmatched_values for each in readings)
        ),
        detected={key: ", ".join(values) for key, values in detected.items()},
        warnings=tuple(warning for each in readings for warning in each.warnings),
    )


def _valuations(con: duckdb.DuckDBPyConnection, reading_id: int) -> Valuations:
    [(revalued, unchanged, days)] = con.execute(statement("sources/valuations"), {"reading_id": reading_id}).fetchall()
    return Valuations(days=days or (), revalued_claims=revalued, unchanged_rows=unchanged)


def _repeats_across_sheets(con: duckdb.DuckDBPyConnection, reading_id: int) -> list[str]:
    pairs = con.execute(statement("sources/repeats_across_sheets"), {"reading_id": reading_id}).fetchall()
    return [
        f"Sheets {quoted(first)} and {quoted(second)} have {repeats:,} claims with one line, date and amount, which "
        "count twice. If they are the same claims, map `claim_id`, or leave one of the two out of `sheet`."
        for first, second, repeats, possible in pairs
        if repeats >= max(FEWEST_REPEATS, REPEATED_SHARE * possible)
    ]
