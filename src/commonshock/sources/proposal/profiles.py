"""What kind of values each column of a file holds, from a sample of its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import duckdb

from commonshock.sources.columns.date_spellings import meanings
from commonshock.sources.columns.periods import LIKELY_YEARS, YEAR_SPANS, Span
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted_list

PROFILED_ROWS = 5_000
ALTERNATIVES_SHOWN = 5
MOSTLY = 0.8  # a column holds dates, say, if this share of its values are dates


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


def alternatives_note(key: str, others: Sequence[ColumnProfile]) -> list[str]:
    if not others:
        return []
    return [f"Other candidates for {key}: {quoted_list(column.name for column in others[:ALTERNATIVES_SHOWN])}."]


def profile_columns(con: duckdb.DuckDBPyConnection, table: Table, names: Sequence[str]) -> list[ColumnProfile]:
    query = statement_on("profile", cells=", ".join(map(table.cell, names)))
    found = con.execute(query, {"columns": len(names), "rows": table.rows, "sample": PROFILED_ROWS}).fetchall()
    return [_profile(name, *counts) for name, counts in zip(names, found, strict=False)]


def _profile(
    name: str, rows: int, values: int, distinct: int, numbers: int, fractions: int, examples: list[str | None] | None
) -> ColumnProfile:
    examples = examples or [""]
    spans = Counter(_likely_span(text or "") for text in examples)
    return ColumnProfile(
        name,
        filled=values / max(rows, 1),
        distinct=distinct,
        numbers=numbers / max(values, 1),
        fractions=fractions / max(values, 1),
        dates=sum(spans[span] for span in ("day", "month", "quarter", "half-year")) / len(examples),
        years=sum(spans[span] for span in YEAR_SPANS) / len(examples),
    )


def _likely_span(text: str) -> Span | None:
    """Whether the text's first reading as a date is a day, or which period. None if it is no likely date."""
    first_reading = next(iter(meanings(text).by_order.values()), None)
    if first_reading and first_reading.start.year in LIKELY_YEARS:
        return first_reading.span
    return None
