"""Spellings whose meaning depends on the rest of their column or on their workbook, apart from the order of a date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from commonshock.errors import DataError
from commonshock.sources.columns.date_spellings import ORDERS, SHORT_MONTHS, Meanings
from commonshock.sources.columns.periods import DateRange
from commonshock.sources.files.sheet import Sheet
from commonshock.sources.messages import quoted

# Dates that contradict their column are slips, to be rejected one by one, up to this share.
SLIP_SHARE = 0.02
DAYS_FROM_1900_TO_1904 = timedelta(1462)
EARLIEST_SHORT_MONTH = date(1950, 1, 1)


@dataclass(frozen=True)
class DateSpelling:
    """One way in which the column writes one date, and the first row that has it."""

    text: str
    rows: int
    first_row: int
    meanings: Meanings

    def __str__(self) -> str:
        return f"{quoted(self.text)} in row {self.first_row}"

    def meaning_only(self, style: str, meaning: DateRange) -> "DateSpelling":
        return replace(self, meanings=Meanings(style, dict.fromkeys(ORDERS, meaning)))


def rows_of(spellings: Sequence[DateSpelling]) -> int:
    return sum(spelling.rows for spelling in spellings)


def in_context(column: str, spellings: Sequence[DateSpelling], sheet: Sheet) -> list[DateSpelling]:
    """The spellings that can be read, each with only the meanings that it can have here."""
    spellings = _split_years_or_months(column, spellings)
    if not _are_short_months(spellings):
        spellings = [spelling for spelling in spellings if spelling.meanings.style != SHORT_MONTHS]
    if sheet.export and sheet.export.counts_from_1904:
        spellings = [_from_1904(spelling) for spelling in spellings]
    return [spelling for spelling in spellings if spelling.meanings.by_order]


def _split_years_or_months(column: str, spellings: Sequence[DateSpelling]) -> Sequence[DateSpelling]:
    """2003/04 is two years if the column goes on 2004/05 or 2015/16, and April if it goes on 2003/05."""
    either = [spelling for spelling in spellings if spelling.meanings.as_split_year]
    sure = [spelling for spelling in spellings if spelling.meanings.style == "split years"]
    others = [
        spelling
        for spelling in spellings
        if spelling.meanings.style in ("months", SHORT_MONTHS) and not spelling.meanings.as_split_year
    ]
    if rows_of(others) > SLIP_SHARE * rows_of([*either, *sure]):
        return spellings
    if len(either) == 1 and not sure:
        as_months, as_years = (_format_of(either[0].text, last) for last in ("%m", "%y"))
        raise DataError(
            f"column {quoted(column)} does not show whether {either[0]} is a month or a financial year.\n"
            f'State `date_format`: date_format = "{as_months}" for a month, or "{as_years}" for a year.'
        )
    return [
        spelling.meaning_only("split years", meaning) if (meaning := spelling.meanings.as_split_year) else spelling
        for spelling in spellings
        if spelling not in others
    ]


def _format_of(text: str, last_part: str) -> str:
    separator = "".join(letter for letter in text if not letter.isdigit())
    return f"%Y{separator}{last_part}"


def _are_short_months(spellings: Sequence[DateSpelling]) -> bool:
    """Days that are taken for years soon reach into the future, and dates that are taken for months fail."""
    short = [spelling for spelling in spellings if spelling.meanings.style == SHORT_MONTHS]
    believable = [
        spelling
        for spelling in short
        if (meaning := spelling.meanings.by_order.get("dmy")) and EARLIEST_SHORT_MONTH <= meaning.start <= date.today()
    ]
    six_digits = [spelling for spelling in spellings if len(spelling.text) == 6 and spelling.text.isdecimal()]
    return rows_of(believable) >= (1 - SLIP_SHARE) * max(rows_of(short), rows_of(six_digits))


def _from_1904(spelling: DateSpelling) -> DateSpelling:
    if spelling.meanings.style != "Excel serials":
        return spelling
    day = spelling.meanings.by_order["dmy"].start + DAYS_FROM_1900_TO_1904
    return spelling.meaning_only("Excel serials from 1904", DateRange(day))
