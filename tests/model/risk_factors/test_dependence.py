"""The risk factor copula, against published figures and SciPy's own quantiles."""

import numpy as np
import pytest
from scipy import integrate, stats

from commonshock.model.risk_factors.dependence import GammaSplit, shuffled
from commonshock.model.risk_factors.exceedance import joint_exceedance
from commonshock.model.risk_factors.gamma_part import GammaPart
from commonshock.model.risk_factors.portfolios import gamma_years, given_years
from commonshock.model.risk_factors.profiles import Place, Reach, exposures

A = {"fire": 0.5, "inflation": 0.36, "pandemic": 0.14, "wind": 0}
B = {"fire": 0.35, "inflation": 0.47, "pandemic": 0, "wind": 0.18}
YEARS = 200_000


def split(shape, weights, seed=1):
    return GammaSplit(shape, exposures(weights, Place(), {}), seed)


def pair(shape, weight):
    """Two lines with one common factor, and one each of their own."""
    return [split(shape, {"common": weight, own: 1 - weight}) for own in "ab"]


def given_the_other(first, second, level):
    return joint_exceedance([first, second], [level])[0, 0, 1] / (1 - level)


@pytest.mark.parametrize(("shape", "expected"), [(1, 0.8270), (4, 0.8285), (25, 0.8295)])
def test_the_correlation_of_the_slides_two_portfolios(shape, expected):
    a, b = split(shape, A), split(shape, B)
    assert a.correlation(b) == pytest.approx(expected, abs=5e-5)
    assert np.corrcoef(a.scores(YEARS), b.scores(YEARS))[0, 1] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("shape", [1e-6, 0.01, 1, 400, 1e12])
@pytest.mark.parametrize("weight", [0, 1e-9, 0.3, 1])
def test_one_common_factor_gives_its_weight_as_the_correlation(shape, weight):
    a, b = pair(shape, weight)
    assert a.correlation(b) == pytest.approx(weight, abs=1e-6)


def test_unequal_shapes_against_quadrature():
    def product(u):
        return (stats.gamma.ppf(u, 0.2) - 0.2) * (stats.gamma.ppf(u, 6.3) - 6.3)

    covariance, _ = integrate.quad(product, 0, 1, epsabs=1e-6)
    a, b = split(0.5, {"common": 0.4, "a": 0.6}), split(9, {"common": 0.7, "b": 0.3})
    assert a.correlation(b) == pytest.approx(covariance / np.sqrt(0.5 * 9), abs=1e-5)


def test_joint_exceedance_at_shape_one_and_half_the_weight():
    years, levels = 4_000_000, np.array([0.9, 0.99])
    both = joint_exceedance([line.scores(years) for line in pair(1, 0.5)], levels)[:, 0, 1]
    errors = np.sqrt(both / years) / (1 - levels)
    assert np.all(np.abs(both / (1 - levels) - [0.4386, 0.3185]) < 3 * errors)


@pytest.mark.parametrize("shape", [0.002, 0.05, 0.7, 30, 1e5])
def test_the_table_gives_scipys_quantiles(shape):
    # A gamma of shape 1 is -ln q, which tells the uniforms.
    key = np.uint64(7)
    chances = np.exp(-GammaPart(1).draw(key, np.empty(5000)))
    logs = GammaPart(shape).draw(key, np.empty(5000), logs=True)
    exact = stats.gamma.isf(chances, shape)
    assert stats.kstest(chances, "uniform").pvalue > 0.01
    for drawn in (np.exp(logs), GammaPart(shape).draw(key, np.empty(5000))):
        tolerance = 2e-5 if shape > 0.01 else 1e-3
        assert stats.gamma.sf(drawn, shape)[exact > 1e-200] == pytest.approx(chances[exact > 1e-200], rel=5 * tolerance)


@pytest.mark.parametrize("shape", [0.2, 4])
def test_the_scores_are_gamma_distributed(shape):
    assert stats.kstest(split(shape, A).scores(50_000), stats.gamma(shape).cdf).pvalue > 0.01


