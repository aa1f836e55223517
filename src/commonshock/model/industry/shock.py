"""The shock that a line's insurers share, and its tests (Meyers 2007, section 5.2).

The products are not independent, so each test simulates whole industries. Every one of them is normalised afresh,
since fitting the effects moves the products too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from commonshock.model.errors import CannotFit
from commonshock.model.industry.products import Products
from commonshock.model.industry.ratios import LEAST_VARIANCE, Normalised, Panel, normalise
from commonshock.model.numerics.arrays import Floats

FEWEST_INSURERS = 3
FEWEST_FREE_YEARS = 2  # beyond those that the effects use up
BATCH_CELLS = 50_000  # so that a batch of industries stays in the cache
TIE = 1e-6


@dataclass(frozen=True)
class ShockEstimate:
    normalised: Normalised
    estimate: float
    """Of g + b + gb. The effects absorb part of the shock, so it is too low on average."""
    p_value: float
    """Ours: each insurer's deviations keep their size and order, and take one random sign."""
    model_p_value: float
    """Meyers's: the ratios are drawn from the model, independent from year to year."""
    corrected: float
    """Ours: with the absorbed part put back."""
    standard_error: float
    """Of the corrected estimate."""
    slope: float | None
    """None where all pairs have one size."""
    slope_percentile: float | None


def industry_shock(panel: Panel, degree: int, simulations: int, rng: np.random.Generator) -> ShockEstimate:
    """`degree` is that of the year effect."""
    insurers, years = panel.losses.shape
    free_years = years - 1 - degree
    if insurers < FEWEST_INSURERS:
        raise CannotFit(f"it takes {FEWEST_INSURERS} insurers, and {insurers} can be studied")
    if free_years < FEWEST_FREE_YEARS:
        raise CannotFit(f"it takes {years - free_years + FEWEST_FREE_YEARS} accident years, and there are {years}")
    data = normalise(panel, degree)
    variances = data.variances
    products = Products(variances, data.expected)

    def simulated(draw: Callable[[int], Floats]) -> Iterator[Floats]:
        batch = max(BATCH_CELLS // variances.size, 1)
        for start in range(0, simulations, batch):
            drawn = draw(min(batch, simulations - start))
            yield drawn / data.effects.expected(drawn)[0]

    def gammas(variance: Floats | float, *shape: int) -> Floats:
        variance = np.maximum(variance, LEAST_VARIANCE)
        return rng.standard_gamma(1 / variance, shape) * variance

    def flipped(count: int) -> Floats:
        return 1 + rng.choice([-1.0, 1.0], (count, insurers, 1)) * (data.ratios - 1)

    def independent(count: int) -> Floats:
        return gammas(variances, count, insurers, years)

    estimate = float(products.mean(data.ratios))
    by_sign, by_model = (np.concatenate([*map(products.mean, simulated(draw))]) for draw in (flipped, independent))
    # Of a shock's `years` degrees of freedom the effects leave `free_years`. They also pull the products below 0,
    # and the more so the more each insurer has trends of its own, which only the flipped signs keep.
    gain = years / free_years
    corrected = gain * (estimate - float(by_sign.mean()))
    shock = max(corrected, 0.0)

    def shocked(count: int) -> Floats:
        return gammas(shock, count, 1, years) * gammas((variances - shock) / (1 + shock), count, insurers, years)

    means, slopes = np.hstack([(products.mean(ratios), products.slope(ratios)) for ratios in simulated(shocked)])
    slope = float(products.slope(data.ratios)) if products.sizes_differ else None
    return ShockEstimate(
        normalised=data,
        estimate=estimate,
        p_value=_p_value(estimate, by_sign),
        model_p_value=_p_value(estimate, by_model),
        corrected=corrected,
        standard_error=gain * float(means.std(ddof=1)),
        slope=slope,
        slope_percentile=None if slope is None else float(np.mean(slopes < slope)),
    )


def _p_value(observed: float, simulated: Floats) -> float:
    """The data counts as one of the industries, so the value is never 0."""
    return float(1 + np.sum(simulated >= observed - TIE * abs(observed))) / (1 + len(simulated))
