import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from commonshock.model.distributions.frequency import Binomial, Poisson
from commonshock.model.distributions.mixing import BetaMixing, LognormalMixing, UniformMixing
from commonshock.model.distributions.severity import Exponential
from commonshock.model.line import LineModel
from commonshock.settings.shock import Shock

C = 0.1
ALPHA = 1 + math.sqrt(1 + 1 / C)
SIGMA = math.sqrt(math.log1p(C))
PARTS = [{"weight": 0.25}, {"weight": 0.75, "family": "inverse_gaussian"}]
PART_VARIANCE = C / (0.25**2 + 0.75**2)

# Each shock's skewness over its CV, at variance C.
SKEWNESS = [
    ("gamma", 2),
    ("lognormal", 3 + C),
    ("inverse_gaussian", 3),
    ("inverse_gamma", 4 / (1 - C)),
    ("uniform", 0),
    ("pareto", 2 * (ALPHA + 1) * (ALPHA - 2) / (ALPHA - 3)),
    ("exponential", 2 / math.sqrt(C)),
    ({"family": "discrete_uniform", "points": 5}, 0),
    ("poisson", 1),
    ({"family": "binomial", "trials": 4}, 1 - 1 / (4 * C)),
    ({"shift": 0.3}, 2 / 0.7),
    ({"components": PARTS}, (2 * 0.25**3 + 3 * 0.75**3) * PART_VARIANCE**2 / C**2),
]
SHOCKS = [stated for stated, _ in SKEWNESS]


def mixing(stated):
    return Shock.model_validate(stated).mixing()


@pytest.mark.parametrize(("stated", "skewness"), SKEWNESS, ids=str)
def test_nodes_have_mean_one_and_the_familys_variance_and_skewness(stated, skewness):
    values, weights = mixing(stated).nodes(C)
    assert weights @ values == pytest.approx(1, abs=1e-9)
    assert weights @ (values - 1) ** 2 == pytest.approx(C, rel=1e-4)
    assert weights @ (values - 1) ** 3 / C**2 == pytest.approx(skewness, abs=1e-3)


@pytest.mark.parametrize("stated", SHOCKS, ids=str)
def test_draws_have_mean_one_and_follow_the_quantiles(stated):
    draws = mixing(stated).draw(np.random.default_rng(1), C, 200_000)
    assert draws.min() >= 0
    assert draws.mean() == pytest.approx(1, abs=0.003)
    assert draws.var() == pytest.approx(C, rel=0.08)
    levels = np.array([0.01, 0.25, 0.5, 0.75, 0.99])
    for level, quantile in zip(levels, mixing(stated).quantile(C, levels), strict=True):
        assert (draws < quantile - 1e-9).mean() - 0.005 < level < (draws <= quantile + 1e-9).mean() + 0.005


@pytest.mark.parametrize(
    ("stated", "distribution"),
    [
        ("gamma", stats.gamma(1 / C, scale=C)),
        ("lognormal", stats.lognorm(SIGMA, scale=math.exp(-(SIGMA**2) / 2))),
        ("inverse_gaussian", stats.invgauss(C, scale=1 / C)),
        ("inverse_gamma", stats.invgamma(2 + 1 / C, scale=1 + 1 / C)),
        ("uniform", stats.uniform(1 - math.sqrt(3 * C), 2 * math.sqrt(3 * C))),
        ("pareto", stats.pareto(ALPHA, scale=1 - 1 / ALPHA)),
        ("exponential", stats.expon(1 - math.sqrt(C), math.sqrt(C))),
    ],
)
def test_quantiles_are_scipys(stated, distribution):
    levels = np.array([1e-6, 0.1, 0.5, 0.9, 1 - 1e-6])
    assert mixing(stated).quantile(C, levels) == pytest.approx(distribution.ppf(levels), rel=1e-7)


@pytest.mark.parametrize("stated", SHOCKS, ids=str)
@pytest.mark.parametrize("variance", [0, 1e-18, 2e-9])
def test_a_vanishing_variance_is_no_shock(stated, variance):
    values, weights = mixing(stated).nodes(variance)
    assert weights @ values == pytest.approx(1, abs=1e-6)
    assert mixing(stated).draw(np.random.default_rng(1), variance, 100) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("stated", ["gamma", "lognormal", "inverse_gaussian", "inverse_gamma", "pareto", "poisson"])
def test_a_variance_of_10_7_keeps_the_mean(stated):
    values, weights = mixing(stated).nodes(10.7)
    assert weights @ values == pytest.approx(1, abs=1e-9)
    assert mixing(stated).draw(np.random.default_rng(1), 10.7, 400_000).mean() == pytest.approx(1, abs=0.025)


@pytest.mark.parametrize(
    ("stated", "most"),
    [
        ("uniform", 1 / 3),
        ("exponential", 1),
        ({"family": "discrete_uniform", "points": 3}, 2 / 3),
        ({"family": "uniform", "shift": 0.5}, 1 / 12),
        ({"components": [{"weight": 0.5, "family": "uniform"}, {"weight": 0.5}]}, 1 / 6),
    ],
    ids=str,
)
def test_a_variance_outside_the_range_is_refused_with_the_range(stated, most):
    assert mixing(stated).draw(np.random.default_rng(1), most, 10_000).min() >= 0
    for variance in (most * 1.001, -0.1, math.nan):
        with pytest.raises(ValueError, match=f"from 0 to {most:.6g}"):
            mixing(stated).check(variance)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ("normal", "gamma"),
        ({"family": "binomial"}, "needs `trials`"),
        ({"family": "gamma", "points": 3}, "`points` belongs only"),
        ({"shift": 1.0}, "less than 1"),
        ({"family": "gamma", "components": PARTS}, "not both"),
        ({"components": []}, "at least two"),
        ({"components": [{"weight": 0.5}, {"weight": 0.6}]}, "add up to 1"),
        ({"variance": 0.1}, "Extra inputs"),
    ],
    ids=str,
)
def test_a_wrong_shock_is_a_configuration_error(stated, message):
    with pytest.raises(ValidationError, match=message):
        Shock.model_validate(stated)


def test_a_line_refuses_a_variance_that_its_shock_cannot_have():
    with pytest.raises(ValueError, match="uniform shock"):
        LineModel(Poisson(5), Exponential(1), b=0.5, severity_mixing=UniformMixing())


@pytest.mark.parametrize(("p", "c"), [(0.7636, 0.9577), (0.5931, 0.9667), (0.0179, 53.81), (0.3656, 96.2)])
def test_the_betas_nodes_are_sound_where_it_is_hard_to_invert(p, c):
    beta, variance = LineModel(Binomial(20, p), Exponential(1), c=c).count_shock
    values, weights = beta.nodes(variance, 1 / 8)
    expected = stats.beta(1 / c, (1 - p) / (c * p), scale=1 / p)
    assert [weights @ values, weights @ values**2] == pytest.approx([1, expected.moment(2)], rel=1e-5)


def test_binomial_counts_take_the_beta_of_equation_3_3_2():
    beta, variance = LineModel(Binomial(20, 0.8), Exponential(1), c=0.25).count_shock
    levels = np.array([0.05, 0.5, 0.95])
    assert beta == BetaMixing(0.8)
    assert 0.8 * beta.quantile(variance, levels) == pytest.approx(stats.beta(4, 1).ppf(levels))
    with pytest.raises(ValueError, match="beta-distributed"):
        LineModel(Binomial(20, 0.8), Exponential(1), frequency_mixing=LognormalMixing())