def test_reordering_keeps_every_year_and_takes_the_scores_ranks():
    losses = np.random.default_rng(1).lognormal(size=5000).round(1)
    line = split(2, A)
    order = line.order(losses)
    assert np.array_equal(np.sort(order), np.arange(5000))
    assert np.array_equal(losses[order][np.argsort(line.scores(5000))], np.sort(losses))


def test_dependence_grows_with_the_weight():
    tails = [given_the_other(*(line.scores(YEARS) for line in pair(2, w)), 0.95) for w in (0, 0.25, 0.5, 0.75, 1)]
    assert tails[0] == pytest.approx(0.05, abs=0.01)
    assert np.all(np.diff(tails) > 0.1)
    assert tails[-1] == pytest.approx(1)


def test_a_lower_shape_makes_the_tails_more_unequal():
    def upper_less_lower(shape):
        a, b = (line.scores(YEARS) for line in pair(shape, 0.5))
        return given_the_other(a, b, 0.95) - given_the_other(-a, -b, 0.95)

    gaps = [upper_less_lower(shape) for shape in (0.25, 4, 25, 10_000)]
    assert np.all(np.diff(gaps) < -0.02)
    assert gaps[-1] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("shape", [1e-3, 1e-8])
@pytest.mark.parametrize("weight", [0, 0.5])
def test_scores_that_would_underflow_make_no_false_dependence(shape, weight):
    # As the shape goes to 0 the largest contribution is the sum: Marshall and Olkin's copula, with a known rho.
    same = np.arange(50_000.0)
    a, b = (same[line.order(same)] for line in pair(shape, weight))
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(3 * weight / (4 - weight), abs=0.015)


def test_a_shuffled_line_is_independent_of_another():
    assert abs(np.corrcoef(shuffled("a", YEARS, 1), shuffled("b", YEARS, 1))[0, 1]) < 0.01


def test_scores_depend_on_the_seed_and_not_on_order_or_spelling():
    respelled = {factor.upper(): weight for factor, weight in reversed(A.items())}
    assert np.array_equal(split(2, A).scores(100), split(2, respelled).scores(100))
    assert not np.array_equal(split(2, A).scores(100), split(2, A, seed=2).scores(100))


@pytest.mark.parametrize("shape", [1e-4, 3])
def test_a_lines_own_tail_is_shared_out_by_its_weights(shape):
    # The shares of a sum of gammas are Dirichlet, whatever the sum (Lukacs).
    line = split(shape, A)
    shares = line.shares(YEARS, np.argsort(line.scores(YEARS))[-40_000:])
    assert shares.sum(axis=0) == pytest.approx(1)
    assert shares.mean(axis=1) == pytest.approx([0.5, 0.36, 0.14], abs=0.008)


def test_a_factor_specific_to_the_region_is_shared_only_there():
    profiles = {"Fire": [Reach(("region",))]}
    us, also_us, uk = (
        GammaSplit(2, exposures({"fire": 1}, Place(region, business), profiles), 1)
        for region, business in (("US", "property"), ("us", "marine"), ("UK", "property"))
    )
    assert np.array_equal(us.scores(YEARS), also_us.scores(YEARS))
    assert abs(np.corrcoef(us.scores(YEARS), uk.scores(YEARS))[0, 1]) < 0.01


def test_joint_exceedance_against_plain_counting_with_ties():
    losses = np.random.default_rng(2).poisson([[0.05], [3], [40]], (3, 1003)).astype(float)
    for level, shares in zip((0.5, 0.9), joint_exceedance(list(losses), (0.5, 0.9)), strict=True):
        above = (losses > np.quantile(losses, level, axis=1, method="inverted_cdf", keepdims=True)).astype(int)
        assert np.array_equal(shares, above @ above.T / 1003)


def test_a_gamma_portfolio_has_its_mean_and_cv():
    assert stats.kstest(gamma_years("a", 100, 0.5, 20_000, 1), stats.gamma(4, scale=25).cdf).pvalue > 0.01


@pytest.mark.parametrize(("years", "expected"), [(6, [1, 2, 3, 4, 5, 9]), (12, [1, 2, 3, 4, 5, 9] * 2), (2, [2, 5])])
def test_given_years_keep_their_distribution(years, expected):
    assert sorted(given_years("a", np.array([9.0, 1, 5, 2, 4, 3]), years, 1)) == sorted(expected)
