"""Joint years against the paper's formulas, which are written out here."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from commonshock.model import Binomial, Gamma, LineModel, Lognormal, NegativeBinomial, Poisson
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.distributions.mixing import LognormalMixing, UniformMixing
from commonshock.model.distributions.mixing_forms import DiscreteUniformMixing
from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.covariance import exact_correlations
from commonshock.model.portfolio.joint import joint_years
from commonshock.model.portfolio.sharing import SharedShock, Sharing

YEARS = 200_000
CLAIM = Gamma(2.0, 500.0)  # mean 1,000 and variance 500,000
A, B = LineModel(Poisson(30), CLAIM, c=0.2, b=0.1), LineModel(Poisson(12), CLAIM, c=0.1, b=0.3)


def whole(lines, g=0.0, b=0.0, **more):
    return Sharing((SharedShock("all", frozenset(lines), g),), (SharedShock("all", frozenset(lines), b),), **more)


def simulate(lines, sharing, years=YEARS, bounds=None, **options):
    return {each.name: each for each in joint_years(lines, bounds or {}, sharing, years=years, seed=3, **options)}


def nested(lines):
    book, pair = frozenset(lines), frozenset("ab")
    return Sharing(
        (SharedShock("all", book, 0.03), SharedShock("pair", pair, 0.1)),
        (SharedShock("all", book, 0.02), SharedShock("pair", pair, 0.06)),
    )


BINOMIALS = {"a": replace(A, frequency=Binomial(40, 0.6)), "b": replace(B, frequency=Binomial(60, 0.2), c=0.3)}
THREE = {"a": A, "b": B, "c": replace(A, frequency=Poisson(20))}
BOOKS = {
    "straight": ({"a": A, "b": B}, lambda lines: whole(lines, 0.06, 0.05)),
    "twisted": ({"a": A, "b": B}, lambda lines: whole(lines, 0.06, 0.05, twisted=True)),
    "short": ({"a": A, "b": B}, lambda lines: whole(lines, 0.15, 0.25)),
    "both short": ({"a": A, "b": B}, lambda lines: whole(lines, 5.0, 5.0)),
    "no shock of its own": ({"a": A, "b": replace(B, c=0.0, b=0.0)}, lambda lines: whole(lines, 0.1, 0.05)),
    "negative binomial": ({"a": replace(A, frequency=NegativeBinomial(30, 0.1)), "b": B}, lambda x: whole(x, 0.06)),
    "binomial": (BINOMIALS, lambda lines: whole(lines, 0.15, 0.05)),
    "binomial, short": (BINOMIALS, lambda lines: whole(lines, 3.0)),
    "binomial in a group": (BINOMIALS | {"c": A}, nested),
    "groups": (THREE, nested),
    "limits": ({n: replace(x, threshold=200, limit=1500) for n, x in THREE.items()}, nested),
    "limits, twisted": ({n: replace(THREE[n], limit=1500) for n in "ab"}, lambda x: whole(x, 0.05, 0.08, twisted=True)),
    "other families": (
        {
            "a": replace(A, frequency_mixing=LognormalMixing(), severity_mixing=UniformMixing()),
            "b": replace(B, frequency_mixing=DiscreteUniformMixing(3)),
        },
        lambda lines: whole(lines, 0.08, 0.05),
    ),
}


@pytest.mark.parametrize("book", BOOKS)
def test_sharing_keeps_each_line_and_gives_the_exact_correlations(book):
    lines, sharing_of = BOOKS[book]
    sharing = sharing_of(lines)
    years = simulate(lines, sharing)
    exact = exact_correlations(lines, sharing)
    for name, line in lines.items():
        (alone,) = exact_moments(line, [GROUND_UP])
        losses = years[name].ground_up
        assert losses.mean() == pytest.approx(alone.mean, rel=0.008)
        assert losses.std() / losses.mean() == pytest.approx(alone.cv, rel=0.015)
        assert years[name].counts.var() == pytest.approx(line.frequency.variance(line.c), rel=0.025)
    for first, second in exact["loss"]:
        one, other = years[first], years[second]
        assert np.corrcoef(one.counts, other.counts)[0, 1] == pytest.approx(exact["count"][first, second], abs=0.01)
        assert np.corrcoef(one.ground_up, other.ground_up)[0, 1] == pytest.approx(
            exact["loss"][first, second], abs=0.01
        )


@pytest.mark.parametrize("twisted", [False, True])
@pytest.mark.parametrize("threshold", [0.0, 400.0])
def test_the_exact_correlations_are_the_closed_forms(twisted, threshold):
    lines = {"a": replace(A, threshold=threshold), "b": replace(B, threshold=threshold)}
    g, b, m, mu = 0.06, 0.05, 1000, 1000 + threshold
    exact = exact_correlations(lines, whole(lines, g, b, twisted=twisted))

    def loss_variance(lam, c, own_b):
        claim_variance, count_variance = (1 + own_b) * 500_000 + own_b * m**2, lam * (1 + c * lam)
        return lam * claim_variance + mu**2 * count_variance + own_b * m**2 * (count_variance + lam**2 - lam)

    assert exact["count"]["a", "b"] == pytest.approx(g * 30 * 12 / math.sqrt(30 * 7 * 12 * 2.2), rel=1e-6)
    covariance = 30 * 12 * (g * mu**2 + (1 + g) * b * m**2)
    expected = covariance / math.sqrt(loss_variance(30, 0.2, 0.1) * loss_variance(12, 0.1, 0.3))
    assert exact["loss"]["a", "b"] == pytest.approx(expected, rel=1e-5)


def test_binomial_counts_have_the_covariance_of_the_scaled_beta():
    years = simulate(BINOMIALS, whole(BINOMIALS, g=0.15))
    expected = 24 * 12 * 0.15 * (1 - 0.6) / (1 + 0.15 * 0.6)  # (3.3.10)
    assert np.cov(years["a"].counts, years["b"].counts)[0, 1] == pytest.approx(expected, rel=0.02)
    assert years["a"].counts.max() <= 40


def test_a_short_line_keeps_its_own_distribution_and_follows_the_shared_rank():
    lines = {name: LineModel(Poisson(1e6), CLAIM, c=c) for name, c in (("a", 0.02), ("b", 0.5))}
    years = simulate(lines, whole(lines, g=0.5), years=20_000)
    assert stats.spearmanr(years["a"].counts, years["b"].counts).statistic > 0.999
    assert stats.kstest(years["a"].counts / 1e6, stats.gamma(50, scale=0.02).cdf).pvalue > 0.01


def test_a_twisted_product_has_another_skew_than_a_straight_one():
    lines = {name: LineModel(Poisson(1e6), CLAIM, c=0.44) for name in "ab"}
    g = 0.2
    # Of G · H with both gamma of variance 0.2; and of a gamma with mean G and variance 0.24 G.
    straight = ((1 + g) * (1 + 2 * g)) ** 2
    twisted = (1 + g) * (1 + 2 * g) + 3 * 0.24 * (1 + g) + 2 * 0.24**2
    for is_twisted, third in ((False, straight), (True, twisted)):
        counts = simulate(lines, whole(lines, g, twisted=is_twisted), years=400_000)["a"].counts
        assert ((counts / 1e6) ** 3).mean() == pytest.approx(third, rel=0.015)


def test_the_marginal_is_the_product_of_the_parts():
    lines = {"a": A, "b": B}
    values, weights = whole(lines, 0.05, 0.05).marginals(lines)["a"].frequency_mixing.nodes(0.2)
    own = 1.2 / 1.05 - 1
    third = 1.05 * 1.1 * (1 + own) * (1 + 2 * own)
    assert [weights @ values**k for k in (1, 2, 3)] == pytest.approx([1, 1.2, third], rel=2e-4)


def test_small_claims_can_be_correlated_at_the_conditional_step():
    # With fixed counts and no shocks, all of the variance is in the claims' sizes.
    line = LineModel(Binomial(50_000, 1.0), Gamma(20.0, 50.0))
    lines = {"a": line, "b": line}
    years = simulate(lines, Sharing(small_claims=0.6), years=30_000)
    assert np.corrcoef(years["a"].ground_up, years["b"].ground_up)[0, 1] == pytest.approx(0.6, abs=0.02)
    assert years["a"].ground_up.var() == pytest.approx(50_000 * 50_000, rel=0.03)
    assert exact_correlations(lines, Sharing(small_claims=0.6))["loss"] == {("a", "b"): None}


def test_the_years_depend_neither_on_threads_nor_on_the_other_lines():
    lines = {"a": LineModel(Poisson(900), Lognormal(7, 1), c=0.1, b=0.1), "b": B}
    bounds = {"a": [(0.0, 2000.0), (1000.0, math.inf)]}
    one = simulate(lines, whole(lines, 0.05, 0.05), 70_000, bounds, threads=1)["a"]
    other = simulate({"c": A} | lines, whole("abc", 0.05, 0.05), 70_000, bounds, threads=3)["a"]
    for layer in one.losses:
        np.testing.assert_array_equal(one.losses[layer], other.losses[layer])
