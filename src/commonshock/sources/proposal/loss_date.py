"""Which column says when the loss happened, by the names of the columns of dates and by how their values lie."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from commonshock.errors import DataError
from commonshock.sources.columns import header_words as words
from commonshock.sources.columns.date_spellings import ORDERS, meanings
from commonshock.sources.columns.header import Header
from commonshock.sources.columns.header_words import score
from commonshock.sources.messages import quoted, quoted_list
from commonshock.sources.proposal.profiles import MOSTLY, ColumnProfile, alternatives_note

Days = NDArray[np.float64]
"""For each row of the sample, and NaN where it has no date."""

# A loss is reported within so many days, as a rule. A birth, a hire or an inception comes long before it.
REPORTING_DAYS = 60
# Dates that spread this many times as far as another column's are not those of one listing's losses.
WIDER = 2
FEWEST_ROWS = 5
TIME_OF_DAY = re.compile(r"[ T]\d\d?:.*")


def loss_date_column(header: Header, columns: Sequence[ColumnProfile], notes: list[str]) -> str:
    candidates = [column for column in columns if holds_dates(column)]
    if not candidates:
        raise DataError(
            f"no column holds dates or years, among {quoted_list(column.name for column in columns)}.\n"
            "Write the source by hand, with `loss_date` and `date_format`."
        )
    days = {column.name: _days(header.sample_of(column.name)) for column in candidates if column.dates >= MOSTLY}

    def merit(column: ColumnProfile) -> float:
        others = [each for name, each in days.items() if name != column.name]
        by_values = _merit_of_values(days[column.name], others) if column.name in days else 0.0
        return score(column.name, words.LOSS_DATE) + column.dates + column.filled + by_values

    best, *others = sorted(candidates, key=merit, reverse=True)
    notes += alternatives_note("loss_date", others)
    if score(best.name, words.LOSS_DATE) < words.CLEARLY_LOSS_DATE:
        notes.append(f"Check that {quoted(best.name)} is when the loss happened: its name does not say so.")
    return best.name


def holds_dates(column: ColumnProfile) -> bool:
    """Plain numbers can pass for years or serials, so they need a name that says so."""
    if max(column.dates, column.years) < MOSTLY:
        return False
    return column.numbers < MOSTLY or score(column.name, words.CALENDAR) > 0


def _merit_of_values(days: Days, others: Sequence[Days]) -> float:
    """From -1 to 1, so that a name which says what the column is counts for more."""
    known = np.flatnonzero(np.isfinite(days))
    if len(known) < FEWEST_ROWS or not np.ptp(days[known]):
        return 0.0
    lags = [lag[np.isfinite(lag)] for lag in (other - days for other in others)]
    is_soon_followed = any(
        lag.size and np.mean(lag >= 0) > MOSTLY and 0 < np.median(lag) <= REPORTING_DAYS for lag in lags
    )
    spreads = [np.nanstd(other) for other in others if np.isfinite(other).any()]
    is_wide = any(REPORTING_DAYS < spread < days[known].std() / WIDER for spread in spreads)
    # Listings are mostly in the order of their losses, or of their claims' numbers.
    in_order = abs(float(np.corrcoef(known, days[known])[0, 1]))
    return (float(is_soon_followed) + in_order) / 2 - float(is_wide)


def _days(cells: Sequence[str]) -> Days:
    """In the order of day and month that reads the most of them."""
    found = [meanings(TIME_OF_DAY.sub("", cell)) for cell in cells]
    order = max(ORDERS, key=lambda order: sum(order in each.by_order for each in found))
    return np.array([each.by_order[order].start.toordinal() if order in each.by_order else np.nan for each in found])
