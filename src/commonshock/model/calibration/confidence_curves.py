"""Ours: confidence curves for c and b, from which come their intervals and the tests of no contagion.

A curve gives, for each candidate value, the chance that data drawn with it would vary between years at least as
much as these do. The interval runs from where that chance is 5% to where it is 95%, and at 0 it is the p-value.
The sum of squares between years is taken as gamma, with the mean and variance that it has under gamma shocks.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.calibration.frequency_fits import dispersion_profile
from commonshock.model.experience.credibility import effective_years, variance_weights, weighted_mean
from commonshock.model.experience.yearly import Yearly, YearlyMoments
from commonshock.model.numerics.arrays import Floats

# The values of c or b at which a curve is computed: 0, and then steps of under 4%.
CANDIDATES = np.append(0.0, np.geomspace(1e-8, 1e3, 700))
# Below this, a shock's variance and that of its logarithm are taken to be the same.
NEGLIGIBLE_VARIANCE = 1e-12
# These stand in for 0, where one divides by it or a gamma cannot have it.
_LEAST_MOMENT = 1e-300
_LEAST_SHAPE = 1e-9
_LEAST_B = 1e-30


@dataclass(frozen=True, eq=False)
class ConfidenceCurve:
    chances: Floats
    """At each of the `CANDIDATES`."""
    p_value: float
    """Of the hypothesis that there is no shock."""

    def chance_at(self, value: float) -> float:
        return float(np.interp(value, CANDIDATES, self.chances))

    def values_at(self, levels: Floats) -> Floats:
        """The value with each level of confidence below it; infinite where the data sets no bound."""
        rising_chances = np.maximum.accumulate(self.chances)
        return np.interp(levels, rising_chances, CANDIDATES, right=np.inf)


@dataclass(frozen=True, eq=False)
class _SumOfSquares:
    """Σw(x - x̄)² over the years, where a year's x is its offset plus a variable of variance scale · (θ + noise).

    θ is the shock's variance, and the noise is what the year's own few claims add to it.
    """

    weights: Floats
    noises: Floats
    trend_fitted: bool
    scales: Floats | float = 1.0
    offsets: Floats | float = 0.0

    def moments(self, thetas: Floats) -> tuple[Floats, Floats]:
        """Its mean and variance at each θ, if the variables are normal. The mean leaves out the offsets' part."""
        w = self.weights
        year_variances = self.scales * (thetas[:, None] + self.noises)
        mean = year_variances @ (w * (1 - w))
        variance = 2 * (year_variances**2 @ (w**2 * (1 - 2 * w)) + (year_variances @ w**2) ** 2)
        variance += 4 * year_variances @ (w * self.offsets) ** 2
        freedom = len(w) - 1
        freedom_left = freedom - 1 if self.trend_fitted else freedom
        return mean, variance * freedom / freedom_left

    def curve(self, estimate: float, mean: Floats, variance: Floats) -> ConfidenceCurve:
        """From the estimate of θ, and the sum's mean and variance at each of the `CANDIDATES`."""
        from_offsets = float((self.weights * self.offsets**2).sum())
        mean = mean + from_offsets
        variance = np.maximum(variance, _LEAST_MOMENT)
        gamma_shapes = np.maximum(mean**2 / variance, _LEAST_SHAPE)

        def chances_of_exceeding(theta: float) -> Floats:
            """The observed sum is the one that is expected at the estimate."""
            (expected,), _ = self.moments(np.array([theta]))
            observed = max(from_offsets + expected, _LEAST_MOMENT)
            return special.gammaincc(gamma_shapes, observed * mean / variance)

        # A negative estimate is read as 0, or luck alone could shrink the interval to a point.
        chances = chances_of_exceeding(max(estimate, 0.0))
        return ConfidenceCurve(chances, p_value=float(chances_of_exceeding(estimate)[0]))

    def relative_curve(self, estimate: float, years: float) -> ConfidenceCurve:
        """For a sum that is divided by the squared mean of so many years, by the moments of Greenwood's statistic."""
        theta = CANDIDATES
        mean, variance = self.moments(theta)
        shrinkage = years / (years + theta)
        variance *= shrinkage**2 * (1 + theta) * years**2 / ((years + 2 * theta) * (years + 3 * theta))
        return self.curve(estimate, mean * shrinkage, variance)


