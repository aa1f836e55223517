"""Meyers, "The Common Shock Model for Correlated Insurance Losses", sections 2 to 4."""

import math
from dataclasses import replace

import numpy as np
import pytest

from commonshock.model import closed_forms as forms
from commonshock.model.closed_forms.book_size import SizedRisk
from commonshock.model.distributions.frequency import NegativeBinomial

FIGURES_5_TO_9 = SizedRisk(1e8, mean=15_000, sd=60_000, c=0.01, g=0.001, b=0.001)


@pytest.mark.parametrize(
    ("cv", "b", "printed"), [(0.1, 0, 0), (0.1, 0.005, 0.33), (0.1, 0.02, 0.66), (0.2, 0.02, 0.33)]
)
def test_figures_1_to_4(cv, b, printed):
    assert round(forms.claim_correlation(cv, cv, b), 2) == printed


def test_equations_4_5_and_4_6_as_printed_in_both_modules():
    lam = 40
    mu = 15_000
    sigma = 60_000
    c = 0.1
    g = 0.2
    b = 0.3
    shocks = c + g + b + c * g + c * b + g * b + c * g * b
    variance = lam * (mu**2 + sigma**2) * (1 + b) + (lam * mu) ** 2 * shocks
    covariance = (lam * mu) ** 2 * (b + g + b * g)
    risk = forms.Risk(NegativeBinomial(lam, c), mu, sigma**2)
    sized = SizedRisk(lam * mu, mu, sigma, c, g, b)
    assert forms.aggregate_variance(risk, g, b) == pytest.approx(variance)
    assert forms.aggregate_covariance(risk, risk, g, b) == pytest.approx(covariance)
    assert sized.loss_ratio_sd() == pytest.approx(math.sqrt(variance) / (lam * mu))
    assert sized.loss_ratio_correlation(sized) == pytest.approx(covariance / variance)


def test_figures_5_and_6_volatility_falls_to_the_root_of_c_and_sharing_adds_little():
    shared = [replace(FIGURES_5_TO_9, size=size) for size in (1e6, 1e7, 1e8, 1e9, math.inf)]
    alone = np.array([replace(risk, g=0, b=0).loss_ratio_sd() for risk in shared])
    assert (np.diff(alone) < 0).all()
    assert alone[-1] == pytest.approx(math.sqrt(0.01))
    ratios = [risk.loss_ratio_sd() for risk in shared] / alone
    assert (np.diff(ratios) > 0).all()
    assert 1 < ratios[0] < ratios[-1] < 1.1


def test_figure_7_correlation_grows_with_size():
    risks = [replace(FIGURES_5_TO_9, size=size) for size in (1e5, 1e7, 1e9, math.inf)]
    found = [risk.loss_ratio_correlation(risk) for risk in risks]
    assert found[0] < 0.001
    assert (np.diff(found) > 0).all()
    assert found[-1] == pytest.approx(0.002001 / 0.01202101)


@pytest.mark.parametrize(("lines", "rise"), [(2, 1.1841), (10, 1.7329)])
def test_figures_8_and_9_a_small_correlation_tells_over_many_lines(lines, rise):
    """By hand, for very large lines: √((0.01202101 + (lines - 1) 0.002001)/0.01)."""
    large = replace(FIGURES_5_TO_9, size=math.inf)
    assert large.loss_ratio_sd(lines) / replace(large, g=0, b=0).loss_ratio_sd(lines) == pytest.approx(rise, abs=1e-4)


def loss_ratios(risks, years=200_000):
    """The shared shocks are uniform, so that those of unequal variance are perfectly correlated."""
    rng = np.random.default_rng(4)
    ratios = []
    alpha, beta = rng.uniform(-math.sqrt(3), math.sqrt(3), (2, years))
    for risk in risks:
        own = rng.gamma(1 / risk.c, risk.c, years)
        counts = rng.poisson(risk.size / risk.mean * own * (1 + math.sqrt(risk.g) * alpha))
        losses = rng.gamma(counts * (risk.mean / risk.sd) ** 2, risk.sd**2 / risk.mean)
        ratios.append(losses * (1 + math.sqrt(risk.b) * beta) / risk.size)
    return np.array(ratios)


@pytest.mark.parametrize("size", [1e7, 1e9])
def test_ten_equal_lines_against_simulation(size):
    risk = replace(FIGURES_5_TO_9, size=size)
    ratios = loss_ratios([risk] * 10)
    assert ratios[0].std() == pytest.approx(risk.loss_ratio_sd(), rel=0.007)
    assert ratios.mean(axis=0).std() == pytest.approx(risk.loss_ratio_sd(10), rel=0.007)
    correlation = np.corrcoef(ratios)[np.triu_indices(10, 1)].mean()
    assert correlation == pytest.approx(risk.loss_ratio_correlation(risk), abs=0.002)


def test_unequal_lines_against_simulation():
    first = SizedRisk(500, 10, 20, 0.05, 0.02, 0.1)
    second = SizedRisk(9000, 30, 15, 0.01, 0.2, 0.03)
    ratios = loss_ratios([first, second])
    assert np.cov(ratios)[0, 1] == pytest.approx(first.loss_ratio_covariance(second), rel=0.025)
    assert np.corrcoef(ratios)[0, 1] == pytest.approx(first.loss_ratio_correlation(second), abs=0.008)


def test_refusals():
    with pytest.raises(ValueError, match="positive"):
        SizedRisk(0, 10, 10)
    with pytest.raises(ValueError, match="1 line or more"):
        FIGURES_5_TO_9.loss_ratio_sd(0)
