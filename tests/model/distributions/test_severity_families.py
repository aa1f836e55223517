"""Each family against SciPy's, and the identities between them."""

import math

import numpy as np
import pytest
from scipy import stats

from commonshock.model import CannotFit, Exponential, Gamma, Lognormal, Lomax, Pareto, Weibull

PAIRS = [
    (Lognormal(7.0, 1.3), stats.lognorm(1.3, scale=math.exp(7))),
    (Lomax(3.5, 2000.0), stats.lomax(3.5, scale=2000)),
    (Pareto(4.5, 100.0), stats.pareto(4.5, scale=100)),
    (Gamma(0.4, 3000.0), stats.gamma(0.4, scale=3000)),
    (Weibull(0.7, 900.0), stats.weibull_min(0.7, scale=900)),
    (Exponential(1200.0), stats.expon(scale=1200)),
]
SIZES = np.array([150.0, 1000.0, 25_000.0])


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=lambda value: getattr(value, "family", ""))
def test_a_family_agrees_with_scipy(ours, theirs):
    tails = np.array([0.9, 0.1, 1e-12])
    assert ours.logpdf(SIZES) == pytest.approx(theirs.logpdf(SIZES))
    assert ours.logsf(SIZES) == pytest.approx(theirs.logsf(SIZES))
    assert ours.logcdf(SIZES) == pytest.approx(theirs.logcdf(SIZES), abs=1e-12)
    assert ours.isf(tails) == pytest.approx(theirs.isf(tails))
    assert [ours.mean, ours.variance, ours.moment(3)] == pytest.approx([theirs.mean(), theirs.var(), theirs.moment(3)])
    assert stats.kstest(ours.draw(np.random.default_rng(1), 5000), theirs.cdf).pvalue > 0.001


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=lambda value: getattr(value, "family", ""))
def test_moments_give_the_parameters_back(ours, theirs):
    assert type(ours).by_moments(theirs.mean(), theirs.var()).parameters == pytest.approx(ours.parameters)


@pytest.mark.parametrize("special_case", [Gamma(1.0, 500.0), Weibull(1.0, 500.0), Lomax(1e12, 500e12)])
def test_three_families_contain_the_exponential(special_case):
    assert special_case.logsf(SIZES) == pytest.approx(-SIZES / 500)


def test_a_moment_that_does_not_exist_is_infinite_and_never_negative():
    assert Lomax(1.0, 1000.0).mean == Lomax(0.5, 1000.0).variance == Lomax(2.0, 1000.0).variance == math.inf
    assert Lomax(2.0, 1000.0).mean == 1000
    assert Pareto(1.5, 10.0).variance == math.inf


def test_a_gamma_tail_stays_finite_where_its_probability_underflows():
    # For shape 2 the tail is (1 + x) exp(-x).
    assert Gamma(2.0, 1.0).logsf(np.array([2000.0]))[0] == pytest.approx(math.log(2001) - 2000)


def test_a_lomax_cannot_have_a_cv_below_one():
    with pytest.raises(CannotFit, match="CV above 1"):
        Lomax.by_moments(100.0, 50.0**2)


def test_parameters_must_be_positive():
    with pytest.raises(ValueError, match="scale of a lomax severity must be a positive"):
        Lomax(2.0, -1.0)
