"""A column of valuation dates that is not mapped: one by which each claim has a row for each valuation."""

from collections.abc import Sequence

import duckdb

from commonshock.sources.columns import header_words as words
from commonshock.sources.columns.date_spellings import meanings
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.periods import LIKELY_YEARS
from commonshock.sources.columns.table import Table, statement_on

# Valuations are few: at most so many, with so many rows each.
MOST_IN_A_SAMPLE, FEWEST_ROWS_EACH = 60, 3
# Rows are running totals if, of so many steps from a claim's row to its next, the first share stay or the second
# do not fall.
FEWEST_STEPS, SHARE_STAYING, SHARE_NOT_FALLING = 8, 0.3, 0.85
# Unless the column's name says what it is, one valuation must have this share of the claims, as a history's last has.
SHARE_AT_ONE_VALUATION = 0.9
# Each row is another pair of claim and valuation, but for a few slips.
LEAST_DISTINCT_SHARE = 0.98
MOST_CANDIDATES = 2


def valuation_candidates(header: Header, mapped: Sequence[str]) -> list[str]:
    """The columns that could be one, going by their names and their first values."""
    taken = set(map(header.position, mapped))
    others = [name for name in header.unique_names if header.position(name) not in taken]
    by_name = [name for name in others if words.score(name, words.AS_OF)]
    by_values = [name for name in others if not words.score(name, words.MOVEMENT) and _has_few_dates(header, name)]
    return list(dict.fromkeys([*by_name, *by_values]))[:MOST_CANDIDATES]


def valuation_column(
    con: duckdb.DuckDBPyConnection,
    table: Table,
    candidates: Sequence[str],
    claim_id: str,
    line: str | None,
    *,
    has_running_totals: bool,
) -> str | None:
    for name in candidates:
        cell = table.cell(name)
        [(varies,)] = con.execute(f"SELECT min({cell}) < max({cell}) FROM extract_cells WHERE {cell} <> ''").fetchall()
        if not varies:
            continue
        line_cell = table.cell(line) if line else "NULL"
        query = statement_on("stacked_by", line=line_cell, claim_id=table.cell(claim_id), column=cell)
        [(rows, claims, pairs, at_one_valuation)] = con.execute(query).fetchall()
        is_named = words.score(name, words.AS_OF) > 0
        is_stacked = claims < pairs and pairs >= LEAST_DISTINCT_SHARE * rows
        if is_stacked and (is_named or has_running_totals or at_one_valuation >= SHARE_AT_ONE_VALUATION * claims):
            return name
    return None


def are_running_totals(
    con: duckdb.DuckDBPyConnection, table: Table, claim_id: str, line: str | None, amount: str
) -> bool:
    """Whether each row of a claim seems to give all of it so far. `amount` is SQL for a row's amount."""
    id_cell = table.cell(claim_id)
    if con.execute(statement_on("any_repeated_id", claim_id=id_cell)).fetchall() != [(True,)]:
        return False
    query = statement_on("running_totals", amount=amount, claim_id=id_cell, line=table.cell(line) if line else "1")
    [(steps, staying, rising)] = con.execute(query).fetchall()
    are_only_copies = staying == steps
    is_like_a_history = staying >= SHARE_STAYING * steps or staying + rising >= SHARE_NOT_FALLING * steps
    return steps >= FEWEST_STEPS and is_like_a_history and not are_only_copies


def _has_few_dates(header: Header, name: str) -> bool:
    values = set(header.sample_of(name)) - {""}
    if not 0 < len(values) <= min(MOST_IN_A_SAMPLE, len(header.sample) / FEWEST_ROWS_EACH):
        return False
    readings = [meanings(value.split(" 00:")[0]).by_order.values() for value in values]
    return all(any(meaning.start.year in LIKELY_YEARS for meaning in each) for each in readings)
