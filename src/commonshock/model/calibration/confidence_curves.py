"""Ours: confidence curves for c and b, from which come their intervals and the tests of no contagion.

A curve gives, for each candidate value, the chance that data drawn with it would vary between years at least as
much as these do. The interval runs from where that chance is 5% to where it is 95%, and at 0 it is the p-value.
The spread between years is taken as gamma, with the mean and variance that it has under gamma shocks.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from commonshock.model.calibration.estimators import moving_share
from commonshock.model.calibration.frequency_fits import dispersion_profile
from commonshock.model.experience.credibility import effective_years, variance_weights, weighted_mean
from commonshock.model.experience.yearly import Groups, Yearly
from commonshock.model.numerics.arrays import Floats

CANDIDATES = np.append(0.0, np.geomspace(1e-8, 1e3, 700))


@dataclass(frozen=True, eq=False)
class Curve:
    chances: Floats
    """At each of the `CANDIDATES`."""
    p_value: float

    def chance_at(self, value: float) -> float:
        return float(np.interp(value, CANDIDATES, self.chances))

    def at(self, levels: Floats) -> Floats:
        """The value with each level of confidence below it; infinite where the data sets no bound."""
        return np.interp(levels, np.maximum.accumulate(self.chances), CANDIDATES, right=np.inf)


@dataclass(frozen=True, eq=False)
class _Spread:
    """Σw(x - x̄)², where year t's x is its offset plus a variable of variance scale · (θ + noise)."""

    weights: Floats
    noises: Floats
    trend_fitted: bool
    scales: Floats | float = 1.0
    offsets: Floats | float = 0.0

    def moments(self, thetas: Floats) -> tuple[Floats, Floats]:
        w, variances = self.weights, self.scales * (thetas[:, None] + self.noises)
        variance = 2 * (variances**2 @ (w**2 * (1 - 2 * w)) + (variances @ w**2) ** 2)
        variance += 4 * variances @ (w * self.offsets) ** 2
        return variances @ (w * (1 - w)), variance * (len(w) - 1) / (len(w) - 1 - self.trend_fitted)

    def curve(self, raw: float, mean: Floats, variance: Floats) -> Curve:
        certain = float((self.weights * self.offsets**2).sum())
        mean, variance = mean + certain, np.maximum(variance, 1e-300)

        def chances(theta: float) -> Floats:
            observed = max(certain + self.moments(np.array([theta]))[0][0], 1e-300)
            return special.gammaincc(np.maximum(mean**2 / variance, 1e-9), observed * mean / variance)

        # A negative estimate is read as 0, or luck alone could shrink the interval to a point.
        return Curve(chances(max(raw, 0.0)), float(chances(raw)[0]))

    def relative_curve(self, raw: float, years: float) -> Curve:
        """For a spread that is divided by the squared mean, by the moments of Greenwood's statistic."""
        theta, (mean, variance) = CANDIDATES, self.moments(CANDIDATES)
        shrunk = years / (years + theta)
        variance *= shrunk**2 * (1 + theta) * years**2 / ((years + 2 * theta) * (years + 3 * theta))
        return self.curve(raw, mean * shrunk, variance)


def for_c_by_moments(yearly: Yearly, raw: float) -> Curve:
    noises = 1 / (yearly.summary.mean_count * yearly.exposures)
    weights = variance_weights(yearly.count_weights)
    return _Spread(weights, noises, yearly.trends.counts).relative_curve(raw, effective_years(weights))


def for_c_by_likelihood(yearly: Yearly, raw: float) -> Curve:
    """From the profile likelihood, with Cox and Reid's adjustment for the fitted mean."""
    likelihoods, means = dispersion_profile(yearly.counts, yearly.exposures, CANDIDATES)
    expected = means[:, None] * yearly.exposures
    information = (expected / (1 + CANDIDATES[:, None] * expected)).sum(axis=1)
    adjusted = likelihoods - (1 + yearly.trends.counts) / 2 * np.log(information)
    best = int(np.argmax(adjusted))
    chances = special.ndtr(np.sign(np.arange(len(adjusted)) - best) * np.sqrt(2 * (adjusted[best] - adjusted)))
    return Curve(chances, float(chances[0]) if best else 1.0)


def for_b_by_moments(yearly: Yearly, raw: float) -> Curve:
    """Given the counts, whose part in the spread of the annual losses is then certain."""
    claims, weights = yearly.excesses, variance_weights(yearly.loss_weights)
    rates = yearly.rates / weighted_mean(yearly.rates, weights)
    spread = _Spread(
        weights,
        claims.within / claims.mean**2 / np.maximum(claims.counts, 1),
        yearly.trends.sizes,
        scales=rates**2,
        offsets=(rates - 1) * (1 + yearly.threshold / claims.mean),
    )
    return spread.relative_curve(raw, effective_years(claims.counts))


def for_b_by_anova(yearly: Yearly, raw: float) -> Curve:
    claims = yearly.excesses
    return _of_means(claims, claims.mean, yearly.trends.sizes).relative_curve(raw, effective_years(claims.counts))


def for_b_by_log_anova(yearly: Yearly, raw: float) -> Curve:
    spread = _of_means(yearly.logs, moving_share(yearly), yearly.trends.sizes)
    shapes = 1 / np.maximum(CANDIDATES, 1e-30)
    mean, variance = spread.moments(special.polygamma(1, shapes))
    variance += special.polygamma(3, shapes) * ((spread.weights * (1 - spread.weights)) ** 2).sum()
    return spread.curve(float(special.polygamma(1, 1 / raw)) if raw > 1e-12 else raw, mean, variance)


CURVES = {
    ("c", "moments"): for_c_by_moments,
    ("c", "likelihood"): for_c_by_likelihood,
    ("b", "moments"): for_b_by_moments,
    ("b", "anova"): for_b_by_anova,
    ("b", "log_anova"): for_b_by_log_anova,
}


def _of_means(groups: Groups, unit: float, trend_fitted: bool) -> _Spread:
    counts = groups.counts[groups.counts > 0]
    return _Spread(counts / counts.sum(), groups.within / unit**2 / counts, trend_fitted)
