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
from commonshock.sources.columns.date_spellings import meanings
from commonshock.sources.columns.dates import read_dates
from commonshock.sources.columns.header import Header, candidate_headers
from commonshock.sources.columns.table import Table, load_table, statement_on, workbench
from commonshock.sources.files.formats import read_sheets
from commonshock.sources.messages import listed, quoted
from commonshock.sources.proposal import header_words as words
from commonshock.sources.proposal.header_words import score

MOST = 0.8  # of a column's values must be of a kind, for the column to be
MOST_LINES = 50
PROFILED_ROWS = 5_000


@dataclass(frozen=True)
class Proposal:
    mapping: Mapping
    mode: Literal["update", "transactions"]
    notes: tuple[str, ...]
    """Alternatives and doubts, a line each."""


@dataclass(frozen=True)
class ColumnProfile:
    """What a column holds. `filled` is a share of the rows; the other shares are of its filled cells."""

    name: str
    filled: float
    distinct: int
    numbers: float
    fractions: float
    dates: float
    years: float


def propose(con: duckdb.DuckDBPyConnection, path: Path, *, scratch: Path, layout: Layout | None = None) -> Proposal:
    """Guess which columns to read. A format that the file leaves open is not guessed, but noted."""
    layout = layout or Layout()
    notes: list[str] = []
    with workbench(con, path.name, scratch) as folder:
        headers = candidate_headers(read_sheets(path, folder, layout.encoding, ()), layout)
        header = max(headers, key=_promise)
        spellings = Counter(map(name_key, header.names))
        names = [name for name in header.names if name and spellings[name_key(name)] == 1]
        if len(names) < 2 or not header.sample:
            raise DataError("no table with a header and rows was found.\nCheck that it is a claim extract.")
        table = load_table(con, header, folder, names=names, numbers=names, telling=names[:1])
        columns = _profile(con, table, names)
        loss_date = _loss_date(columns, notes)
        columns = [column for column in columns if column.name != loss_date]
        if valuations := [c.name for c in columns if c.dates >= MOST and score(c.name, words.AS_OF)]:
            notes.append(f"To date each extract by a column, set as_of to {quoted(valuations[0])}.")
        amount = _amount(columns, notes)
        columns = [column for column in columns if column.name not in amount]
        line = _line(columns, notes)
        claim_id, moves = _claim_id(con, table, [c for c in columns if c.name != line], loss_date, line, notes)
        notes += _open_formats(con, table, layout, loss_date, amount)
    stated = layout.model_dump(include=set(Layout.model_fields))
    if len(headers) > 1:
        stated["sheet"] = header.sheet.name
        notes.append(f"Other sheets: {listed(h.sheet.name or '' for h in headers if h is not header)}.")
    mapping = Mapping(loss_date=loss_date, amount=amount, line=line, claim_id=claim_id, **stated)
    return Proposal(mapping, "transactions" if moves else "update", tuple(notes))


def _promise(header: Header) -> tuple[int, int]:
    roles = sum(any(score(name, role) > 0 for name in header.names) for role in (words.LOSS_DATE, words.AMOUNT))
    return roles if header.sample else -1, header.sheet.text.lines


def _profile(con: duckdb.DuckDBPyConnection, table: Table, names: Sequence[str]) -> list[ColumnProfile]:
    query = statement_on("profile", cells=", ".join(map(table.cell, names)))
    found = con.execute(query, {"columns": len(names), "rows": table.rows, "sample": PROFILED_ROWS}).fetchall()
    return [_column(name, *facts) for name, facts in zip(names, found, strict=False)]


def _column(
    name: str, rows: int, values: int, distinct: int, numbers: int, fractions: int, examples: list[str] | None
) -> ColumnProfile:
    readings = [next(iter(meanings(text or "").by_order.values()), None) for text in examples or [""]]
    spans = Counter(period.span for period in readings if period and 1900 <= period.start.year < 2100)
    return ColumnProfile(
        name,
        filled=values / max(rows, 1),
        distinct=distinct,
        numbers=numbers / max(values, 1),
        fractions=fractions / max(values, 1),
        dates=(spans["day"] + spans["month"]) / len(readings),
        years=spans["year"] / len(readings),
    )


