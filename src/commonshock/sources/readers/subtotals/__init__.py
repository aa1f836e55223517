"""Which rows of a table are sums of other rows, by arithmetic on their amounts.

Among many claims a few equal a sum by chance, so one match proves little. `find_totals` takes two kinds of proof:

    odd_rows.py   rows that look odd, as those without an id do, are totals if most of their kind are sums
    blocks.py     rows that look like claims are totals if they part the table into blocks, each with its sum at one
                  end, and those sums agree to more digits than chance would give
"""

from commonshock.sources.readers.subtotals.blocks import totals_of_blocks
from commonshock.sources.readers.subtotals.odd_rows import odd_totals
from commonshock.sources.readers.subtotals.summands import Summands, TotalRows

__all__ = ["Summands", "TotalRows", "find_totals"]


def find_totals(rows: Summands) -> TotalRows:
    if rows.amount.size < 2:
        return TotalRows([], [])
    odd = odd_totals(rows)
    rest = rows.without(odd)
    in_blocks = totals_of_blocks(rest)
    # A grand total shows only once the subtotals are out of the sum.
    grand = odd_totals(rest.without(in_blocks.certain)) if in_blocks.certain else []
    return TotalRows(sorted([*odd, *in_blocks.certain, *grand]), in_blocks.doubtful)
