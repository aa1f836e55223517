"""Sections 3 to 5 of the paper: against simulation, against the equations as printed, and at their limits."""

import math

import numpy as np
import pytest

from commonshock.model import closed_forms as forms
from commonshock.model.closed_forms import Risk
from commonshock.model.distributions.frequency import Binomial, NegativeBinomial, Poisson

YEARS = 400_000
BATCHES = 50
C = 0.4
B = 0.15
PAIRS = {
    "poisson": (Poisson(5), Poisson(10), None),
    "negative_binomial": (NegativeBinomial(5, 0.5), NegativeBinomial(10, 0.25), None),
    "poisson_and_negative_binomial": (Poisson(3), NegativeBinomial(8, 0.1), None),
    "binomial": (Binomial(5, 0.3), Binomial(12, 0.5), None),
    "binomial_in_a_larger_book": (Binomial(5, 0.3), Binomial(12, 0.5), 0.75),
}
pairs = pytest.mark.parametrize(("first", "second", "p_star"), PAIRS.values(), ids=PAIRS)


def shock(rng, variance):
    """Lognormal, since the formulas must not lean on the gamma."""
    log_variance = math.log1p(variance)
    return rng.lognormal(-log_variance / 2, math.sqrt(log_variance), YEARS)


def counts(rng, first, second, p_star):
    if isinstance(first, Binomial):
        most = p_star or max(first.p, second.p)
        p = rng.beta(1 / C, (1 - most) / (C * most), YEARS)
        return [rng.binomial(each.n, each.p / most * p) for each in (first, second)]
    shared = shock(rng, C)
    return [
        rng.poisson(each.mean * shared)
        if isinstance(each, Poisson)
        else rng.negative_binomial(1 / each.dispersion, 1 / (1 + each.dispersion * each.mean * shared))
        for each in (first, second)
    ]


def assert_simulated(samples, variances, covariance, correlation):
    """Within four standard errors, which must themselves be small."""
    matrices = [np.cov(batch) for batch in np.split(np.array(samples), BATCHES, axis=1)]
    found = np.array([[one, other, both, both / math.sqrt(one * other)] for (one, both), (_, other) in matrices])
    expected = np.array([*variances, covariance, correlation])
    errors = found.std(axis=0) / math.sqrt(BATCHES)
    assert (np.abs(found.mean(axis=0) - expected) < 4 * errors).all()
    assert (errors < 0.015 * expected).all()


@pairs
def test_counts_against_simulation(first, second, p_star):
    most = p_star or (second.p if isinstance(second, Binomial) else None)
    assert_simulated(
        counts(np.random.default_rng(1), first, second, p_star),
        [forms.count_variance(each, C, most) for each in (first, second)],
        forms.count_covariance(first, second, C, p_star),
        forms.count_correlation(first, second, C, p_star),
    )


def test_claims_against_simulation():
    rng = np.random.default_rng(2)
    assert_simulated(
        shock(rng, B) * [rng.gamma(4, 2.5, YEARS), rng.exponential(15, YEARS)],
        [forms.claim_variance(10, 25, B), forms.claim_variance(15, 225, B)],
        forms.claim_covariance(10, 15, B),
        forms.claim_correlation(0.5, 1, B),
    )


@pairs
def test_annual_losses_against_simulation(first, second, p_star):
    rng = np.random.default_rng(3)
    risks = (Risk(first, 10, 25), Risk(second, 15, 225))
    one, other = counts(rng, first, second, p_star)
    losses = shock(rng, B) * [rng.gamma(4 * one, 2.5), rng.gamma(other, 15)]
    most = p_star or (second.p if isinstance(second, Binomial) else None)
    assert losses.mean(axis=1) == pytest.approx([risk.expected_loss for risk in risks], rel=0.01)
    assert_simulated(
        losses,
        [forms.aggregate_variance(risk, C, B, most) for risk in risks],
        forms.aggregate_covariance(*risks, C, B, p_star),
        forms.aggregate_correlation(*risks, C, B, p_star),
    )


