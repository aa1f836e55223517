"""Every count family fitted to one line's annual counts, by likelihood and by moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from commonshock.model.calibration.severity_fits import Method
from commonshock.model.distributions.frequency import Binomial, Frequency, NegativeBinomial, Poisson
from commonshock.model.errors import CannotFit, RunsToBoundary
from commonshock.model.experience import credibility
from commonshock.model.numerics.arrays import Floats

# Beyond these, a negative binomial or a binomial cannot be told from a Poisson in floating point.
_LEAST_DISPERSION = 1e-9
_MOST_TRIALS = 1e9
# No dispersion is sought beyond this.
_MOST_DISPERSION = 1e6
# The likeliest mean is iterated until it moves by less than this share, or so many times.
_MEAN_TOLERANCE = 1e-12
_MOST_ITERATIONS = 100
# The level of the test that counts are steadier than a Poisson's.
UNDER_DISPERSION_LEVEL = 0.05


@dataclass(frozen=True)
class FrequencyFit:
    """A distribution of the annual count or, in `failure`, why there is none."""

    family: str
    method: Method
    frequency: Frequency | None = None
    log_likelihood: float = -math.inf
    aic: float = math.inf
    failure: CannotFit | None = None


class DispersionProfile(NamedTuple):
    """For each of some dispersions, the negative binomial's highest log-likelihood and the mean that gives it."""

    log_likelihoods: Floats
    means: Floats


def fit_frequencies(annual_counts: ArrayLike, exposures: ArrayLike = 1.0) -> tuple[FrequencyFit, ...]:
    """Fit the Poisson, the negative binomial and the binomial to annual counts, by maximum likelihood and by moments.

    AIC = 2k - 2 log L, for k parameters. Where exposures differ, the moments weight the years by their credibility.

    Args:
        annual_counts: The number of claims in each year.
        exposures: Each year's exposure, or one for all. A year's mean count is its exposure times the fit's.

    Returns:
        For each family, its fit by "mle" and then that by "moments". Each has its `family`, `method`, `frequency`,
        `log_likelihood` and `aic`; or, in `failure`, why there is no such fit.

    Raises:
        CannotFit: With fewer than two years, or without a claim.

    These counts have the mean 20 and the variance 100, so the dispersion by moments is (100 - 20)/20²:

    >>> from commonshock.model import fit_frequencies
    >>> fits = {(fit.family, fit.method): fit for fit in fit_frequencies([10, 20, 30])}
    >>> round(fits["negative_binomial", "moments"].frequency.dispersion, 6)
    0.2
    >>> print(fits["binomial", "moments"].failure)
    a binomial's variance is below its mean, and the counts' is not
    """
    counts = np.asarray(annual_counts, dtype=float)
    exposure = np.broadcast_to(np.asarray(exposures, dtype=float), counts.shape)
    if len(counts) < 2 or not counts.any():
        raise CannotFit("a frequency needs two years and at least one claim")
    weights = credibility.count_weights(counts, exposure)
    mean = credibility.weighted_mean(counts / exposure, weights)
    variance = credibility.weighted_variance(counts / exposure, weights)
    beyond_poisson = variance - mean * credibility.inverse_exposure(exposure, weights)
    ways_to_fit: dict[tuple[str, Method], Callable[[], Frequency]] = {
        (Poisson.family, "mle"): lambda: Poisson(float(counts.sum() / exposure.sum())),
        (Poisson.family, "moments"): lambda: Poisson(mean),
        (NegativeBinomial.family, "mle"): lambda: likeliest_negative_binomial(counts, exposure),
        (NegativeBinomial.family, "moments"): lambda: _negative_binomial_by_moments(mean, beyond_poisson),
        (Binomial.family, "mle"): lambda: _likeliest_binomial(counts),
        (Binomial.family, "moments"): lambda: binomial_by_moments(mean, variance, int(counts.max())),
    }
    fits = []
    for (family, method), estimate in ways_to_fit.items():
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
    """Whether the counts are steadier than a Poisson's, by Fisher's index of dispersion, one-sided at 5%."""
    freedom = years - 1
    return bool(special.chdtr(freedom, freedom * variance / mean) < UNDER_DISPERSION_LEVEL)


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
    """At an exposure of 1. Raises `RunsToBoundary` unless the counts vary more than a Poisson's."""
    poisson_means = exposures * counts.sum() / exposures.sum()
    if ((counts - poisson_means) ** 2).sum() <= counts.sum():
        raise RunsToBoundary("the likelihood keeps rising as the dispersion falls to 0, towards a Poisson")

    def profile_at(log_dispersion: float) -> DispersionProfile:
        return dispersion_profile(counts, exposures, np.exp([log_dispersion]))

    best = scipy.optimize.minimize_scalar(
        lambda log_dispersion: -profile_at(log_dispersion).log_likelihoods[0],
        bounds=(math.log(_LEAST_DISPERSION), math.log(_MOST_DISPERSION)),
        options={"xatol": 1e-9},
    )
    return NegativeBinomial(float(profile_at(best.x).means[0]), math.exp(best.x))


