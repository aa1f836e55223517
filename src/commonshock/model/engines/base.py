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
FEWEST_BLOCK_YEARS = BLOCK_YEARS // 64
BLOCK_CLAIMS = 2**24


@dataclass(frozen=True, eq=False)
class Shocks:
    """What the caller of an engine decides about each year. `Shocks.draw` gives those of a line on its own.

    Args:
        frequency: What multiplies each year's mean count: C, times the year's exposure if it has one.
        severity: Each year's β, which multiplies every claim's excess over the threshold.
        small_claims: For the banded engine only: each year's standard normal behind the total of the claims in the
            lowest band. By default the engine draws it.
        count_level: For a forecast only: each year's standard normal behind the level of the counts. By default the
            engine draws it.
        size_level: The same for the level of the claims' sizes.

    Raises:
        ValueError: If the arrays differ in length, a value is not finite, or a shock is negative.

    Example:
        An ordinary year, and one with twice the claims, each a tenth larger:

        >>> import numpy as np
        >>> from commonshock.model.engines import Shocks
        >>> Shocks(frequency=np.array([1.0, 2.0]), severity=np.array([1.0, 1.1])).years
        2
    """

    frequency: Floats
    severity: Floats
    small_claims: Floats | None = None
    count_level: Floats | None = None
    size_level: Floats | None = None

    def __post_init__(self) -> None:
        for shocks in (self.frequency, self.severity, self.small_claims, self.count_level, self.size_level):
            if shocks is not None and not (shocks.shape == (self.years,) and np.isfinite(shocks).all()):
                raise ValueError("each kind of shock needs one finite value for each year")
        if (self.frequency < 0).any() or (self.severity < 0).any():
            raise ValueError("a shock cannot be negative")

    @property
    def years(self) -> int:
        """The number of years."""
        return self.frequency.size

    @classmethod
    def draw(cls, line: LineModel, rng: np.random.Generator, years: int) -> Self:
        """Independent years of a line on its own."""
        mixing, variance = line.count_shock
        frequency = mixing.draw(rng, variance, years)
        severity = line.severity_mixing.draw(rng, line.b, years)
        return cls(frequency, severity)


@dataclass(frozen=True, eq=False, kw_only=True)
class StressedShocks(Shocks):
    """Each year's two shocks without a stress, and under it."""

    stressed_frequency: Floats
    stressed_severity: Floats


@dataclass(frozen=True, eq=False)
class Years:
    """The years that an engine has simulated.

    Args:
        counts: The number of claims in each year.
        losses: A row for each of the engine's layers, and a column for each year.

    Example:
        Each claim is above the threshold of 100, so it pays 50 to the first layer and 10 to the second.

        >>> import numpy as np
        >>> from commonshock.model import Exponential, LineModel, Poisson
        >>> from commonshock.model.engines import Shocks, make_engine
        >>> line = LineModel(Poisson(1), Exponential(10), threshold=100)
        >>> engine = make_engine(line, [(0, 50), (50, 60)], "reference")
        >>> no_shocks = Shocks(np.ones(3), np.ones(3))
        >>> years = engine.given_counts(np.random.default_rng(1), np.array([2, 0, 1]), no_shocks)
        >>> years.losses.tolist()
        [[100.0, 0.0, 50.0], [20.0, 0.0, 10.0]]
    """

    counts: Counts
    losses: Floats


class Engine(ABC):
    """Simulates years of one line. Its layers may overlap, and any number of threads may share it.

    The line's own c, b and mixing distributions play no part here: they act through the shocks.
    """

    name: str
    takes_small_claims: bool = False
    """Only an engine that does not draw every claim does."""

    def __init__(self, line: LineModel, bounds: Sequence[Bounds]) -> None:
        require_representable(line.severity)
        self.line = line
        self.bounds = tuple(bounds)

    @property
    def block_years(self) -> int:
        """Years for one call: enough to be efficient, and few enough to share the work among threads."""
        return int(min(max(BLOCK_CLAIMS / self.line.frequency.expected, FEWEST_BLOCK_YEARS), BLOCK_YEARS))

    def simulate(self, rng: np.random.Generator, shocks: Shocks, stop: Event | None = None) -> Years:
        """A year's count and claims for each of the shocks. Raises `CancelledError` soon after `stop` is set."""
        frequency = self.line.frequency
        if isinstance(frequency, Binomial) and (frequency.p * shocks.frequency > 1 + 1e-9).any():
            raise ValueError("a frequency shock lifts the p of binomial counts above 1")
        if frequency.expected * shocks.frequency.max(initial=0) > MOST_CLAIMS_A_YEAR:
            raise OverflowError("a year has too many claims to count")
        return self.given_counts(rng, frequency.draw(rng, shocks.frequency), shocks, stop)

    def given_counts(
        self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None = None
    ) -> Years:
        """As `simulate`, for a caller that draws the counts as well. The frequency shocks are not used."""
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
    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        """A row for each layer, a column for each year. The arguments are already checked."""


def chunks(total: int, size: int, stop: Event | None) -> Iterator[tuple[int, int]]:
    """Ranges of at most `size` claims or years, which bounds both memory and the wait after an interrupt."""
    for first in range(0, total, size):
        if stop is not None and stop.is_set():
            raise CancelledError
        yield first, min(first + size, total)
