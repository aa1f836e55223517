"""The as-of date that a file's name gives."""

import re
from calendar import monthrange
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import PurePath

from commonshock.sources.columns.date_spellings import MONTH_NAMES

# Whole names in every language, but only the English abbreviations.
MONTHS = {
    spelling: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for spelling in (*names.split(), names[:3])  # the English name is the first
} | {"sept": 9}

GAP = r"[-_. ]"
YEAR = r"(?P<year>(?:19|20)\d\d)"
SHORT_YEAR = r"(?P<year>(?:19|20)?\d\d)"
MONTH_NAME = rf"(?<![a-z])(?P<month>{'|'.join(MONTHS)})(?![a-z])"
DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
TIME = r"(?:t?\d{4}(?:\d\d)?)?"

EXTENSIONS = re.compile(r"(\.[a-z][a-z0-9]*)+$", re.IGNORECASE)

Fields = dict[str, str]
"""The named groups of a pattern's match."""


def date_in_name(name: str) -> date | None:
    """The one date in a name. A quarter or a month means its last day; a bare year is no date.

    "claims_2023Q2.csv" and "June 2023.xlsx" both give 30 June 2023. "03-04-2023.csv" could be two dates: None.
    """
    rest = PurePath(name).name.casefold()
    if re.search(rf"(?<![a-z])fy{GAP}?\d", rest) and re.search(r"q[1-4]|[1-4]q", rest):
        return None  # a financial year's quarters end in months that the name does not give
    if re.search(rf"q[1-4](?:{GAP}|to)*q[1-4]", rest):
        return None  # a range of quarters
    found: set[date] = set()
    for pattern, read in PATTERNS:
        for match in re.finditer(_between_non_digits(pattern), rest):
            found.update(read(match.groupdict()))
        rest = re.sub(_between_non_digits(pattern), "/", rest)
    return found.pop() if len(found) == 1 else None


def name_stem(name: str) -> str:
    """The first words of a name that are no date, number or extension: what a family of extracts shares."""
    for pattern, _ in PATTERNS:
        name = re.sub(_between_non_digits(pattern), "/", name, flags=re.IGNORECASE)
    parts = re.split(r"[\d./]", EXTENSIONS.sub("", name))
    return next((part for part in parts if part.strip("-_ ")), "")


def _between_non_digits(pattern: str) -> str:
    return rf"(?<!\d){pattern}(?!\d)"


def _dates(year: str, month: int, day: str | None = None) -> list[date]:
    """That date, or the month's last day; nothing if there is no such date."""
    full_year = int(year) if len(year) == 4 else 2000 + int(year)
    try:
        _, last_day = monthrange(full_year, month)
        return [date(full_year, month, int(day) if day else last_day)]
    except ValueError:
        return []


def _day_or_month(fields: Fields) -> list[date]:
    month = MONTHS.get(fields["month"]) or int(fields["month"])
    return _dates(fields["year"], month, fields.get("day"))


def _either_order(fields: Fields) -> list[date]:
    """Both readings of a date such as 03-04-2023, as far as they exist."""
    year = fields["year"]
    may_be_two_years = "gap" not in fields and "1950" <= fields["first"] + fields["second"] < year  # as in 20072015
    if may_be_two_years:
        return []
    day_first = _dates(year, month=int(fields["second"]), day=fields["first"])
    month_first = _dates(year, month=int(fields["first"]), day=fields["second"])
    return day_first + month_first


def _quarter(fields: Fields) -> list[date]:
    return _dates(fields["year"], 3 * int(fields["quarter"]))


def _half(fields: Fields) -> list[date]:
    return _dates(fields["year"], 6 * int(fields["half"]))


def _month_unless_years(fields: Fields) -> list[date]:
    """2011-12 may be December, or the years 2011 and 2012."""
    next_year = (int(fields["year"]) + 1) % 100
    return [] if int(fields["month"]) == next_year else _day_or_month(fields)


# The more specific come first, and each takes its matches out of the name.
PATTERNS: tuple[tuple[str, Callable[[Fields], Iterable[date]]], ...] = (
    (rf"{YEAR}(?P<gap>{GAP})(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)", _day_or_month),
    (rf"{YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>\d\d){TIME}", _day_or_month),
    (rf"{YEAR}{GAP}?q(?P<quarter>[1-4])", _quarter),
    (rf"(?<![a-z])q(?P<quarter>[1-4]){GAP}?{YEAR}", _quarter),
    (rf"(?P<quarter>[1-4])q{GAP}?{SHORT_YEAR}", _quarter),
    (r"(?P<year>\d\d)q(?P<quarter>[1-4])", _quarter),
    (rf"{YEAR}{GAP}?h(?P<half>[12])", _half),
    (rf"(?<![a-z])h(?P<half>[12]){GAP}?{YEAR}", _half),
    (rf"(?<![a-z])(?P<first>\d\d?)(?P<gap>{GAP})(?P<second>\d\d?)(?P=gap){YEAR}", _either_order),
    (rf"(?P<first>[0-3]\d)(?P<second>[0-3]\d){YEAR}", _either_order),
    (rf"(?<![a-z]){DAY}{GAP}?{MONTH_NAME}{GAP}?{YEAR}", _day_or_month),
    (rf"{MONTH_NAME}{GAP}?{DAY},?{GAP}{YEAR}", _day_or_month),
    (rf"{YEAR}{GAP}?{MONTH_NAME}{GAP}?{DAY}", _day_or_month),
    (rf"{MONTH_NAME}{GAP}?{YEAR}", _day_or_month),
    (rf"{YEAR}{GAP}?{MONTH_NAME}", _day_or_month),
    (rf"{YEAR}[-_.m]?(?P<month>0[1-9]|1[0-2])", _month_unless_years),
    (rf"(?<![a-z])(?P<month>0[1-9]|1[0-2])[-_.]{YEAR}", _day_or_month),
)
