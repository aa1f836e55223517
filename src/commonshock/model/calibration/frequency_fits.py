"""Every count family fitted to one line's annual counts, by likelihood and by moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from commonshock.model.calibration.severity_fits import Method
from commonshock.model.distributions.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.experience import credibility
from commonshock.model.numerics.arrays import Floats

# Beyond these, a negative binomial or a binomial cannot be told from a Poisson in floating point.
_LEAST_DISPERSION = 1e-9
_MOST_TRIALS = 1e9


@dataclass(frozen=True)
class FrequencyFit:
    """A distribution of the annual count or, in `failure`, why there is none."""

    family: str
    method: Method
    frequency: Frequency | None = None
    log_likelihood: float = -math.inf
    aic: float = math.inf
    failure: CannotFit | None = None


def fit_frequencies(annual_counts: ArrayLike, exposures: ArrayLike = 1.0) -> tuple[FrequencyFit, ...]:
    """A year's mean count is its exposure times the fit's."""
    counts = np.asarray(annual_counts, dtype=float)
    exposure = np.broadcast_to(np.asarray(exposures, dtype=float), counts.shape)
    if len(counts) < 2 or not counts.any():
        raise CannotFit("a frequency needs two years and at least one claim")
    weights = credibility.count_weights(counts, exposure)
    mean = credibility.weighted_mean(counts / exposure, weights)
    variance = credibility.weighted_variance(counts / exposure, weights)
    beyond_poisson = variance - mean * credibility.inverse_exposure(exposure, weights)
    estimators: dict[tuple[str, Method], Callable[[], Frequency]] = {
        (Poisson.family, "mle"): lambda: Poisson(float(counts.sum() / exposure.sum())),
        (Poisson.family, "moments"): lambda: Poisson(mean),
        (NegativeBinomial.family, "mle"): lambda: likeliest_negative_binomial(counts, exposure),
        (NegativeBinomial.family, "moments"): lambda: _negative_binomial_by_moments(mean, beyond_poisson),
        (Binomial.family, "mle"): lambda: _likeliest_binomial(counts),
        (Binomial.family, "moments"): lambda: binomial_by_moments(mean, variance, int(counts.max())),
    }
    fits = []
    for (family, method), estimate in estimators.items():
        try:
            if family == Binomial.family and (exposure != 1).any():
                raise CannotFit("a binomial has the same number of trials every year, and the exposure changes")
            frequency = estimate()
        except CannotFit as failure:
            fits.append(FrequencyFit(family, method, failure=failure))
        else:
            likelihood = _log_likelihood(frequency, counts, exposure)
            aic = 2 * len(frequency.parameters) - 2 * likelihood
            fits.append(FrequencyFit(family, method, frequency, likelihood, aic))
    return tuple(fits)


def under_dispersed(years: int, mean: float, variance: float) -> bool:
    """Fisher's index of dispersion, one-sided at 5%."""
    return bool(special.chdtr(years - 1, (years - 1) * variance / mean) < 0.05)


def binomial_by_moments(mean: float, variance: float, largest: int) -> Binomial:
    """n is a whole number and no less than the largest count; p then keeps the mean."""
    if variance >= mean:
        raise CannotFit("a binomial's variance is below its mean, and the counts' is not")
    n = max(round(mean**2 / (mean - variance)), largest)
    return Binomial(n, mean / n)


def _negative_binomial_by_moments(mean: float, beyond_poisson: float) -> NegativeBinomial:
    if beyond_poisson <= 0:
        raise CannotFit("a negative binomial's variance is above its mean, and the counts' is not")
    return NegativeBinomial(mean, beyond_poisson / mean**2)


def likeliest_negative_binomial(counts: Floats, exposures: Floats) -> NegativeBinomial:
    if ((counts - exposures * counts.sum() / exposures.sum()) ** 2).sum() <= counts.sum():
        raise RunsToBoundary("the likelihood keeps rising as the dispersion falls to 0, towards a Poisson")
    found = optimize.minimize_scalar(
        lambda log_dispersion: -dispersion_profile(counts, exposures, np.exp([log_dispersion]))[0][0],
        bounds=(math.log(_LEAST_DISPERSION), math.log(1e6)),
        options={"xatol": 1e-9},
    )
    _, (mean,) = dispersion_profile(counts, exposures, np.exp([found.x]))
    return NegativeBinomial(float(mean), math.exp(found.x))


def dispersion_profile(counts: Floats, exposures: Floats, dispersions: Floats) -> tuple[Floats, Floats]:
    """For each dispersion, the negative binomial's highest log-likelihood and the mean that gives it."""
    dispersion = np.maximum(dispersions, _LEAST_DISPERSION)[:, None]
    means = np.full_like(dispersion, counts.sum() / exposures.sum())
    for _ in range(100):
        weights, before = 1 / (1 + dispersion * means * exposures), means
        means = ((weights @ counts) / (weights @ exposures))[:, None]
        if np.abs(means / before - 1).max() < 1e-12:
            break
    return _negative_binomial_terms(counts, means * exposures, 1 / dispersion).sum(axis=1), means[:, 0]


def _negative_binomial_terms(k: Floats, means: Floats, r: Floats | float) -> Floats:
    return -special.betaln(r, k + 1) - np.log(r + k) - r * np.log1p(means / r) - k * np.log1p(r / means)


def _likeliest_binomial(counts: Floats) -> Binomial:
    mean, largest = float(counts.mean()), int(counts.max())
    if counts.var() >= mean:
        raise RunsToBoundary("the likelihood keeps rising as n grows, towards a Poisson")

    def likelihood(n: int) -> float:
        return _log_likelihood(Binomial(n, mean / n), counts, np.ones(1))

    # The likelihood has one peak in n, so bisect on whether it is still rising.
    low, high = largest, int(min(max(4 * mean**2 / (mean - counts.var()), 4 * largest), _MOST_TRIALS))
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if likelihood(middle + 1) > likelihood(middle) else (low, middle)
    return Binomial(low, mean / low)


def _log_likelihood(frequency: Frequency, k: Floats, exposures: Floats) -> float:
    mean = frequency.expected * exposures
    if isinstance(frequency, Binomial):
        n, p = frequency.n, frequency.p
        terms = special.xlogy(k, p) + special.xlog1py(n - k, -p) - special.betaln(n - k + 1, k + 1)
        return float((terms - math.log(n + 1)).sum())
    if isinstance(frequency, NegativeBinomial):
        return float(_negative_binomial_terms(k, mean, 1 / frequency.dispersion).sum())
    return float((special.xlogy(k, mean) - mean - special.gammaln(k + 1)).sum())
