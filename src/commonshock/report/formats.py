"""Single figures and names, as text for people."""

import math
import re
from datetime import date

MISSING = "-"
MAGNITUDES = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))
# Outside these, a number is written with an exponent.
SMALLEST_PLAIN = 1e-5
LARGEST_PLAIN = 1e15


def number(value: float | None, digits: int = 3) -> str:
    """To about `digits` significant digits, but never rounding a whole part."""
    if value is None:
        return MISSING
    if not SMALLEST_PLAIN <= abs(value) < LARGEST_PLAIN:
        return f"{value:.{digits}g}"
    exponent = math.floor(math.log10(abs(value)))
    decimals = max(digits - 1 - exponent, 0)
    return f"{value:,.{decimals}f}"


def amount(value: float | None, *, exact: bool = False) -> str:
    """As people say it: 1.25m. An `exact` one, such as a layer's edge, keeps its digits and gains no zeros."""
    if value is None:
        return MISSING
    digits = 10 if exact else 3
    rounded = float(f"{value:.{digits}g}")  # first, so that 999,999 is 1.00m and not 1,000k
    unit, suffix = _magnitude(rounded)
    in_units = f"{rounded / unit:.{digits}g}" if exact else number(rounded / unit)
    return in_units + suffix


def in_full(value: float) -> str:
    """A figure that was stated, such as a treaty's limit, with all its digits: 1,250,000."""
    return f"{value:,.15g}"


def money(value: float | None, currency: str | None) -> str:
    """An amount that stands alone, as in a sentence: EUR 1.25m. Without a currency it is bare."""
    return f"{currency} {amount(value)}" if currency and value is not None else amount(value)


def with_units(title: str, *units: str | None) -> str:
    """The title of an axis or a column, as in "Loss (EUR, log scale)". A unit that is None is left out."""
    known = [unit for unit in units if unit]
    return f"{title} ({', '.join(known)})" if known else title


def signed_amount(value: float) -> str:
    """A change: +1.25m."""
    return f"+{amount(value)}" if value > 0 else amount(value)


def _magnitude(value: float) -> tuple[float, str]:
    for unit, suffix in MAGNITUDES:
        if unit <= abs(value) < LARGEST_PLAIN:
            return unit, suffix
    return 1, ""


def percent(share: float | None, decimals: int = 0) -> str:
    return MISSING if share is None else f"{share:z,.{decimals}%}"


def fixed(value: float | None, decimals: int) -> str:
    """To so many decimals, and never as minus zero."""
    return MISSING if value is None else f"{value:z.{decimals}f}"


def long_date(day: date) -> str:
    """As in "31 March 2025"."""
    return f"{day.day} {day:%B} {day.year}"


def words(name: str) -> str:
    """A name of ours, such as a family's or a metric's, as it is said."""
    return name.replace("_", " ")


def heading(text: str) -> str:
    """With a capital, unless it starts with a symbol such as c or p10."""
    starts_with_a_word = re.match("[a-z]{2}", text)
    return text[0].upper() + text[1:] if starts_with_a_word else text


def printable(text: str) -> str:
    """Without the control characters that could rewrite a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)
