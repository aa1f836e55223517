"""Ours: heaps, where many of the largest claims share one amount, and the policy limits that they reveal.

A heap is read as a limit that some of the policies have: a claim is shocked first, and then capped at its policy's
limit. The claims that pass a heap show how many policies have a higher limit, and what the capped claims would
have cost. This is Kaplan and Meier's estimate, with the claims in a heap as the censored ones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from commonshock.findings import Finding
from commonshock.findings.calibration import HeapHeld, HeapHeldAsLimit, HeapNotHeld
from commonshock.model.line import PolicyLimit
from commonshock.model.numerics.arrays import Counts, Floats

# A heap is high: at most this share of all claims is larger.
MOST_SHARE_ABOVE = 1 / 5
# It stops at least this share of the claims that reach it, which an ordinary round amount does not.
LEAST_SHARE_STOPPED = 1 / 3
# It has this many times the claims of the amounts just below it. Rounding makes ties common, so there it takes more.
TIMES_ITS_NEIGHBOURS = 5
TIMES_ITS_ROUNDED_NEIGHBOURS = 10
NEIGHBOURS = 5


def find_heaps(amounts: Floats, counts: Floats) -> Floats:
    """The amounts that are heaps, among distinct `amounts` in rising order with `counts` claims at each.

    A heap has at most a fifth of all claims above it, and holds a third or more of the claims that reach it.
    It also has at least five times the mean count of the five amounts below it, other heaps apart; or ten
    times, where the amounts are so rounded that most of the smaller claims tie with another.

    >>> find_heaps(np.arange(1.0, 9.0), np.array([1, 1, 1, 1, 1, 1, 6, 1]))
    array([7.])
    """
    above = counts.sum() - np.cumsum(counts)
    is_high = above <= MOST_SHARE_ABOVE * counts.sum()
    stops_many = counts >= LEAST_SHARE_STOPPED * (counts + above)
    is_heap = np.zeros(len(amounts), dtype=bool)
    for index in np.flatnonzero(is_high & stops_many):
        below = counts[:index][~is_heap[:index]]
        if len(below) < NEIGHBOURS:
            continue
        is_rounded = below[below > 1].sum() > below.sum() / 2
        times = TIMES_ITS_ROUNDED_NEIGHBOURS if is_rounded else TIMES_ITS_NEIGHBOURS
        is_heap[index] = counts[index] >= times * below[-NEIGHBOURS:].mean()
    return amounts[is_heap]


@dataclass(frozen=True)
class Heap:
    amount: float
    claims: int
    claims_above: int


@dataclass(frozen=True, eq=False)
class HeapedClaims:
    """A line's claims, parted into the limits of its policies and the sizes that they would have without them."""

    heaps: tuple[Heap, ...]
    policy_limits: tuple[PolicyLimit, ...]
    """One for each heap that some claims pass."""
    limit: float
    """Of all other policies: the stated limit, or a heap that no claim passes."""
    threshold: float
    excesses: Floats
    """Over the threshold, in rising order, without the heaps at `policy_limits`."""
    counts: Floats
    weights: Floats
    """The counts, raised above each heap so that they stand for the claims that it stopped as well."""

    @classmethod
    def of(cls, excesses: Floats, counts: Floats, amounts: Sequence[float], threshold: float, limit: float) -> Self:
        """From distinct excesses in rising order, the number of claims at each, and the rising `amounts` of heaps.

        With 60 claims at 100,000 and 5 above it, 60 policies in 65 have that limit, and each of the 5 counts as 13.
        """
        heaps = []
        policy_limits = []
        weights = counts.astype(float)
        share_with_higher_limit = 1.0
        for amount in amounts:
            at_heap = excesses == amount - threshold
            above_heap = excesses > amount - threshold
            heap = Heap(amount, int(counts[at_heap].sum()), int(counts[above_heap].sum()))
            if not heap.claims:  # all were in a year that is left out
                continue
            heaps.append(heap)
            if not heap.claims_above:
                limit = amount
                break
            share_passing = heap.claims_above / (heap.claims + heap.claims_above)
            policy_limits.append(PolicyLimit(amount, share_with_higher_limit * (1 - share_passing)))
            share_with_higher_limit *= share_passing
            weights[at_heap] = 0.0
            weights[above_heap] /= share_passing
        kept = weights > 0
        return cls(tuple(heaps), tuple(policy_limits), limit, threshold, excesses[kept], counts[kept], weights[kept])


def with_heaps_apart(starts: Counts, excesses: Floats, heaps: Floats) -> Counts:
    """The `starts` of pools of rising `excesses`, with more so that each excess in `heaps` is a pool by itself."""
    at_heaps = np.searchsorted(excesses, heaps)
    after_heaps = at_heaps[at_heaps + 1 < len(excesses)] + 1
    return np.unique(np.concatenate([starts, at_heaps, after_heaps]))


def heap_findings(heaps: Sequence[Heap], held: bool) -> Iterator[Finding]:
    """One for each heap. `held` says whether the simulated claims keep to the heaps."""
    for heap in heaps:
        if not held:
            yield HeapNotHeld(**asdict(heap))
        elif heap.claims_above:
            yield HeapHeld(**asdict(heap))
        else:
            yield HeapHeldAsLimit(**asdict(heap))
