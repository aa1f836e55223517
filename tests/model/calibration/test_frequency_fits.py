import numpy as np
import pytest
from scipy import stats

from commonshock.model import Binomial, NegativeBinomial, fit_frequencies
from commonshock.model.errors import RunsToBoundary

SWINGING = np.array([41, 88, 60, 35, 112, 73, 54, 97])
STEADY = np.array([18, 22, 20, 17, 23, 21, 19, 24, 16])


def fits(counts):
    return {(fit.family, fit.method): fit for fit in fit_frequencies(counts)}


def test_poisson():
    fit = fits(SWINGING)["poisson", "mle"]
    assert fit.aic == pytest.approx(2 - 2 * stats.poisson(70).logpmf(SWINGING).sum())


def test_negative_binomial_against_a_grid_search():
    sizes = np.linspace(2, 20, 18_001)[:, None]
    likelihoods = stats.nbinom(sizes, sizes / (sizes + 70)).logpmf(SWINGING).sum(axis=1)
    fit = fits(SWINGING)["negative_binomial", "mle"]
    assert fit.frequency.dispersion == pytest.approx(1 / sizes[likelihoods.argmax(), 0], rel=1e-3)
    assert fit.log_likelihood == pytest.approx(likelihoods.max())
    assert fits(SWINGING)["negative_binomial", "moments"].frequency.variance() == pytest.approx(SWINGING.var(ddof=1))


def test_binomial_against_a_search_of_every_n():
    likelihoods = {n: stats.binom(n, 20 / n).logpmf(STEADY).sum() for n in range(24, 500)}
    fit = fits(STEADY)["binomial", "mle"]
    assert fit.frequency.n == max(likelihoods, key=likelihoods.get)
    assert fit.log_likelihood == pytest.approx(max(likelihoods.values()))


def test_each_family_has_no_maximum_on_the_wrong_side_of_the_poisson():
    assert isinstance(fits(STEADY)["negative_binomial", "mle"].failure, RunsToBoundary)
    assert isinstance(fits(SWINGING)["binomial", "mle"].failure, RunsToBoundary)


def test_variances_under_contagion():
    assert Binomial(30, 0.4).variance(0.2) == pytest.approx(stats.betabinom(30, 5, 5 * 0.6 / 0.4).var())
    given_shock = stats.gamma(1 / 0.2, scale=0.2).expect(lambda shock: 50 * shock + 0.1 * (50 * shock) ** 2)
    assert NegativeBinomial(50, 0.1).variance(0.2) == pytest.approx(given_shock + 50**2 * 0.2)
