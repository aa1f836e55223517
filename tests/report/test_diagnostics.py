"""The bands and severity points, against distributions that are known in closed form."""

import numpy as np
import pytest
from scipy import stats

from commonshock.model import Gamma, LineModel, Poisson
from commonshock.model.assessment.chart_data import annual_bands, claim_quantiles, claim_survival, observed_survival

LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def test_count_bands_are_the_negative_binomials_over_each_years_exposure():
    line = LineModel(Poisson(50), Gamma(2, 100), c=0.1)
    bands = annual_bands(line, [0.2, 1.0, 0.2], draws=40_000, seed=1, name="x", engine="reference")
    for exposure, (counts, _) in zip([0.2, 1.0, 0.2], bands, strict=True):
        exact = stats.nbinom(10, 10 / (10 + 50 * exposure)).ppf(LEVELS)
        assert counts * exposure == pytest.approx(exact, abs=1.01)


def test_loss_bands_are_the_compound_poissons():
    line = LineModel(Poisson(20), Gamma(2, 100))
    ((_, losses),) = annual_bands(line, [0.5], draws=40_000, seed=1, name="x", engine="reference")
    counts = np.arange(1, 60)[:, None]
    exact = (stats.poisson(10).pmf(counts) * stats.gamma(2 * counts, scale=100).cdf(losses * 0.5)).sum(axis=0)
    assert exact == pytest.approx(LEVELS, abs=0.006)


@pytest.mark.parametrize("b", [0.05, 0.5, 3.0])
def test_a_shocked_exponential_claim_has_the_bessel_survival(b):
    from scipy import special

    line = LineModel(Poisson(1), Gamma(1, 100), b=b, threshold=50, limit=700)
    amounts = np.array([60.0, 150.0, 500.0, 900.0])
    k, root = 1 / b, np.sqrt((amounts - 50) / 100 / b)
    exact = 2 * root**k * special.kv(k, 2 * root) / special.gamma(k)
    assert claim_survival(line, amounts[:3]) == pytest.approx(exact[:3], rel=1e-4)
    assert claim_quantiles(line, exact) == pytest.approx([60, 150, 500, 700], rel=1e-3)


@pytest.mark.parametrize("claims", [10, 37, 5000])
@pytest.mark.parametrize("rounding", [0.01, 1000])
def test_points_are_true_and_show_no_single_claim(claims, rounding):
    amounts = np.ceil(np.random.default_rng(claims).lognormal(8, 1.5, claims) / rounding) * rounding
    points, shares = observed_survival(*np.unique(amounts, return_counts=True))
    assert shares == pytest.approx([(amounts > point).mean() for point in points])
    assert np.histogram(amounts, [0, *points, np.inf])[0].min() >= 5
    assert not set(points) & set(amounts)
    assert len(points) >= min(claims // 15, 15)


def test_claims_of_nearly_one_size_give_no_points():
    points, _ = observed_survival(np.array([1000.0, 1000.5, 1001.0]), np.array([20.0, 20.0, 20.0]))
    assert len(points) == 0