@pytest.mark.parametrize("c", [0.01, 0.9, 40])
def test_equations_3_1_12_and_3_2_12_and_3_3_9_as_printed(c):
    assert forms.count_correlation(Poisson(5), Poisson(10), c) == pytest.approx(
        math.sqrt(5 * c / (1 + 5 * c) * 10 * c / (1 + 10 * c))
    )
    assert forms.count_correlation(*PAIRS["negative_binomial"][:2], c) == pytest.approx(
        math.sqrt(5 * c / (1 + 5 * (c + c * 0.5 + 0.5)) * 10 * c / (1 + 10 * (c + c * 0.25 + 0.25)))
    )
    n = 5
    p = 0.3
    for most in (0.3, 0.5, 0.95):
        limit = n * p * (1 - p / most) + (n * p) ** 2 * (1 / most - 1)
        printed = (n * p * (1 - p) + c * most * limit) / (1 + c * most)
        assert forms.count_variance(Binomial(n, p), c, most) == pytest.approx(printed)
        assert forms.count_variance(Binomial(n, p), 1e12, most) == pytest.approx(limit)


@pytest.mark.parametrize("c", [0, 0.1, 0.5, 0.9])
def test_equations_5_11_and_5_12_on_the_lines_of_figure_6(c):
    risks = Risk(Poisson(5), 10, 5**2), Risk(Poisson(10), 15, 7.5**2)
    one = 5 * 5**2 + 10**2 * 5 * (1 + 5 * c)
    other = 10 * 7.5**2 + 15**2 * 10 * (1 + 10 * c)
    printed = 50 * 150 * (c * B + B + c) / math.sqrt((one + B * (one + 50**2)) * (other + B * (other + 150**2)))
    assert forms.aggregate_correlation(*risks, c, B) == pytest.approx(printed)
    cvs = math.sqrt(1.25 / 5), math.sqrt(1.25 / 10)
    assert forms.poisson_aggregate_correlation(*cvs, c, B) == pytest.approx(printed)


@pairs
def test_correlation_rises_with_c_from_nothing_to_its_limit(first, second, p_star):
    found = [forms.count_correlation(first, second, c, p_star) for c in (0, *np.logspace(-12, 10, 23))]
    assert found[0] == 0
    assert found[1] < 1e-10
    assert (np.diff(found) > 0).all()
    assert found[-1] == pytest.approx(forms.count_correlation_limit(first, second, p_star))


def test_the_limits_that_the_paper_states():
    assert forms.count_correlation_limit(Poisson(5), Poisson(10)) == 1
    assert forms.count_correlation_limit(*PAIRS["negative_binomial"]) == pytest.approx(1 / math.sqrt(1.5 * 1.25))
    first = Binomial(5, 0.3)
    second = Binomial(12, 0.5)
    assert forms.count_correlation_limit(first, second, 0.75) == pytest.approx(1 / math.sqrt(2.2 * 7 / 6))
    assert forms.count_correlation_limit(first, second, 1 - 1e-9) < 1e-7
    assert forms.count_correlation_limit(first, second, 1) == 0
    assert forms.count_variance(first, 0, 0.75) == pytest.approx(5 * 0.3 * 0.7)
    assert forms.count_variance(first, 1e12) == pytest.approx(5**2 * 0.3 * 0.7)


def test_annual_losses_at_the_limits():
    risks = Risk(Poisson(5), 10, 25), Risk(Poisson(10), 15, 225)
    assert forms.aggregate_variance(risks[0], 0, 0) == 5 * 125
    assert forms.aggregate_correlation(*risks, 0, 0) == 0
    assert forms.aggregate_correlation(*risks, 1e12, B) == pytest.approx(1)
    assert forms.claim_correlation(0.5, 1, 0) == 0
    assert forms.claim_correlation(0.5, 1, 1e12) == pytest.approx(1 / math.sqrt(1.25 * 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forms.count_covariance(Poisson(1), Poisson(2), -0.1), "c must be"),
        (lambda: forms.count_correlation(Poisson(1), Binomial(2, 0.5), C), "no other family"),
        (lambda: forms.count_variance(Binomial(2, 0.5), C, 0.4), "largest p"),
        (lambda: forms.count_correlation(Binomial(2, 1), Binomial(2, 0.5), C), "never varies"),
        (lambda: forms.claim_correlation(1, 1, math.nan), "b must be"),
        (lambda: Risk(Poisson(1), 10, math.inf), "variance must be finite"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
