"""The mathematics of the industry study, against brute force and planted shocks."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import minimize
from support.synthetic_triangles import FLOOR, SCALE, panel

from commonshock.model.errors import CannotFit
from commonshock.model.industry.ratios import Effects, Panel, normalise
from commonshock.model.industry.shock import industry_shock
from commonshock.model.industry.size import correlation, volatilities


def test_the_estimate_and_the_slope_are_those_of_all_pairs_written_out():
    rng = np.random.default_rng(1)
    found = industry_shock(panel(rng, insurers=7), 1, 100, rng)
    data = found.normalised
    pairs = [((i, year), (j, year)) for year in range(10) for i, j in combinations(range(7), 2)]
    products = np.array([(data.ratios[a] - 1) * (data.ratios[b] - 1) for a, b in pairs])
    weights = np.array([1 / np.sqrt(data.variances[a] * data.variances[b]) for a, b in pairs])
    sizes = [(data.expected[a] + data.expected[b]) / 2 for a, b in pairs]
    assert found.estimate == pytest.approx(np.average(products, weights=weights), rel=1e-9)
    assert found.slope == pytest.approx(np.polyfit(sizes, products, 1, w=np.sqrt(weights))[0], rel=1e-6, abs=0)


def test_the_effects_maximise_a_gamma_likelihood():
    rng = np.random.default_rng(2)
    loss_ratios, weights, times = rng.gamma(4, 0.2, (4, 6)), rng.uniform(1, 9, (4, 6)), np.array([0, 1, 2, 4, 5, 6])

    def means(p):
        return np.exp(p[:4, None] + p[4] * times / 6 + p[5] * (times / 6) ** 2)

    best = minimize(lambda p: np.sum(weights * (loss_ratios / means(p) + np.log(means(p)))), np.zeros(6), tol=1e-9)
    expected, settled = Effects(tuple(1990 + times), 2, weights).expected(loss_ratios)
    assert settled
    assert expected == pytest.approx(means(best.x), rel=1e-5)


def test_a_trend_is_a_shock_only_to_a_year_effect_that_cannot_follow_it():
    rng = np.random.default_rng(3)
    trend = 1.05 ** np.arange(10)
    data = panel(rng, insurers=200, shocks=trend)
    level, steady = (industry_shock(data, degree, 100, rng).estimate for degree in (0, 1))
    assert (level, steady) == pytest.approx((np.var(trend / trend.mean()), 0), abs=0.002)


def test_the_variance_by_size_is_recovered():
    data = normalise(panel(np.random.default_rng(4), insurers=3000), 0)
    assert (data.variance.floor, data.variance.scale) == pytest.approx((FLOOR, SCALE), rel=0.08)
    _, observed, modelled = np.transpose(sorted(volatilities(data))).reshape(3, 3, -1)
    assert np.mean(observed**2, axis=1) == pytest.approx(np.mean(modelled**2, axis=1), rel=0.06)


@pytest.mark.parametrize("degree", [0, 2])
def test_a_planted_shock_is_recovered_less_what_the_effects_absorb(degree):
    rng, planted = np.random.default_rng(degree), 0.004
    found = [
        industry_shock(panel(rng, shocks=rng.gamma(1 / planted, planted, 10)), degree, 39, rng) for _ in range(200)
    ]
    estimate, corrected, error, p_value, percentile = np.transpose(
        [(f.estimate, f.corrected, f.standard_error, f.p_value, f.slope_percentile) for f in found]
    )
    noise = 3 * corrected.std() / np.sqrt(len(found))
    assert estimate.mean() == pytest.approx(planted * (9 - degree) / 10, abs=noise)
    assert corrected.mean() == pytest.approx(planted, abs=noise)
    assert error.mean() == pytest.approx(corrected.std(), rel=0.2)
    assert np.mean(p_value <= 0.05) > 0.8
    assert percentile.mean() == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(("degree", "persistence"), [(2, 0.0), (0, 0.9)])
def test_the_test_holds_its_size_without_a_shock(degree, persistence):
    rng = np.random.default_rng(5)
    found = [industry_shock(panel(rng, 20, persistence=persistence), degree, 39, rng) for _ in range(400)]
    tests = [[f.p_value for f in found]]
    if not persistence:  # Meyers's test takes the years as independent
        tests.append([f.model_p_value for f in found])
    # Each allowance is three binomial standard errors.
    for p_values in tests:
        assert np.mean(np.array(p_values) <= 0.05) == pytest.approx(0.05, abs=0.033)
        assert np.mean(np.array(p_values) <= 0.5) == pytest.approx(0.5, abs=0.075)


def test_correlation_between_lines_grows_with_size_as_the_model_says():
    rng = np.random.default_rng(6)
    shocks = 1 + 0.1 * np.resize([1, -1], 40)  # of variance 0.01
    first = panel(rng, insurers=300, years=40, shocks=shocks)
    expected = first.premiums * 0.7
    variances = FLOOR + SCALE / expected
    lines = tuple(
        industry_shock(Panel(first.years, losses, first.premiums), 0, 20, rng)
        for losses in expected * shocks * rng.gamma(1 / variances, variances, (2, 300, 40))
    )
    found = np.transpose(sorted(correlation(lines, (row, row)) for row in range(300))).reshape(3, 3, -1)
    size, observed, modelled = found
    by_meyers = 0.01 / ((FLOOR + SCALE / size) * 1.01 + 0.01)  # his (2.7)
    assert observed.mean(axis=1) == pytest.approx(by_meyers.mean(axis=1), abs=0.04)
    assert modelled.mean(axis=1) == pytest.approx(by_meyers.mean(axis=1), abs=0.04)


def test_the_unit_of_money_does_not_matter():
    data = panel(np.random.default_rng(7))
    one, other = (
        industry_shock(Panel(data.years, data.losses * unit, data.premiums * unit), 1, 100, np.random.default_rng(0))
        for unit in (1, 1e6)
    )
    assert (other.estimate, other.p_value, other.slope * 1e15) == pytest.approx(
        (one.estimate, one.p_value, one.slope * 1e9)
    )


@pytest.mark.parametrize(
    ("shape", "degree", "reason"), [((2, 10), 0, "3 insurers"), ((9, 4), 2, "5 accident years"), ((9, 9), 0, "vary")]
)
def test_too_little_to_go_on(shape, degree, reason):
    data = Panel(tuple(range(shape[1])), np.full(shape, 70.0), np.full(shape, 100.0))
    with pytest.raises(CannotFit, match=reason):
        industry_shock(data, degree, 100, np.random.default_rng(0))
