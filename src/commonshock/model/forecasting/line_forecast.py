"""The forecast of one line: its counts, its claims, and the simulated plan years that follow from them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from commonshock.findings import Finding
from commonshock.findings.forecast import ExtremeShock
from commonshock.model.calibration.stated import Stated
from commonshock.model.engines import EngineName, Shocks, make_engine
from commonshock.model.errors import CannotFit
from commonshock.model.experience.loss_years import loss_years
from commonshock.model.experience.summary import FEWEST_YEARS
from commonshock.model.forecasting.claims import forecast_claims
from commonshock.model.forecasting.counts import forecast_counts
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.multiplier import Multiplier
from commonshock.model.forecasting.plan_basis import PlanBasis, Series
from commonshock.model.layers import Bounds
from commonshock.model.line import LineModel
from commonshock.model.numerics.arrays import Floats
from commonshock.model.numerics.streams import stream
from commonshock.model.portfolio.covariance import mean_claim

# The work grows with the cube of the years, and older ones say nothing of a level that moves.
MOST_YEARS = 100
# A shock whose standard deviation exceeds its mean is an event, and no ordinary bad year.
EXTREME_VARIANCE = 1.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """A line's plan year, as `forecast` gives it."""

    plan_year: int
    exposure: float | None
    price_level: float | None
    """These two are the plan year's exposure and index, where those series were given."""
    count_trend: float
    size_trend: float
    """These two are the changes that are expected in the next year, as shares, beyond exposure and index."""
    findings: tuple[Finding, ...]
    _lines: tuple[LineModel, ...]
    """Equally likely, and without shocks. They differ in their tails."""
    _counts: Multiplier
    _sizes: Multiplier

    @property
    def expected_count(self) -> float:
        """Of the claims at or above `threshold`."""
        return self._lines[0].frequency.expected

    @property
    def threshold(self) -> float:
        """The least claim that is forecast: the stated threshold, at the plan year's prices if there is an index."""
        return self._lines[0].threshold

    @property
    def expected_loss(self) -> float:
        """Ground-up, after any limit."""
        multipliers, weights = self._sizes.nodes() if self._lines[0].has_limits else ([self._sizes.mean], [1.0])
        mean_claims = [np.dot(weights, mean_claim(line, np.maximum(multipliers, 1e-100))) for line in self._lines]
        return self.expected_count * float(np.mean(mean_claims))

    @property
    def c(self) -> float:
        """The variance of the frequency shock around the moving level, averaged over what is not known of it."""
        return self._counts.shock_variance

    @property
    def b(self) -> float:
        """The same for the severity shock."""
        return self._sizes.shock_variance

    def simulate(
        self, layers: Sequence[Bounds], draws: int = 10_000, seed: int = 1, engine: EngineName = "auto"
    ) -> Floats:
        """The plan year's loss to each layer of (attachment, exhaustion), with a row a layer and a column a draw.

        Each draw has its own levels, c, b, shocks and tail, and then its claims.
        """
        bounds = [(float(attachment), float(exhaustion)) for attachment, exhaustion in layers]
        if draws < 1 or not bounds or not all(0 <= attachment < exhaustion for attachment, exhaustion in bounds):
            raise ValueError(
                "give 1 draw or more, and layers of (attachment, exhaustion) with 0 <= attachment < exhaustion"
            )
        rng = stream(seed, "forecast", 0)
        of_counts = self._counts.draw(rng, draws)
        of_sizes = self._sizes.draw(rng, draws)
        tails = rng.integers(len(self._lines), size=draws)
        losses = np.empty((len(bounds), draws))
        for tail, line in enumerate(self._lines):
            chosen = tails == tail
            shocks = Shocks(of_counts[chosen], of_sizes[chosen])
            losses[:, chosen] = make_engine(line, bounds, engine).simulate(rng, shocks).losses
        return losses


