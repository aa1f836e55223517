"""Each claim's year as a caller of the library gives it: as a number, or as a date."""

import numpy as np
from numpy.typing import ArrayLike

from commonshock.model.numerics.arrays import Counts, Floats

LAST_CALENDAR_YEAR = 9999
# NumPy counts years from this one.
EPOCH_YEAR = 1970.0
# No line is without claims for this many years, and for most of its span. A mistyped year looks like that.
LONGEST_PAUSE = 50


def loss_years(years_or_dates: ArrayLike) -> Counts:
    """Whole years. Dates, timestamps and ISO dates in text give their calendar years.

    Raises `ValueError` for a missing value, and for numbers that cannot be years, such as 20240131.
    """
    given = np.asarray(years_or_dates)
    if given.dtype.kind == "M":  # NumPy's dates
        years_since_epoch = given.astype("datetime64[Y]").astype(np.int64)
        numbers = np.where(np.isnat(given), np.nan, years_since_epoch + EPOCH_YEAR)
    elif given.dtype.kind in "OUS":  # objects, text or bytes
        numbers = np.array([_year_of(each) for each in given.ravel().tolist()]).reshape(given.shape)
    else:
        numbers = given.astype(float)
    if not np.isfinite(numbers).all():
        raise ValueError("give a year or a date for each claim: some are missing")
    _require_plausible(np.unique(numbers))
    return numbers.astype(np.int64)


def _year_of(value: object) -> float:
    if isinstance(value, bytes):
        value = value.decode()
    if isinstance(value, str):
        is_iso_date = value[4:5] == "-"
        try:
            return float(value[:4] if is_iso_date else value)
        except ValueError:
            raise ValueError(f'"{value}" is not a year, or a date such as 2024-01-31') from None
    if isinstance(value, np.datetime64):
        return float(loss_years(np.array([value]))[0])
    try:
        return float(np.asarray(getattr(value, "year", value), dtype=float))
    except TypeError:  # as for pandas' missing value
        return np.nan


def _require_plausible(years: Floats) -> None:
    if not len(years):
        return
    first, last = years[0], years[-1]
    span = last - first
    pause = np.diff(years).max(initial=0)
    is_mostly_empty = span > LONGEST_PAUSE * len(years)
    if first > LAST_CALENDAR_YEAR or is_mostly_empty or pause > max(LONGEST_PAUSE, span / 2):
        raise ValueError(
            f"the claims' years run from {first:.0f} to {last:.0f}, which cannot be right: "
            "give each claim's year, such as 2024, or its date as a date"
        )
