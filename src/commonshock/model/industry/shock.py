"""The shock that a line's insurers share, and its tests (Meyers 2007, section 5.2).

The products are not independent, so each test simulates whole industries. Every one of them is normalised afresh,
since fitting the effects moves the products too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from commonshock.model.errors import CannotFit
from commonshock.model.industry.products import Products
from commonshock.model.industry.ratios import LEAST_VARIANCE, Normalised, Panel, normalise
from commonshock.model.numerics.arrays import Floats

FEWEST_INSURERS = 3
FEWEST_FREE_YEARS = 2  # beyond those that the effects use up
BATCH_CELLS = 50_000  # so that a batch of industries stays in the cache
TIE = 1e-6  # a simulated mean within this share of the observed one counts as reaching it


@dataclass(frozen=True)
class ShockEstimate:
    """The variance of the shock that one line's insurers share, and the tests of there being none."""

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
    """Of the products on the pair's size, which the model says is 0. None where all pairs have one size."""
    slope_percentile: float | None
    """The share of industries with the corrected shock that have a lower slope."""


def industry_shock(panel: Panel, degree: int, simulations: int, rng: np.random.Generator) -> ShockEstimate:
    """Estimate and test the shared shock. `degree` is that of the year effect, and each test has so many `simulations`.

    Raises `CannotFit` where the panel is too small, or its loss ratios do not vary.
    """
    insurers, years = panel.losses.shape
    years_used_up = 1 + degree
    free_years = years - years_used_up
    if insurers < FEWEST_INSURERS:
        raise CannotFit(f"it takes {FEWEST_INSURERS} insurers, and {insurers} can be studied")
    if free_years < FEWEST_FREE_YEARS:
        raise CannotFit(f"it takes {years_used_up + FEWEST_FREE_YEARS} accident years, and there are {years}")
    data = normalise(panel, degree)
    products = Products(data.variances, data.expected)
    estimate = float(products.mean(data.ratios))

    industries = _SimulatedIndustries(data, simulations, rng)
    by_sign = np.concatenate([products.mean(ratios) for ratios in industries.with_flipped_signs()])
    by_model = np.concatenate([products.mean(ratios) for ratios in industries.without_a_shock()])
    # Of a shock's `years` degrees of freedom the effects leave `free_years`. They also pull the products below 0,
    # and the more so the more each insurer has trends of its own, which only the flipped signs keep.
    gain = years / free_years
    corrected = gain * (estimate - float(by_sign.mean()))

    means = []
    slopes = []
    for ratios in industries.with_a_shock(max(corrected, 0.0)):
        means.append(products.mean(ratios))
        slopes.append(products.slope(ratios))
    slope = float(products.slope(data.ratios)) if products.sizes_differ else None
    return ShockEstimate(
        normalised=data,
        estimate=estimate,
        p_value=_p_value(estimate, by_sign),
        model_p_value=_p_value(estimate, by_model),
        corrected=corrected,
        standard_error=gain * float(np.concatenate(means).std(ddof=1)),
        slope=slope,
        slope_percentile=None if slope is None else float(np.mean(np.concatenate(slopes) < slope)),
    )


class _SimulatedIndustries:
    """The normalised ratios of industries like the observed one. They come in batches, each a stack of industries."""

    def __init__(self, data: Normalised, simulations: int, rng: np.random.Generator) -> None:
        self._data = data
        self._variances = data.variances
        self._insurers, self._years = data.ratios.shape
        self._simulations = simulations
        self._rng = rng

    def with_flipped_signs(self) -> Iterator[Floats]:
        """Each insurer keeps its observed deviations, and all of them take one random sign."""
        for count in self._batch_sizes():
            signs = self._rng.choice([-1.0, 1.0], (count, self._insurers, 1))
            yield self._normalised(1 + signs * (self._data.ratios - 1))

    def without_a_shock(self) -> Iterator[Floats]:
        """Every ratio is an independent gamma, with the model's variance."""
        for count in self._batch_sizes():
            yield self._normalised(self._gammas(self._variances, (count, self._insurers, self._years)))

    def with_a_shock(self, variance: float) -> Iterator[Floats]:
        """Every ratio is the year's shock times a gamma of its own, which completes the model's variance."""
        own_variances = (self._variances - variance) / (1 + variance)
        for count in self._batch_sizes():
            shared = self._gammas(variance, (count, 1, self._years))
            own = self._gammas(own_variances, (count, self._insurers, self._years))
            yield self._normalised(shared * own)

    def _batch_sizes(self) -> Iterator[int]:
        full_batch = max(BATCH_CELLS // self._variances.size, 1)
        for start in range(0, self._simulations, full_batch):
            yield min(full_batch, self._simulations - start)

    def _normalised(self, ratios: Floats) -> Floats:
        expected, _ = self._data.effects.expected(ratios)
        return ratios / expected

    def _gammas(self, variance: Floats | float, size: tuple[int, int, int]) -> Floats:
        """Draws of mean 1."""
        variance = np.maximum(variance, LEAST_VARIANCE)
        return self._rng.standard_gamma(1 / variance, size) * variance


def _p_value(observed: float, simulated: Floats) -> float:
    """The share of industries that reach the observed mean. The data counts as one, so the value is never 0."""
    as_extreme = int(np.count_nonzero(simulated >= observed - TIE * abs(observed)))
    return (1 + as_extreme) / (1 + len(simulated))
