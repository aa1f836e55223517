"""Deciding from a whole column how its dates are written.

DuckDB reads ISO dates itself. Every other spelling comes here once, however many rows have it.
"""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import duckdb

from commonshock.errors import DataError
from commonshock.names import name_key
from commonshock.sources import limits
from commonshock.sources.columns.date_context import SLIP_SHARE, DateSpelling, in_context, rows_of
from commonshock.sources.columns.date_spellings import (
    ORDERS,
    Meanings,
    Order,
    as_stated,
    meanings,
    stated_order,
)
from commonshock.sources.columns.periods import YEAR_SPANS, DateRange, Span, longest_span
from commonshock.sources.columns.table import Table, statement_on
from commonshock.sources.messages import quoted

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ORDER_FORMATS = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y", "ymd": "%y/%m/%d"}
# By chance, this many dates in a row are all on the 12th or earlier once in two thousand times.
TELLING_RUN = 8
MONTHS_IN_YEAR = 12  # a later day cannot be taken for a month
MOST_FOOT_ROWS = 3  # a table without claims may still have a total and a footer
# SAS counts days from 1960 and Excel from 1900, so SAS dates that are read as serials come out 60 years early.
EARLIEST_LIKELY_SERIAL_YEAR = 1980


@dataclass(frozen=True)
class IsoDates:
    """A summary of the column's dates that are written YYYY-MM-DD."""

    rows: int = 0
    latest: date | None = None
    distinct: int = 0
    highest_day_of_month: int = 0


@dataclass(frozen=True)
class DateColumn:
    """What a column's spellings mean."""

    ranges: dict[str, DateRange]
    """For each readable spelling but ISO."""
    latest: date | None
    order: Order | None
    span: Span
    """The longest period that it gives in place of a day."""
    style: str
    """The ways in which it is written, for the user to read: the commonest first."""
    warnings: tuple[str, ...]

    def first_days_as_json(self) -> str:
        """The first day of each spelling, for SQL to look up."""
        days = [{"spelling": text, "day": meaning.start.isoformat()} for text, meaning in self.ranges.items()]
        return json.dumps(days)


def read_dates(
    con: duckdb.DuckDBPyConnection, table: Table, column: str, stated: str | None, usual: Order | None = None
) -> DateColumn:
    """What each spelling in a column means. A column that can be read in two ways is refused.

    `stated` is the user's `date_format`. `usual` is the order of another column of the file, which decides where
    this column cannot.
    """
    iso, spellings = _spellings(con, table, column)
    ranges = _ranges_as_stated(spellings, stated) if stated else {}
    rows_as_stated = rows_of([spelling for spelling in spellings if spelling.text in ranges])
    styles = Counter({"ISO": iso.rows, stated or "": rows_as_stated})

    unread = in_context(column, [each for each in spellings if each.text not in ranges], table.header.sheet)
    needing_order = [spelling for spelling in unread if spelling.meanings.needs_order]
    order = stated_order(stated) if stated else None
    if needing_order and not order:
        order = _decide_order(column, needing_order, usual)
    any_order = order or "dmy"  # where no spelling needs an order, all orders agree
    for spelling in unread:
        if meaning := spelling.meanings.by_order.get(any_order):
            ranges[spelling.text] = meaning
            styles[spelling.meanings.style or ORDER_NAMES[any_order]] += spelling.rows
    _refuse_half_converted(column, iso, spellings, ranges)

    spans = _rows_by_span(iso, spellings, ranges)
    if not spans.total():
        _refuse_unless_only_a_foot(column, spellings)
    # Among full dates, four digits may as well be a slip or a serial as a year.
    bare_years = 2 * sum(spans[span] for span in YEAR_SPANS) > spans.total()
    if not bare_years:
        ranges = {text: meaning for text, meaning in ranges.items() if meaning.span not in YEAR_SPANS}
        del styles["bare years"], styles["financial years"], styles["split years"]
    latest = _latest(iso, ranges)
    style = ", ".join(name for name, rows in styles.most_common() if rows) or "none"
    span = longest_span(meaning.span for meaning in ranges.values())
    warnings = _warnings(column, spans, styles, latest)
    if export := table.header.sheet.export:
        warnings += tuple(doubt for name, doubt in export.date_doubts.items() if name_key(name) == name_key(column))
    return DateColumn(ranges, latest, order, span, style, warnings)


def _spellings(con: duckdb.DuckDBPyConnection, table: Table, column: str) -> tuple[IsoDates, list[DateSpelling]]:
    """The column's ISO dates, and each of its other spellings in the order in which they first appear."""
    most = limits.DATE_SPELLINGS + 1  # the ISO dates take one more row
    query = statement_on("date_spellings", cell=table.cell(column))
    found = con.execute(query, {"most": most + 1}).fetchall()
    if len(found) > most:
        raise DataError(
            f"column {quoted(column)} has over {limits.DATE_SPELLINGS:,} values other than ISO dates.\n"
            "Check that it is the column of dates. If it is, export them as YYYY-MM-DD."
        )
    iso = IsoDates()
    spellings = []
    for text, rows, first_row, latest, distinct, highest_day_of_month in found:
        if text is None:
            iso = IsoDates(rows, latest, distinct, highest_day_of_month)
        else:
            spellings.append(DateSpelling(text, rows, first_row, meanings(text)))
    return iso, spellings


def _ranges_as_stated(spellings: Sequence[DateSpelling], date_format: str) -> dict[str, DateRange]:
    ranges = {}
    for spelling in spellings:
        if meaning := as_stated(spelling.text, date_format):
            ranges[spelling.text] = meaning
    return ranges


