"""A first mapping for a file, from the words of its header and the content of its columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import duckdb

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.settings.source import Layout, Mapping
from commonshock.sources.columns.amounts import number_style
from commonshock.sources.columns.dates import read_dates
from commonshock.sources.columns.header import Header, candidate_headers
from commonshock.sources.columns.table import Table, load_table, statement_on
from commonshock.sources.columns.workbench import workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import quoted, quoted_list
from commonshock.sources.proposal import header_words as words
from commonshock.sources.proposal.header_words import score
from commonshock.sources.proposal.profiles import ColumnProfile, profile_columns

MOSTLY = 0.8  # a column holds dates, say, if this share of its values are dates
MOST_LINES = 50  # a column with more distinct values is not taken for the line
ALTERNATIVES_SHOWN = 5
MOST_DATES_PER_CLAIM = 1.02  # a claim has one loss date, but for a few slips
MOST_REPEATED_SHARE = 0.005  # of the rows may repeat an id, in a file of one row for each claim


@dataclass(frozen=True)
class Proposal:
    mapping: Mapping
    mode: Literal["update", "transactions"]
    notes: tuple[str, ...]
    """Alternatives and doubts, a line each."""


def propose(con: duckdb.DuckDBPyConnection, path: Path, *, scratch: Path, layout: Layout | None = None) -> Proposal:
    """Guess which columns to read. A format that the file leaves open is not guessed, but noted."""
    layout = layout or Layout()
    notes: list[str] = []
    with workbench(con, path.name, scratch) as folder:
        headers = candidate_headers(read_sheets(path, folder, layout.encoding, ()), layout)
        header = max(headers, key=_sheet_merit)
        names = _unique_names(header)
        if len(names) < 2 or not header.sample:
            raise DataError("no table with a header and rows was found.\nCheck that it is a claim extract.")
        table = load_table(con, header, folder, names=names, numbers=names, with_digits=names[:1])

        # Each role takes its column from those that are left.
        columns = profile_columns(con, table, names)
        loss_date = _loss_date(columns, notes)
        columns = [column for column in columns if column.name != loss_date]
        notes += _as_of_note(columns)
        amount = _amount(columns, notes)
        columns = [column for column in columns if column.name not in amount]
        line = _line(columns, notes)
        columns = [column for column in columns if column.name != line]
        claim_id, has_movements = _claim_id(con, table, columns, loss_date, line, notes)
        notes += _open_formats(con, table, layout, loss_date, amount)
    stated = layout.model_dump(include=set(Layout.model_fields))
    if len(headers) > 1:
        stated["sheet"] = header.sheet.name
        other_sheets = [other.sheet.name or "" for other in headers if other is not header]
        notes.append(f"Other sheets: {quoted_list(other_sheets)}.")
    mapping = Mapping(loss_date=loss_date, amount=amount, line=line, claim_id=claim_id, **stated)
    return Proposal(mapping, "transactions" if has_movements else "update", tuple(notes))


def _sheet_merit(header: Header) -> tuple[bool, int, int]:
    """The best sheet has rows; then it names both a loss date and an amount; then it is the longest."""
    if not header.sample:
        return False, 0, header.sheet.text.lines
    roles_named = [role for role in (words.LOSS_DATE, words.AMOUNT) if _has_column_for(header, role)]
    return True, len(roles_named), header.sheet.text.lines


def _has_column_for(header: Header, role: words.Weights) -> bool:
    return any(score(name, role) > 0 for name in header.names)


def _unique_names(header: Header) -> list[str]:
    """A name that two columns share could not be put in a mapping."""
    uses = Counter(map(name_key, header.names))
    return [name for name in header.names if name and uses[name_key(name)] == 1]


def _alternatives_note(key: str, others: Sequence[ColumnProfile]) -> list[str]:
    if not others:
        return []
    return [f"Other candidates for {key}: {quoted_list(column.name for column in others[:ALTERNATIVES_SHOWN])}."]


def _as_of_note(columns: Sequence[ColumnProfile]) -> list[str]:
    for column in columns:
        if column.dates >= MOSTLY and score(column.name, words.AS_OF):
            return [f"To date each extract by a column, set as_of to {quoted(column.name)}."]
    return []


def _loss_date(columns: Sequence[ColumnProfile], notes: list[str]) -> str:
    def merit(column: ColumnProfile) -> float:
        return score(column.name, words.LOSS_DATE) + column.dates + column.filled

    candidates = [column for column in columns if _holds_dates(column)]
    if not candidates:
        raise DataError(
            f"no column holds dates or years, among {quoted_list(column.name for column in columns)}.\n"
            "Write the source by hand, with `loss_date` and `date_format`."
        )
    best, *others = sorted(candidates, key=merit, reverse=True)
    notes += _alternatives_note("loss_date", others)
    if score(best.name, words.LOSS_DATE) < words.CLEARLY_LOSS_DATE:
        notes.append(f"Check that {quoted(best.name)} is when the loss happened: its name does not say so.")
    return best.name


def _holds_dates(column: ColumnProfile) -> bool:
    """Plain numbers can pass for years or serials, so they need a name that says so."""
    if max(column.dates, column.years) < MOSTLY:
        return False
    return column.numbers < MOSTLY or score(column.name, words.CALENDAR) > 0


def _amount(columns: Sequence[ColumnProfile], notes: list[str]) -> tuple[str, ...]:
    """The column of the claim's cost, or the columns that add up to it."""
    candidates = [column for column in columns if column.numbers >= MOSTLY and _amount_merit(column) >= 0]
    if not candidates:
        raise DataError(
            f"no column holds amounts, among {quoted_list(column.name for column in columns)}.\n"
            "Write the source by hand, with `amount`."
        )
    candidates = [column for column in candidates if _amount_merit(column) > 0] or candidates
    ranked = sorted(candidates, key=_amount_merit, reverse=True)
    parts = _amount_parts([column.name for column in ranked])
    if len(parts) > 1:
        notes.append("The amount is a sum of columns. Check that none of them includes another.")
    if score(ranked[0].name, words.AMOUNT) == 0:
        notes.append(f"Check that {quoted(parts[0])} is the cost of the claim: its name does not say so.")
    notes += _alternatives_note("amount", [column for column in ranked if column.name not in parts])
    return tuple(parts)


