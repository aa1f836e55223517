"""Quarters, half-years and financial years, as they are written in place of a date."""

import re
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

Span = Literal["day", "month", "quarter", "half-year", "year", "financial year", "split year"]
"""A financial year is named for its end, as FY2016 is, and a split year for both ends, as 2015/16 is. Neither says in
which month it ends: the study does."""
YEAR_SPANS: tuple[Span, ...] = ("year", "financial year", "split year")
MONTHS_IN: dict[Span, int] = {"month": 1, "quarter": 3, "half-year": 6, **dict.fromkeys(YEAR_SPANS, 12)}

LIKELY_YEARS = range(1900, 2100)
CENTURY_PIVOT = 50  # fixed, so that a file reads the same in any year
YEAR = r"(?P<year>(?:19|20)?\d\d)"
FULL_YEAR = r"(?P<year>(?:19|20)\d\d)"
GAP = r"[-\s/._,']*"
# Abbreviations for accident, calendar, policy and underwriting years, and the word itself.
YEAR_WORD = r"(?:ay|cy|py|uy|uwy|yoa|y|yr|year|jahr|ano|annee)"
FINANCIAL_WORD = r"(?:fye?|gj|fiscal(?: year)?|financial year)"
PART_WORDS: dict[Span, str] = {
    "quarter": r"(?:q|qtr|qu|quarter|quartal|t|trim|trimestre|k|kw|kv|kwartaal|kvartal|季度|四半期|분기)",
    "half-year": r"(?:h|hy|hj|half(?:[- ]?year)?|halbjahr|halfjaar|s|sem|semester|semestre)",
    "month": r"m",
}
ORDINAL = r"(?:st|nd|rd|th|er|e|eme|o)?"
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


@dataclass(frozen=True)
class DateRange:
    """A day, or a period that was given in place of one.

    A year of any kind starts on 1 January of the year for which it is named. That day lies in it wherever it ends.
    """

    start: date
    span: Span = "day"

    @property
    def end(self) -> date:
        if self.span == "day":
            return self.start
        month = self.start.month + MONTHS_IN[self.span] - 1
        _, last_day = monthrange(self.start.year, month)
        return date(self.start.year, month, last_day)


def longest_span(spans: Iterable[Span]) -> Span:
    return max(set(spans), key=get_args(Span).index, default="day")


def full_year(digits: str) -> int:
    """Two digits run from 1950 to 2049."""
    if len(digits) > 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) < CENTURY_PIVOT else 1900)


def _part_patterns(word: str) -> list[re.Pattern[str]]:
    """2019Q3, Q3 2019, 3Q19 and 2019 3rd quarter, for a word such as Q."""
    number = r"(?P<number>\d\d?|iv|i{1,3})"
    forms = [
        rf"{YEAR}{GAP}[年년]?{GAP}{word}{GAP}{number}",
        rf"{word}{GAP}{number.replace('d?', 'd??')}{GAP}(?:of |de )?{YEAR}",
        rf"(?P<number>\d|iv|i{{1,3}}){ORDINAL}{GAP}{word}{GAP}(?:of |de )?{YEAR}",
        rf"{FULL_YEAR}{GAP}[年년]?{GAP}第?{number}{ORDINAL}{GAP}{word}",
    ]
    return [re.compile(form) for form in forms]


PARTS = {span: _part_patterns(word) for span, word in PART_WORDS.items()}
SPLIT_YEAR = re.compile(
    rf"(?P<word>{FINANCIAL_WORD}|{YEAR_WORD})?{GAP}{YEAR}\s*[-/–—_]?\s*(?P<next>\d{{1,4}})(?: ?fy)?"
)
FINANCIAL_YEAR = re.compile(rf"{FINANCIAL_WORD}{GAP}{YEAR}|(?P<before>(?:19|20)\d\d){GAP}(?:fy|年度)")
PLAIN_YEAR = re.compile(rf"{YEAR_WORD}{GAP}{YEAR}|(?P<before>1[,.\s'’]?9\d\d|2[,.\s'’]?0\d\d)(?:[.,]00?)?\s?[年년.]?")


def period(text: str) -> DateRange | None:
    """The period that a text can only mean. The text is in lower case and without accents."""
    for span, patterns in PARTS.items():
        for pattern in patterns:
            if match := pattern.fullmatch(text):
                number = ROMAN.get(match["number"]) or int(match["number"])
                month = (number - 1) * MONTHS_IN[span] + 1
                return DateRange(date(full_year(match["year"]), month, 1), span) if 1 <= month <= 12 else None
    if match := PLAIN_YEAR.fullmatch(text):
        digits = re.sub(r"\D", "", match["year"] or match["before"])
        return DateRange(date(full_year(digits), 1, 1), "year")
    # Japan names a financial year for its start, so 2015年度 is a split year.
    if match := FINANCIAL_YEAR.fullmatch(text):
        year = full_year(match["year"] or match["before"])
        if text.endswith("年度"):
            return DateRange(date(year + 1, 1, 1), "split year")
        return DateRange(date(year, 1, 1), "financial year")
    return None


def split_year(text: str) -> DateRange | None:
    """The text as two years in a row, such as 2003/04 or FY15/16. Some of those could be months as well."""
    match = SPLIT_YEAR.fullmatch(text)
    if not match or (text.isdecimal() and len(text) not in (6, 8)):
        return None
    ends_in = full_year(match["year"]) + 1
    if len(match["next"]) == 3 or not str(ends_in).endswith(match["next"]):
        return None
    return DateRange(date(ends_in, 1, 1), "split year")