def _rows_by_span(iso: IsoDates, spellings: Sequence[DateSpelling], ranges: dict[str, DateRange]) -> Counter[str]:
    """How many of the readable rows give a day, a month and a year."""
    spans = Counter({"day": iso.rows})
    for spelling in spellings:
        if spelling.text in ranges:
            spans[ranges[spelling.text].span] += spelling.rows
    return spans


def _latest(iso: IsoDates, ranges: dict[str, DateRange]) -> date | None:
    """31 December 9999 is left out: systems write it where they have no date."""
    ends = [meaning.end for meaning in ranges.values() if meaning.end != date.max]
    if iso.latest:
        ends.append(iso.latest)
    return max(ends, default=None)


def _refuse_unless_only_a_foot(column: str, spellings: Sequence[DateSpelling]) -> None:
    """For a column without one readable date, which is sound only in a table without claims."""
    if rows_of(spellings) > MOST_FOOT_ROWS or any(spelling.text[:1].isdigit() for spelling in spellings):
        raise DataError(
            f"column {quoted(column)} holds no date that can be read; it begins with {spellings[0]}.\n"
            'Check that it is the column of dates. If it is, state `date_format`, such as "%d%m%y".'
        )


def _decide_order(column: str, spellings: Sequence[DateSpelling], usual: Order | None) -> Order:
    """The order that reads the most rows. The column is refused if it mixes two orders, or fits two about as well."""
    orders = [order for order in ORDERS if order != "ymd" or _may_be_year_first(spellings)]
    rows_read = {order: rows_of(_readable(spellings, order)) for order in orders}
    best = max(orders, key=lambda order: (rows_read[order], order == usual))  # the usual order wins a tie
    for rival in orders:
        only_best = _readable(spellings, best, but_not=rival)
        only_rival = _readable(spellings, rival, but_not=best)
        if rows_of(only_rival) > SLIP_SHARE * rows_of(only_best):
            raise DataError(
                f"column {quoted(column)} has dates written {ORDER_NAMES[best]} ({only_best[0]}) and "
                f"{ORDER_NAMES[rival]} ({only_rival[0]}).\n"
                "Correct the file, or state `date_format` to have the other kind rejected."
            )
        ambiguous = [spelling for spelling in spellings if _differs(spelling.meanings, best, rival)]
        proof_may_be_slips = rows_of(only_best) <= SLIP_SHARE * rows_of(ambiguous)
        if ambiguous and proof_may_be_slips and best != usual:
            example = ambiguous[0]
            raise DataError(
                f"column {quoted(column)} can be read {ORDER_NAMES[best]} or {ORDER_NAMES[rival]}: "
                f"{example} is "
                f"{example.meanings.by_order[best].start} or {example.meanings.by_order[rival].start}.\n"
                f'State `date_format`: date_format = "{ORDER_FORMATS[best]}" or "{ORDER_FORMATS[rival]}".'
            )
    return best


def _readable(spellings: Sequence[DateSpelling], order: Order, but_not: Order | None = None) -> list[DateSpelling]:
    return [
        spelling
        for spelling in spellings
        if order in spelling.meanings.by_order and but_not not in spelling.meanings.by_order
    ]


def _differs(meanings: Meanings, first: Order, second: Order) -> bool:
    """Whether both orders read the spelling, and as different dates."""
    by_order = meanings.by_order
    return first in by_order and second in by_order and by_order[first] != by_order[second]


def _may_be_year_first(spellings: Sequence[DateSpelling]) -> bool:
    """Nearly any 14/03/24 also reads year first. Days taken for years give themselves away by scattering."""
    years_if_first = _years(spellings, "ymd")
    years_if_last = _years(spellings, "dmy") | _years(spellings, "mdy")
    if not years_if_first or not years_if_last:
        return bool(years_if_first)
    if len(years_if_first) > len(years_if_last):
        return False
    if any(spelling.meanings.by_order.keys() == {"ymd"} for spelling in spellings):
        return True
    latest_believable = max(date.today().year, *years_if_last)
    return max(years_if_first) <= latest_believable


def _years(spellings: Sequence[DateSpelling], order: Order) -> set[int]:
    return {spelling.meanings.by_order[order].start.year for spelling in _readable(spellings, order)}


def _refuse_half_converted(
    column: str, iso: IsoDates, spellings: Sequence[DateSpelling], ranges: dict[str, DateRange]
) -> None:
    """Excel in another locale swaps day and month wherever it can, and leaves the other dates as text."""
    may_be_swapped = iso.distinct >= TELLING_RUN and 1 < iso.highest_day_of_month <= MONTHS_IN_YEAR
    if not may_be_swapped:
        return
    as_text = [spelling for spelling in spellings if spelling.meanings.needs_order and spelling.text in ranges]
    if as_text and all(ranges[spelling.text].start.day > MONTHS_IN_YEAR for spelling in as_text):
        raise DataError(
            f"column {quoted(column)} has true dates up to the 12th of each month and text after it "
            f"({as_text[0]}), so a spreadsheet has probably swapped days and months.\n"
            "Deliver the file as it was exported, before it was opened and saved."
        )


def _warnings(column: str, spans: Counter[str], styles: Counter[str], latest: date | None) -> tuple[str, ...]:
    warnings = []
    if spans["month"]:
        warnings.append(f"Column {quoted(column)} gives months without a day. Each was read as its first day.")
    if styles["Excel serials"] and latest and latest.year < EARLIEST_LIKELY_SERIAL_YEAR:
        warnings.append(
            f"Column {quoted(column)} was read as Excel serials, which end in {latest.year}. "
            "If it counts days from another origin, as SAS does, export it as dates."
        )
    return tuple(warnings)
