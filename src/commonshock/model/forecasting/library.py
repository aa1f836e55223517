"""The library's `forecast`: from arrays of claims to the simulated plan year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from commonshock.findings import Finding
from commonshock.findings.calibration import HeapRestated, LittleData
from commonshock.findings.forecast import ThresholdRestated
from commonshock.model.calibration.stated import Stated
from commonshock.model.distributions.frequency import Frequency
from commonshock.model.distributions.severity import Severity
from commonshock.model.engines import EngineName, Shocks, make_engine
from commonshock.model.errors import CannotFit
from commonshock.model.experience.adjustments import Adjustments
from commonshock.model.experience.heaps import find_heaps
from commonshock.model.experience.loss_years import loss_years
from commonshock.model.experience.summary import FEWEST_YEARS, is_little_data
from commonshock.model.forecasting.history import PlanHistory
from commonshock.model.forecasting.line_forecast import LineForecast, yearly_change
from commonshock.model.forecasting.moving_level import MOST_YEARS
from commonshock.model.forecasting.past_claims import PastClaims
from commonshock.model.forecasting.plan_basis import Series, basis_from_series
from commonshock.model.layers import Bounds
from commonshock.model.numerics.arrays import Counts, Floats
from commonshock.model.numerics.streams import stream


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
    _found: LineForecast

    @property
    def expected_count(self) -> float:
        """Of the claims at or above `threshold`."""
        return self._found.expected_count

    @property
    def threshold(self) -> float:
        """The least claim that is forecast: the stated threshold, at the plan year's prices if there is an index."""
        return self._found.line.threshold

    @property
    def expected_loss(self) -> float:
        """Ground-up, after any limit."""
        return self._found.expected_loss

    @property
    def c(self) -> float:
        """The variance of the frequency shock around the moving level, averaged over what is not known of it."""
        return self._found.line.c

    @property
    def b(self) -> float:
        """The same for the severity shock."""
        return self._found.line.b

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
        line = self._found.line
        rng = stream(seed, "forecast", 0)
        return make_engine(line, bounds, engine).simulate(rng, Shocks.draw(line, rng, draws)).losses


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

    if not all(series is None or hasattr(series, "keys") for series in (exposure, index)):
        raise ValueError("give an exposure or an index by year, as in {2023: 100, 2024: 104}")
    year_ahead = last + 1 if plan_year is None else int(plan_year)
    basis = basis_from_series(range(first, last + 1), year_ahead, exposure, index)
    past = _claims_that_count(claim_years, claim_amounts, basis.adjustments.years, stated.threshold)
    history = PlanHistory.of(past, stated, basis.adjustments)
    found = LineForecast.of(history)
    if isinstance(stated.frequency, Frequency) and isinstance(stated.severity, Severity):
        found = replace(found, line=replace(found.line, threshold=stated.threshold))
    return Forecast(
        plan_year=basis.adjustments.book_year,
        exposure=None if exposure is None else basis.adjustments.priced_exposure,
        price_level=None if index is None else basis.adjustments.priced_index,
        count_trend=yearly_change(found.count_levels),
        size_trend=yearly_change(found.size_levels),
        findings=(*basis.findings, *_data_findings(past, history, found, stated, basis.adjustments), *found.findings),
        _found=found,
    )


def _claims_that_count(years: Counts, amounts: Floats, span: range, threshold: float) -> PastClaims:
    in_span = (years >= span.start) & (years < span.stop)
    if not np.isfinite(amounts[in_span]).all():
        raise ValueError("give a finite amount for each claim: some are missing")
    kept = in_span & (amounts > 0) & (amounts >= threshold)
    if not kept.any():
        raise CannotFit(f"no claim counts from {span[0]} to {span[-1]}")
    return PastClaims.of(years[kept], amounts[kept])


def _data_findings(
    past: PastClaims, history: PlanHistory, found: LineForecast, stated: Stated, basis: Adjustments
) -> Iterator[Finding]:
    if found.line.threshold > stated.threshold:
        yield ThresholdRestated(stated=stated.threshold, restated=found.line.threshold)
    claims = int(history.counts.sum())
    if is_little_data(history.years, claims):
        yield LittleData(years=history.years, claims=claims)
    if basis.moves_claims:
        distinct, places = np.unique(past.amounts, return_inverse=True)
        heaps = find_heaps(distinct, np.bincount(places, past.counts).astype(float))
        for amount in heaps[heaps < stated.limit].tolist():
            yield HeapRestated(amount=amount)