def forecast(
    years: ArrayLike,
    amounts: ArrayLike,
    stated: Stated | None = None,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    exposure: Series | None = None,
    index: Series | None = None,
    plan_year: int | None = None,
) -> Forecast:
    """Forecast a line's plan year from its claims, with a level and a trend that may move, and uncertain parameters.

    The exposure and the index are applied first, and the forecast estimates only what they leave. The claims must be
    at their ultimate cost.

    Args:
        years: Each claim's year or date. A pandas column will do.
        amounts: Each claim's amount. Those that are not positive, or are below the threshold, are left out.
        stated: What is held, and not estimated.
        first_year: The first complete year. By default, that of the earliest claim.
        last_year: The last complete year. Claims outside these years play no part, and a year without any is a zero.
        exposure: The volume of business, by year. Where it stops short of the plan year, its last value is held.
        index: The price level, by year. Where it stops short, it goes on at its growth over its last five years.
        plan_year: By default, the year after `last_year`. It can be up to ten years after.

    Returns:
        The plan year's `expected_count` and `expected_loss`, the `count_trend` and `size_trend`, `c` and `b`, any
        `findings`, and `simulate`, which draws the year's losses by layer.

    Raises:
        CannotFit: With under three years, or too few claims to describe their sizes.
        ValueError: For a missing year or amount, a series that lacks a year, or a plan year that is not ahead.

    A line with 100 claims for each unit of exposure is expected to have 200 when its exposure doubles:

    >>> import numpy as np
    >>> from commonshock.model import forecast
    >>> years = np.repeat(np.arange(2015, 2025), 100)
    >>> amounts = np.tile(np.linspace(100, 1900, 100), 10)
    >>> ahead = forecast(years, amounts, exposure=dict.fromkeys(range(2015, 2025), 1) | {2025: 2})
    >>> ahead.plan_year, round(ahead.expected_count, -1)
    (2025, 200.0)
    >>> ahead.simulate([(0, 500), (500, np.inf)], draws=100, engine="reference").shape
    (2, 100)
    """
    stated = stated or Stated()
    if min(stated.c or 0, stated.b or 0, stated.own_dispersion, stated.threshold) < 0:
        raise ValueError("c, b, the dispersion and the threshold must be 0 or more")
    claim_years = loss_years(years)
    claim_amounts = np.asarray(amounts, dtype=float)
    if claim_years.shape != claim_amounts.shape or claim_years.ndim != 1 or not claim_years.size:
        raise ValueError("give one year and one amount for each claim")
    first = int(claim_years.min() if first_year is None else first_year)
    last = int(claim_years.max() if last_year is None else last_year)
    if not FEWEST_YEARS <= last - first + 1 <= MOST_YEARS:
        raise CannotFit(f"a forecast needs {FEWEST_YEARS} to {MOST_YEARS} years, and has {first} to {last}")

    basis = PlanBasis.of(range(first, last + 1), last + 1 if plan_year is None else plan_year, exposure, index)
    history = PlanHistory.of(claim_years, claim_amounts, stated, basis.adjustments)
    counts = forecast_counts(history)
    claims = forecast_claims(history)
    shocks = (("c", stated.c, counts.multiplier), ("b", stated.b, claims.multiplier))
    extreme_shocks = [
        ExtremeShock(parameter=name, variance=multiplier.shock_variance)
        for name, stated_variance, multiplier in shocks
        if stated_variance is None and multiplier.shock_variance > EXTREME_VARIANCE
    ]
    return Forecast(
        plan_year=basis.adjustments.book_year,
        exposure=None if exposure is None else basis.adjustments.priced_exposure,
        price_level=None if index is None else basis.adjustments.priced_index,
        count_trend=math.expm1(counts.slope),
        size_trend=math.expm1(claims.slope),
        findings=(*basis.findings, *history.findings, *claims.findings, *extreme_shocks),
        _lines=tuple(replace(line, frequency=counts.frequency) for line in claims.lines),
        _counts=counts.multiplier,
        _sizes=claims.multiplier,
    )
