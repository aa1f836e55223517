"""What every engine does: the caller's shocks in, annual counts and layer losses out."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event
from typing import Self

import numpy as np

from commonshock.model.distributions.band_moments import require_representable
from commonshock.model.distributions.frequency import Binomial
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Counts, Floats

# A call's claims are counted in 64-bit integers, and a year's are held exactly in floating point.
MOST_CLAIMS = 2.0**62
MOST_CLAIMS_A_YEAR = 2.0**53
# A block has a random stream of its own, so a change to these changes every result.
BLOCK_YEARS = 32_768
BLOCK_CLAIMS = 2**24


@dataclass(frozen=True, eq=False)
class Shocks:
    """What the caller decides about each year."""

    frequency: Floats
    """Multiplies the mean count: C, times the year's exposure if it has one."""
    severity: Floats
    """β, which multiplies each claim's excess over the threshold."""
    small_claims: Floats | None = None
    """For the banded engine: the standard normal behind the total of the claims in the lowest band."""

    def __post_init__(self) -> None:
        for shocks in (self.frequency, self.severity, self.small_claims):
            if shocks is not None and not (shocks.shape == (self.years,) and np.isfinite(shocks).all()):
                raise ValueError("each kind of shock needs one finite value for each year")
        if (self.frequency < 0).any() or (self.severity < 0).any():
            raise ValueError("a shock cannot be negative")

    @property
    def years(self) -> int:
        return self.frequency.size

    @classmethod
    def draw(cls, line: LineModel, rng: np.random.Generator, years: int) -> Self:
        """Independent years of a line on its own."""
        mixing, variance = line.count_shock
        return cls(mixing.draw(rng, variance, years), line.severity_mixing.draw(rng, line.b, years))


@dataclass(frozen=True, eq=False)
class Years:
    counts: Counts
    losses: Floats
    """A row for each of the engine's layers, a column for each year."""


class Engine(ABC):
    """Simulates years of one line. Its layers may overlap, and any number of threads may share it.

    The line's own c, b and mixing distributions play no part here: they act through the shocks.
    """

    name: str
    takes_small_claims: bool = False

    def __init__(self, line: LineModel, bounds: Sequence[Bounds]) -> None:
        require_representable(line.severity)
        self.line = line
        self.bounds = tuple(bounds)

    @property
    def block_years(self) -> int:
        """Years for one call: enough to be efficient, and few enough to share the work among threads."""
        return int(min(max(BLOCK_CLAIMS / self.line.frequency.expected, BLOCK_YEARS // 64), BLOCK_YEARS))

    def simulate(self, rng: np.random.Generator, shocks: Shocks, stop: Event | None = None) -> Years:
        """Raises `CancelledError` soon after `stop` is set."""
        frequency = self.line.frequency
        if isinstance(frequency, Binomial) and (frequency.p * shocks.frequency > 1 + 1e-9).any():
            raise ValueError("a frequency shock lifts the p of binomial counts above 1")
        if frequency.expected * shocks.frequency.max(initial=0) > MOST_CLAIMS_A_YEAR:
            raise OverflowError("a year has too many claims to count")
        return self.given_counts(rng, frequency.draw(rng, shocks.frequency), shocks, stop)

    def given_counts(
        self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None = None
    ) -> Years:
        """For a caller that draws the counts as well. The frequency shocks are not used."""
        if shocks.small_claims is not None and not self.takes_small_claims:
            raise ValueError(f"the {self.name} engine draws every claim, so it has no small claims' total")
        if counts.shape != (shocks.years,) or (counts < 0).any():
            raise ValueError("each year needs a count of 0 or more")
        if counts.max(initial=0) > MOST_CLAIMS_A_YEAR or counts.sum(dtype=float) > MOST_CLAIMS:
            raise OverflowError("there are too many claims to count")
        if not shocks.years:
            return Years(counts, np.empty((len(self.bounds), 0)))
        counts = counts.astype(np.int64, casting="safe", copy=False)
        return Years(counts, self._losses(rng, counts, shocks, stop))

    @abstractmethod
    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats: ...


def runs(total: int, size: int, stop: Event | None) -> Iterator[tuple[int, int]]:
    """Ranges of at most `size` claims or years, which bounds both memory and the wait after an interrupt."""
    for first in range(0, total, size):
        if stop is not None and stop.is_set():
            raise CancelledError
        yield first, min(first + size, total)
