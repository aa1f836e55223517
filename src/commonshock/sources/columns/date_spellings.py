"""The dates that one piece of text can mean. Which of them it does mean is for its whole column to decide."""

import re
import unicodedata
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")
Span = Literal["day", "month", "year"]

FIRST_YEAR = 1000
CENTURY_PIVOT = 50  # fixed, so that a file reads the same in any year
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_SERIALS = range(10_000, 73_051)  # 1927 to 2099
CENTURIES = ("19", "20")  # how a year must begin, to be found in a run of eight digits

# English, German, French, Spanish, Italian, Portuguese, Dutch and Scandinavian, without accents.
MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
# Each name, and each abbreviation of three letters or more.
MONTHS = {
    name[:length]: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June or July
}
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b|[年月日]")
PIECES = re.compile(r"[a-z]+|[0-9]+|[^-\s./,'’]")


@dataclass(frozen=True)
class DateRange:
    """A day, or a month or year that was given without one."""

    start: date
    span: Span = "day"

    @property
    def end(self) -> date:
        if self.span == "day":
            return self.start
        month = 12 if self.span == "year" else self.start.month
        _, last_day = monthrange(self.start.year, month)
        return date(self.start.year, month, last_day)


@dataclass(frozen=True)
class Meanings:
    """What a spelling means under each order of day, month and year in which it means anything."""

    style: str
    """What to call this way of writing dates. Empty where the order decides, or the text is no date."""
    by_order: dict[Order, DateRange]
    needs_order: bool = False
    """True for 03/04/2024, and false for 3 April 2024, which is the same under every order."""


def meanings(text: str) -> Meanings:
    """Every reading of a date from which the time of day has been taken."""
    match _pieces(text):
        case [digits] if digits.isdecimal():
            return _unbroken(digits)
        case [first, second] if len(first) == 4 and first.isdecimal():
            return _certain("months", _date_range(first, second, "1", "month"))
        case [first, second] if len(second) == 4:
            return _certain("months", _date_range(second, first, "1", "month"))
        case [year, month, day] if len(year) == 4 and year.isdecimal():
            return _certain("year first", _date_range(year, month, day))
        case [day, month, year] if month in MONTHS:
            return _certain("month names", _date_range(year, month, day))
        case [month, day, year] if month in MONTHS:
            return _certain("month names", _date_range(year, month, day))
        case [first, second, third]:
            return _by_order(
                dmy=_date_range(third, second, first),
                mdy=_date_range(third, first, second),
                ymd=_date_range(first, second, third),
            )
    return Meanings("", {})


def stated_order(date_format: str) -> Order | None:
    """The order that a `date_format` implies. It also settles dates that differ from it in other ways."""
    letters = "".join(re.findall(r"%([dmy])", date_format.replace("%Y", "%y")))
    return next((order for order in ORDERS if order == letters), None)


def as_stated(text: str, date_format: str) -> DateRange | None:
    """The date under a `date_format`, with or without the time of day that the format ends in."""
    without_time = re.sub(r"[ T:_]*%[HI].*", "", date_format)
    for pattern in (without_time, date_format):
        try:
            day = datetime.strptime(text, pattern).date()
        except ValueError:
            continue
        if "%y" in pattern:  # the century is by our pivot, and not by Python's
            return _date_range(f"{day.year % 100:02}", str(day.month), str(day.day), _span(pattern))
        return DateRange(day, _span(pattern)) if day.year >= FIRST_YEAR else None
    return None


def _span(pattern: str) -> Span:
    if re.search("%[dj]", pattern):
        return "day"
    if re.search("%[mbB]", pattern):
        return "month"
    return "year"


def _pieces(text: str) -> list[str]:
    """The numbers and words of a date, without accents, separators, weekday or words such as "of"."""
    text = text.casefold()
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    if re.fullmatch(r"-\d+|\d+[.,]\d{1,2}", text):  # a number, though it could pass for a serial or a month
        return []
    return PIECES.findall(FILLER.sub(" ", WEEKDAY.sub("", text)))


def _unbroken(digits: str) -> Meanings:
    """Digits without a separator: a year, an Excel serial, or a date such as 20240331 or 31032024."""
    if len(digits) == 4:
        return _certain("bare years", _date_range(digits, "1", "1", "year"))
    if len(digits) == 5 and int(digits) in EXCEL_SERIALS:
        return _certain("Excel serials", DateRange(EXCEL_EPOCH + timedelta(int(digits))))
    if len(digits) in (7, 8):  # a spreadsheet drops the leading zero
        digits = digits.zfill(8)
        year_first = _date_range(digits[:4], digits[4:6], digits[6:])
        if year_first and digits.startswith(CENTURIES):
            return _certain("YYYYMMDD", year_first)
        first, second, year = digits[:2], digits[2:4], digits[4:]
        if year.startswith(CENTURIES):
            return _by_order(dmy=_date_range(year, second, first), mdy=_date_range(year, first, second), ymd=None)
    return Meanings("", {})


def _certain(style: str, meaning: DateRange | None) -> Meanings:
    return Meanings(style, dict.fromkeys(ORDERS, meaning) if meaning else {})


def _by_order(dmy: DateRange | None, mdy: DateRange | None, ymd: DateRange | None) -> Meanings:
    readings = {order: meaning for order, meaning in zip(ORDERS, (dmy, mdy, ymd), strict=True) if meaning}
    return Meanings("", readings, needs_order=True)


def _date_range(year: str, month: str, day: str, span: Span = "day") -> DateRange | None:
    """None if the pieces make no date. The month may be a name, and the year may have two digits."""
    if len(year) not in (2, 4) or len(day) > 2 or (len(month) > 2 and month not in MONTHS):
        return None
    try:
        number = int(year)
        if len(year) == 2:
            number += 2000 if number < CENTURY_PIVOT else 1900
        start = date(number, MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return DateRange(start, span) if number >= FIRST_YEAR else None