def _amount_merit(column: ColumnProfile) -> float:
    """The name's score. Where the name says nothing, a column with cents ranks above one without."""
    by_name = score(column.name, words.AMOUNT)
    if by_name == 0 and column.fractions > 0:
        return 0.5
    return by_name


def _amount_parts(ranked: Sequence[str]) -> list[str]:
    """The likeliest column alone, unless it is only what is paid or outstanding: a claim costs the sum of both."""
    best = ranked[0]
    paid = [name for name in ranked if score(name, words.PAID)]
    outstanding = [name for name in ranked if score(name, words.OUTSTANDING)]
    if score(best, words.WHOLE):
        other_outstanding = [name for name in outstanding if name != best]
        return [best, *other_outstanding[:1]] if best in paid else [best]
    if paid and best in paid + outstanding:
        total_paid = [name for name in paid if score(name, words.WHOLE)]
        parts = (total_paid[:1] or paid) + outstanding
        return list(dict.fromkeys(parts))  # each once
    return [best]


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
        notes += _alternatives_note("line", others)
        return best.name
    names = quoted_list(column.name for column in candidates)
    notes.append(f"To split the claims into lines, set line to one of {names}.")
    return None


def _claim_id(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    columns: Sequence[ColumnProfile],
    loss_date: str,
    line: str | None,
    notes: list[str],
) -> tuple[str | None, bool]:
    """The id column, and whether its rows are movements."""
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
        if repeats and one_date_each and _has_column_for(table.header, words.MOVEMENT):
            notes.append("Claims have several rows each, taken as movements. Check that amounts are not cumulative.")
            return column.name, True
        if repeats <= MOST_REPEATED_SHARE * rows:
            if repeats:
                notes.append(f"At least {repeats:,} rows repeat an earlier value of {quoted(column.name)}.")
            return column.name, False
        if one_date_each:
            notes.append(
                f"Values of {quoted(column.name)} repeat, with the same loss date. If the rows are "
                'payments or other parts of a claim, set mode = "transactions".'
            )
            return column.name, False
        notes.append(f"{quoted(column.name)} is not a claim id: it has {claims:,} distinct values in {rows:,} rows.")
    return None, False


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
