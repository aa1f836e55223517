"""A first mapping for a file, from the words of its header and the content of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import duckdb

from commonshock.errors import DataError
from commonshock.settings.source import Layout, Mapping
from commonshock.sources.columns import header_words as words
from commonshock.sources.columns.amounts import number_style, sum_of
from commonshock.sources.columns.currency_column import currencies_in, currency_column
from commonshock.sources.columns.dates import read_dates
from commonshock.sources.columns.header_search import candidate_headers, headless
from commonshock.sources.columns.header_words import score
from commonshock.sources.columns.table import Table, load_table, statement_on
from commonshock.sources.columns.valuation_column import are_running_totals, valuation_candidates, valuation_column
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import quoted, quoted_list
from commonshock.sources.proposal.amount import amount_columns
from commonshock.sources.proposal.loss_date import loss_date_column
from commonshock.sources.proposal.policies import ExposureProposal, exposure_of
from commonshock.sources.proposal.profiles import MOSTLY, ColumnProfile, alternatives_note, profile_columns
from commonshock.sources.proposal.sheets import has_column_for, leading_sheet, sheets_to_read

MOST_LINES = 50  # a column with more distinct values is not taken for the line
MOST_DATES_PER_CLAIM = 1.02  # a claim has one loss date, but for a few slips
MOST_REPEATED_SHARE = 0.005  # of the rows may repeat an id, in a file of one row for each claim


@dataclass(frozen=True)
class Proposal:
    mapping: Mapping
    mode: Literal["update", "transactions"]
    notes: tuple[str, ...]
    """Alternatives and doubts, a line each."""


@dataclass(frozen=True)
class _Claims:
    """How a file's rows make up its claims."""

    claim_id: str | None = None
    as_of: str | None = None
    are_movements: bool = False


def propose(
    con: duckdb.DuckDBPyConnection, path: Path, *, scratch: Path, layout: Layout | None = None
) -> Proposal | ExposureProposal:
    """Guess which columns to read. A format that the file leaves open is not guessed, but noted."""
    layout = layout or Layout()
    notes: list[str] = []
    with workbench(con, path.name, scratch) as folder:
        sheets = read_sheets(path, folder, layout.encoding, ())
        if len(sheets) == 1 and not layout.columns and (first_row := headless(sheets[0], layout)):
            numbered = tuple(f"column {number}" for number in range(1, len(first_row.names) + 1))
            layout = layout.model_copy(update={"columns": numbered})
            notes.append(
                "The file has no header row, so `columns` names its columns, and only their values are a guide."
            )
        headers = candidate_headers(sheets, layout)
        header = leading_sheet(headers)
        names = header.unique_names
        if len(names) < 2 or not header.sample:
            raise DataError("no table with a header and rows was found.\nCheck that it is a claim extract.")
        table = load_table(con, header, folder, names=names, numbers=(), with_digits=names[:1])
        columns = profile_columns(con, table, names)
        if exposure := exposure_of(con, header, columns, _line(columns, [])):
            return exposure
        mapping, has_movements = _roles(con, table, columns, layout, notes)
    if len(headers) > 1:
        mapping = mapping.model_copy(update={"sheet": sheets_to_read(header, headers, mapping, notes)})
    return Proposal(mapping, "transactions" if has_movements else "update", tuple(notes))


def _roles(
    con: duckdb.DuckDBPyConnection, table: Table, columns: Sequence[ColumnProfile], layout: Layout, notes: list[str]
) -> tuple[Mapping, bool]:
    """The mapping, and whether its rows are movements. Each role takes its column from those that are left."""
    loss_date = loss_date_column(table.header, columns, notes)
    columns = [column for column in columns if column.name != loss_date]
    amount = amount_columns(con, table.header, columns, notes)
    columns = [column for column in columns if column.name not in amount]
    line = _line(columns, notes)
    columns = [column for column in columns if column.name != line]
    claims = _claims(con, table, columns, loss_date, line, amount, notes)
    if not claims.as_of:
        notes += _as_of_note(columns)
    currency = _currency(con, table, notes)
    notes += _open_formats(con, table, layout, loss_date, amount)
    mapping = Mapping(
        loss_date=loss_date,
        amount=amount,
        line=line,
        claim_id=claims.claim_id,
        as_of=claims.as_of,
        currency=currency,
        **layout.model_dump(include=set(Layout.model_fields)),
    )
    return mapping, claims.are_movements


def _currency(con: duckdb.DuckDBPyConnection, table: Table, notes: list[str]) -> str | None:
    column = currency_column(con, table.header)
    if not column or len(currencies_in(con, table, column)) < 2:
        return None
    notes.append(
        f"{quoted(column)} names several currencies. If the amounts are converted already, put "
        "already_converted = true in place of currency."
    )
    return column