def dispersion_profile(counts: Floats, exposures: Floats, dispersions: Floats) -> DispersionProfile:
    """The likeliest mean is Σwn / Σwe, over counts n and exposures e, with w = 1/(1 + dispersion · mean · e)."""
    dispersion = np.maximum(dispersions, _LEAST_DISPERSION)[:, None]
    means = np.full_like(dispersion, counts.sum() / exposures.sum())
    for _ in range(_MOST_ITERATIONS):
        previous = means
        weights = 1 / (1 + dispersion * previous * exposures)
        means = ((weights @ counts) / (weights @ exposures))[:, None]
        if np.abs(means / previous - 1).max() < _MEAN_TOLERANCE:
            break
    log_chances = _negative_binomial_log_chances(counts, means * exposures, 1 / dispersion)
    return DispersionProfile(log_chances.sum(axis=1), means[:, 0])


def _negative_binomial_log_chances(k: Floats, means: Floats, r: Floats | float) -> Floats:
    """log P(N = k), where r is 1/dispersion."""
    log_coefficients = -special.betaln(r, k + 1) - np.log(r + k)
    return log_coefficients - r * np.log1p(means / r) - k * np.log1p(r / means)


def _likeliest_binomial(counts: Floats) -> Binomial:
    mean = float(counts.mean())
    largest = int(counts.max())
    if counts.var() >= mean:
        raise RunsToBoundary("the likelihood keeps rising as n grows, towards a Poisson")

    def likelihood(n: int) -> float:
        return _log_likelihood(Binomial(n, mean / n), counts, np.ones(1))

    # The likelihood has one peak in n, so bisect on whether it is still rising.
    n_by_moments = mean**2 / (mean - counts.var())
    low = largest
    high = int(min(4 * max(n_by_moments, largest), _MOST_TRIALS))
    while low < high:
        middle = (low + high) // 2
        if likelihood(middle + 1) > likelihood(middle):
            low = middle + 1
        else:
            high = middle
    return Binomial(low, mean / low)


def _log_likelihood(frequency: Frequency, counts: Floats, exposures: Floats) -> float:
    means = frequency.expected * exposures
    if isinstance(frequency, Binomial):
        n, p = frequency.n, frequency.p
        log_powers = special.xlogy(counts, p) + special.xlog1py(n - counts, -p)
        # The binomial coefficient is 1/((n + 1) B(n - k + 1, k + 1)).
        log_chances = log_powers - special.betaln(n - counts + 1, counts + 1) - math.log(n + 1)
    elif isinstance(frequency, NegativeBinomial):
        log_chances = _negative_binomial_log_chances(counts, means, 1 / frequency.dispersion)
    else:
        log_chances = special.xlogy(counts, means) - means - special.gammaln(counts + 1)
    return float(log_chances.sum())
