"""Fits against published figures, SciPy, and small inputs that are known to trip fitting code."""

import csv

import numpy as np
import pytest
from scipy import stats
from support.public_data import shared_file

from commonshock.model import CannotFit, Exponential, Gamma, Lognormal, Lomax, Weibull, fit_severities
from commonshock.model.calibration.goodness_of_fit import distances
from commonshock.model.calibration.severity_fits import ranked
from commonshock.model.distributions.sample import Sample
from commonshock.model.errors import RunsToBoundary

Y = np.array([120, 300, 450, 800, 1500, 2600, 4000, 9000, 25000, 110000], dtype=float)


def fitted(amounts, family, method="mle", **options):
    return next(fit for fit in fit_severities(amounts, **options) if (fit.family, fit.method) == (family, method))


@pytest.mark.parametrize(
    ("family", "ks", "cvm", "ad", "aic"),
    [("lognormal", 0.1375, 14.7911, 87.1933, 8120), ("lomax", 0.3124, 37.7166, 208.314, 9250)],
)
def test_danish_fire_statistics_of_the_fitdistrplus_vignette(family, ks, cvm, ad, aic):
    with shared_file("data/danishmulti.csv").open() as file:
        fit = fitted([float(row["Total"]) for row in csv.DictReader(file)], family)
    assert fit.distances.ks == pytest.approx(ks, abs=5e-5)
    assert fit.distances.cvm == pytest.approx(cvm, abs=1e-4)  # one unit of the last digit given
    assert fit.distances.ad == pytest.approx(ad, abs=5e-4)
    assert round(fit.aic) == aic


def test_lomax_on_ten_skewed_claims():
    fit = fitted(Y, "lomax")
    assert fit.severity.shape == pytest.approx(0.650109, abs=5e-7)
    assert fit.severity.scale == pytest.approx(1004.94, abs=5e-3)
    assert fit.log_likelihood == pytest.approx(-98.81502, abs=5e-6)


def test_gamma_on_ten_skewed_claims_starts_at_zero():
    assert fitted(Y, "gamma").severity.shape == pytest.approx(0.35642, abs=5e-6)


def test_lomax_on_evenly_spaced_claims_has_no_maximum_and_is_not_ranked():
    amounts = np.arange(1000, 10_001, 1000)
    assert isinstance(fitted(amounts, "lomax").failure, RunsToBoundary)
    assert "lomax" not in ranked(fit_severities(amounts))


@pytest.mark.parametrize("unit", [1e-3, 1e3, 1e9])
def test_fits_do_not_depend_on_the_unit(unit):
    for plain, scaled in zip(fit_severities(Y), fit_severities(Y * unit), strict=True):
        assert (plain.severity is None) == (scaled.severity is None)
        if plain.severity:
            assert scaled.severity.parameters == pytest.approx(plain.severity.scaled(unit).parameters, rel=1e-6)
            assert scaled.distances.ks == pytest.approx(plain.distances.ks, rel=1e-6)


def test_five_equal_claims_are_refused():
    with pytest.raises(CannotFit, match="3 different claim amounts"):
        fit_severities([500] * 5)


def test_claims_at_a_limit_are_censored():
    assert fitted([100, 200, 300, 1000, 1000], "exponential", limit=1000).severity.mean == pytest.approx(2600 / 3)


def test_anderson_darling_stays_finite_with_an_outlier():
    sample = Sample(np.array([1.0, 10_000.0]), np.array([99.0, 1.0]))
    assert distances(Exponential.by_likelihood(sample), sample).ad == pytest.approx(354.783, abs=5e-4)


def test_distances_with_ties_match_scipy():
    amounts = np.round(np.random.default_rng(2).lognormal(2, 1, 300)) + 1
    found, cdf = distances(Lognormal(2.2, 0.9), Sample.of(amounts)), stats.lognorm(0.9, scale=np.exp(2.2)).cdf
    assert found.ks == pytest.approx(stats.kstest(amounts, cdf).statistic)
    assert found.cvm == pytest.approx(stats.cramervonmises(amounts, cdf).statistic)


@pytest.mark.parametrize("limit", [np.inf, 6.0])
@pytest.mark.parametrize(
    ("kind", "peer"),
    [(Lognormal, stats.lognorm), (Gamma, stats.gamma), (Weibull, stats.weibull_min), (Lomax, stats.lomax)],
)
def test_likelihood_fits_match_scipy(kind, peer, limit):
    amounts = np.random.default_rng(3).lognormal(0, 1.2, 400)
    data = stats.CensoredData.right_censored(np.minimum(amounts, limit), amounts >= limit)
    theirs, ours = peer(*peer.fit(data, floc=0)), kind.by_likelihood(Sample.of(amounts, limit=limit))
    assert ours.isf(np.array([0.5, 0.01])) == pytest.approx(theirs.isf([0.5, 0.01]), rel=1e-3)


def test_a_pareto_from_a_threshold_has_hills_estimate_and_one_parameter():
    above = 50 * (1 + np.random.default_rng(4).pareto(1.7, 500))
    fit = fitted(np.append(above, [50, 50]), "pareto", threshold=50)  # claims at the threshold have no density
    shape = 1 / np.log(above / 50).mean()
    assert fit.severity.shape == pytest.approx(shape)
    assert fit.aic == pytest.approx(2 - 2 * stats.pareto(shape, scale=50).logpdf(above).sum())


def test_pooling_a_large_sample_leaves_its_fit():
    amounts = np.random.default_rng(5).lognormal(8, 1.5, 400_000)
    sample, logs = Sample.of(amounts), np.log(amounts)
    assert len(sample.values) < 70_000
    fit = Lognormal.by_likelihood(sample)
    assert (fit.mu, fit.sigma) == pytest.approx((logs.mean(), logs.std()), rel=1e-6)
