"""Deciding from a whole column how its dates are written.

DuckDB reads ISO dates itself. Every other spelling comes here once, however many rows have it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import duckdb

from commonshock.errors import DataError
from commonshock.sources import limits
from commonshock.sources.columns.date_spellings import (
    ORDERS,
    Meanings,
    Order,
    Period,
    as_stated,
    meanings,
    stated_order,
)
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted

# Dates that contradict their column are slips, to be rejected one by one, up to this share.
SLIPS = 0.02
ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ORDER_FORMATS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}
# By chance, this many dates in a row are all on the 12th or earlier once in two thousand times.
TELLING_RUN = 8


@dataclass(frozen=True)
class DateSpelling:
    """One way in which the column writes one date, and the first row that has it."""

    text: str
    rows: int
    row: int
    meanings: Meanings

    def __str__(self) -> str:
        return f"{quoted(self.text)} in row {self.row}"


@dataclass(frozen=True)
class DateColumn:
    """What a column's spellings mean."""

    periods: dict[str, Period]
    """For each readable spelling but ISO."""
    latest: date | None
    order: Order | None
    bare_years: bool
    style: str
    warnings: tuple[str, ...]


def read_dates(
    con: duckdb.DuckDBPyConnection, table: Table, column: str, stated: str | None, usual: Order | None = None
) -> DateColumn:
    """`usual` is the order of another column of the file. It decides where this column cannot."""
    query = statement_on("date_spellings", cell=table.cell(column))
    found = con.execute(query, {"most": limits.DATE_SPELLINGS + 2}).fetchall()
    if len(found) > limits.DATE_SPELLINGS + 1:
        raise DataError(
            f"column {quoted(column)} has over {limits.DATE_SPELLINGS:,} values other than ISO dates.\n"
            "Check that it is the column of dates. If it is, export them as YYYY-MM-DD."
        )
    spellings = [DateSpelling(text, rows, row, meanings(text)) for text, rows, row, *_ in found if text is not None]
    iso_rows, iso_latest, iso_dates, iso_top_day = next(
        ((rows, *rest) for text, rows, _, *rest in found if text is None), (0, None, 0, 0)
    )

    order = stated_order(stated) if stated else None
    periods = {s.text: period for s in spellings if stated and (period := as_stated(s.text, stated))}
    styles = Counter({"ISO": iso_rows, stated or "": sum(s.rows for s in spellings if s.text in periods)})
    unread = [s for s in spellings if s.text not in periods and s.meanings.by_order]
    ordered = [s for s in unread if s.meanings.needs_order]
    if ordered and not order:
        order = _decide_order(column, ordered, usual)
    for spelling in unread:
        if period := spelling.meanings.by_order.get(order or "dmy"):
            periods[spelling.text] = period
            styles[spelling.meanings.style or ORDER_NAMES[order or "dmy"]] += spelling.rows
    if iso_dates >= TELLING_RUN and iso_top_day <= 12:
        _refuse_half_converted(column, spellings, periods, iso_top_day)

    spans = Counter({"day": iso_rows})
    for spelling in spellings:
        if spelling.text in periods:
            spans[periods[spelling.text].span] += spelling.rows
    # A table without rows may still have a total and a footer.
    if not spans.total() and (_rows(spellings) > 3 or any(s.text[:1].isdigit() for s in spellings)):
        raise DataError(
            f"column {quoted(column)} holds no date that can be read; it begins with {spellings[0]}.\n"
            'Check that it is the column of dates. If it is, state `date_format`, such as "%d%m%y".'
        )
    # Among full dates, four digits may as well be a slip or a serial as a year.
    bare_years = 2 * spans["year"] > spans.total()
    if not bare_years:
        periods = {text: period for text, period in periods.items() if period.span != "year"}
        del styles["bare years"]
    ends = [iso_latest, *(period.end for period in periods.values() if period.end != date.max)]
    latest = max(filter(None, ends), default=None)
    style = ", ".join(name for name, _ in (+styles).most_common()) or "none"
    return DateColumn(periods, latest, order, bare_years, style, _warnings(column, spans, styles, latest))


