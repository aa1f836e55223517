"""Totals among the rows that lack what claims have.

K1      2019-02-13   1,200
K2      2019-06-13   3,310
Razem   2019-12-31   4,510    the sum of its block, so a total
K3      2020-02-13    #N/A
Razem   2020-12-31   2,200    no sum, but a total if most rows with its label are
"""

import numpy as np

from commonshock.model.numerics.arrays import Counts, Flags, Floats
from commonshock.sources.readers.subtotals.summands import CENT, YEARS, Summands, digits_agreeing

# A total may be shown to the nearest unit, and may be the sum of more digits than its rows show.
UNIT, SMALLEST_ROUNDED = 0.51, 100
RELATIVE_ERROR = 1e-5
# A lone "Total" at the foot may be this far out, as where some rows are unreadable.
FOOT_ERROR = 0.1
# Dated rows without the word "Total" must have so many significant digits between them.
DIGITS_OF_PROOF = 2.5
# The sum of a whole table of so many rows is proof, however round it is.
ROWS_OF_PROOF = 5
NO_LABEL = 0


def odd_totals(rows: Summands) -> list[int]:
    """The numbers of the odd rows that are totals, whether those stand under their blocks or above them."""
    if rows.odd.all() or not rows.odd.any():
        return []
    below, above = _totals_below(rows), _totals_below(rows.upside_down)
    return sorted(below if len(below) >= len(above) else above)


def _totals_below(rows: Summands) -> list[int]:
    """Every array here has a value for each odd row."""
    odd = np.flatnonzero(rows.odd)
    amounts = rows.amount[odd]
    is_rounded = (amounts == np.round(amounts)) & (np.abs(amounts) >= SMALLEST_ROUNDED)
    tolerances = np.where(is_rounded, UNIT, CENT) + RELATIVE_ERROR * np.abs(amounts)
    is_grand_total = _grand_totals(rows, odd, tolerances)
    sums_several, repeats_one = _sums(rows, odd, tolerances)
    sums_several |= is_grand_total
    is_sum = sums_several | repeats_one

    is_plain_to_see = rows.says_total[odd] | (rows.year[odd] == 0)
    digits = np.zeros(odd.size)
    digits[sums_several] = [digits_agreeing(amount, error=0) for amount in amounts[sums_several]]
    digits[sums_several & is_plain_to_see] = DIGITS_OF_PROOF
    if np.count_nonzero(~rows.odd) >= ROWS_OF_PROOF:
        digits[is_grand_total] = DIGITS_OF_PROOF

    def are_proven(kind: Flags) -> bool:
        are_mostly_sums = np.count_nonzero(kind & sums_several) > np.count_nonzero(kind & ~is_sum)
        return bool(are_mostly_sums and digits[kind].sum() >= DIGITS_OF_PROOF)

    is_total = is_grand_total & (digits >= DIGITS_OF_PROOF)
    labels = rows.label[odd]
    for kind in (np.ones(odd.size, dtype=bool), labels == NO_LABEL):
        if are_proven(kind):
            is_total |= kind & is_sum
    for label in _shared_labels(labels[is_sum]):
        kind = labels == label
        if are_proven(kind) or is_sum[kind].all():
            is_total |= kind
    is_total |= _companions(odd, labels, is_total)
    return rows.row_number[odd[is_total]].tolist()


def _shared_labels(labels: Counts) -> Counts:
    distinct, uses = np.unique(labels[labels != NO_LABEL], return_counts=True)
    return distinct[uses > 1]


def _companions(odd: Counts, labels: Counts, is_total: Flags) -> Flags:
    """The rows of a label that always stands next to a total, as an average or a count does."""
    is_beside_a_total = np.isin(odd - 1, odd[is_total]) | np.isin(odd + 1, odd[is_total])
    always_beside = [
        label for label in _shared_labels(labels[is_beside_a_total]) if is_beside_a_total[labels == label].all()
    ]
    return np.isin(labels, always_beside)


def _grand_totals(rows: Summands, odd: Counts, tolerances: Floats) -> Flags:
    """Before the first plain row or after the last, and the sum of all plain rows or of all other rows."""
    amounts = rows.amount[odd]
    plain = np.flatnonzero(~rows.odd)
    is_outside = (odd < plain[0]) | (odd > plain[-1])
    sums_the_plain = (np.abs(amounts - rows.amount[plain].sum()) <= tolerances) & is_outside & (plain.size > 1)

    others = rows.amount.sum() - amounts
    is_at_an_end = np.isin(odd, (0, rows.odd.size - 1))
    is_lone_foot = rows.says_total[odd] & (np.count_nonzero(rows.says_total) == 1)
    is_lone_foot &= rows.row_number[odd] == rows.row_number.max()
    allowed = np.where(is_lone_foot, FOOT_ERROR * np.abs(amounts), tolerances)
    sums_all_others = (np.abs(amounts - others) <= allowed) & is_at_an_end & (is_lone_foot | (rows.odd.size > 2))
    return sums_the_plain | sums_all_others


def _sums(rows: Summands, odd: Counts, tolerances: Floats) -> tuple[Flags, Flags]:
    """Whether each odd row is the sum of several plain rows, and whether it repeats a block of one."""
    amounts = rows.amount[odd]
    is_plain = ~rows.odd
    plain_amounts = np.where(is_plain, rows.amount, 0.0)

    def is_near(sums: Floats) -> Flags:
        return np.abs(amounts - sums) <= tolerances

    # The block since the last odd row, or all rows so far, as in a total that is carried forward.
    sums_so_far = np.cumsum(plain_amounts)[odd]
    rows_so_far = np.cumsum(is_plain)[odd]
    rows_in_block = np.diff(rows_so_far, prepend=0)
    closes_block = is_near(np.diff(sums_so_far, prepend=0.0))
    sums_several = (closes_block & (rows_in_block > 1)) | (is_near(sums_so_far) & (rows_so_far > 1))

    # Its section, year or line. A row without a year or a line has those of the last claim above it.
    last_claim = np.maximum.accumulate(np.where(is_plain, np.arange(is_plain.size), np.argmax(is_plain)))
    year = np.where(rows.year > 0, rows.year, rows.year[last_claim])
    line = np.where(rows.line > 0, rows.line, rows.line[last_claim])
    for key in (rows.section, year, line, rows.line[last_claim], line * YEARS + year):
        _, groups = np.unique(key, return_inverse=True)
        group_sums = np.bincount(groups, plain_amounts).astype(float)
        group_sizes = np.bincount(groups, is_plain)
        sums_several |= is_near(group_sums[groups[odd]]) & (group_sizes[groups[odd]] > 1)

    # A total of totals comes straight after one, and sums the rows since the last of its own kind.
    higher = np.flatnonzero(rows_in_block == 0)
    since_the_last = np.diff(sums_so_far[higher], prepend=0.0)
    sums_several[higher] |= np.abs(amounts[higher] - since_the_last) <= tolerances[higher]
    return sums_several, closes_block & (rows_in_block == 1) & ~sums_several
