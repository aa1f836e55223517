"""The dates that one piece of text can mean. Which of them it does mean is for its whole column to decide."""

import re
import unicodedata
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Literal

from commonshock.sources.columns.periods import DateRange, Span, full_year, period, split_year

Order = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")

FIRST_YEAR = 1000
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_SERIALS = range(10_000, 73_051)  # 1927 to 2099
# Jan-14 may be a day without its year, and 201401 may be 20 January 2014. Only a whole column shows them to be months.
SHORT_MONTHS = "short months"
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
WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun|lun|mer|mie|jeu|jue|gio|ven|vie|sam|sab|dim|dom)[a-z]*|mar(di|tes|tedi)"
    r"|[a-z]+(tag|dag|woch|-feira)|mo|di|mi|do|fr|sa|so)\b"
)
FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er|o)\b|\b(of|del?|den|le|[rг](?=\.$))\b|[年月日년월일]")
PIECES = re.compile(r"[a-z]+|[0-9]+|[^-\s./,'’]")


@dataclass(frozen=True)
class Meanings:
    """What a spelling means under each order of day, month and year in which it means anything."""

    style: str
    """What to call this way of writing dates. Empty where the order decides, or the text is no date."""
    by_order: dict[Order, DateRange]
    needs_order: bool = False
    """True for 03/04/2024, and false for 3 April 2024, which is the same under every order."""
    as_split_year: DateRange | None = None
    """Its other meaning, for a spelling such as 2003/04 that is a month too."""


def meanings(text: str) -> Meanings:
    """Every reading of a date from which the time of day has been taken."""
    text = _plain(text)
    if meaning := period(text):
        return _certain("bare years" if meaning.span == "year" else f"{meaning.span}s", meaning)
    as_date = _as_date(text)
    if meaning := split_year(text):
        return replace(as_date, as_split_year=meaning) if as_date.by_order else _certain("split years", meaning)
    return as_date


def _as_date(text: str) -> Meanings:
    match _pieces(text):
        case [digits] if digits.isdecimal():
            return _unbroken(digits)
        case [month, year] if month in MONTHS and len(year) == 2:
            return _certain(SHORT_MONTHS, _date_range(year, month, "1", "month"))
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
    known = period(_plain(text))
    if known and known.span in ("quarter", "half-year"):
        return known  # no format means a quarter, and %YQ%m would take Q3 for March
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
    return "financial year" if "%Y" in pattern and "%y" in pattern else "year"


def _plain(text: str) -> str:
    """In lower case, with the digits 0 to 9, and without accents or invisible marks."""
    text = text.casefold().removeprefix("'")
    if text.isascii():
        return text
    letters = [c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) not in ("Mn", "Cf")]
    return unicodedata.normalize("NFC", "".join(str(unicodedata.decimal(c, c)) for c in letters))


def _pieces(text: str) -> list[str]:
    """The numbers and words of a date, without separators, weekday or words such as "of"."""
    if re.fullmatch(r"-\d+|\d+[.,]\d{1,2}", text):  # a number, though it could pass for a serial or a month
        return []
    return PIECES.findall(FILLER.sub(" ", WEEKDAY.sub("", text)))


def _unbroken(digits: str) -> Meanings:
    """Digits without a separator: a year, an Excel serial, or a date such as 20240331 or 31032024."""
    if len(digits) == 4:
        return _certain("bare years", _date_range(digits, "1", "1", "year"))
    if len(digits) == 5 and int(digits) in EXCEL_SERIALS:
        return _certain("Excel serials", DateRange(EXCEL_EPOCH + timedelta(int(digits))))
    if len(digits) == 6 and digits.startswith(CENTURIES):
        return _certain(SHORT_MONTHS, _date_range(digits[:4], digits[4:], "1", "month"))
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
        number = full_year(year)
        start = date(number, MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
    return DateRange(start, span) if number >= FIRST_YEAR else None
