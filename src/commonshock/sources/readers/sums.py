"""Which rows of a table are sums of other rows, by arithmetic on their amounts alone.

Among many claims a few equal a sum by chance, so one match proves little. There are two kinds of proof:

- Rows that look odd, as those without an id do, are totals if most of them are sums.
- Rows that look like claims are totals if they part the table into blocks, each with its sum at one end, and those
  sums agree to more digits than chance would give.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]

CENT = 0.011
# A total may be shown to the nearest unit, and may be the sum of more digits than its rows show.
UNIT, SMALLEST_ROUNDED = 0.51, 100
RELATIVE_ERROR = 1e-5
# A lone "Total" at the foot may be this far out, as where some rows are unreadable.
FOOT_ERROR = 0.1
# The blocks' sums must agree to so many significant digits in all, and cover this share of the rows.
DIGITS_OF_PROOF, LEAST_COVERED = 6, 0.5
# One block of so many rows, whose sum agrees to so many digits, is proof for an odd row and a doubt for any other.
ROWS_OF_A_DOUBT, DIGITS_OF_A_DOUBT = 3, 5
# A table is in the order of its years or lines if they change no more than this many times as often as they must.
MOST_RUNS_PER_GROUP = 2


@dataclass(frozen=True, eq=False)
class Summands:
    """The rows that have an amount, in their order. `sql/sources/summands.sql` describes the columns."""

    row_number: Numbers
    amount: Floats
    section: Numbers
    year: Numbers
    line: Numbers
    labelled: Flags
    odd: Flags

    def taken(self, places: Flags | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[places] for field in fields(self)))

    def without(self, rows: list[int]) -> Self:
        return self.taken(~np.isin(self.row_number, rows)) if rows else self

    @property
    def upside_down(self) -> Self:
        return self.taken(slice(None, None, -1))


class Totals(NamedTuple):
    """Row numbers."""

    certain: list[int]
    doubtful: list[int]
    """They equal a sum, and were left as claims."""


class _Block(NamedTuple):
    """Rows from `start` up to their total. A total of totals has none of its own."""

    start: int
    total: int


def find_totals(rows: Summands) -> Totals:
    certain = _odd_totals(rows)
    rest = rows.without(certain)
    below, above = _totals_of_blocks(rest), _totals_of_blocks(rest.upside_down)
    in_blocks = max(below.certain, above.certain, key=len)
    if in_blocks:
        return Totals(sorted([*certain, *in_blocks, *_odd_totals(rest.without(in_blocks))]), [])
    return Totals(certain, sorted({*below.doubtful, *above.doubtful}))


def _odd_totals(rows: Summands) -> list[int]:
    odd = np.flatnonzero(rows.odd)
    if not odd.size or odd.size == rows.odd.size:
        return []
    amounts = rows.amount[odd]
    is_whole = (amounts == np.round(amounts)) & (np.abs(amounts) >= SMALLEST_ROUNDED)
    tolerances = np.where(is_whole, UNIT, CENT) + RELATIVE_ERROR * np.abs(amounts)
    plain = np.where(rows.odd, 0.0, rows.amount)

    is_grand_total = np.abs(amounts - plain.sum()) <= tolerances
    is_grand_total &= (np.count_nonzero(plain) > 1) & np.isin(odd, _ends(rows))
    is_at_an_end = np.isin(odd, (0, rows.odd.size - 1))
    is_grand_total |= (np.abs(2 * amounts - rows.amount.sum()) <= tolerances) & is_at_an_end & (rows.odd.size > 2)
    if np.count_nonzero(rows.labelled) == 1 and rows.labelled[-1]:
        is_grand_total[-1] |= abs(amounts[-1] - rows.amount[:-1].sum()) <= FOOT_ERROR * abs(amounts[-1])

    best = is_grand_total
    for turn in (slice(None), slice(None, None, -1)):
        of_several, of_one = (found[turn] for found in _odd_sums(rows.taken(turn), tolerances[turn]))
        of_several = of_several | is_grand_total
        is_sum = of_several | of_one
        if np.count_nonzero(of_several) > np.count_nonzero(~is_sum) and is_sum.sum() > best.sum():
            best = is_sum
    return rows.row_number[odd[best]].tolist()


def _ends(rows: Summands) -> Numbers:
    """The places before the first plain row and after the last."""
    plain = np.flatnonzero(~rows.odd)
    return np.concatenate([np.arange(plain[0]), np.arange(plain[-1] + 1, rows.odd.size)])


def _odd_sums(rows: Summands, tolerances: Floats) -> tuple[Flags, Flags]:
    """For each odd row, whether it is the sum of several plain rows, and whether it equals the one just above it.

    The sum may be of the rows since the last odd one, of its section, of its year or line, or of subtotals above.
    """
    odd = np.flatnonzero(rows.odd)
    amounts = rows.amount[odd]
    is_plain = ~rows.odd
    plain = np.where(is_plain, rows.amount, 0.0)
    sums_so_far, rows_so_far = np.cumsum(plain)[odd], np.cumsum(is_plain)[odd]

    rows_in_block = np.diff(rows_so_far, prepend=0)
    closes_block = np.abs(amounts - np.diff(sums_so_far, prepend=0.0)) <= tolerances
    of_several = closes_block & (rows_in_block > 1)
    of_one = closes_block & (rows_in_block == 1)

    last_plain = np.maximum.accumulate(np.where(is_plain, np.arange(plain.size), np.argmax(is_plain)))
    year, line = rows.year[last_plain], rows.line[last_plain]
    own_year, own_line = np.where(rows.year > 0, rows.year, year), np.where(rows.line > 0, rows.line, line)
    for key in (rows.section, own_year, own_line, line, own_line * 10_000 + own_year):
        _, groups = np.unique(key, return_inverse=True)
        sums, counts = np.bincount(groups, plain)[groups[odd]], np.bincount(groups, is_plain)[groups[odd]]
        of_several |= (np.abs(amounts - sums) <= tolerances) & (counts > 1)

    # A total of totals comes straight after one, and sums the rows since the last of its own kind.
    higher = np.flatnonzero(rows_in_block == 0)
    since_the_last = np.diff(sums_so_far[higher], prepend=0.0)
    of_several[higher] |= np.abs(amounts[higher] - since_the_last) <= tolerances[higher]
    return of_several, of_one & ~of_several


def _totals_of_blocks(rows: Summands) -> Totals:
    """Those that stand under their blocks."""
    starts = _block_starts(rows)
    blocks = list(_blocks(rows.amount, starts))
    digits = [_digits_agreeing(rows.amount, block) for block in blocks]
    covered = sum(block.total - block.start + 1 for block in blocks)
    is_proof = np.count_nonzero(digits) > 1 and sum(digits) >= DIGITS_OF_PROOF + math.log10(len(starts))
    if is_proof and covered >= LEAST_COVERED * rows.amount.size:
        return Totals([int(rows.row_number[block.total]) for block in blocks], [])

    found = Totals([], [])
    for block, agreeing in zip(blocks, digits, strict=True):
        length = block.total - block.start
        is_whole_table = length == rows.amount.size - 1
        is_striking = agreeing >= DIGITS_OF_A_DOUBT + math.log10(len(starts)) / 2
        if length >= ROWS_OF_A_DOUBT and (is_striking or is_whole_table):
            (found.certain if rows.odd[block.total] else found.doubtful).append(int(rows.row_number[block.total]))
    return found


def _block_starts(rows: Summands) -> Numbers:
    """The top, each section, the row after an odd one, and each year and line if the table is in their order."""
    changes = np.diff(rows.section) != 0
    changes |= rows.odd[:-1]
    for key in (rows.year, rows.line, rows.line * 10_000 + rows.year):
        of_key = np.diff(key) != 0
        if np.count_nonzero(of_key) < MOST_RUNS_PER_GROUP * len(np.unique(key)):
            changes |= of_key
    return np.concatenate([[0], np.flatnonzero(changes) + 1])


def _blocks(amounts: Floats, starts: Numbers) -> Iterator[_Block]:
    """Chains of blocks, each from one of the `starts`, and each block beginning where the last one's total stands."""
    before = np.concatenate([[0.0], np.cumsum(amounts)])
    # A row is the sum of the rows from s on if this equals `before[s]`.
    wanted = before[:-1] - amounts
    order = np.argsort(wanted, kind="stable")
    tolerance = CENT + 1e-13 * float(np.abs(before).max())
    firsts, lasts = (np.searchsorted(wanted[order], before + shift) for shift in (-tolerance, tolerance))

    reached = 0
    for start in starts[firsts[starts] < lasts[starts]].tolist():
        if start < reached:
            continue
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
    """The significant digits of a block's total. Equal claims prove nothing, and nor does a reversed movement."""
    summed = amounts[block.start : block.total]
    total = amounts[block.total]
    if len(np.unique(summed)) < 2 or np.any(np.abs(summed - total) <= CENT):
        return 0.0
    significant = f"{abs(total):.2f}".replace(".", "").strip("0")
    return math.log10(int(significant or 1))