def _decide_order(column: str, spellings: Sequence[DateSpelling], usual: Order | None) -> Order:
    orders = [order for order in ORDERS if order != "ymd" or _may_be_year_first(spellings)]
    rows = {order: sum(s.rows for s in spellings if order in s.meanings.by_order) for order in orders}
    best = max(orders, key=lambda order: (rows[order], order == usual))
    for rival in orders:
        only_best = [s for s in spellings if best in s.meanings.by_order and rival not in s.meanings.by_order]
        only_rival = [s for s in spellings if rival in s.meanings.by_order and best not in s.meanings.by_order]
        if _rows(only_rival) > SLIPS * _rows(only_best):
            raise DataError(
                f"column {quoted(column)} has dates written {ORDER_NAMES[best]} ({only_best[0]}) and "
                f"{ORDER_NAMES[rival]} ({only_rival[0]}).\n"
                "Correct the file, or state `date_format` to have the other kind rejected."
            )
        differing = [s for s in spellings if _differs(s.meanings, best, rival)]
        if differing and best != usual and _rows(only_best) <= SLIPS * _rows(differing):
            example = differing[0]
            raise DataError(
                f"column {quoted(column)} can be read {ORDER_NAMES[best]} or {ORDER_NAMES[rival]}: "
                f"{example} is "
                f"{example.meanings.by_order[best].start} or {example.meanings.by_order[rival].start}.\n"
                f'State `date_format`: date_format = "{ORDER_FORMATS[best]}" or "{ORDER_FORMATS[rival]}".'
            )
    return best


def _rows(spellings: Sequence[DateSpelling]) -> int:
    return sum(spelling.rows for spelling in spellings)


def _differs(meanings: Meanings, first: Order, second: Order) -> bool:
    return len({meanings.by_order[order] for order in (first, second) if order in meanings.by_order}) > 1


def _may_be_year_first(spellings: Sequence[DateSpelling]) -> bool:
    """Nearly any 14/03/24 also reads year first. Days taken for years give themselves away by scattering."""

    def years(*orders: Order) -> set[int]:
        return {s.meanings.by_order[o].start.year for s in spellings for o in orders if o in s.meanings.by_order}

    first, last = years("ymd"), years("dmy", "mdy")
    if not first or not last:
        return bool(first)
    if any(s.meanings.by_order.keys() == {"ymd"} for s in spellings) and len(first) <= len(last):
        return True
    return len(first) <= len(last) and (max(first) <= date.today().year or max(first) <= max(last))


def _refuse_half_converted(
    column: str, spellings: Sequence[DateSpelling], periods: dict[str, Period], iso_top_day: int
) -> None:
    """Excel in another locale swaps day and month wherever it can, and leaves the other dates as text."""
    left = [s for s in spellings if s.meanings.needs_order and s.text in periods]
    if left and iso_top_day > 1 and all(periods[s.text].start.day > 12 for s in left):
        raise DataError(
            f"column {quoted(column)} has true dates up to the 12th of each month and text after it "
            f"({left[0]}), so a spreadsheet has probably swapped days and months.\n"
            "Deliver the file as it was exported, before it was opened and saved."
        )


def _warnings(column: str, spans: Counter[str], styles: Counter[str], latest: date | None) -> tuple[str, ...]:
    warnings = []
    if spans["month"]:
        warnings.append(f"Column {quoted(column)} gives months without a day. Each was read as its first day.")
    if styles["Excel serials"] and latest and latest.year < 1980:
        warnings.append(
            f"Column {quoted(column)} was read as Excel serials, which end in {latest.year}. "
            "If it counts days from another origin, as SAS does, export it as dates."
        )
    return tuple(warnings)
