"""The backtest's percentiles and score, and that the year under test has no part in its model."""

import numpy as np
import pytest
from scipy import stats

from commonshock.model import Layers, Stated
from commonshock.model.assessment.backtest import backtest, trial, verdict
from commonshock.model.calibration.line_calibration import calibrate_experience, experience_of
from commonshock.model.experience.chain_ladder import to_ultimate
from commonshock.model.experience.trends import count_growth
from commonshock.model.experience.yearly import Experience, Trends

BOUNDS = Layers((0, 2000, 40_000, 80_000)).bounds


def tried(experience, years, amounts, stated, draws=2000):
    exposures = experience.yearly.exposures
    actual = [np.bincount(years, amounts.clip(*bounds) - bounds[0]) / exposures for bounds in BOUNDS]
    calibration = calibrate_experience(experience, stated)
    return backtest(experience, calibration, stated, BOUNDS, actual, draws=draws, seed=1, name="x")


def test_the_score_is_the_normal_distributions_in_closed_form():
    simulated = stats.norm(100, 10).ppf((np.arange(20_000) + 0.5) / 20_000)
    found, z = trial("m", 0, 0, 112.0, simulated, 0.5), 1.2
    expected = 10 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert (found.score, found.percentile) == pytest.approx((expected, stats.norm.cdf(z)), rel=1e-3)


def test_percentiles_are_uniform_where_most_years_have_no_loss():
    rng = np.random.default_rng(0)
    losses = rng.exponential(1, (2000, 300)) * (rng.random((2000, 300)) < 0.15)
    trials = [trial("m", 0, 0, row[0], row[1:], rng.random()) for row in losses]
    assert stats.kstest([each.percentile for each in trials], "uniform").pvalue > 0.01
    assert np.mean([each.share_tied for each in trials if each.actual == 0]) == pytest.approx(0.85, abs=0.01)


def test_contagion_earns_its_place_on_contagious_claims():
    rng = np.random.default_rng(1)
    years = np.repeat(np.arange(50), rng.poisson(200 * rng.gamma(20, 0.05, 50)))
    amounts = rng.gamma(5, 0.2, 50)[years] * rng.lognormal(7, 1, len(years))
    found = tried(experience_of(years, amounts, Stated()), years, amounts, Stated())
    plain, counts, both = (
        verdict([each for each in found.trials if each.model == model])
        for model in ("traditional", "frequency_contagion", "contagion")
    )
    assert plain.inside_80 < counts.inside_80 < 0.72 < both.inside_80 < 0.88
    assert both.score < counts.score < plain.score


@pytest.mark.parametrize("severity", ["spliced", "parametric"])
def test_the_year_left_out_has_no_part_in_its_model(severity):
    rng, stated = np.random.default_rng(2), Stated(severity=severity)
    years = np.repeat(np.arange(6), [100, 110, 90, 105, 95, 900])
    amounts = rng.lognormal(7, 0.5, len(years)) * np.where(years == 5, 10, 1)
    found = tried(experience_of(years, amounts, stated), years, amounts, stated)
    for each in (each for each in found.trials if (each.year_index, each.layer) == (5, 0)):
        assert each.expected == pytest.approx(amounts[years < 5].sum() / 5, rel=0.02)
        assert each.percentile > 0.999


def test_nor_in_a_fitted_trend():
    years = np.repeat(np.arange(8), [200] * 7 + [600])
    amounts = np.random.default_rng(3).lognormal(7, 0.5, len(years))
    fitted = np.exp(count_growth(np.bincount(years).astype(float)) * np.arange(-7, 1))
    found = tried(Experience.of(years, amounts, fitted, trends=Trends(counts=True)), years, amounts, Stated())
    last = next(each for each in found.trials if each.year_index == 7)
    assert last.expected == pytest.approx(200 * amounts.mean(), rel=0.05)


def test_steady_counts_are_backtested_at_the_exposure_of_the_one_year_that_differs():
    years = np.repeat(np.arange(7), [60, 40, 41, 39, 40, 41, 39])
    amounts = np.random.default_rng(5).lognormal(7, 0.5, len(years))
    found = tried(Experience.of(years, amounts, [1.5] + [1] * 6), years, amounts, Stated())
    assert not found.untested
    assert found.trials[0].expected == pytest.approx(amounts[years > 0].sum() / 6, rel=0.02)


def test_steady_counts_with_a_fitted_trend_of_nothing_are_not_binomial():
    years = np.repeat(np.arange(7), [38, 41, 41, 40, 41, 41, 38])
    amounts = np.random.default_rng(6).lognormal(7, 0.5, len(years))
    experience = Experience.of(years, amounts, np.ones(7), trends=Trends(counts=True))
    assert calibrate_experience(experience, Stated()).line.frequency.family == "poisson"
    assert not tried(experience, years, amounts, Stated()).untested


def test_three_years_are_too_few_to_leave_one_out():
    years, amounts = np.arange(60) % 3, np.random.default_rng(4).lognormal(7, 1, 60)
    found = tried(experience_of(years, amounts, Stated()), years, amounts, Stated())
    assert not found.trials
    assert "3 complete years" in found.untested[0]


def test_the_chain_ladder_gives_the_textbook_factors():
    # Year-end valuations of four years: the link ratios are 500/330, 352/310 and 168/160.
    values = np.array([[100, 150, 160, 168], [0, 110, 160, 192], [0, 0, 120, 190], [0, 0, 0, 130]], dtype=float)
    expected = np.cumprod([1, 168 / 160, 352 / 310, 500 / 330])
    assert to_ultimate(np.array([0, 4, 8, 12]), values) == pytest.approx(expected)
