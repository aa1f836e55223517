"""Totals that look like claims, and that only the structure of the whole table gives away.

2019   1,200.40
2019   3,310.25
2019   4,510.65    the sum from the top
2020     870.10
2020   2,200.40
2020   3,070.50    the sum from the last total: a second link of the chain
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.sources.readers.subtotals.summands import CENT, Summands, TotalRows, digits_agreeing

# Tried in turn: totals are exact, or rounded, or the sums of rows that are rounded.
TOLERANCES = (CENT, 1.01, 10.0)
# The blocks' sums must agree to so many significant digits in all, and cover this share of the rows.
DIGITS_OF_PROOF, LEAST_COVERED = 6, 0.5
# Within a tolerance above a cent, small sums meet by chance, so the usual block must agree to so many digits.
DIGITS_OF_A_ROUNDED_BLOCK = 2.5
# One block of so many rows, whose sum agrees to so many digits, is proof for an odd row and a doubt for any other.
ROWS_OF_A_DOUBT, DIGITS_OF_A_DOUBT = 3, 5
# The sum of a whole table of so many rows, to so many digits, is proof for any row.
ROWS_OF_A_GRAND_TOTAL, DIGITS_OF_A_GRAND_TOTAL = 10, 4
# A table is in the order of its years or lines if they change no more than this many times as often as they must.
MOST_RUNS_PER_GROUP = 2


class _Block(NamedTuple):
    """Rows from `start` up to their total. A total of totals has none of its own."""

    start: int
    total: int


def totals_of_blocks(rows: Summands) -> TotalRows:
    """Those under their blocks or those above them, whichever are more."""
    doubtful: set[int] = set()
    for tolerance in TOLERANCES:
        below, above = _totals_below(rows, tolerance), _totals_below(rows.upside_down, tolerance)
        if certain := max(below.certain, above.certain, key=len):
            return TotalRows(certain, [])
        doubtful |= {*below.doubtful, *above.doubtful}
    return TotalRows([], sorted(doubtful))


def _totals_below(rows: Summands, tolerance: float) -> TotalRows:
    starts = _block_starts(rows)
    blocks = list(_blocks(rows.amount, starts, tolerance))
    digits = [_digits_agreeing(rows.amount, block) for block in blocks]
    telling = [each for each in digits if each]
    covered = sum(block.total - block.start + 1 for block in blocks)
    # Each place at which a chain could have begun is another chance of a coincidence.
    is_proof = len(telling) > 1 and sum(telling) >= DIGITS_OF_PROOF + math.log10(len(starts))
    is_exact = tolerance == CENT
    if (
        is_proof
        and covered >= LEAST_COVERED * rows.amount.size
        and (is_exact or np.median(telling) >= DIGITS_OF_A_ROUNDED_BLOCK)
    ):
        return TotalRows([int(rows.row_number[block.total]) for block in blocks], [])

    found = TotalRows([], [])
    for block, agreeing in zip(blocks, digits, strict=True):
        length = block.total - block.start
        is_whole_table = length == rows.amount.size - 1 and (is_exact or agreeing >= DIGITS_OF_A_ROUNDED_BLOCK)
        is_striking = agreeing >= DIGITS_OF_A_DOUBT + math.log10(len(starts)) / 2
        if length >= ROWS_OF_A_DOUBT and (is_striking or is_whole_table):
            is_grand_total = is_whole_table and length >= ROWS_OF_A_GRAND_TOTAL and agreeing >= DIGITS_OF_A_GRAND_TOTAL
            is_certain = rows.odd[block.total] or is_grand_total
            (found.certain if is_certain else found.doubtful).append(int(rows.row_number[block.total]))
    return found


def _block_starts(rows: Summands) -> Counts:
    """The top, each section, the row after an odd one, and each year and line if the table is in their order."""
    changes = np.diff(rows.section) != 0
    changes |= rows.odd[:-1]
    for key in (rows.year, rows.line, rows.line_and_year):
        of_key = np.diff(key) != 0
        if np.count_nonzero(of_key) < MOST_RUNS_PER_GROUP * len(np.unique(key)):
            changes |= of_key
    return np.concatenate([[0], np.flatnonzero(changes) + 1])


def _blocks(amounts: Floats, starts: Counts, tolerance: float) -> Iterator[_Block]:
    """Chains of blocks, each from one of the `starts`, and each block beginning where the last one's total stands."""
    before = np.concatenate([[0.0], np.cumsum(amounts)])
    # A row is the sum of the rows from s on if this equals `before[s]`.
    wanted = before[:-1] - amounts
    order = np.argsort(wanted, kind="stable")
    tolerance += 1e-13 * float(np.abs(before).max())
    firsts, lasts = (np.searchsorted(wanted[order], before + shift) for shift in (-tolerance, tolerance))

    reached = 0
    for start in starts[firsts[starts] < lasts[starts]].tolist():
        if start < reached:
            continue
        # What the chain's blocks come to so far, and what they came to before each. A total of totals is a difference.
        summed = 0.0
        earlier_sums: list[float] = []
        while start < amounts.size:
            ends = order[firsts[start] : lasts[start]]
            if np.any(np.abs(summed - amounts[start] - np.array(earlier_sums[:-1])) <= tolerance):
                total = start
            elif np.any(ends > start + 1):
                total = int(ends[ends > start + 1].min())
            elif np.any(ends == start + 1):
                total = start + 1
            else:
                break
            if total > start:
                earlier_sums.append(summed)
                summed += amounts[total]
            yield _Block(start, total)
            start = reached = total + 1


def _digits_agreeing(amounts: Floats, block: _Block) -> float:
    """Equal claims prove nothing, and nor does a reversed movement."""
    summed = amounts[block.start : block.total]
    total = float(amounts[block.total])
    if len(np.unique(summed)) < 2 or np.any(np.abs(summed - total) <= CENT):
        return 0.0
    return digits_agreeing(total, error=total - float(summed.sum()))