def _choose(key: str, ranked: Sequence[ColumnProfile], notes: list[str]) -> str:
    if len(ranked) > 1:
        notes.append(f"Other candidates for {key}: {listed(column.name for column in ranked[1:6])}.")
    return ranked[0].name


def _loss_date(columns: Sequence[ColumnProfile], notes: list[str]) -> str:
    def merit(column: ColumnProfile) -> float:
        return score(column.name, words.LOSS_DATE) + column.dates + column.filled

    # Plain numbers can pass for years or serials, so they need a name that says so.
    found = [
        column
        for column in columns
        if max(column.dates, column.years) >= MOST and (column.numbers < MOST or score(column.name, words.CALENDAR))
    ]
    if not found:
        raise DataError(
            f"no column holds dates or years, among {listed(column.name for column in columns)}.\n"
            "Write the source by hand, with `loss_date` and `date_format`."
        )
    name = _choose("loss_date", sorted(found, key=merit, reverse=True), notes)
    if score(name, words.LOSS_DATE) < 5:
        notes.append(f"Check that {quoted(name)} is when the loss happened: its name does not say so.")
    return name


def _amount(columns: Sequence[ColumnProfile], notes: list[str]) -> tuple[str, ...]:
    def merit(column: ColumnProfile) -> int:
        return 2 * score(column.name, words.AMOUNT) or int(column.fractions > 0)

    numeric = [column for column in columns if column.numbers >= MOST]
    ranked = sorted((column for column in numeric if merit(column) >= 0), key=merit, reverse=True)
    if not ranked:
        raise DataError(
            f"no column holds amounts, among {listed(column.name for column in columns)}.\n"
            "Write the source by hand, with `amount`."
        )
    ranked = [column for column in ranked if merit(column) > 0] or ranked
    parts = [ranked[0].name]
    if not score(parts[0], words.WHOLE):
        paid = [column.name for column in ranked if score(column.name, words.PAID)]
        outstanding = [column.name for column in ranked if score(column.name, words.OUTSTANDING)]
        if parts[0] in paid + outstanding and paid:
            whole_paid = [name for name in paid if score(name, words.WHOLE)]
            parts = list(dict.fromkeys((whole_paid[:1] or paid) + outstanding))
    elif score(parts[0], words.PAID):
        parts += [c.name for c in ranked[1:] if score(c.name, words.OUTSTANDING)][:1]
    if len(parts) > 1:
        notes.append("The amount is a sum of columns. Check that none of them includes another.")
    if merit(ranked[0]) <= 1:
        notes.append(f"Check that {quoted(parts[0])} is the cost of the claim: its name does not say so.")
    _choose("amount", [ranked[0], *(column for column in ranked if column.name not in parts)], notes)
    return tuple(parts)


def _line(columns: Sequence[ColumnProfile], notes: list[str]) -> str | None:
    found = [
        column
        for column in columns
        if score(column.name, words.LINE) > 0 and 0 < column.distinct <= MOST_LINES and not column.fractions
    ]
    found.sort(key=lambda column: score(column.name, words.LINE), reverse=True)
    if found and score(found[0].name, words.LINE) >= 4 and found[0].filled >= MOST:
        return _choose("line", found, notes)
    if found:
        notes.append(f"To split the claims into lines, set line to one of {listed(c.name for c in found)}.")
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
    named = [c for c in columns if score(c.name, words.CLAIM_ID) > 0 and c.filled >= MOST and not c.fractions]
    for column in sorted(named, key=lambda column: score(column.name, words.CLAIM_ID), reverse=True):
        cells = {"claim_id": table.cell(column.name), "date": table.cell(loss_date)}
        query = statement_on("repeated_ids", line=table.cell(line) if line else "NULL", **cells)
        [(rows, claims, dated_claims)] = con.execute(query).fetchall()
        repeats = rows - claims
        one_date_each = dated_claims <= 1.02 * claims
        if repeats and one_date_each and any(score(name, words.MOVEMENT) > 0 for name in table.header.names):
            notes.append("Claims have several rows each, taken as movements. Check that amounts are not cumulative.")
            return column.name, True
        if repeats <= 0.005 * rows:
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