def _as_of_note(columns: Sequence[ColumnProfile]) -> list[str]:
    for column in columns:
        if column.dates >= MOSTLY and score(column.name, words.AS_OF):
            return [f"To date each extract by a column, set as_of to {quoted(column.name)}."]
    return []


def _line(columns: Sequence[ColumnProfile], notes: list[str]) -> str | None:
    """The column of the line of business, if its name is clear. A less clear one is only noted."""
    candidates = [
        column
        for column in columns
        if score(column.name, words.LINE) > 0 and 0 < column.distinct <= MOST_LINES and not column.fractions
    ]
    if not candidates:
        return None
    candidates.sort(key=lambda column: score(column.name, words.LINE), reverse=True)
    best, *others = candidates
    if score(best.name, words.LINE) >= words.CLEARLY_LINE and best.filled >= MOSTLY:
        notes += alternatives_note("line", others)
        return best.name
    if can_split := [column.name for column in candidates if column.distinct > 1]:
        notes.append(f"To split the claims into lines, set line to one of {quoted_list(can_split)}.")
    return None


def _claims(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    columns: Sequence[ColumnProfile],
    loss_date: str,
    line: str | None,
    amount: Sequence[str],
    notes: list[str],
) -> _Claims:
    candidates = [
        column
        for column in columns
        if score(column.name, words.CLAIM_ID) > 0 and column.filled >= MOSTLY and not column.fractions
    ]
    candidates.sort(key=lambda column: score(column.name, words.CLAIM_ID), reverse=True)
    for column in candidates:
        query = statement_on(
            "repeated_ids",
            line=table.cell(line) if line else "NULL",
            claim_id=table.cell(column.name),
            date=table.cell(loss_date),
        )
        [(rows, claims, dated_claims)] = con.execute(query).fetchall()
        repeats = rows - claims
        one_date_each = dated_claims <= MOST_DATES_PER_CLAIM * claims
        valuations = valuation_candidates(table.header, [loss_date, column.name]) if repeats else []
        so_far = repeats > 0 and _have_running_totals(con, table, column.name, line, amount)
        if as_of := valuation_column(con, table, valuations, column.name, line, has_running_totals=so_far):
            notes.append(
                f"Claims have a row for each value of {quoted(as_of)}, taken as valuations: the latest stands."
            )
            return _Claims(column.name, as_of=as_of)
        if so_far and not has_column_for(table.header, words.MOVEMENT):
            notes.append(
                "Each claim's rows look like its valuations. Name their dates with as_of, or choose one with keep."
            )
            return _Claims(column.name)
        if repeats and _are_merged_down(table, column.name):
            notes.append("Claims have several rows each under one merged id, which are added up.")
            return _Claims(column.name, are_movements=True)
        if repeats and one_date_each and has_column_for(table.header, words.MOVEMENT):
            notes.append("Claims have several rows each, taken as movements. Check that amounts are not cumulative.")
            return _Claims(column.name, are_movements=True)
        if repeats <= MOST_REPEATED_SHARE * rows:
            if repeats:
                notes.append(f"At least {repeats:,} rows repeat an earlier value of {quoted(column.name)}.")
            return _Claims(column.name)
        if one_date_each:
            notes.append(
                f"Values of {quoted(column.name)} repeat, with the same loss date. If the rows are "
                'payments or other parts of a claim, set mode = "transactions".'
            )
            return _Claims(column.name)
        notes.append(f"{quoted(column.name)} is not a claim id: it has {claims:,} distinct values in {rows:,} rows.")
    return _Claims()


def _have_running_totals(
    con: duckdb.DuckDBPyConnection, table: Table, claim_id: str, line: str | None, amount: Sequence[str]
) -> bool:
    try:
        style = number_style(con, table, amount, None, may_mix=True)
    except DataError:
        return False  # `_open_formats` notes why
    return are_running_totals(con, table, claim_id, line, sum_of(table, amount, style))


def _are_merged_down(table: Table, column: str) -> bool:
    place = table.header.position(column)
    under_the_header = [cell for cell in table.header.sheet.merged_cells if cell.top >= table.header.row]
    return any(cell.left == place and cell.top < cell.bottom for cell in under_the_header)


def _open_formats(
    con: duckdb.DuckDBPyConnection, table: Table, layout: Layout, loss_date: str, amount: Sequence[str]
) -> list[str]:
    """What reading the file will refuse until a key settles it."""
    notes = []
    for read in (
        lambda: read_dates(con, table, loss_date, layout.date_format),
        lambda: number_style(con, table, amount, layout.decimal),
    ):
        try:
            read()
        except DataError as error:
            notes.append("The " + " ".join(str(error).splitlines()))
    return notes