def for_c_by_moments(yearly: Yearly, estimate: float) -> ConfidenceCurve:
    """From the spread of the counts. With equal exposures, the p-value is that of Fisher's index of dispersion."""
    poisson_noises = 1 / (yearly.summary.mean_count * yearly.exposures)
    weights = variance_weights(yearly.count_weights)
    squares = _SumOfSquares(weights, poisson_noises, yearly.trends.counts)
    return squares.relative_curve(estimate, effective_years(weights))


def for_c_by_likelihood(yearly: Yearly, estimate: float) -> ConfidenceCurve:
    """From the profile likelihood, with Cox and Reid's adjustment for the fitted mean. It finds its own peak."""
    profile = dispersion_profile(yearly.counts, yearly.exposures, CANDIDATES)
    expected_counts = profile.means[:, None] * yearly.exposures
    information = (expected_counts / (1 + CANDIDATES[:, None] * expected_counts)).sum(axis=1)
    mean_parameters = 2 if yearly.trends.counts else 1
    adjusted = profile.log_likelihoods - mean_parameters / 2 * np.log(information)

    # The signed root of the likelihood ratio statistic is taken as standard normal.
    peak = int(np.argmax(adjusted))
    side_of_peak = np.sign(np.arange(len(adjusted)) - peak)
    chances = special.ndtr(side_of_peak * np.sqrt(2 * (adjusted[peak] - adjusted)))
    return ConfidenceCurve(chances, p_value=float(chances[0]) if peak > 0 else 1.0)


def for_b_by_moments(yearly: Yearly, estimate: float) -> ConfidenceCurve:
    """From the spread of the annual losses, given the counts, whose part in it is then certain."""
    excesses = yearly.excesses
    weights = variance_weights(yearly.loss_weights)
    relative_rates = yearly.rates / weighted_mean(yearly.rates, weights)
    squares = _SumOfSquares(
        weights,
        noises=excesses.within_variance / excesses.mean**2 / np.maximum(excesses.counts, 1),
        trend_fitted=yearly.trends.sizes,
        scales=relative_rates**2,
        offsets=(relative_rates - 1) * (1 + yearly.threshold / excesses.mean),
    )
    return squares.relative_curve(estimate, effective_years(excesses.counts))


def for_b_by_anova(yearly: Yearly, estimate: float) -> ConfidenceCurve:
    """From the spread of the years' mean excesses."""
    excesses = yearly.excesses
    squares = _squares_of_means(excesses, excesses.mean, yearly.trends.sizes)
    return squares.relative_curve(estimate, effective_years(excesses.counts))


def for_b_by_log_anova(yearly: Yearly, estimate: float) -> ConfidenceCurve:
    """From the spread of the years' mean logarithms. Here θ is the variance of log β, which is trigamma(1/b)."""
    squares = _squares_of_means(yearly.logs, yearly.share_under_limit, yearly.trends.sizes)
    shock_shapes = 1 / np.maximum(CANDIDATES, _LEAST_B)
    mean, variance = squares.moments(special.polygamma(1, shock_shapes))
    # log β is not normal: its fourth cumulant widens the sum of squares.
    fourth_cumulants = special.polygamma(3, shock_shapes)
    variance += fourth_cumulants * ((squares.weights * (1 - squares.weights)) ** 2).sum()
    log_variance = float(special.polygamma(1, 1 / estimate)) if estimate > NEGLIGIBLE_VARIANCE else estimate
    return squares.curve(log_variance, mean, variance)


def _squares_of_means(values: YearlyMoments, unit: float, trend_fitted: bool) -> _SumOfSquares:
    """Of the years' means, measured in `unit` and weighted by their numbers of claims."""
    counts = values.counts[values.counts > 0]
    noises = values.within_variance / unit**2 / counts
    return _SumOfSquares(counts / counts.sum(), noises, trend_fitted)
